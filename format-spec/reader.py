#!/usr/bin/env python3
"""Prints the documents that hold each pattern, with its frequency in each, as `dret list` does.

A second reader of dret's index format, written from the pages in this folder alone. It is made to be
read, not to be fast: it loads the whole file and checks every checksum.
"""

import argparse
import os
import struct
import sys
import zlib
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

# README.md: the container and its fields

MAGIC = b"\x89DRET\r\n\x1a"
ENCODINGS = {
    "catalog": {1},
    "taxonomy": {1},
    "genomes": {1},
    "bwt": {1, 2, 3},
    "jump": {1},
    "positions": {1},
    "grammar": {1},
    "lists": {1, 2},
    "sampled-docs": {1},
}
LINE_BYTES = 64


class FormatError(Exception):
    """The file is not an index that this program can read."""


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise FormatError(complaint)


def round_up(value: int, multiple: int) -> int:
    return (value + multiple - 1) // multiple * multiple


def integer(data: memoryview, bit: int, width: int) -> int:
    """The integer of `width` bits at `bit`."""
    if bit + width > 8 * len(data):
        raise IndexError("a position lies outside its field")
    value = int.from_bytes(data[bit // 8 : (bit + width + 7) // 8], "little")
    return (value >> bit % 8) & ((1 << width) - 1)


@dataclass
class Integers:
    """A list of integers of one width, decoded on demand."""

    data: memoryview
    width: int
    count: int

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> int:
        if not 0 <= index < self.count:
            raise IndexError("a position lies outside its field")
        return integer(self.data, index * self.width, self.width)


def line_at(lines: memoryview, number: int) -> memoryview:
    return lines[number * LINE_BYTES : (number + 1) * LINE_BYTES]


@dataclass
class Section:
    """Hands out a section's fields, one after another."""

    encoding: int
    data: memoryview
    position: int = 0

    def number(self) -> int:
        self.position += 8
        return integer(self.data, 8 * (self.position - 8), 64)

    def array(self) -> memoryview:
        length = self.number()
        start = round_up(self.position, 64)
        self.position = round_up(start + length + 8, 8)
        return self.data[start : start + length]

    def array_of(self, width: int) -> Integers:
        data = self.array()
        return Integers(data, width, 8 * len(data) // width)

    def packed(self) -> Integers:
        count, width = self.number(), self.number()
        return Integers(self.array(), width, count)


def read_sections(file: memoryview) -> dict[str, Section]:
    """Checks the header, the table and the checksums, and returns the sections that are known here."""
    require(len(file) >= 64 and file[:8] == MAGIC, "not a dret index")
    version, count, file_length, table_checksum, checksum = struct.unpack_from(
        "<IIQI32xI", file, 8
    )
    require(zlib.crc32(file[:60]) == checksum, "the header is damaged")
    require(version == 1, f"format version {version} is unknown")
    require(
        len(file) == file_length, f"the file has {len(file)} bytes, not {file_length}"
    )
    end = 64 + 48 * count
    table = file[64:end]
    require(
        count <= 1024 and end <= len(file) and zlib.crc32(table) == table_checksum,
        "the table is damaged",
    )

    sections = {}
    for padded, encoding, flags, offset, length, checksum in struct.iter_unpack(
        "<16sIIQQI4x", table
    ):
        name = padded.rstrip(b"\0").decode("ascii", "replace")
        require(
            offset % 64 == 0 and end <= offset <= len(file) - length,
            f"section {name} is out of place",
        )
        end = offset + length
        require(zlib.crc32(file[offset:end]) == checksum, f"section {name} is damaged")
        if encoding in ENCODINGS.get(name, ()):
            sections[name] = Section(encoding, file[offset:end])
        else:
            require(
                not flags & 1,
                f"required section {name}, encoding {encoding}, is unknown",
            )
    for name in (
        ("catalog", "bwt")
        if "sampled-docs" in sections
        else ("catalog", "bwt", "grammar", "lists")
    ):
        require(name in sections, f"section {name} is missing")
    return sections


# catalog.md


class Catalog:
    def __init__(self, section: Section) -> None:
        alphabet = section.number()
        require(alphabet <= 2, f"alphabet {alphabet} is unknown")
        self.alphabet = ("dna", "protein", "text")[alphabet]
        self.documents = len(section.packed())
        self.first_records = section.packed()
        self.record_lengths = section.packed()
        self.marker_records = section.packed()
        self.text_starts = section.packed()
        self.name_starts = section.packed()
        self.names = section.array()
        self.record_name_starts = section.packed()
        self.record_names = section.array()

    def name(self, document: int) -> bytes:
        return bytes(
            self.names[self.name_starts[document] : self.name_starts[document + 1]]
        )

    def record_name(self, record: int) -> bytes:
        return bytes(
            self.record_names[
                self.record_name_starts[record] : self.record_name_starts[record + 1]
            ]
        )

    def place(self, position: int) -> tuple[int, int, int]:
        """The document and the record that hold a position of the text, and the offset in that record."""
        marker = bisect_right(self.text_starts, position) - 1
        record = self.marker_records[marker]
        return (
            bisect_right(self.first_records, record) - 1,
            record,
            position - self.text_starts[marker],
        )


class Taxonomy:
    def __init__(self, section: Section) -> None:
        self.taxids = section.packed()
        self.parents = section.packed()
        self.text_ends = section.packed()
        self.text = section.array()
        self.document_nodes = section.packed()

    def item(self, number: int) -> str:
        start = self.text_ends[number - 1] if number else 0
        return str(self.text[start : self.text_ends[number]], "utf-8")

    def lineage(self, document: int) -> list[tuple[int, str, str]]:
        """The taxid, name and rank of each taxon from the document's up to the root."""
        node, taxa = self.document_nodes[document] - 1, []
        while node >= 0:
            taxa.append(
                (self.taxids[node], self.item(2 * node), self.item(2 * node + 1))
            )
            require(node == 0 or self.parents[node] < node, "a parent comes too late")
            node = self.parents[node] if node else -1
        return taxa


class Genomes:
    def __init__(self, section: Section, catalog: Catalog) -> None:
        self.catalog = catalog
        self.first_genomes = section.packed()
        self.first_records = section.packed()

    def records(self, document: int) -> list[range]:
        """The records of each genome. A document whose genomes are unknown has none."""
        genomes = range(self.first_genomes[document], self.first_genomes[document + 1])
        bounds = [
            *(self.first_records[genome] for genome in genomes),
            self.catalog.first_records[document + 1],
        ]
        return [range(start, end) for start, end in pairwise(bounds)]


# bwt.md

OTHER, A, C, G, T = 1, 2, 3, 4, 5


class SymbolRuns:
    def __init__(self, section: Section) -> None:
        self.places = section.array_of(64)
        self.lines = section.array()
        self.line_rows = section.packed()
        self.directory = section.packed()
        section.packed()  # by_frequency

    def rank(self, symbol: int, row: int) -> int:
        _, line_count, first_bucket, shift = (
            self.places[4 * symbol + i] for i in range(4)
        )
        if line_count == 0:
            return 0
        entry = first_bucket + (row >> shift)
        first, last = self.directory[entry], self.directory[entry + 1]
        number = bisect_right(self.line_rows, row, first, last + 1) - 1
        if number < first:
            return 0

        line = line_at(self.lines, number)
        runs, start_width, total_width = line[49:52]
        first_row, rank = integer(line, 8 * 52, 48), integer(line, 8 * 58, 48)
        within = 0
        for run in range(runs):
            bit = run * (start_width + total_width)
            start = first_row + integer(line, bit, start_width)
            if start > row:
                break
            within = min(
                integer(line, bit + start_width, total_width), within + row - start
            )
        return rank + within


class PackedBases:
    """Encoding 1."""

    def __init__(self, section: Section) -> None:
        self.lines = section.array()
        self.groups = section.array_of(64)

    def lf(self, base: int, row: int) -> int | None:
        """None for A in a flagged line."""
        number, before = divmod(row, 224)
        line = line_at(self.lines, number)
        count = integer(line, 8 * (28, 30, 60, 62)[base], 16)
        if base == 0 and count == 0xFFFF:
            return None
        low, high = integer(line, 0, before), integer(line, 8 * 32, before)
        matches = (
            (low if base & 1 else ~low)
            & (high if base & 2 else ~high)
            & ((1 << before) - 1)
        )
        return self.groups[number // 256 * 4 + base] + count + matches.bit_count()


class BaseRuns:
    """Encoding 2."""

    def __init__(self, section: Section) -> None:
        self.bucket_rows = section.number()
        self.lines = section.array()
        self.overflow = section.array()
        self.groups = section.array_of(64)

    def lf(self, base: int, row: int) -> int | None:
        """None for A in a flagged line."""
        bucket, before = divmod(row, self.bucket_rows)
        line = line_at(self.lines, bucket)
        if integer(line, 0, 32) == 0xFFFFFFFF:
            number = integer(line, 8 * 16, 64)
            line = line_at(self.overflow, number)
            while before > (rows := sum(piece & 63 for piece in line[16:])) > 0:
                before -= rows
                number += 1
                line = line_at(self.overflow, number)
        count = integer(line, 32 * base, 32)
        if base == 0 and count == 0xFFFFFFFE:
            return None
        for piece in line[16:]:
            taken = min(piece & 63, before)
            before -= taken
            if piece >> 6 == base:
                count += taken
        return self.groups[bucket // 65536 * 4 + base] + count


class Bwt:
    def __init__(self, section: Section) -> None:
        section.number()  # runs
        self.first_rows = section.array_of(64)
        self.rows = self.first_rows[len(self.first_rows) - 1]
        self.bases: PackedBases | BaseRuns | None = None
        if section.encoding != 3:
            self.bases = (
                PackedBases(section) if section.encoding == 1 else BaseRuns(section)
            )
        self.symbol_runs = SymbolRuns(section)

    def rank(self, symbol: int, row: int) -> int:
        if self.bases is None or symbol < A:
            return self.symbol_runs.rank(symbol, row)
        lf = self.bases.lf(symbol - A, row)
        if lf is None:
            return row - sum(self.rank(other, row) for other in (0, OTHER, C, G, T))
        return lf - self.first_rows[symbol]

    def lf(self, symbol: int, row: int) -> int:
        return self.first_rows[symbol] + self.rank(symbol, row)

    def symbol(self, row: int) -> int:
        """`BWT[row]`, in DNA."""
        return next(
            (
                symbol
                for symbol in (C, G, T, 0, OTHER)
                if self.rank(symbol, row + 1) > self.rank(symbol, row)
            ),
            A,
        )


class Jump:
    def __init__(self, section: Section) -> None:
        lengths = range(section.number(), 0, -2)
        self.levels = {
            length: (section.packed(), section.packed()) for length in reversed(lengths)
        }

    def rows(self, symbols: list[int]) -> tuple[int, int]:
        """The rows of a string whose length has a level."""
        group_rows, offsets = self.levels[len(symbols)]
        key = 0
        for symbol in symbols:
            key = 4 * key + symbol - A
        group, slot = group_rows[key // 64], key + key // 4
        return group + offsets[slot], group + offsets[slot + 1]


class Positions:
    def __init__(self, section: Section, bwt: Bwt, catalog: Catalog) -> None:
        self.bwt, self.catalog = bwt, catalog
        self.spacing = 1 << section.number()
        self.bucket_starts = section.packed()
        self.low_bytes = section.array()
        self.high_bits = section.packed()
        self.quotients = section.packed()
        self.start_markers = section.packed()

    def position(self, row: int) -> int:
        for steps in range(self.spacing):
            bucket, offset = divmod(row, 4096)
            for sample in range(
                self.bucket_starts[bucket], self.bucket_starts[bucket + 1]
            ):
                if 256 * self.high_bits[sample] + self.low_bytes[sample] == offset:
                    return self.quotients[sample] * self.spacing + steps
            symbol = self.bwt.symbol(row)
            row = self.bwt.lf(symbol, row)
            if symbol == 0:
                return self.catalog.text_starts[self.start_markers[row]] + steps
        raise FormatError("a walk met no sample")


# grammar.md


class Grammar:
    def __init__(self, section: Section) -> None:
        section.number()  # rows
        self.block_shift = section.number()
        self.lengths = section.array_of(16)
        self.leaf_documents = section.packed()
        self.children = section.packed()
        self.block_starts = section.packed()
        self.top = section.packed()

    def cover(self, low: int, high: int, keep_rules: bool) -> Iterator[tuple[int, int]]:
        """The symbols over the rows `low..high`, each with its number of rows there.

        They are leaves and, with `keep_rules`, rules that lie wholly inside.
        """
        block = low >> self.block_shift
        row, next_top = block << self.block_shift, self.block_starts[block]
        pending: list[int] = []
        while row < high:
            if not pending:
                pending.append(self.top[next_top])
                next_top += 1
            symbol = pending.pop()
            length = self.lengths[symbol] + 1
            inside = min(row + length, high) - max(row, low)
            rule = symbol - len(self.leaf_documents)
            if inside <= 0:
                row += length
            elif rule < 0 or (keep_rules and inside == length):
                yield symbol, inside
                row += length
            else:
                left, right = self.children[2 * rule], self.children[2 * rule + 1]
                require(
                    max(left, right) < symbol,
                    "a rule's child is not smaller than the rule",
                )
                pending += right, left

    def frequencies(self, low: int, high: int) -> Counter[int]:
        found: Counter[int] = Counter()
        for leaf, rows in self.cover(low, high, keep_rules=False):
            found[self.leaf_documents[leaf]] += rows
        return found


def nodes_before(block: int) -> int:
    return sum(block >> shift for shift in range(2, 48, 2))


class TreeLists:
    """Encoding 1. `unlisted` gives the frequencies in rows that no list covers."""

    def __init__(
        self,
        section: Section,
        block_shift: int,
        unlisted: Callable[[int, int], Counter[int]],
    ) -> None:
        self.block_shift, self.unlisted = block_shift, unlisted
        self.starts = section.packed()
        self.bits = section.array()

    def stored(self, level: int, block: int) -> Counter[int]:
        """The list of the node that starts at `block`, which is empty if it keeps none."""
        node = nodes_before(block + 4**level - 1) + level - 1
        start, end = self.starts[node], self.starts[node + 1]
        found: Counter[int] = Counter()
        if start < end:
            gap_width, frequency_width = (
                integer(self.bits, start, 6),
                integer(self.bits, start + 6, 6),
            )
            document = -1
            for bit in range(start + 12, end, gap_width + frequency_width):
                document += integer(self.bits, bit, gap_width) + 1
                found[document] = (
                    integer(self.bits, bit + gap_width, frequency_width) + 1
                )
        return found

    def frequencies(self, low: int, high: int) -> Counter[int]:
        shift = self.block_shift
        found: Counter[int] = Counter()
        while low < high:
            # Take the largest stored node that starts here and fits, or else the rest of the block.
            for level in range(((high - low) >> shift).bit_length() // 2, 0, -1):
                rows = 4**level << shift
                if (
                    low % rows == 0
                    and low + rows <= high
                    and (part := self.stored(level, low >> shift))
                ):
                    break
            else:
                part = self.unlisted(low, min(round_up(low + 1, 1 << shift), high))
            found.update(part)
            low += part.total()
        return found


class CumulativeLists:
    """Encoding 2."""

    def __init__(self, section: Section, grammar: Grammar, documents: int) -> None:
        self.grammar = grammar
        self.documents = documents
        self.lanes = 8 if documents <= 8 else 16 if documents <= 16 else 32
        self.span_shift = section.number()
        self.symbols = section.array_of(16)
        self.spans = section.array_of(16)
        self.groups = section.array_of(64)

    def before(self, row: int) -> Counter[int]:
        span, group, documents = row >> self.span_shift, row >> 16, self.documents
        found: Counter[int] = Counter()
        for document in range(documents):
            found[document] = (
                self.groups[group * documents + document]
                + self.spans[span * documents + document]
            )
        for symbol, rows in self.grammar.cover(
            span << self.span_shift, row, keep_rules=True
        ):
            if rows <= self.grammar.lengths[symbol]:  # `row` cuts this leaf
                found[self.grammar.leaf_documents[symbol]] += rows
            else:
                for document in range(documents):
                    found[document] += self.symbols[symbol * self.lanes + document]
        return found

    def frequencies(self, low: int, high: int) -> Counter[int]:
        return self.before(high) - self.before(low)


# sampled.md


class SampledDocuments:
    def __init__(self, section: Section, bwt: Bwt) -> None:
        self.bwt = bwt
        marked = section.array_of(64)
        self.marked = (range(marked[0], marked[1]), range(marked[2], marked[3]))
        self.longest_walk = section.number()
        self.rare_before_bases = section.number()
        self.edge_rows = section.number()
        self.deep_starts = section.packed()
        self.deep_before = section.packed()
        self.documents = section.packed()
        self.lists = TreeLists(section, section.number(), self.walk)

    def slots(self, low: int, high: int, steps: int = 0) -> Iterator[int]:
        """The slots that the base rows `low..high` lead to."""
        if low >= high:
            return
        first_slot = 0
        for marked in self.marked:
            start, end = max(low, marked.start), min(high, marked.stop)
            if start < end:
                yield from range(
                    first_slot + start - marked.start, first_slot + end - marked.start
                )
                yield from self.slots(low, start, steps)
                yield from self.slots(end, high, steps)
                return
            first_slot += len(marked)
        if steps == self.longest_walk:
            deep = bisect_right(self.deep_starts, low) - 1
            first_slot += (
                self.edge_rows + self.deep_before[deep] + low - self.deep_starts[deep]
            )
            yield from range(first_slot, first_slot + high - low)
            return
        first_slot -= self.rare_before_bases
        yield from range(
            *(
                first_slot + self.bwt.rank(0, row) + self.bwt.rank(OTHER, row)
                for row in (low, high)
            )
        )
        for base in (A, C, G, T):
            yield from self.slots(
                self.bwt.lf(base, low), self.bwt.lf(base, high), steps + 1
            )

    def walk(self, low: int, high: int) -> Counter[int]:
        found = Counter(self.documents[slot] for slot in self.slots(low, high))
        require(found.total() == high - low, "a walk has lost or gained rows")
        return found


# README.md: answering a query

DNA_SYMBOLS = dict(zip(b"ACGTU", (A, C, G, T, T)))


class Index:
    def __init__(self, file: bytes) -> None:
        sections = read_sections(memoryview(file))
        self.catalog = Catalog(sections["catalog"])
        self.bwt = Bwt(sections["bwt"])
        self.jump = Jump(sections["jump"]) if "jump" in sections else None
        self.taxonomy = (
            Taxonomy(sections["taxonomy"]) if "taxonomy" in sections else None
        )
        self.genomes = (
            Genomes(sections["genomes"], self.catalog)
            if "genomes" in sections
            else None
        )
        self.positions = (
            Positions(sections["positions"], self.bwt, self.catalog)
            if "positions" in sections
            else None
        )
        self.lists: TreeLists | CumulativeLists
        self.sampled = (
            SampledDocuments(sections["sampled-docs"], self.bwt)
            if "sampled-docs" in sections
            else None
        )
        if self.sampled:
            self.lists = self.sampled.lists
            return
        self.grammar = Grammar(sections["grammar"])
        if sections["lists"].encoding == 1:
            self.lists = TreeLists(
                sections["lists"], self.grammar.block_shift, self.grammar.frequencies
            )
        else:
            self.lists = CumulativeLists(
                sections["lists"], self.grammar, self.catalog.documents
            )

    def search(self, symbols: list[int]) -> tuple[int, int]:
        """The rows whose suffixes start with `symbols`."""
        low, high = 0, self.bwt.rows
        if self.jump and (
            usable := [length for length in self.jump.levels if length <= len(symbols)]
        ):
            low, high = self.jump.rows(symbols[-max(usable) :])
            symbols = symbols[: -max(usable)]
        for symbol in reversed(symbols):
            if low == high:
                break
            low, high = self.bwt.lf(symbol, low), self.bwt.lf(symbol, high)
        return low, high

    def strands(self, pattern: bytes, both_strands: bool) -> list[list[int]]:
        """The strings of symbols to search for: the pattern's, and then its reverse complement's."""
        letters = pattern if self.catalog.alphabet == "text" else pattern.upper()
        if self.catalog.alphabet == "dna":
            symbols = [DNA_SYMBOLS.get(letter, OTHER) for letter in letters]
            strands = [] if OTHER in symbols else [symbols]
            reverse_complement = [A + T - symbol for symbol in reversed(symbols)]
            if strands and both_strands and reverse_complement != symbols:
                strands.append(reverse_complement)
        else:
            strands = [[letter + 1 for letter in letters]]
        return strands if pattern else []

    def frequencies(self, pattern: bytes, both_strands: bool = True) -> Counter[int]:
        """The pattern's frequency in each document that holds it, by document number."""
        found: Counter[int] = Counter()
        for strand in self.strands(pattern, both_strands):
            low, high = self.search(strand)
            if low < high:
                found.update(self.lists.frequencies(low, high))
        return found

    def locations(
        self, pattern: bytes, both_strands: bool = True
    ) -> list[tuple[int, int, int, bytes]]:
        """The document, record, start and strand of each occurrence, in that order."""
        if self.positions is None:
            raise FormatError("section positions is missing")
        return sorted(
            (*self.catalog.place(self.positions.position(row)), sign)
            for strand, sign in zip(
                self.strands(pattern, both_strands), (b"+", b"-"), strict=False
            )
            for row in range(*self.search(strand))
        )


def percent_encode(field: bytes, also: bytes = b"") -> bytes:
    for byte in b"%\t\r\n" + also:
        field = field.replace(bytes([byte]), b"%%%02X" % byte)
    return field


def table(index: Index, patterns: list[bytes], both_strands: bool) -> Iterator[bytes]:
    """The lines that `dret list` prints."""
    for pattern in patterns:
        for document, frequency in sorted(
            index.frequencies(pattern, both_strands).items()
        ):
            name = percent_encode(index.catalog.name(document), also=b",")
            yield b"%s\t%s\t%d\n" % (percent_encode(pattern), name, frequency)


def location_table(
    index: Index, patterns: list[bytes], both_strands: bool
) -> Iterator[bytes]:
    """The lines that `dret locate` prints."""
    for pattern in patterns:
        for document, record, start, sign in index.locations(pattern, both_strands):
            name = percent_encode(index.catalog.name(document), also=b",")
            record_name = percent_encode(index.catalog.record_name(record))
            yield b"%s\t%s\t%s\t%d\t%s\n" % (
                percent_encode(pattern),
                name,
                record_name,
                start,
                sign,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("index", type=Path, help="the index, from `dret build`")
    parser.add_argument(
        "pattern", nargs="+", type=os.fsencode, help="patterns to search for"
    )
    parser.add_argument(
        "--strand",
        choices=("both", "forward"),
        default="both",
        help="for DNA (default: both)",
    )
    parser.add_argument(
        "--locate",
        action="store_true",
        help="print each occurrence in DNA, as `dret locate` does",
    )
    arguments = parser.parse_args()
    answer = location_table if arguments.locate else table
    try:
        index = Index(arguments.index.read_bytes())
        lines = list(answer(index, arguments.pattern, arguments.strand == "both"))
    except (OSError, FormatError, IndexError) as error:
        sys.exit(f"{arguments.index}: {error}")
    sys.stdout.buffer.writelines(lines)


if __name__ == "__main__":
    main()
