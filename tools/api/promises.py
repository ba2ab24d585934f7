"""Compares an interface with its committed listing."""

from pathlib import Path


def check(listing: Path, lines: set[str], *, update: bool = False, allow_breaks: bool = False) -> list[str]:
    """The problems, for people. What is new counts as one until it is listed, so that it is guarded too."""
    promised = set(listing.read_text().splitlines())
    broken = [] if allow_breaks else [f"{listing.name}: BROKEN: {line}" for line in sorted(promised - lines)]
    if update and not broken:
        listing.write_text("".join(f"{line}\n" for line in sorted(lines)))
        return []
    new = [f"{listing.name}: new: {line}" for line in sorted(lines - promised)]
    advice = ["To promise what is new, run `python3 tools/api --update`."] if new and not broken else []
    return broken + new + advice
