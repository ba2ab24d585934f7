"""Builds and queries a thousand species, beside the real ones that they are made from.

species.py build GENOMES TAXONOMY TAXIDS WORK    makes the species, builds both indexes, checks one
species.py speed WORK MATES1 MATES2              reads per second of `assign` and `profile`
species.py accuracy WORK MATES1 MATES2           the profile beside the truth

GENOMES has a folder of FASTA files per species, TAXONOMY is an NCBI dump, and TAXIDS a table of species
and taxid. A read's name must start with the species that it was drawn from, followed by `|`. The script
needs numpy, and Linux.
"""

import argparse
import csv
import itertools
import os
import shutil
import sys
from collections import Counter
from pathlib import Path

import numpy as np

from measure import BenchError, Programs, run
from scale import BASES, LAST_ROWS, Codes, measure, read_fasta, report, require, table, windows, write_fasta

COLLECTIONS = ("large", "real")
FIRST_NEW_TAXID = 10_000_000
# A letter's code is its place in LETTERS, and adding 1 to 3 to it substitutes a base and leaves an N.
LETTERS = np.frombuffer(b"ACGTACGNNNN", np.uint8)
CODES = np.full(256, 7, np.uint8)
CODES[BASES] = range(4)


def diverged(letters: Codes, rate: float, draw: np.random.Generator) -> Codes:
    """A copy with about a share `rate` of its bases substituted. One random byte decides each base."""
    changes = np.zeros(256, np.uint8)
    each = round(256 * rate / 3)
    changes[: 3 * each] = np.repeat([1, 2, 3], each)
    copy: Codes = LETTERS[CODES[letters] + changes[np.frombuffer(draw.bytes(len(letters)), np.uint8)]]
    return copy


def records_of(species: Path) -> list[Codes]:
    return [record for path in sorted(species.iterdir()) for record in read_fasta(path)]


def read_taxids(path: Path) -> dict[str, str]:
    return {name.decode(): taxid.decode() for name, taxid in table(path.read_bytes())}


def make_species(options: argparse.Namespace) -> list[list[bytes]]:
    """Writes the large collection and its taxonomy. Returns the rows of `locate` for its planted patterns."""
    folder, taxonomy = options.work / "genomes", options.work / "taxonomy"
    folder.mkdir()
    taxonomy.mkdir()
    nodes, names = ((options.taxonomy / name).read_text().splitlines() for name in ("nodes.dmp", "names.dmp"))
    parents = {fields[0]: fields[1] for fields in (line.split("\t|\t") for line in nodes)}
    taxids, real, bases = read_taxids(options.taxids), sorted(options.genomes.resolve().iterdir()), 0
    for species in real:
        (folder / species.name).symlink_to(species)
        bases += sum(map(len, records_of(species)))

    draw, planted = np.random.default_rng(1), list[list[bytes]]()
    for number, species in enumerate(itertools.cycle(real)):
        if len(real) + number >= options.species and bases >= options.bases:
            break
        name, rate = f"{species.name}_mutant{number // len(real) + 1}", draw.uniform(0.1, 0.2)
        records = sorted((diverged(record, rate, draw) for record in records_of(species)), key=len)[::-1]
        pattern = LAST_ROWS + draw.choice(BASES, 30).tobytes()
        start = int(draw.integers(len(records[0]) - len(pattern)))
        records[0][start : start + len(pattern)] = np.frombuffer(pattern, np.uint8)
        planted.append([pattern, name.encode(), b"0", b"%d" % start, b"+"])
        write_fasta(folder / f"{name}.fna", ((str(place), record) for place, record in enumerate(records)))
        bases += sum(map(len, records))
        # The new species joins the genus of its source.
        taxids[name] = str(FIRST_NEW_TAXID + number)
        nodes.append(f"{taxids[name]}\t|\t{parents[taxids[species.name]]}\t|\tspecies\t|")
        names.append(f"{taxids[name]}\t|\t{name.replace('_', ' ')}\t|\t\t|\tscientific name\t|")
    (taxonomy / "nodes.dmp").write_text("\n".join(nodes) + "\n")
    (taxonomy / "names.dmp").write_text("\n".join(names) + "\n")
    (options.work / "taxids.tsv").write_text("".join(f"{name}\t{taxid}\n" for name, taxid in taxids.items()))
    return planted


def check(programs: Programs, work: Path, planted: list[list[bytes]]) -> None:
    """The planted patterns are in the last rows, and all over the text. One species is also read back."""
    index, patterns = work / "large.dret", [place[0].decode() for place in planted]
    require(table(run(programs.dret, "locate", index, *patterns)) == planted, "`locate` is wrong")
    listed = [[*place[:2], b"1"] for place in planted]
    require(table(run(programs.dret, "list", index, *patterns)) == listed, "`list` is wrong")
    report("planted patterns found", len(planted))
    last = max(place[1] for place in planted)
    source = work / "genomes" / f"{last.decode()}.fna"
    extracted = run(programs.dret, "extract", index, last.decode(), "--width", 0)
    require(extracted == source.read_bytes(), "`extract` is wrong")
    pieces = windows(read_fasta(source)[0], 31, 5000, np.random.default_rng(2))
    pieces = [piece for piece in pieces if b"N" not in piece]
    found = table(run(programs.dret, "list", index, *(piece.decode() for piece in pieces)))
    require({row[0] for row in found if row[1] == last} == set(pieces), "`list` misses a 31-mer")


def build(programs: Programs, options: argparse.Namespace) -> None:
    work = options.work
    work.mkdir(parents=True, exist_ok=True)
    planted = make_species(options)
    placing = ["--taxonomy", work / "taxonomy", "--taxids", work / "taxids.tsv"]
    budget = ["--memory", f"{options.memory}M", "--threads", options.threads]
    for label, genomes in zip(COLLECTIONS, (work / "genomes", options.genomes), strict=True):
        index = work / f"{label}.dret"
        peak = measure(f"{label} build", programs.dret, "build", genomes, "-o", index, *placing, *budget)
        require(peak <= options.memory << 20, "the build passed its budget")
        info = programs.info(index)
        report(f"{label} species", len(info["documents"]))
        report(f"{label} bases", info["symbols"])
        report(f"{label} bits per base", 8 * index.stat().st_size / info["symbols"])
        if label == "large":
            check(programs, work, planted)
    if not options.keep:
        shutil.rmtree(work / "genomes")


def sources(reads: Path) -> list[str]:
    with reads.open() as lines:
        return [name[1:].partition("|")[0] for name in itertools.islice(lines, 0, None, 4)]


def cpu_seconds(*command: object) -> float:
    before = os.times()
    run(*command)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def speed(programs: Programs, options: argparse.Namespace) -> None:
    """Whole processes on one thread, with the index in the page cache."""
    reads = 2 * len(sources(options.mates[0]))
    jobs = {"kmer": ["assign"], "score": ["assign", "--criterion", "score"], "profile": ["profile"]}
    for label in COLLECTIONS:
        index = options.work / f"{label}.dret"
        run(programs.inspect, "verify", index)
        for name, job in jobs.items():
            arguments = [index, "--paired", *options.mates, "--threads", 1, "-o", os.devnull]
            seconds = cpu_seconds(programs.dret, *job, *arguments)
            report(f"{label} {name} reads per CPU second", round(reads / seconds))


def accuracy(programs: Programs, options: argparse.Namespace) -> None:
    species = {taxid: name for name, taxid in read_taxids(options.work / "taxids.tsv").items()}
    origins, calls = sources(options.mates[0]), options.work / "calls.tsv"
    indexed = set(species.values())
    truth = Counter(origin for origin in origins if origin in indexed)
    for label in COLLECTIONS:
        index = options.work / f"{label}.dret"
        output = run(programs.dret, "profile", index, "--paired", *options.mates, "--calls", calls)
        rows = csv.DictReader(output.decode().splitlines(), delimiter="\t")
        found = {species[row["taxid"]]: float(row["reads"]) for row in rows if row["status"] == "present"}
        report(f"{label} true species", len(found.keys() & truth.keys()))
        report(f"{label} false species", len(found.keys() - truth.keys()))
        report(f"{label} missed species", len(truth.keys() - found.keys()))
        total = sum(found.values()) or 1
        errors = (abs(found.get(name, 0) / total - truth[name] / truth.total()) for name in {*found, *truth})
        report(f"{label} abundance error %", 100 * sum(errors))
        called = (species.get(row[2].decode()) for row in table(calls.read_bytes()))
        named = Counter(
            origin == call for origin, call in zip(origins, called, strict=True) if call and origin in indexed
        )
        report(f"{label} pairs given the right species %", 100 * named[True] / truth.total())
        report(f"{label} pairs given a wrong species %", 100 * named[False] / truth.total())
    calls.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--bin", type=Path, help="the folder of dret and dret-inspect")
    commands = parser.add_subparsers(required=True)
    for command in (build, speed, accuracy):
        options = commands.add_parser(command.__name__)
        options.set_defaults(command=command)
        if command is build:
            for name in ("genomes", "taxonomy", "taxids", "work"):
                options.add_argument(name, type=Path)
            options.add_argument("--species", type=int, default=1000, help="at least this many")
            options.add_argument("--bases", type=float, default=4.5e9, help="at least this many")
            options.add_argument("--memory", type=int, default=12288, help="the budget in MiB")
            options.add_argument("--threads", type=int, default=os.cpu_count())
            options.add_argument("--keep", action="store_true", help="keep the mutated genomes")
        else:
            options.add_argument("work", type=Path)
            options.add_argument("mates", type=Path, nargs=2, help="FASTQ files of paired reads")
    arguments = parser.parse_args()
    try:
        arguments.command(Programs.find(arguments.bin), arguments)
    except (BenchError, OSError) as error:
        sys.exit(f"species.py: {error}")


if __name__ == "__main__":
    main()
