"""A seeded collection, and the answers on it by scanning."""

import math
import random
from collections import Counter
from fractions import Fraction

import dret

_random = random.Random(7)
_ancestor = _random.choices("ACGT", k=400)


def _strain() -> str:
    return "".join(_random.choice("ACGTN") if _random.random() < 0.05 else base for base in _ancestor)


DOCUMENTS = ("zeta", "alpha", "μ")
RECORDS = [(document, f"{document}.{number}", _strain()) for document in DOCUMENTS for number in range(2)]


def windows(count: int, shortest: int, longest: int) -> list[str]:
    """Stretches of the records on either strand."""
    chooser, found = random.Random(count), []
    for _ in range(count):
        letters, start = chooser.choice(RECORDS)[2], chooser.randrange(400)
        window = letters[start : start + chooser.randint(shortest, longest)]
        found.append(chooser.choice([window, reverse_complement(window)]))
    return found


def reverse_complement(letters: str) -> str:
    return letters[::-1].translate(str.maketrans("ACGT", "TGCA"))


def locate(pattern: str, strand: str = "both") -> list[dret.Location]:
    wanted = (pattern, reverse_complement(pattern)) if strand == "both" else (pattern,)
    return [
        dret.Location(document, name, start, not letters.startswith(pattern, start))
        for document, name, letters in RECORDS
        for start in range(len(letters))
        if pattern and "N" not in pattern and letters.startswith(wanted, start)
    ]


def frequencies(pattern: str, strand: str = "both") -> dict[str, int]:
    return Counter(location.document for location in locate(pattern, strand))


def assign(mates: list[str], k: int, threshold: Fraction = Fraction(1)) -> list[str]:
    def holders(kmer: str) -> set[str]:
        both = (kmer, reverse_complement(kmer))
        return {document for document, _, letters in RECORDS if any(word in letters for word in both)}

    kmers = [mate[start : start + k] for mate in mates for start in range(len(mate) - k + 1)]
    found = [documents for kmer in kmers if "N" not in kmer and (documents := holders(kmer))]
    least = max(1, math.ceil(threshold * len(found)))
    return [document for document in DOCUMENTS if sum(document in each for each in found) >= least]
