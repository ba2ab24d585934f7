"""Needs the programs: `cargo build --release` first, or name their folder in DRET_BIN."""

import os
import random
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import concat
import patterns
from measure import METHODS
from report import LogAxis


def bench(*arguments: object) -> subprocess.CompletedProcess[str]:
    programs = ["--bin", os.environ["DRET_BIN"]] if "DRET_BIN" in os.environ else []
    command = [sys.executable, Path(__file__).parent, *arguments, "--seconds", 0.01, "--runs", 1, *programs]
    return subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False)


def methods_in(table: Path) -> list[str]:
    return [row.split("\t")[1] for row in table.read_text().splitlines()[1:]]


def test_mutations_come_at_their_rate_and_always_change_the_symbol() -> None:
    base = b"ab" * 100_000
    version = concat.mutate(base, 0.03, b"ab", random.Random(1))
    assert 5700 < sum(old != new for old, new in zip(base, version, strict=True)) < 6300


def test_substrings_avoid_names_and_unknown_bases() -> None:
    drawn = patterns.draw([b">ACGTACGTACGT\n", b"AAAAAAAAAAAANCCCCCCCC\n"], "dna", seed=1)
    assert {name: set(lines) for name, lines in drawn.items()} == {
        "length 8": {b"A" * 8, b"C" * 8},
        "length 12": {b"A" * 12},
        "length 16": set(),
    }


def test_an_axis_is_logarithmic_and_ends_on_round_values() -> None:
    axis = LogAxis.around([1.5, 80], 0, 200)
    assert axis.ticks == [1, 2, 5, 10, 20, 50, 100]
    assert [axis.pixel(value) for value in (1, 10, 100)] == [0, 100, 200]


def test_a_collection_is_measured_and_its_index_reused(tmp_path: Path) -> None:
    rng = random.Random(1)
    (tmp_path / "refs").mkdir()
    for name in "abc":
        (tmp_path / "refs" / f"{name}.fa").write_text(f">{name}\n{''.join(rng.choices('ACGT', k=500))}\n")
    first = bench("collection", tmp_path / "refs", "--work", tmp_path / "work")
    assert (first.returncode, "building" in first.stderr) == (0, True), first.stderr
    assert methods_in(tmp_path / "work/refs.tsv") == 3 * list(METHODS)

    (tmp_path / "own.txt").write_text("ACG\nTT\n")
    own = ["--patterns", tmp_path / "own.txt"]
    second = bench("collection", tmp_path / "refs", "--work", tmp_path / "work", *own)
    assert (second.returncode, "building" in second.stderr) == (0, False), second.stderr
    assert "| refs, own |" in second.stdout and "| `sada-isa` |" in second.stdout

    other = bench("collection", tmp_path / "refs/a.fa", "--name", "refs", "--work", tmp_path / "work", *own)
    assert (other.returncode, "building" in other.stderr) == (0, True), other.stderr


def test_concat_gives_a_point_for_each_method_and_rate(tmp_path: Path) -> None:
    base = tmp_path / "base.txt"
    base.write_text("document listing with frequencies, tailored for metagenomics. " * 20)
    options = ["--work", tmp_path, "--documents", 3, "--versions", 12, "--rates", 0.01, 0.1]
    done = bench("concat", base, *options, "--length", 200)
    assert done.returncode == 0, done.stderr
    assert methods_in(tmp_path / "concat.tsv") == 2 * list(METHODS)
    assert len(ElementTree.parse(tmp_path / "concat.svg").findall(".//{*}polyline")) == len(METHODS)

    too_long = bench("concat", base, *options, "--length", 1000)
    assert (too_long.returncode, "must have 3000" in too_long.stderr) == (1, True)
