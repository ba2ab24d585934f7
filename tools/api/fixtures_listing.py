"""The promise that frozen indexes, and the answers beside them, never change."""

import hashlib
from collections.abc import Iterable
from pathlib import Path


def digest(root: Path, files: Iterable[Path]) -> str:
    """One SHA-256 of the files' paths below `root` and of their bytes."""
    sums = (f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.relative_to(root)}\n" for file in files)
    return hashlib.sha256("".join(sorted(sums)).encode()).hexdigest()


def of_folder(fixtures: Path) -> set[str]:
    return {
        f"{each.relative_to(fixtures)} has the hash {digest(each, filter(Path.is_file, each.rglob('*')))}"
        for each in fixtures.glob("v*/*")
    }
