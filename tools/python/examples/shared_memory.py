"""Queries one index from eight processes, and sums their memory (Linux): shared_memory.py INDEX PATTERNS"""

import multiprocessing
import re
import sys
from multiprocessing.connection import Connection
from pathlib import Path

import dret

PROCESSES = 8


def work(index: dret.Index, patterns_path: str, parent: Connection) -> None:
    """The index arrives as its path, and is mapped again. The worker lives until it has been measured."""
    index.prefault()
    with Path(patterns_path).open() as lines:
        parent.send(int(index.list_batch(line.rstrip() for line in lines).frequencies.sum()))
    parent.recv()


def kilobytes(pid: int | None, field: str, file: str = "") -> int:
    """Sums a field over the process's mappings whose file name ends with `file`."""
    smaps = Path(f"/proc/{pid}/smaps").read_text()
    mapping = rf"^[0-9a-f]+-[0-9a-f]+ .*{re.escape(file)}\n(?:\w+:.*\n)*?{field}: +(\d+) kB"
    return sum(map(int, re.findall(mapping, smaps, re.MULTILINE)))


def main(index_path: str, patterns_path: str) -> None:
    index, context = dret.Index(Path(index_path).resolve()), multiprocessing.get_context("spawn")
    pipes = [context.Pipe() for _ in range(PROCESSES)]
    workers = [context.Process(target=work, args=(index, patterns_path, end)) for _, end in pipes]
    for worker, (_, end) in zip(workers, pipes, strict=True):
        worker.start()
        end.close()
    print(f"occurrences found by each process\t{[ours.recv() for ours, _ in pipes]}")

    print(f"index file\t{index.path.stat().st_size / 1e6:.1f} MB")
    for label, field, file in [
        ("index, resident set size", "Rss", str(index.path)),
        ("index, proportional set size", "Pss", str(index.path)),
        ("whole processes, proportional set size", "Pss", ""),
    ]:
        total = sum(kilobytes(worker.pid, field, file) for worker in workers)
        print(f"{label}, sum of {PROCESSES}\t{total * 1024 / 1e6:.1f} MB")
    for worker, (ours, _) in zip(workers, pipes, strict=True):
        ours.send(None)
        worker.join()


if __name__ == "__main__":
    main(*sys.argv[1:])
