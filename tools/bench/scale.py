"""Builds at scale, checks the answers, and prints what it cost. It needs numpy, and Linux.

scale.py large GENOMES WORK    over 2^32 bases of mutated strains; GENOMES has a folder per species
scale.py documents WORK        10,000 and 100,000 documents
"""

import argparse
import contextlib
import math
import os
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from measure import BenchError, Programs, child_user_seconds, run

Codes = NDArray[np.uint8]
BASES = np.frombuffer(b"ACGT", np.uint8)
WIDE = 1 << 32
# Suffixes that start with this are in the very last rows.
LAST_ROWS = b"T" * 14
PLANTED = 20
READS = 100_000


def report(label: str, value: object) -> None:
    print(f"{label}\t{value:.2f}" if isinstance(value, float) else f"{label}\t{value}", flush=True)


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise BenchError(fault)


def sample(pid: int) -> tuple[int, int]:
    """A process's peak resident bytes so far, and the bytes of its temporary files, which have no names."""
    resident = temporary = 0
    with contextlib.suppress(OSError, IndexError):
        # getrusage would count this script's own memory, which the child had before its exec.
        resident = 1024 * int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0])
        files = (path.stat() for path in Path(f"/proc/{pid}/fd").iterdir())
        temporary = sum(file.st_size for file in files if file.st_nlink == 0)
    return resident, temporary


def measure(label: str, *command: object) -> int:
    """Runs a command and reports its costs. Returns its peak resident bytes."""
    started, resident, temporary = time.monotonic(), 0, 0
    process = subprocess.Popen([str(word) for word in command])
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        resident, temporary = map(max, (resident, temporary), sample(process.pid))
        time.sleep(0.05)
    process.returncode = os.waitstatus_to_exitcode(ended[1])
    require(process.returncode == 0, f"{label} failed")
    report(f"{label} wall s", time.monotonic() - started)
    report(f"{label} CPU s", ended[2].ru_utime + ended[2].ru_stime)
    report(f"{label} peak MiB", resident >> 20)
    report(f"{label} temporary MiB", temporary >> 20)
    return resident


def time_queries(label: str, programs: Programs, index: Path, patterns: list[bytes]) -> None:
    """The difference of two jobs, so that mapping the index does not count."""
    half = len(patterns) // 2
    part, whole = (
        min(programs.query(index, "pdl", job, keep=False)[0] for _ in range(3))
        for job in (patterns[:half], patterns)
    )
    report(f"{label} CPU µs per pattern", 1e6 * (whole - part) / (len(patterns) - half))


def table(output: bytes) -> list[list[bytes]]:
    return [row.split(b"\t") for row in output.splitlines()]


def read_fasta(path: Path) -> list[Codes]:
    records = (record.partition(b"\n")[2] for record in (b"\n" + path.read_bytes()).split(b"\n>")[1:])
    return [np.frombuffer(b"".join(record.upper().split()), np.uint8) for record in records]


def write_fasta(path: Path, records: Iterable[tuple[str, Codes]]) -> None:
    with path.open("wb") as file:
        file.writelines(b">%s\n%s\n" % (name.encode(), letters.tobytes()) for name, letters in records)


def mutated(letters: Codes, rate: float, draw: np.random.Generator) -> Codes:
    """A copy with a share `rate` of its bases substituted."""
    copy = letters.copy()
    places = draw.integers(len(copy), size=draw.binomial(len(copy), rate))
    copy[places] = BASES[(np.searchsorted(BASES, copy[places]) + draw.integers(1, 4, len(places))) % 4]
    return copy


def windows(letters: Codes, length: int, count: int, draw: np.random.Generator) -> list[bytes]:
    text = letters.tobytes()
    return [text[start : start + length] for start in draw.integers(len(text) - length, size=count).tolist()]


class Strains:
    """Mutated copies of real genomes. The last record gets the planted patterns, and the first some."""

    def __init__(self, genomes: Path, symbols: float) -> None:
        self.species = {
            folder.name: [record for path in sorted(folder.iterdir()) for record in read_fasta(path)]
            for folder in sorted(genomes.iterdir())
        }
        self.all = np.concatenate([record for records in self.species.values() for record in records])
        self.copies = math.ceil(symbols / len(self.all))
        self.draw = np.random.default_rng(1)
        self.planted = [LAST_ROWS + self.draw.choice(BASES, 30).tobytes() for _ in range(PLANTED)]
        # What `locate` must print, and each base's count in each species.
        self.places: list[list[bytes]] = []
        self.bases: Counter[tuple[bytes, bytes]] = Counter()
        self.rows = self.last_record_position = 0

    def records(self, species: str, copy: int) -> Iterator[tuple[str, Codes]]:
        names, records = list(self.species), sorted(self.species[species], key=len)
        for number, record in enumerate(records, 1):
            name, letters = f"{copy}.{number}", mutated(record, 0.001, self.draw)
            is_first, is_last = (
                (species, copy) == (names[0], 0),
                (species, copy) == (names[-1], self.copies - 1),
            )
            if number == len(records) and (is_first or is_last):
                for slot, pattern in enumerate(self.planted[:: 1 if is_last else 2]):
                    start = slot * (len(letters) // PLANTED)
                    letters[start : start + len(pattern)] = np.frombuffer(pattern, np.uint8)
                    self.places.append([pattern, species.encode(), name.encode(), b"%d" % start, b"+"])
            for base in BASES:
                self.bases[bytes([base]), species.encode()] += int(np.count_nonzero(letters == base))
            self.last_record_position = self.rows
            self.rows += len(letters) + 1
            yield name, letters

    def write(self, folder: Path) -> None:
        for species in self.species:
            (folder / species).mkdir(parents=True)
            for copy in range(self.copies):
                write_fasta(folder / species / f"{copy:06}.fna", self.records(species, copy))

    def check(self, programs: Programs, index: Path) -> None:
        query = [index, "--strand", "forward"]
        expected = self.bases + Counter((place[0], place[1]) for place in self.places)
        patterns = [pattern.decode() for pattern in dict.fromkeys(pattern for pattern, _ in expected)]
        found = table(run(programs.dret, "list", *query, *patterns))
        require({(row[0], row[1]): int(row[2]) for row in found} == expected, "`list` is wrong")
        last_rows = int(table(run(programs.dret, "count", *query, LAST_ROWS.decode()))[0][1])
        report("planted rows past 2^32", self.rows - last_rows >= WIDE)
        report("planted positions past 2^32", self.last_record_position >= WIDE)


def large(programs: Programs, options: argparse.Namespace) -> None:
    strains = Strains(options.genomes, options.symbols)
    folder, index, located = (options.work / name for name in ("strains", "large.dret", "located.dret"))
    strains.write(folder)
    budget = ["--memory", f"{options.memory}M", "--threads", options.threads]
    peak = measure("build", programs.dret, "build", folder, "-o", index, *budget)
    require(peak <= options.memory << 20, "the build passed its budget")
    report("rows", strains.rows)
    report("index MiB", index.stat().st_size >> 20)
    report("bits per symbol", 8 * index.stat().st_size / (strains.copies * len(strains.all)))
    strains.check(programs, index)
    for length in (12, 31):
        time_queries(
            f"list {length}-mers", programs, index, windows(strains.all, length, 2_000_000, strains.draw)
        )
    measure("verify", programs.inspect, "verify", index)

    # Only the samples hold positions.
    peak = measure("samples", programs.dret, "merge", index, "--methods", "r-index", "-o", located, *budget)
    require(peak <= options.memory << 20, "the merge passed its budget")
    report("index with samples MiB", located.stat().st_size >> 20)
    found = table(run(programs.dret, "locate", located, *(pattern.decode() for pattern in strains.planted)))
    require(sorted(found) == sorted(strains.places), "`locate` is wrong")
    report("planted occurrences located", len(found))


def documents(programs: Programs, options: argparse.Namespace) -> None:
    """Families of ten genes of 1,000 bases, 2% from their ancestor. The same first families are queried."""
    for count in (10_000, 100_000):
        draw = np.random.default_rng(1)
        ancestors = (draw.choice(BASES, 1000) for _ in range(count // 10))
        genes = [mutated(ancestor, 0.02, draw) for ancestor in ancestors for _ in range(10)]
        source, index = options.work / f"genes-{count}.fna", options.work / f"genes-{count}.dret"
        write_fasta(source, ((f"gene{number}", gene) for number, gene in enumerate(genes)))
        label = f"{count} documents"
        measure(label, programs.dret, "build", source, "--per-record", "--threads", 1, "-o", index)
        report(f"{label} index MiB", index.stat().st_size / (1 << 20))
        draw = np.random.default_rng(2)
        patterns = [pattern for gene in genes[:10_000] for pattern in windows(gene, 31, 50, draw)]
        draw.shuffle(patterns)
        time_queries(f"{label} list 31-mers", programs, index, patterns)
        reads = options.work / "reads.fna"
        write_fasta(
            reads,
            (
                (f"read{number}", genes[number % 10_000][number // 10_000 * 40 :][:150])
                for number in range(READS)
            ),
        )
        started = child_user_seconds()
        run(programs.dret, "assign", index, reads, "--threads", 1, "-o", "/dev/null")
        report(f"{label} assign CPU µs per read", 1e6 * (child_user_seconds() - started) / READS)
        texts = [gene.tobytes() for gene in genes]
        for pattern in patterns[:10]:
            found = table(run(programs.dret, "list", index, pattern.decode(), "--strand", "forward"))
            expected = [b"gene%d" % number for number, text in enumerate(texts) if pattern in text]
            require([row[1] for row in found] == expected, "`list` is wrong")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--bin", type=Path, help="the folder of dret and dret-inspect")
    commands = parser.add_subparsers(required=True)
    for command in (large, documents):
        options = commands.add_parser(command.__name__)
        options.set_defaults(command=command)
        if command is large:
            options.add_argument("genomes", type=Path)
            options.add_argument("--symbols", type=float, default=4.3e9, help="at least this many")
            options.add_argument("--memory", type=int, default=8192, help="the budget in MiB")
            options.add_argument("--threads", type=int, default=os.cpu_count(), help="for building")
        options.add_argument("work", type=Path, help="a folder for the collection and its index")
    arguments = parser.parse_args()
    try:
        arguments.work.mkdir(parents=True, exist_ok=True)
        arguments.command(Programs.find(arguments.bin), arguments)
    except (BenchError, OSError) as error:
        sys.exit(f"scale.py: {error}")


if __name__ == "__main__":
    main()
