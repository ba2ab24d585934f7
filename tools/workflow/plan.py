"""Reads the tables, cuts a manifest into shards, and arranges their merges as a tree."""

import csv
import hashlib
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

COMPRESSED_SUFFIXES = {".gz", ".bgz", ".zst", ".xz", ".bz2"}
# About what DNA shrinks by. A poor guess makes shards uneven, and changes no byte of the index.
COMPRESSION_RATIO = 4
HEADER = ["document", "path", "taxid"]
SHEET_HEADER = ["sample", "fastq_1", "fastq_2"]


class PlanError(Exception):
    """A fault in the manifest or the configuration."""


@dataclass(frozen=True)
class Row:
    document: str
    path: Path
    taxid: str

    def files(self) -> list[Path]:
        if self.path.is_dir():
            return sorted(path for path in self.path.rglob("*") if path.is_file())
        return [self.path]

    def estimated_symbols(self) -> int:
        return sum(
            path.stat().st_size * (COMPRESSION_RATIO if path.suffix in COMPRESSED_SUFFIXES else 1)
            for path in self.files()
        )

    def has_taxid(self) -> bool:
        return self.taxid.upper() not in ("", "0", "NA")


def read_manifest(manifest: Path) -> Iterator[Row]:
    """Tab-separated rows of document, path and optionally taxid, with their paths made absolute."""
    with manifest.open(newline="", encoding="utf-8-sig", errors="surrogateescape") as file:
        reader = csv.reader(file, delimiter="\t")
        for cells in ([cell.strip() for cell in row] for row in reader):
            is_header = [cell.lower() for cell in cells] in (HEADER[:2], HEADER)
            if not any(cells) or is_header:
                continue
            place = f"{manifest}: line {reader.line_num}"
            if cells[0].startswith("#"):
                if any(cells[1:2]) and (manifest.absolute().parent / cells[1]).exists():
                    print(f"warning: {place}: skipped as a comment, though it names a file", file=sys.stderr)
                continue
            if len(cells) not in (2, 3) or not all(cells[:2]):
                raise PlanError(f"{place}: a row is document, path and optionally taxid, separated by tabs")
            path = manifest.absolute().parent / cells[1]
            if not path.exists():
                raise PlanError(f"{place}: {path} does not exist")
            yield Row(cells[0], path, "".join(cells[2:]))


def read_samples(sheet: Path) -> dict[str, list[list[str]]]:
    """The rows of each sample in a table of sample, reads and optionally mates, by a hash of its name."""
    samples: dict[str, list[list[str]]] = {}
    with sheet.open(newline="", encoding="utf-8-sig", errors="surrogateescape") as file:
        reader = csv.reader(file, delimiter="\t")
        for name, *cells in ([cell.strip() for cell in row] for row in reader if "".join(row).strip()):
            paths = [sheet.absolute().parent / cell for cell in cells if cell]
            missing = [path for path in paths if not path.exists()]
            if name.startswith("#") or (name.lower() == "sample" and missing and not samples):
                continue
            place = f"{sheet}: line {reader.line_num}"
            if not name or len(paths) not in (1, 2):
                raise PlanError(f"{place}: with merge=no, rows are sample, reads and mates, with tabs")
            if missing:
                raise PlanError(f"{place}: {missing[0]} does not exist")
            key = hashlib.sha256(name.encode(errors="surrogateescape")).hexdigest()[:16]
            samples.setdefault(key, []).append([name, *map(str, paths), ""][:3])
    if not samples:
        raise PlanError(f"{sheet}: the table has no rows")
    return samples


def write_table(table: Path, rows: Iterable[Sequence[object]]) -> None:
    with table.open("w", newline="", encoding="utf-8", errors="surrogateescape") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(rows)


def write_manifest(manifest: Path, rows: Sequence[Row]) -> None:
    write_table(manifest, [HEADER, *((row.document, row.path, row.taxid) for row in rows)])


def yes_or_no(key: str, value: object) -> bool:
    """On the command line, Snakemake leaves most spellings of these as text."""
    if str(value).lower() not in ("yes", "true", "no", "false"):
        raise PlanError(f"{key} is yes or no, and not {value}")
    return str(value).lower() in ("yes", "true")


def symbols_of(rows: Iterable[Row]) -> int:
    return sum(row.estimated_symbols() for row in rows)


def cut_into_shards(manifest: Path, shard_symbols: int) -> list[list[Row]]:
    """Rows stay in order, so that merging the shards in order gives the plain build's bytes."""
    return fill_shards(manifest, ([row] for row in read_manifest(manifest)), shard_symbols)


def fill_shards(manifest: Path, pieces: Iterable[list[Row]], shard_symbols: int) -> list[list[Row]]:
    """Puts each piece whole into the last shard, or into a new one if it does not fit."""
    shards: list[list[Row]] = []
    filled = 0
    for piece in pieces:
        symbols = symbols_of(piece)
        # Empty files never get a shard to themselves: dret refuses to index nothing.
        if not shards or (filled > 0 and symbols > 0 and filled + symbols > shard_symbols):
            shards.append([])
            filled = 0
        shards[-1].extend(piece)
        filled += symbols
    if not shards:
        raise PlanError(f"{manifest}: the table has no rows")
    return shards


def subtrees(first: int, last: int, width: int) -> list[tuple[int, int]]:
    """The first and last shard of each input of the merge of the shards from `first` to `last`."""
    if width < 2:
        raise PlanError("merge_width must be at least 2")
    size = 1
    while size * width <= last - first:
        size *= width
    return [(start, min(start + size - 1, last)) for start in range(first, last + 1, size)]
