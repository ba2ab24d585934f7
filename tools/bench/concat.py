"""The paper's Concat collections: each document is a base text and mutated versions of it."""

import math
import random
from dataclasses import dataclass
from pathlib import Path

from measure import BenchError


def read_base_text(path: Path) -> bytes:
    """A file, or all the files under a folder in order of path."""
    files = sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]
    return b"".join(file.read_bytes() for file in files)


def choose_bases(text: bytes, documents: int, length: int, seed: int) -> list[bytes]:
    """Random stretches that do not overlap, one from each of `documents` equal parts of the text."""
    part = len(text) // documents
    if part < length:
        raise BenchError(f"the base text has {len(text)} bytes, and must have {documents * length}")
    rng = random.Random(seed)
    starts = [number * part + rng.randrange(part - length + 1) for number in range(documents)]
    return [text[start : start + length] for start in starts]


def mutate(base: bytes, rate: float, symbols: bytes, rng: random.Random) -> bytes:
    """Replaces each symbol, with probability `rate`, by a different one of `symbols`."""
    version = bytearray(base)
    position = -1
    # The gaps between mutations are geometric, which saves a draw per symbol.
    while (position := position + 1 + int(math.log1p(-rng.random()) / math.log1p(-rate))) < len(base):
        others = symbols.replace(base[position : position + 1], b"")
        version[position] = rng.choice(others or symbols)
    return bytes(version)


@dataclass(frozen=True)
class Recipe:
    bases: list[bytes]
    versions_per_document: int
    rate: float
    seed: int

    def write(self, folder: Path) -> None:
        """A folder for each document, and in it a file for each version; the first is the base itself."""
        rng = random.Random(self.seed)
        symbols = bytes(sorted(set(b"".join(self.bases))))
        for number, base in enumerate(self.bases):
            document = folder / f"{number:06}"
            document.mkdir()
            for version in range(self.versions_per_document):
                text = mutate(base, self.rate, symbols, rng) if version else base
                (document / f"{version:06}.txt").write_bytes(text)
