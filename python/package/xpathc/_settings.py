"""What a job is compiled from. It is plain data, so that it can be sent to other processes."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypedDict

from . import _native

# More threads than this would only take memory.
_MOST_JOBS = 256


class Field(TypedDict, total=False):
    """A field that has more to say than its query, as in a query file."""

    query: str
    type: str
    list: bool
    key: str
    fields: Mapping[str, str | Field]


Fields: TypeAlias = Mapping[str, "str | Field"] | Literal["auto"]
Variable: TypeAlias = str | float | bool


class Options(TypedDict, total=False):
    """How queries are compiled and documents are read. Each is like the flag of `xpathc run`."""

    namespaces: Mapping[str, str] | None
    """The URI of each prefix. The prefix "" is for elements without one."""
    variables: Mapping[str, Variable] | None
    """The value of each `$name`."""
    lang: str
    """It is "xpath" for XPath 1.0, or "xpath3"."""
    ignore_ns: bool
    trim: bool
    null_values: Sequence[str]
    on_bad_value: Literal["fail", "null", "skip"]
    keep_going: bool
    """A bad document is a warning. The rows before its fault are kept."""
    members: Sequence[str]
    """Globs for the members of archives that are read."""
    recover: bool
    multi: bool
    trusted: bool
    encoding: str
    dtd: Sequence[str | os.PathLike[str]]
    max_depth: int
    max_tag_bytes: int | str
    max_entity_ratio: int
    max_buffer_bytes: int | str


def _listed(value: object) -> list[str]:
    """One string stands for a list of it, and not for its letters."""
    many = isinstance(value, Sequence) and not isinstance(value, str)
    return [str(item) for item in value] if many else [str(value)]  # type: ignore[attr-defined]


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(one)}" for key, one in value.items()) + "}"
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    raise TypeError(f"a query or a part of a field has to be a string or a mapping, not {value!r}")


@dataclass(frozen=True)
class Settings:
    file: bytes
    """A query file."""
    file_name: str | None
    types: list[tuple[str, str]]
    namespaces: dict[str, str]
    variables: dict[str, Variable]
    lang: str
    ignore_ns: bool
    trim: bool
    null_values: list[str]
    on_bad_value: str
    keep_going: bool
    members: list[str]
    reading_flags: list[tuple[str, str]]
    skips_empty: bool = False

    @classmethod
    def of_table(
        cls,
        query: str,
        fields: Fields | None,
        types: Mapping[str, str] | None,
        options: Mapping[str, Any],
    ) -> Settings:
        table: dict[str, object] = {"rows": query}
        if fields != "auto":
            table["fields"] = fields or {"value": "."}
        return cls.of(f"tables.rows = {_toml(table)}".encode(), None, types, options)

    @classmethod
    def of(
        cls,
        file: bytes,
        file_name: str | None,
        types: Mapping[str, str] | None,
        options: Mapping[str, Any],
    ) -> Settings:
        for name in options.keys() - Options.__annotations__:
            raise TypeError(f"`{name}` is not an option")
        given = {name: one for name, one in options.items() if one is not None and one is not False}
        return cls(
            file,
            file_name,
            list((types or {}).items()),
            # lxml spells the default namespace with `None`.
            {prefix or "": uri for prefix, uri in given.pop("namespaces", {}).items()},
            dict(given.pop("variables", {})),
            given.pop("lang", "xpath"),
            bool(given.pop("ignore_ns", False)),
            bool(given.pop("trim", False)),
            _listed(given.pop("null_values", [])),
            given.pop("on_bad_value", "fail"),
            bool(given.pop("keep_going", False)),
            _listed(given.pop("members", [])),
            [
                (name, one)
                for name, value in given.items()
                if value or name.startswith("max_")
                for one in _listed(value)
            ],
        )


@dataclass(frozen=True)
class Call:
    """What may differ from one source to the next."""

    jobs: int = 1
    has_rejects: bool = False
    filename: bool = False
    line_number: bool = False
    limit: int | None = None

    @classmethod
    def of(
        cls,
        jobs: int | None,
        has_rejects: bool,
        filename: bool = False,
        line_number: bool = False,
        limit: int | None = None,
    ) -> Call:
        if jobs is not None and jobs < 1:
            raise ValueError("jobs has to be at least 1")
        if limit is not None and limit < 0:
            raise ValueError("limit cannot be negative")
        jobs = min(jobs or _native.cores(), _MOST_JOBS)
        return cls(jobs, has_rejects, bool(filename), bool(line_number), limit)
