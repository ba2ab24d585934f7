"""Times one batch call on a file with a pattern on each line: throughput.py INDEX PATTERNS"""

import sys
import time
from pathlib import Path

import dret

ROUNDS = 7


def main(index_path: str, patterns_path: str) -> None:
    index = dret.Index(index_path)
    index.prefault()
    patterns = Path(patterns_path).read_text().splitlines()

    best = float("inf")
    for _ in range(ROUNDS):
        start = time.perf_counter_ns()
        hits = index.list_batch(patterns)
        best = min(best, time.perf_counter_ns() - start)
    each = best / len(patterns)
    print(f"{len(patterns)} patterns\t{hits.frequencies.sum()} occurrences\t{each:.0f} ns a pattern")


if __name__ == "__main__":
    main(*sys.argv[1:])
