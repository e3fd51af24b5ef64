"""Streaming XPath into Arrow: `xpathc.read` for one file, and `xpathc.spark` for a cluster."""

import importlib
from collections.abc import Mapping
from types import ModuleType

import pyarrow as pa

from . import _errors, _native
from ._errors import Error, QueryError, XPathWarning
from ._query import Settings, Source, Variable, cores

__all__ = ["Error", "QueryError", "XPathWarning", "read"]


def read(
    source: Source,
    query: str,
    fields: Mapping[str, str] | None = None,
    types: Mapping[str, str] | None = None,
    *,
    namespaces: Mapping[str, str] | None = None,
    variables: Mapping[str, Variable] | None = None,
    lang: str = "xpath",
    recover: bool = False,
    jobs: int | None = None,
) -> pa.RecordBatchReader:
    """Reads a row for each node that `query` selects, as the batches are asked for.

    Args:
        source: A path or a binary file object. It may be gzip, bzip2, xz or zstd.
        query: The nodes that are rows.
        fields: Each column's name and its query from the row's node. A name that ends in `[]`
            takes a list of all nodes. Without fields, the one column `value` has the node's text.
        types: The type of a column: "string", "int", "float", "bool", "date" or "timestamp".
        namespaces: The URI of each prefix. The prefix "" is for elements without one.
        variables: The value of each `$name`.
        lang: "xpath" for XPath 1.0, or "xpath3".
        recover: Read ill-formed XML as far as its meaning is plain, with an `XPathWarning`.
        jobs: How many threads parse. The default is one for each core.

    Raises:
        QueryError: At once, for a mistake in the query, a field or a type.
        Error: While reading, after the rows that come before the fault.
    """
    if jobs is not None and jobs < 1:
        raise ValueError("jobs has to be at least 1")
    settings = Settings.of(query, fields, types, namespaces, variables, lang, recover)
    compiled = _native.Query(settings)
    for warning in compiled.warnings:
        _errors.warn(warning)
    return pa.RecordBatchReader.from_batches(
        compiled.schema, compiled.read(source, jobs or cores())
    )


def __getattr__(name: str) -> ModuleType:
    # PySpark is optional, and slow to import.
    if name == "spark":
        return importlib.import_module(".spark", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
