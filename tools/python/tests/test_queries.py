"""Every query against a scan."""

import gc
from collections.abc import Callable
from fractions import Fraction
from typing import Any, Literal

import numpy as np
import pytest

import dret
import naive

PATTERNS = [*naive.windows(120, 1, 14), "", "ACGT", "C" * 30]
READS = naive.windows(60, 5, 80)


@pytest.mark.parametrize("strand", ["both", "forward"])
def test_single_queries(index: dret.Index, strand: Literal["both", "forward"]) -> None:
    for pattern in PATTERNS:
        expected = naive.frequencies(pattern, strand)
        assert list(index.list(pattern, strand=strand).items()) == list(expected.items())
        assert index.list(pattern.lower().encode(), strand=strand, method="sada-wt") == expected
        assert index.count(bytearray(pattern.encode()), strand=strand) == sum(expected.values())
        assert index.locate(pattern, strand=strand) == naive.locate(pattern, strand)


@pytest.mark.parametrize("strand", ["both", "forward"])
@pytest.mark.parametrize("threads", [1, 2])
def test_batches_of_several_pieces(
    index: dret.Index, strand: Literal["both", "forward"], threads: int
) -> None:
    rows = [[naive.frequencies(pattern, strand)[name] for name in index.documents] for pattern in PATTERNS]
    expected, patterns = np.tile(rows, (600, 1)), PATTERNS * 600
    assert np.array_equal(index.matrix(patterns, strand=strand, threads=threads), expected)
    assert np.array_equal(
        index.count_batch(iter(patterns), strand=strand, threads=threads), expected.sum(axis=1)
    )
    capped = index.locate_batch(patterns, strand=strand, max_locations=2, threads=threads)
    assert np.array_equal(np.diff(capped.offsets), expected.sum(axis=1).clip(max=2))


def test_locations_as_columns(index: dret.Index) -> None:
    found = index.locate_batch(np.array(PATTERNS))
    columns = zip(found.queries, found.documents, found.records, found.starts, found.reverse, strict=True)
    assert [
        (query, dret.Location(index.documents[document], index.record(record).name, start, reverse))
        for query, document, record, start, reverse in columns
    ] == [(query, location) for query, pattern in enumerate(PATTERNS) for location in naive.locate(pattern)]


def test_an_empty_batch(index: dret.Index) -> None:
    assert index.matrix([]).shape == (0, 3)
    assert len(index.count_batch([])) == len(index.locate_batch([])) == len(index.assign_batch([], [])) == 0


def test_arrays_own_their_memory(index: dret.Index) -> None:
    counts = dret.Index(index.path).count_batch(PATTERNS)[1:]
    gc.collect()
    index.count_batch(reversed(PATTERNS))
    counts += 1
    assert counts.tolist() == [index.count(pattern) + 1 for pattern in PATTERNS[1:]]


def test_assigning(index: dret.Index) -> None:
    for read, mate in zip(READS, reversed(READS), strict=True):
        assert index.assign(read) == naive.assign([read], 31)
        assert index.assign(read, mate, k=11) == naive.assign([read, mate], 11)
        for threshold in (0.0, 1e-7, 0.28, Fraction(2, 3), 1):
            assert index.assign(read, k=9, threshold=threshold) == naive.assign(
                [read], 9, Fraction(str(threshold))
            )


def test_criterion_and_confidence(index: dret.Index) -> None:
    chimera = "N".join(letters[100:200] for _, _, letters in naive.RECORDS[1:3])
    assert index.assign(chimera, k=25) == []
    assert {"zeta", "alpha"} <= set(index.assign(chimera, k=25, criterion="greedy"))
    assert index.assign(chimera, k=25, criterion="greedy", confidence=1) == []


def test_mates_stay_together_across_pieces(index: dret.Index) -> None:
    reads, mates = ["N" * (1 << 22), *READS * 300], [READS[0], *READS[::-1] * 300]
    found = index.assign_batch(reads, mates, k=11)
    names = [
        [index.documents[number] for number in each]
        for each in np.split(found.documents, found.offsets[1:-1])
    ]
    pairs = [naive.assign([read, mate], 11) for read, mate in zip(READS, reversed(READS), strict=True)]
    assert names == [naive.assign([READS[0]], 11), *pairs * 300]


def test_the_catalog_and_the_letters(index: dret.Index) -> None:
    assert (index.documents, index.alphabet, index.symbols) == (naive.DOCUMENTS, "dna", 2400)
    assert len(index.methods) == 10 and 400 < index.runs < 2400
    assert index.records("alpha") == [dret.Record(2, "alpha.0", 400), dret.Record(3, "alpha.1", 400)]
    assert index.extract("μ") == [letters.encode() for _, _, letters in naive.RECORDS[4:]]


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda index: index.list(7), TypeError, "not int"),
        (lambda index: index.list_batch("GATTACA"), TypeError, "not one string"),
        (lambda index: index.count_batch(["A", None]), TypeError, "not NoneType"),
        (lambda index: index.count_batch("A" * (1 // n) for n in (1, 0)), ZeroDivisionError, "zero"),
        (lambda index: index.list_batch([], method="fast"), dret.InvalidArgumentError, "no method `fast`"),
        (lambda index: index.count("A", strand="reverse"), dret.InvalidArgumentError, "no strand `reverse`"),
        (lambda index: index.assign_batch([], k=0), dret.InvalidArgumentError, "k must be"),
        (lambda index: index.assign("A", threshold=1.5), ValueError, "not a share"),
        (lambda index: index.assign_batch(["A", "C"], ["G"]), ValueError, "shorter"),
        (lambda index: index.extract("beta"), KeyError, "beta"),
        (lambda index: index.record(6), IndexError, "no record 6"),
        (lambda index: index.record(-1), IndexError, "no record -1"),
        (lambda index: index.common_taxon(["zeta"]), dret.InvalidArgumentError, "without a taxonomy"),
    ],
)
def test_bad_arguments(
    index: dret.Index, call: Callable[[Any], object], error: type[Exception], words: str
) -> None:
    with pytest.raises(error, match=words):
        call(index)
