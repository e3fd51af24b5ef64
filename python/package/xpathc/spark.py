"""A data source for Spark 4. After `register(spark)`, it is `spark.read.format("xpathc")`."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pyarrow as pa
from pyspark.sql import SparkSession
from pyspark.sql.datasource import DataSource, DataSourceReader, InputPartition
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import StructType

from . import _executors, _files, _ranges
from ._errors import warn
from ._settings import Call, Options, Settings

__all__ = ["XPathDataSource", "register"]

_JSON = {
    **dict.fromkeys(["fields", "types", "namespaces", "variables"], dict),
    **dict.fromkeys(["null_values", "members", "dtd", "paths"], list),
}
_SWITCHES = "filename line_number ignore_ns trim keep_going recover multi trusted".split()
_OWN = "query fields types filename line_number split_bytes cuts path paths".split()
_SPLIT_BYTES = 128 << 20


def register(spark: SparkSession) -> None:
    """Makes the format "xpathc" known to this session."""
    # Spark Connect has no context, and plans on another machine.
    has_context = not type(spark).__module__.startswith("pyspark.sql.connect")
    listening = _executors.listen() if has_context else _executors.Executors()

    class Registered(XPathDataSource):
        executors = listening

    spark.dataSource.register(Registered)


class XPathDataSource(DataSource):
    """A row for each node that a query selects, in files, folders or globs.

    Its options are the arguments of `xpathc.read`, with mappings and lists as JSON, and
    `split_bytes`, which is the length of the ranges that a plain file is split into.
    """

    executors = _executors.Executors()

    @classmethod
    def name(cls) -> str:
        return "xpathc"

    # Spark keeps the instance that has given the schema, so fields are inferred once.
    @cached_property
    def _reader(self) -> "_Reader":
        return _Reader(_parsed(self.options), self.executors)

    def schema(self) -> StructType:
        work = self._reader.work
        schema = work.job.schema(work.call)
        return from_arrow_schema(schema, prefer_timestamp_ntz=True)

    def reader(self, schema: StructType) -> DataSourceReader:
        own = self.schema()
        if schema.simpleString() != own.simpleString():
            raise ValueError(f"the options `fields` and `types` give {own.simpleString()}")
        return self._reader


def _value(name: str, text: str) -> Any:
    if name in _SWITCHES:
        if text.lower() not in ("false", "true"):
            raise ValueError(f"the option `{name}` has to be false or true, not {text!r}")
        return text.lower() == "true"
    if name not in _JSON or (name, text) == ("fields", "auto"):
        return text
    try:
        value = json.loads(text)
    except json.JSONDecodeError as error:
        raise ValueError(f"the option `{name}` is not JSON: {error}") from None
    if not isinstance(value, _JSON[name]):
        kind = "object" if _JSON[name] is dict else "array"
        raise TypeError(f"the option `{name}` has to be a JSON {kind}")
    return value


def _parsed(options: Mapping[str, str]) -> dict[str, Any]:
    known = [*_OWN, *Options.__annotations__]
    for name in options:
        if name.lower() not in known:
            raise ValueError(f"`{name}` is not an option; they are {', '.join(known)}")
    if "query" not in options:
        raise ValueError("the option `query` is needed")
    return {name.lower(): _value(name.lower(), str(text)) for name, text in options.items()}


@dataclass
class _Partition(InputPartition):
    ranges: list[_ranges.Range]


class _Reader(DataSourceReader):
    def __init__(self, options: dict[str, Any], executors: _executors.Executors) -> None:
        self.executors = executors
        self.locations: list[str] = options.get("paths", [])
        self.locations += [options["path"]] if "path" in options else []
        self.length = int(options.get("split_bytes", _SPLIT_BYTES))
        if not self.locations:
            raise ValueError("give `load` a path")
        if self.length < 1:
            raise ValueError("the option `split_bytes` has to be at least 1")
        call = Call.of(1, False, options.get("filename", False), options.get("line_number", False))
        shared = {name: value for name, value in options.items() if name not in _OWN}

        def work(fields: Any, types: Any) -> _ranges.Work:
            settings = Settings.of_table(options["query"], fields, types, shared)
            return _ranges.Work(replace(settings, skips_empty=True), call)

        self.work = work(options.get("fields"), options.get("types"))
        for warning in self.work.job.warnings:
            warn(warning)
        if options.get("fields") == "auto":
            surveys = executors.spread(self.work.survey, self._plan(work(None, None)))
            file = self.work.job.inferred(surveys, call).encode()
            self.work = replace(
                self.work, settings=replace(self.work.settings, file=file, types=[])
            )

    def _plan(self, work: _ranges.Work) -> list[_ranges.Range]:
        return _ranges.plan(work, _files.find(self.locations), self.length, self.executors.spread)

    def partitions(self) -> Sequence[InputPartition]:
        return [_Partition([one]) for one in self._plan(self.work)] or [_Partition([])]

    def read(self, partition: InputPartition) -> Iterator[pa.RecordBatch]:
        assert isinstance(partition, _Partition)
        for one in partition.ranges:
            yield from self.work.read(one)
