"""A compiled table, and the rows that come of it."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

import pyarrow as pa

from . import _native
from ._errors import warn
from ._settings import Call, Settings
from ._sources import Sources, open_all

Rejects: TypeAlias = Callable[[dict[str, Any]], object]


class Rows(Iterator[pa.RecordBatch]):
    """The batches that the native half finds. It passes on the warnings and the rejects among them.

    It is no generator, since an error has to be raised again by each later call.
    """

    def __init__(self, found: Iterator[Any], rejects: Rejects | None = None) -> None:
        self._found, self._rejects = found, rejects
        self.schemas: dict[str, pa.Schema] = next(found)

    def _next(self) -> tuple[str, pa.RecordBatch]:
        for item in self._found:
            if isinstance(item, tuple):
                return item
            if isinstance(item, str):
                warn(item)
            elif self._rejects is not None:
                for line in item.splitlines():
                    self._rejects(json.loads(line))
        raise StopIteration

    def __next__(self) -> pa.RecordBatch:
        return self._next()[1]

    def into_tables(self) -> dict[str, pa.Table]:
        batches: dict[str, list[pa.RecordBatch]] = {name: [] for name in self.schemas}
        for name, batch in iter(self._next, None):
            batches[name].append(batch)
        return {
            name: pa.Table.from_batches(batches[name], schema)
            for name, schema in self.schemas.items()
        }


class Job:
    """What `xpathc.compile` gives. Threads can share it, and it can be pickled."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._native = _native.Job(settings)
        for warning in self._native.warnings:
            warn(warning)

    def __reduce__(self) -> tuple[type[Job], tuple[Settings]]:
        return Job, (self._settings,)

    def _read(self, source: Sources, call: Call, rejects: Rejects | None) -> Rows:
        return Rows(self._native.read(open_all(source), call), rejects)

    def read(
        self,
        source: Sources,
        *,
        filename: bool = False,
        line_number: bool = False,
        limit: int | None = None,
        rejects: Rejects | None = None,
        jobs: int | None = None,
    ) -> pa.RecordBatchReader:
        """Reads the rows of a source, as the batches are asked for.

        Args:
            source: The path of a file or a folder, a binary file object, or a list of those. Files
                may be compressed, and may be archives.
            filename: Adds the column `file`.
            line_number: Adds the column `line`.
            limit: Stops after so many rows.
            rejects: Is called with the file, line, field and value of each bad value.
            jobs: How many threads parse. The default is one for each core.

        Raises:
            Error: While reading, after the rows that come before the fault.
        """
        call = Call.of(jobs, rejects is not None, filename, line_number, limit)
        rows = self._read(source, call, rejects)
        (schema,) = rows.schemas.values()
        return pa.RecordBatchReader.from_batches(schema, rows)

    def read_column(
        self,
        documents: pa.Array | pa.ChunkedArray | Iterable[str | bytes | None],
        *,
        line_number: bool = False,
        rejects: Rejects | None = None,
        jobs: int | None = None,
    ) -> pa.Table:
        """Reads a column of strings or bytes, each of which is a document or null.

        The table's first column, `row`, has the index of the document that each record is in.
        """
        chunks, is_text = _as_binary(documents)
        call = Call.of(jobs, rejects is not None, line_number=line_number)
        rows = Rows(self._native.read_column(chunks, is_text, call), rejects)
        (table,) = rows.into_tables().values()
        return table


def _as_binary(documents: Any) -> tuple[list[pa.Array], bool]:
    """The chunks of a column as `large_binary`, and whether they were strings."""
    if isinstance(documents, str | bytes):
        raise TypeError("a column is a list or an array of documents, and this is one document")
    if hasattr(documents, "__arrow_c_stream__"):
        column = pa.chunked_array(documents)
    else:
        array = documents if isinstance(documents, pa.Array) else pa.array(documents)
        column = array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])
    kind = str(column.type.value_type if pa.types.is_dictionary(column.type) else column.type)
    if kind.removeprefix("large_").removesuffix("_view") not in ("string", "binary", "null"):
        raise TypeError(f"the documents have to be strings or bytes, not {column.type}")
    return column.cast(pa.large_binary()).chunks, "string" in kind
