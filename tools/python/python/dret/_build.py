"""Building an index."""

import warnings
from collections.abc import Iterable
from os import PathLike
from typing import Literal, TypeAlias

from ._index import Index, Letters
from ._native import Builder

File: TypeAlias = str | PathLike[str]


def _files(files: File | Iterable[File]) -> list[File]:
    return [files] if isinstance(files, str | PathLike) else list(files)


def build(
    inputs: File | Iterable[File] = (),
    *,
    output: File,
    records: Iterable[tuple[Letters, Letters, Letters]] = (),
    indexes: File | Iterable[File] = (),
    manifest: File | None = None,
    alphabet: Literal["dna", "protein", "text"] | None = None,
    methods: str | Iterable[str] = (),
    per_record: bool = False,
    taxonomy: File | None = None,
    taxids: File | None = None,
    memory: int | None = None,
    tmp_dir: File | None = None,
    threads: int = 0,
) -> Index:
    """Writes an index to `output`, and opens it. An older file there stays whole unless the build succeeds.

    Documents come from `indexes` to merge, then `inputs` (files and folders) and `manifest` as `dret build`
    reads them, and then `records`, each a (document, record name, letters). Those of one name join. `records`
    alone need an `alphabet`. The other options are those of `dret build`: `methods` may be "all", `memory` is
    in bytes, and 0 `threads` are one per core. Notes, such as a skipped file, become warnings.

    The GIL is released, but Ctrl-C is answered only between the reading and the sorting, or at the end.
    """
    methods = methods.split(",") if isinstance(methods, str) else list(methods)
    builder = Builder(output, alphabet, methods, per_record, taxonomy, taxids, memory, tmp_dir, threads)
    try:
        for index in _files(indexes):
            builder.add_index(index)
        if paths := _files(inputs):
            builder.add_paths(paths)
        if manifest is not None:
            builder.add_manifest(manifest)
        for document, name, letters in records:
            builder.add_record(document, name, letters)
        builder.finish()
    finally:
        for note in builder.close():
            warnings.warn(note, stacklevel=2)
    return Index(output)
