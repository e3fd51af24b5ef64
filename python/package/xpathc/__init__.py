"""Streaming XPath into Arrow: `xpathc.read` on one machine, and `xpathc.spark` for a cluster."""

from __future__ import annotations

import importlib
import os
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import pyarrow as pa

from ._errors import Error, QueryError, XPathWarning
from ._job import Job, Rejects
from ._settings import Call, Field, Fields, Options, Settings
from ._sources import Sources

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = [
    "Error",
    "Field",
    "Job",
    "Options",
    "QueryError",
    "XPathWarning",
    "compile",
    "read",
    "read_tables",
]


def compile(
    query: str,
    fields: Fields | None = None,
    types: Mapping[str, str] | None = None,
    **options: Unpack[Options],
) -> Job:
    """Compiles a table once, for any number of sources.

    Args:
        query: The nodes that are rows.
        fields: Each column's name, and its query from the row's node or a `Field`. A name that
            ends in `[]` takes a list of all nodes. With "auto" they are inferred from each source.
            Without fields, the one column `value` has the node's text.
        types: The type of a column, such as "int" or "date". One within another has a dotted name.
        options: See `Options`.

    Raises:
        QueryError: For a mistake in the query, a field, a type or an option's value.
    """
    return Job(Settings.of_table(query, fields, types, options))


def read(
    source: Sources,
    query: str,
    fields: Fields | None = None,
    types: Mapping[str, str] | None = None,
    *,
    filename: bool = False,
    line_number: bool = False,
    limit: int | None = None,
    rejects: Rejects | None = None,
    jobs: int | None = None,
    **options: Unpack[Options],
) -> pa.RecordBatchReader:
    """Reads a row for each node that `query` selects. It is `compile` and then `Job.read`."""
    return compile(query, fields, types, **options).read(
        source, filename=filename, line_number=line_number, limit=limit, rejects=rejects, jobs=jobs
    )


def read_tables(
    source: Sources,
    query_file: str | os.PathLike[str],
    *,
    filename: bool = False,
    line_number: bool = False,
    limit: int | None = None,
    rejects: Rejects | None = None,
    jobs: int | None = None,
    **options: Unpack[Options],
) -> dict[str, pa.Table]:
    """Reads all the `[tables]` of a query file in one pass. The rest is as for `read`."""
    settings = Settings.of(Path(query_file).read_bytes(), os.fspath(query_file), None, options)
    call = Call.of(jobs, rejects is not None, filename, line_number, limit)
    return Job(settings)._read(source, call, rejects).into_tables()


def __getattr__(name: str) -> ModuleType:
    # PySpark is optional, and slow to import.
    if name == "spark":
        return importlib.import_module(".spark", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
