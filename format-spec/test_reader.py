"""Holds reader.py equal to `dret list`, on seeded collections that reach every part of the format.

`dret` and `dret-inspect` must be on the PATH.
"""

import itertools
import json
import random
import struct
import subprocess
import sys
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pytest
import reader
from reader import BaseRuns, CumulativeLists, Index, Integers, PackedBases, TreeLists

Documents = list[list[bytes]]
FIXTURES = sorted(Path(__file__).parents[1].glob("fixtures/v1/*"))
AMINO_ACIDS = b"ACDEFGHIKLMNPQRSTVWYX"


def run(*command: str | bytes | Path) -> bytes:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def letters(rng: random.Random, alphabet: bytes, length: int) -> bytes:
    return bytes(rng.choices(alphabet, k=length))


def families(
    rng: random.Random, alphabet: bytes, documents: int, length: int
) -> Documents:
    """Each document has an empty record, a short one of its own, and four near copies of one of three ancestors."""
    ancestors = [letters(rng, alphabet, length) for _ in range(3)]

    def near_copy(ancestor: bytes) -> bytes:
        copy = bytearray(ancestor)
        for position in rng.sample(range(length), length // 500):
            copy[position] = rng.choice(alphabet)
        return bytes(copy)

    return [
        [
            b"",
            letters(rng, alphabet, 60),
            *(near_copy(ancestors[document % 3]) for _ in range(4)),
        ]
        for document in range(documents)
    ]


def dna_families(rng: random.Random, documents: int, length: int) -> Documents:
    collection = families(rng, b"ACGT", documents, length)
    for records in collection:
        cut = rng.randrange(length)
        records[-1] = (
            records[-1][:cut]
            + b"N" * rng.randrange(1, 200)
            + records[-1][cut:]
            + b"RYacgu"
        )
    # Without repeats, and with few letters, its rows lie together and have many runs.
    collection[0].append(letters(rng, b"AC", 5000))
    collection[1] = [b""]
    return collection


@dataclass
class Case:
    """An index that dret built, with patterns for it."""

    path: Path
    index: Index
    patterns: list[bytes]

    def answers(self, strand: str = "both") -> list[bytes]:
        return list(reader.table(self.index, self.patterns, strand == "both"))

    def assert_agrees(self) -> None:
        for strand in ("both", "forward"):
            expected = run(
                "dret",
                "list",
                "--quiet",
                "--strand",
                strand,
                self.path,
                "--",
                *self.patterns,
            )
            assert expected
            assert self.answers(strand) == expected.splitlines(keepends=True)

    def assert_reads(self, owner: object, field: str, beyond: int = 0) -> None:
        """Shows that the patterns reach a field past its first `beyond` items, by cutting it there."""
        whole = getattr(owner, field)
        with pytest.MonkeyPatch.context() as patch, pytest.raises(IndexError):
            patch.setattr(
                owner,
                field,
                replace(whole, count=beyond)
                if isinstance(whole, Integers)
                else whole[:beyond],
            )
            self.answers()


def build(
    folder: Path, rng: random.Random, alphabet: str, documents: Documents, *options: str
) -> Case:
    rows = []
    for number, records in enumerate(documents):
        # The names' order is not the numbers', and they need percent-encoding.
        name = f"{rng.randrange(1000)},é%{number}"
        for part, record in enumerate(records):
            (folder / f"{number}.{part}").write_bytes(
                record if alphabet == "text" else b">r\n%s\n" % record
            )
            rows.append(f"{name}\t{number}.{part}\n")
    manifest, path = folder / "manifest.tsv", folder / "index.dret"
    manifest.write_text("".join(rows), encoding="utf-8")
    run(
        "dret",
        "build",
        "--quiet",
        "--alphabet",
        alphabet,
        "--manifest",
        manifest,
        "-o",
        path,
        *options,
    )
    return Case(path, Index(path.read_bytes()), patterns_for(rng, alphabet, documents))


def patterns_for(
    rng: random.Random, alphabet: str, documents: Documents
) -> list[bytes]:
    records = [record for records in documents for record in records if record]
    patterns = []
    for record in rng.choices(records, [len(record) for record in records], k=60):
        start = rng.randrange(len(record))
        patterns.append(
            record[start : start + rng.choice((2, 3, 5, 8, 11, 12, 13, 20, 40))]
        )
    for record, following in itertools.pairwise(records[:10]):
        patterns += (
            record[:15],
            record[-15:],
            record[-15:].swapcase(),
            record[-8:] + following[:8],
            record[:1],
        )
    if alphabet == "dna":
        patterns += (
            b"A",
            b"C",
            b"G",
            b"T",
            b"AA",
            b"TT",
            b"N",
            b"ANA",
            b"acgu",
            b"GGATCC",
            b"T" * 20,
        )
    # An argument cannot hold a zero byte.
    return [pattern for pattern in dict.fromkeys(patterns) if b"\0" not in pattern]


@pytest.mark.parametrize(
    ("encoding", "bases"), [("packed", PackedBases), ("run-length", BaseRuns)]
)
@pytest.mark.parametrize(
    ("documents", "lists"), [(6, CumulativeLists), (40, TreeLists)]
)
def test_dna(
    tmp_path: Path, encoding: str, bases: type, documents: int, lists: type
) -> None:
    rng = random.Random(documents)
    case = build(
        tmp_path,
        rng,
        "dna",
        dna_families(rng, documents, 20_000 // documents),
        "--bwt",
        encoding,
    )
    case.assert_agrees()

    index = case.index
    assert type(index.bwt.bases) is bases and type(index.lists) is lists
    assert index.catalog.record_lengths[0] == 0
    assert index.bwt.rank(reader.OTHER, index.bwt.rows) > 100
    assert index.jump and len(index.jump.levels) > 1
    case.assert_reads(
        index.bwt.symbol_runs, "places", beyond=4
    )  # Flagged lines, which need the runs of N
    case.assert_reads(index.grammar, "children")
    if bases is PackedBases:
        case.assert_reads(index.bwt.bases, "groups", beyond=4)
    else:
        case.assert_reads(index.bwt.bases, "overflow", beyond=2 * reader.LINE_BYTES)
    if lists is TreeLists:
        case.assert_reads(index.lists, "bits")
    else:
        case.assert_reads(index.lists, "groups", beyond=documents)
        case.assert_reads(
            index.lists, "symbols", beyond=8 * len(index.grammar.leaf_documents)
        )
    case.assert_reads(index.jump.levels[max(index.jump.levels)][1], "data")


@pytest.mark.parametrize("encoding", ["packed", "run-length"])
def test_sampled_layout(tmp_path: Path, encoding: str) -> None:
    rng = random.Random(5)
    documents = [[letters(rng, b"ACGT" * 8 + b"N", 500), b"", b"G"] for _ in range(4)]
    for records in documents[2:]:
        records += b"A" * 100, b"C" + letters(rng, b"AT", 150) + b"N" + b"GC" * 40
    case = build(
        tmp_path, rng, "dna", documents, "--bwt", encoding, "--layout", "sampled"
    )
    case.patterns = [
        b"T",
        b"A" * 50,
        b"ATAT",
        b"GCGCGC",
        *(pattern for pattern in case.patterns if len(pattern) > 2),
    ]
    case.assert_agrees()

    sampled = case.index.sampled
    assert sampled and sampled.edge_rows > 25
    case.assert_reads(sampled, "deep_before", beyond=2)
    case.assert_reads(sampled.lists, "bits")


@pytest.mark.parametrize("encoding", ["packed", "run-length"])
def test_positions(tmp_path: Path, encoding: str) -> None:
    rng = random.Random(3)
    case = build(tmp_path, rng, "dna", dna_families(rng, 3, 700), "--bwt", encoding)
    patterns = [pattern for pattern in case.patterns if len(pattern) >= 13][-12:]
    expected = run("dret", "locate", "--quiet", case.path, *patterns)
    assert expected.count(b"\n") > 10
    assert (
        run(sys.executable, reader.__file__, "--locate", case.path, *patterns)
        == expected
    )


@pytest.mark.parametrize("layout", ["auto", "full", "sampled"])
def test_every_section_of_a_default_index_is_read(tmp_path: Path, layout: str) -> None:
    rng = random.Random(7)
    case = build(tmp_path, rng, "dna", dna_families(rng, 3, 700), "--layout", layout)
    written = json.loads(run("dret-inspect", "--json", case.path))["sections"]
    sections = reader.read_sections(memoryview(case.path.read_bytes()))
    assert list(sections) == [section["name"] for section in written]
    assert layout == "auto" or (layout == "sampled") == ("sampled-docs" in sections)

    case.patterns = [pattern for pattern in case.patterns if len(pattern) >= 13][-6:]
    case.assert_agrees()
    located = b"".join(reader.location_table(case.index, case.patterns, True))
    assert located == run("dret", "locate", "--quiet", case.path, *case.patterns) != b""


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda fixture: fixture.name)
def test_frozen_indexes(fixture: Path) -> None:
    def patterns(name: str) -> list[bytes]:
        return (fixture / name).read_bytes().split(b"\n")

    index = Index((fixture / "index.dret").read_bytes())
    listed = b"".join(reader.table(index, patterns("patterns.txt"), True))
    assert listed == (fixture / "list.tsv").read_bytes()
    if index.positions:
        located = b"".join(reader.location_table(index, patterns("rare.txt"), True))
        assert located == (fixture / "locate.tsv").read_bytes()


def test_every_frozen_section_has_a_heading_in_these_pages() -> None:
    pages = "".join(page.read_text() for page in Path(__file__).parent.glob("*.md"))
    headings = "".join(line for line in pages.splitlines() if line.startswith("#"))
    names = {
        section["name"]
        for fixture in FIXTURES
        for section in json.loads(
            run("dret-inspect", "--json", fixture / "index.dret")
        )["sections"]
    }
    assert names >= set(reader.ENCODINGS)
    assert [name for name in names if f"`{name}`" not in headings] == []


def test_taxonomy(tmp_path: Path) -> None:
    (tmp_path / "nodes.dmp").write_text(
        "1\t|\t1\t|\tno rank\t|\n9\t|\t1\t|\tgenus\t|\n5\t|\t9\t|\tspecies\t|\n"
    )
    (tmp_path / "names.dmp").write_text(
        "".join(
            f"{taxid}\t|\t{name}\t|\t\t|\tscientific name\t|\n"
            for taxid, name in [(1, "root"), (9, "Apis"), (5, "Apis cerana")]
        )
    )
    (tmp_path / "taxids.tsv").write_text("bee\t5\n")
    (tmp_path / "refs.fa").write_text(">other\nTTAC\n>bee\nGATTACA\n")
    path = tmp_path / "index.dret"
    run(
        *("dret", "build", "--quiet", "--per-record", tmp_path / "refs.fa", "-o", path),
        *("--taxonomy", tmp_path, "--taxids", tmp_path / "taxids.tsv"),
        "--allow-missing-taxids",
    )
    taxonomy = Index(path.read_bytes()).taxonomy
    assert taxonomy and taxonomy.lineage(0) == []
    assert taxonomy.lineage(1) == [
        (5, "Apis cerana", "species"),
        (9, "Apis", "genus"),
        (1, "root", "no rank"),
    ]


def test_a_file_is_a_genome(tmp_path: Path) -> None:
    for name, records in {
        "refs/one/a.fa": 3,
        "refs/one/b.fa": 1,
        "refs/two/c.fa": 2,
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(
            "".join(f">r{number}\nGATTACA\n" for number in range(records))
        )
    run("dret", "build", "--quiet", tmp_path / "refs", "-o", tmp_path / "index.dret")
    genomes = Index((tmp_path / "index.dret").read_bytes()).genomes
    assert genomes and [genomes.records(0), genomes.records(1)] == [
        [range(3), range(3, 4)],
        [range(4, 6)],
    ]


def test_runs_of_dna_in_two_groups(tmp_path: Path) -> None:
    rng = random.Random(1)
    documents = [[rng.randbytes(2_200_000).translate(b"ACGT" * 64)] for _ in range(2)]
    case = build(tmp_path, rng, "dna", documents, "--bwt", "run-length")
    case.assert_agrees()
    assert isinstance(case.index.bwt.bases, BaseRuns)
    case.assert_reads(case.index.bwt.bases, "groups", beyond=4)


@pytest.mark.parametrize("alphabet", ["protein", "text"])
@pytest.mark.parametrize(
    ("documents", "length", "lists"),
    [(12, 50, CumulativeLists), (17, 50, CumulativeLists), (33, 500, TreeLists)],
)
def test_runs_by_symbol(
    tmp_path: Path, alphabet: str, documents: int, length: int, lists: type
) -> None:
    rng = random.Random(documents)
    symbols = AMINO_ACIDS if alphabet == "protein" else bytes(range(256))
    case = build(tmp_path, rng, alphabet, families(rng, symbols, documents, length))
    case.assert_agrees()
    assert case.index.bwt.bases is None and type(case.index.lists) is lists
    assert case.index.catalog.alphabet == alphabet


@pytest.mark.parametrize("encoding", ["packed", "run-length"])
@pytest.mark.parametrize("rows", [2, 224, 3024, 1 << 16])
def test_text_that_ends_with_a_line_or_a_block(
    tmp_path: Path, encoding: str, rows: int
) -> None:
    case = build(
        tmp_path, random.Random(rows), "dna", [[b"T" * (rows - 1)]], "--bwt", encoding
    )
    case.assert_agrees()
    assert case.index.bwt.rows == rows


@pytest.fixture(scope="module")
def small(tmp_path_factory: pytest.TempPathFactory) -> Case:
    documents = [[b"GATTACAGATTACA"], [b"TGTAATCNGGATCC"]]
    return build(
        tmp_path_factory.mktemp("small"),
        random.Random(0),
        "dna",
        documents,
        "--methods",
        "all",
    )


@pytest.mark.parametrize("options", [(), ("--strand", "forward")])
def test_command_line(small: Case, options: Sequence[str]) -> None:
    arguments: list[str | bytes | Path] = [*options, small.path, *small.patterns]
    assert (
        run(sys.executable, reader.__file__, *arguments)
        == run("dret", "list", "--quiet", *arguments)
        != b""
    )


@pytest.mark.parametrize(
    ("offset", "complaint"),
    [
        (0, "not a dret index"),
        (30, "header is damaged"),
        (70, "table is damaged"),
        (1024, "section .* is damaged"),
    ],
)
def test_damage_is_refused(small: Case, offset: int, complaint: str) -> None:
    file = bytearray(small.path.read_bytes())
    file[offset] ^= 1
    with pytest.raises(reader.FormatError, match=complaint):
        Index(bytes(file))


def test_a_short_file_is_refused(small: Case) -> None:
    with pytest.raises(reader.FormatError, match="the file has"):
        Index(small.path.read_bytes()[:-1])


def test_later_formats(small: Case) -> None:
    original = small.path.read_bytes()

    def with_99_at(offset: int) -> Index:
        file = bytearray(original)
        file[offset] = 99
        struct.pack_into("<I", file, 24, zlib.crc32(file[64 : 64 + 48 * file[12]]))
        struct.pack_into("<I", file, 60, zlib.crc32(file[:60]))
        return Index(bytes(file))

    with pytest.raises(reader.FormatError, match="version 99"):
        with_99_at(8)
    with pytest.raises(reader.FormatError, match="section bwt, encoding 99"):
        with_99_at(original.index(b"bwt\0") + 16)
    without_jump = with_99_at(original.index(b"jump\0") + 16)
    assert without_jump.jump is None
    replace(small, index=without_jump).assert_agrees()
