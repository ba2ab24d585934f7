"""Cuts a manifest into shards that keep each genus together, where it fits into one.

A read then has its matches in one shard as a rule, and the others are done with it quickly.
"""

import re
import tarfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import plan

NODES = "nodes.dmp"
# No lineage is nearly as long, so this only ends a circle in a damaged dump.
MOST_ANCESTORS = 200


def lines_of_nodes(taxonomy: Path) -> Iterator[bytes]:
    """From a folder or an archive. There are none if it has no such file, which the build will report."""
    if taxonomy.is_dir():
        if (taxonomy / NODES).is_file():
            with (taxonomy / NODES).open("rb") as file:
                yield from file
    elif zipfile.is_zipfile(taxonomy):
        with zipfile.ZipFile(taxonomy) as archive:
            for name in (name for name in archive.namelist() if Path(name).name == NODES):
                yield from archive.open(name)
    elif tarfile.is_tarfile(taxonomy):
        with tarfile.open(taxonomy) as tar:
            for member in (member for member in tar if Path(member.name).name == NODES):
                yield from tar.extractfile(member) or ()


def genera_of(taxids: Iterable[str], taxonomy: Path) -> dict[str, str]:
    """The taxid of the genus at or above each taxid that has one."""
    parents: dict[bytes, bytes] = {}
    genera: set[bytes] = set()
    for fields in ([field.strip() for field in line.split(b"|", 3)] for line in lines_of_nodes(taxonomy)):
        if len(fields) > 2:
            parents[fields[0]] = fields[1]
            if fields[2] == b"genus":
                genera.add(fields[0])
    found = {}
    for taxid in taxids:
        node = taxid.encode(errors="replace")
        for _ in range(MOST_ANCESTORS):
            if node in genera:
                found[taxid] = node.decode()
                break
            node = parents.get(node, node)
    return found


def grouped(rows: Iterable[plan.Row], key: Callable[[plan.Row], str]) -> list[list[plan.Row]]:
    """In the order of each group's first row."""
    groups: dict[str, list[plan.Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return list(groups.values())


def cut_into_shards(manifest: Path, shard_symbols: int, taxonomy: Path | None) -> list[list[plan.Row]]:
    """A genus that is too large is cut between its documents, and such a document between its rows."""
    rows = list(plan.read_manifest(manifest))
    taxids = {row.document: row.taxid for row in rows if row.has_taxid()}
    genera = genera_of(taxids.values(), taxonomy) if taxonomy else {}

    def genus(row: plan.Row) -> str:
        # Without a taxon, a name such as Escherichia_coli starts with the genus.
        return genera.get(taxids.get(row.document, "")) or "named " + re.split("[ _]", row.document)[0]

    def pieces() -> Iterator[list[plan.Row]]:
        for of_genus in grouped(rows, genus):
            fits = plan.symbols_of(of_genus) <= shard_symbols
            for piece in [of_genus] if fits else grouped(of_genus, lambda row: row.document):
                yield from [piece] if plan.symbols_of(piece) <= shard_symbols else ([row] for row in piece)

    return plan.fill_shards(manifest, pieces(), shard_symbols)
