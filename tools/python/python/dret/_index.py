"""An open index and the queries on it."""

from __future__ import annotations

import builtins
import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._errors import InvalidArgumentError, InvalidInputError
from ._native import Assigner, Profiler, Reader, Searcher, search_batch
from ._profile import Profile, from_native
from ._results import (
    Assignments,
    GenomeHit,
    GenomeHits,
    Hits,
    Location,
    Locations,
    Record,
    SearchHit,
    SearchHits,
    Taxon,
)

Letters: TypeAlias = str | bytes | bytearray
Strand: TypeAlias = Literal["both", "forward"]
Criterion: TypeAlias = Literal["kmer", "greedy", "score"]
Share: TypeAlias = float | Fraction

_Item = TypeVar("_Item")


def _many(items: Iterable[_Item], name: str) -> Iterable[_Item]:
    """Refuses one string, which would otherwise be taken letter by letter."""
    if isinstance(items, str | bytes | bytearray):
        raise TypeError(f"{name} must be an iterable of strings, not one string")
    return items


def _rows(*columns: NDArray[Any]) -> Iterable[tuple[Any, ...]]:
    """The rows of columns of equal length, as Python's own numbers."""
    return zip(*(column.tolist() for column in columns), strict=True)


def _in_turn(reads: Iterable[Letters], mates: Iterable[Letters] | None) -> Iterable[Letters]:
    """Each read, followed by its mate if there are mates."""
    if mates is None:
        return _many(reads, "reads")
    return chain.from_iterable(zip(_many(reads, "reads"), _many(mates, "mates"), strict=True))


def _share(value: Share | None) -> str | None:
    """A float stands for its shortest decimal, so that 0.28 is exactly 28 in 100."""
    if isinstance(value, float | np.floating):
        return np.format_float_positional(value + 0.0, precision=19, trim="-")
    return None if value is None else str(value)


class Index:
    """An index of named documents, each a list of records.

    Opening maps the file, at the same cost for any size; `load=True` reads it into memory instead, which
    suits slow disks. A mapped file may be replaced or deleted, but if it is cut short in place, the system
    kills the process. Threads may share an index, and it pickles as its path. The path may be a folder of
    `.dret` files, which answers as their merge would.

    Patterns and reads are `bytes`, or `str` taken as UTF-8. In DNA both strands count unless
    `strand="forward"`. Batch calls take any iterable, release the GIL and are many times faster than a loop;
    `threads` share a batch, and 0 means one per core. With `iupac=True` a DNA pattern's ambiguity codes
    stand for their bases, and otherwise they match nothing. `mismatches` allows that many substitutions.
    """

    def __init__(self, path: str | PathLike[str], *, load: bool = False) -> None:
        self._path, self._load = Path(path).absolute(), load
        self._reader = Reader(path, load)

    def __repr__(self) -> str:
        return f"dret.Index({str(self._path)!r})"

    def _sizes(self) -> tuple[int, ...]:
        return self.symbols, self.runs, self._reader.document_count(), self._reader.record_count()

    def __getstate__(self) -> tuple[Path, bool, tuple[int, ...]]:
        return self._path, self._load, self._sizes()

    def __setstate__(self, state: tuple[Path, bool, tuple[int, ...]]) -> None:
        self._path, self._load, sizes = state
        self._reader = Reader(self._path, self._load)
        if self._sizes() != sizes:
            raise InvalidInputError(f"{self._path}: the file is no longer the index that was pickled")

    @property
    def path(self) -> Path:
        """The file, as an absolute path."""
        return self._path

    @property
    def alphabet(self) -> str:
        """`dna`, `protein` or `text`."""
        return self._reader.alphabet()

    @property
    def methods(self) -> tuple[str, ...]:
        """The methods that the index was built with."""
        return tuple(self._reader.methods())

    @property
    def symbols(self) -> int:
        """The letters of all records."""
        return self._reader.symbols()

    @property
    def runs(self) -> int:
        """The runs of the BWT."""
        return self._reader.runs()

    @cached_property
    def documents(self) -> tuple[str, ...]:
        """The documents' names, by number. Bytes that are not UTF-8 are escaped as `os.fsdecode` does."""
        return tuple(map(self._reader.document_name, range(self._reader.document_count())))

    def record(self, number: int) -> Record:
        """The record of this number; IndexError if there is none."""
        if number < 0:
            raise IndexError(f"there is no record {number}")
        return Record(int(number), *self._reader.record(number))

    def records(self, document: str) -> builtins.list[Record]:
        """A document's records; KeyError if there is no such document."""
        return [self.record(number) for number in range(*self._record_span(document))]

    def _record_span(self, document: str) -> tuple[int, int]:
        return self._reader.records(self._reader.find_document(document))

    def extract(self, document: str) -> builtins.list[bytes]:
        """The letters of each of a document's `records`, at a cache miss per letter.

        DNA and protein come back in upper case, and in DNA, U as T and any other letter as N.
        """
        return self._reader.extract(*self._record_span(document))

    def common_taxon(self, documents: Iterable[str]) -> Taxon | None:
        """The lowest taxon above all of `documents`, if there are any. One without a taxid is at the root."""
        numbers = [self._reader.find_document(name) for name in _many(documents, "documents")]
        taxon = self._reader.common_taxon(numbers)
        return None if taxon is None else Taxon(*taxon)

    def taxon_of_rank(self, document: str, rank: str) -> Taxon | None:
        """The taxon of `rank` above a document, or its own if it has no such. None if it has no taxid."""
        taxon = self._reader.taxon_of_rank(self._reader.find_document(document), rank)
        return None if taxon is None else Taxon(*taxon)

    def verify(self) -> None:
        """Checks every byte against the checksums. Until then, damage can give wrong answers."""
        self._reader.verify()

    def prefault(self) -> None:
        """Brings the file into memory in one sequential pass. Call it before a large job."""
        self._reader.prefault()

    def list(
        self,
        pattern: Letters,
        *,
        strand: Strand = "both",
        method: str = "pdl",
        iupac: bool = False,
        mismatches: int = 0,
    ) -> dict[str, int]:
        """The documents that hold `pattern`, in order, each with its frequency. Overlaps count."""
        return Searcher(self._reader, strand, method, iupac=iupac, mismatches=mismatches).list_one(pattern)

    def list_batch(
        self,
        patterns: Iterable[Letters],
        *,
        strand: Strand = "both",
        method: str = "pdl",
        threads: int = 1,
        iupac: bool = False,
        mismatches: int = 0,
    ) -> Hits:
        """`list` for many patterns."""
        searcher = Searcher(self._reader, strand, method, threads=threads, iupac=iupac, mismatches=mismatches)
        return Hits(*map(np.asarray, searcher.list_batch(_many(patterns, "patterns"))))

    def matrix(
        self,
        patterns: Iterable[Letters],
        *,
        strand: Strand = "both",
        method: str = "pdl",
        threads: int = 1,
        iupac: bool = False,
        mismatches: int = 0,
    ) -> NDArray[np.int64]:
        """The frequencies, with a row per pattern and a column per document. `list_batch` is sparse."""
        hits = self.list_batch(
            patterns, strand=strand, method=method, threads=threads, iupac=iupac, mismatches=mismatches
        )
        matrix = np.zeros((len(hits), self._reader.document_count()), dtype=np.int64)
        matrix[hits.queries, hits.documents] = hits.frequencies
        return matrix

    def list_genomes(
        self, pattern: Letters, *, strand: Strand = "both", iupac: bool = False, mismatches: int = 0
    ) -> dict[str, GenomeHit]:
        """`list` for DNA, which also says how many of each document's genomes hold the pattern."""
        hits = self.list_genomes_batch([pattern], strand=strand, iupac=iupac, mismatches=mismatches)
        columns = (hits.documents, hits.frequencies, hits.matching_genomes, hits.genomes)
        return {
            self._reader.document_name(document): GenomeHit(frequency, matching or None, genomes or None)
            for document, frequency, matching, genomes in _rows(*columns)
        }

    def list_genomes_batch(
        self,
        patterns: Iterable[Letters],
        *,
        strand: Strand = "both",
        threads: int = 1,
        iupac: bool = False,
        mismatches: int = 0,
    ) -> GenomeHits:
        """`list_genomes` for many patterns."""
        searcher = Searcher(self._reader, strand, threads=threads, iupac=iupac, mismatches=mismatches)
        return GenomeHits(*map(np.asarray, searcher.list_genomes_batch(_many(patterns, "patterns"))))

    def count(
        self, pattern: Letters, *, strand: Strand = "both", iupac: bool = False, mismatches: int = 0
    ) -> int:
        """The occurrences of `pattern` in all documents."""
        return Searcher(self._reader, strand, iupac=iupac, mismatches=mismatches).count_one(pattern)

    def count_batch(
        self,
        patterns: Iterable[Letters],
        *,
        strand: Strand = "both",
        threads: int = 1,
        iupac: bool = False,
        mismatches: int = 0,
    ) -> NDArray[np.int64]:
        """`count` for many patterns."""
        return np.asarray(
            Searcher(self._reader, strand, threads=threads, iupac=iupac, mismatches=mismatches).count_batch(
                _many(patterns, "patterns")
            )
        )

    def locate(
        self,
        pattern: Letters,
        *,
        strand: Strand = "both",
        max_locations: int | None = None,
        iupac: bool = False,
        mismatches: int = 0,
    ) -> builtins.list[Location]:
        """The occurrences of `pattern`, by document, record and start. Outside DNA it needs `r-index`.

        `max_locations` bounds the work too, so the occurrences kept are not the first by position.
        """
        found = self.locate_batch(
            [pattern], strand=strand, max_locations=max_locations, iupac=iupac, mismatches=mismatches
        )
        columns = (found.documents, found.records, found.starts, found.reverse)
        return [
            Location(self._reader.document_name(document), self._reader.record(record)[0], start, reverse)
            for document, record, start, reverse in _rows(*columns)
        ]

    def locate_batch(
        self,
        patterns: Iterable[Letters],
        *,
        strand: Strand = "both",
        max_locations: int | None = None,
        threads: int = 1,
        iupac: bool = False,
        mismatches: int = 0,
    ) -> Locations:
        """`locate` for many patterns."""
        searcher = Searcher(
            self._reader,
            strand,
            max_locations=max_locations,
            threads=threads,
            iupac=iupac,
            mismatches=mismatches,
        )
        return Locations(*map(np.asarray, searcher.locate_batch(_many(patterns, "patterns"))))

    def search(
        self, sequence: Letters, *, min_coverage: float = 0.5, min_identity: float = 0.0
    ) -> builtins.list[SearchHit]:
        """The documents that hold a gene, plasmid or contig, down to about 90% identity, best first.

        It is not an alignment: the figures are estimated from exact matches of 20 bases.
        """
        hits = self.search_batch([sequence], min_coverage=min_coverage, min_identity=min_identity)
        columns = (hits.documents, hits.coverages, hits.identities, hits.copies)
        return [
            SearchHit(
                self._reader.document_name(document),
                coverage,
                identity,
                None if math.isnan(copies) else copies,
            )
            for document, coverage, identity, copies in _rows(*columns)
        ]

    def search_batch(
        self,
        sequences: Iterable[Letters],
        *,
        min_coverage: float = 0.5,
        min_identity: float = 0.0,
        threads: int = 1,
    ) -> SearchHits:
        """`search` for many sequences."""
        sequences = _many(sequences, "sequences")
        columns = search_batch(self._reader, sequences, min_coverage, min_identity, threads)
        return SearchHits(*map(np.asarray, columns))

    def assign(
        self,
        read: Letters,
        mate: Letters | None = None,
        *,
        criterion: Criterion = "kmer",
        k: int | None = None,
        threshold: Share | None = None,
        confidence: Share | None = None,
        rank: str | None = None,
        keep_noise: bool = False,
    ) -> builtins.list[str]:
        """The documents of a read or a pair, in order; none if it is unassigned.

        The options are those of `dret assign`. `k` is 31 by default, but for `score` it grows with the index.
        With a `rank` such as "genus", the answer has the names of taxa.
        """
        mates = None if mate is None else [mate]
        found = self.assign_batch(
            [read],
            mates,
            criterion=criterion,
            k=k,
            threshold=threshold,
            confidence=confidence,
            rank=rank,
            keep_noise=keep_noise,
        )
        return [self._name_at_rank(document, rank) for document in found.documents.tolist()]

    def _name_at_rank(self, document: int, rank: str | None) -> str:
        taxon = None if rank is None else self._reader.taxon_of_rank(document, rank)
        return self._reader.document_name(document) if taxon is None else Taxon(*taxon).name

    def assign_batch(
        self,
        reads: Iterable[Letters],
        mates: Iterable[Letters] | None = None,
        *,
        criterion: Criterion = "kmer",
        k: int | None = None,
        threshold: Share | None = None,
        confidence: Share | None = None,
        rank: str | None = None,
        keep_noise: bool = False,
        threads: int = 1,
    ) -> Assignments:
        """`assign` for many reads. `mates` must be as many as `reads`.

        With a `rank`, each taxon is given as its first document, for `taxon_of_rank`.
        """
        sequences = _in_turn(reads, mates)
        shares = _share(threshold), _share(confidence)
        assigner = Assigner(self._reader, criterion, k, *shares, rank, keep_noise, threads)
        return Assignments(*map(np.asarray, assigner.assign_batch(sequences, mates is not None)))

    def profile(
        self,
        reads: Iterable[Letters],
        mates: Iterable[Letters] | None = None,
        *,
        rank: str | None = None,
        allow_uneven: bool = False,
        threads: int = 1,
    ) -> Profile:
        """Which species are in a sample, and how much of each. The options are those of `dret profile`.

        The reads are taken once, and memory does not grow with them. What a user should know of the result
        comes as a warning.
        """
        profiler = Profiler(self._reader, rank, allow_uneven, threads)
        return from_native(profiler.profile(_in_turn(reads, mates), mates is not None))

    def profile_files(
        self,
        paths: str | PathLike[str] | Iterable[str | PathLike[str]],
        *,
        paired: bool = False,
        interleaved: bool = False,
        rank: str | None = None,
        allow_uneven: bool = False,
        threads: int = 1,
    ) -> Profile:
        """`profile` for a sample in FASTA, FASTQ or BAM files, or folders of them.

        `paired` takes the files two at a time, and `interleaved` says that each holds mates in turn.
        """
        if paired and interleaved:
            raise InvalidArgumentError("paired and interleaved exclude each other")
        files = [paths] if isinstance(paths, str | PathLike) else [*paths]
        profiler = Profiler(self._reader, rank, allow_uneven, threads)
        return from_native(profiler.profile_files(files, paired, interleaved))
