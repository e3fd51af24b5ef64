"""A data source for Spark 4. After `register(spark)`, it is `spark.read.format("xpathc")`."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
from pyspark.sql import SparkSession
from pyspark.sql.datasource import DataSource, DataSourceReader, InputPartition
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import StructType

from . import _files, _native, _ranges
from ._query import Settings

__all__ = ["XPathDataSource", "register"]

_OBJECTS = ("fields", "types", "namespaces", "variables")
_OPTIONS = ("query", *_OBJECTS, "lang", "recover", "cuts", "split_bytes", "path", "paths")
_SPLIT_BYTES = 64 << 20


def register(spark: SparkSession) -> None:
    """Makes the format "xpathc" known to this session."""
    spark.dataSource.register(XPathDataSource)


class XPathDataSource(DataSource):
    """A row for each node that a query selects, in files, folders or globs.

    Options:
        query, lang, recover: As for `xpathc.read`.
        fields, types, namespaces, variables: Likewise, each as a JSON object.
        split_bytes: The length of the ranges that a plain file is split into.
        cuts: "guess", where a wrong guess fails the job, or "exact", where the planner first reads
            each large file once.
    """

    @classmethod
    def name(cls) -> str:
        return "xpathc"

    def schema(self) -> StructType:
        return from_arrow_schema(_native.Query(_settings(self.options)).schema)

    def reader(self, schema: StructType) -> DataSourceReader:
        own = self.schema()
        if schema.simpleString() != own.simpleString():
            raise ValueError(f"the options `fields` and `types` give {own.simpleString()}")
        return _Reader(self.options)


def _choice(options: Mapping[str, str], name: str, *choices: str) -> str:
    value = str(options.get(name, choices[0])).lower()
    if value not in choices:
        raise ValueError(f"the option `{name}` has to be {' or '.join(choices)}, not {value!r}")
    return value


def _object(options: Mapping[str, str], name: str) -> dict[str, Any]:
    try:
        value = json.loads(options.get(name, "{}"))
    except json.JSONDecodeError as error:
        raise ValueError(f"the option `{name}` is not JSON: {error}") from None
    if not isinstance(value, dict):
        raise TypeError(f"the option `{name}` has to be a JSON object")
    return value


def _settings(options: Mapping[str, str]) -> Settings:
    for name in options:
        if name.lower() not in _OPTIONS:
            raise ValueError(f"`{name}` is not an option; they are {', '.join(_OPTIONS)}")
    if "query" not in options:
        raise ValueError("the option `query` is needed")
    fields, types, namespaces, variables = (_object(options, name) for name in _OBJECTS)
    lang, recover = options.get("lang", "xpath"), _choice(options, "recover", "false", "true")
    return Settings.of(
        options["query"], fields, types, namespaces, variables, lang, recover == "true"
    )


@dataclass
class _Partition(InputPartition):
    ranges: list[_ranges.Range]


class _Reader(DataSourceReader):
    def __init__(self, options: Mapping[str, str]) -> None:
        self.settings = _settings(options)
        self.locations: list[str] = json.loads(options.get("paths", "[]"))
        self.locations += [options["path"]] if "path" in options else []
        self.exactly = _choice(options, "cuts", "guess", "exact") == "exact"
        self.length = int(options.get("split_bytes", _SPLIT_BYTES))
        if not self.locations:
            raise ValueError("give `load` a path")
        if self.length < 1:
            raise ValueError("the option `split_bytes` has to be at least 1")

    def partitions(self) -> Sequence[InputPartition]:
        query = _native.Query(self.settings)
        files = [file for location in self.locations for file in _files.find(location)]
        # A file that two of the paths name is read once.
        unique = {(file.system.type_name, file.path): file for file in files}.values()
        plans = (_ranges.plan(query, file, self.length, self.exactly) for file in unique)
        return [_Partition([one]) for plan in plans for one in plan] or [_Partition([])]

    def read(self, partition: InputPartition) -> Iterator[pa.RecordBatch]:
        assert isinstance(partition, _Partition)
        query = _native.Query(self.settings)
        for one in partition.ranges:
            yield from one.read(query)
