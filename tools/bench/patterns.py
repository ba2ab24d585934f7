"""Draws the paper's kinds of pattern from a collection."""

import random
import re
from collections.abc import Iterable

COUNT = 100_000
SUBSTRING_LENGTHS = (8, 12, 16)
# Bytes past ASCII count as letters, so that words in UTF-8 stay whole.
WORD = re.compile(rb"[A-Za-z\x80-\xff]{5,}")
PIECE_LENGTH = 64


def draw(lines: Iterable[bytes], alphabet: str, seed: int) -> dict[str, list[bytes]]:
    """Sets of patterns by name: words of five letters or more from text, else substrings of FASTA."""
    rng = random.Random(seed)
    if alphabet == "text":
        words = sorted({word for line in lines for word in WORD.findall(line)})
        return {"words": rng.choices(words, k=COUNT) if words else []}
    pieces = sample_pieces(lines, rng)
    if alphabet == "dna":
        pieces = [part for piece in pieces for part in piece.split(b"N")]
    return {f"length {length}": substrings(pieces, length, rng) for length in SUBSTRING_LENGTHS}


def sample_pieces(fasta: Iterable[bytes], rng: random.Random) -> list[bytes]:
    """Up to COUNT short pieces of sequence, all equally likely, without holding the collection."""
    sequences = (line.strip() for line in fasta if not line.startswith(b">"))
    pieces = (line[at : at + PIECE_LENGTH] for line in sequences for at in range(0, len(line), PIECE_LENGTH))
    kept: list[bytes] = []
    for seen, piece in enumerate(pieces):
        if seen < COUNT:
            kept.append(piece)
        elif (place := rng.randrange(seen + 1)) < COUNT:
            kept[place] = piece
    return kept


def substrings(pieces: list[bytes], length: int, rng: random.Random) -> list[bytes]:
    usable = [piece for piece in pieces if len(piece) >= length]
    chosen = rng.choices(usable, k=COUNT) if usable else []
    return [piece[rng.randrange(len(piece) - length + 1) :][:length] for piece in chosen]
