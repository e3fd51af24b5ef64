"""What a query is compiled from. It is plain data, so that it can be sent to other processes."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol, TypeAlias


class BinaryFile(Protocol):
    def read(self, size: int, /) -> bytes: ...


Source: TypeAlias = str | os.PathLike[str] | BinaryFile
Variable: TypeAlias = str | float | bool

# A place between records: the bytes that bring a reader into the state there, and the gaps in
# them. Each gap is its place in those bytes, and the offset, lines and columns at which it ends.
# The last ends at the cut.
Cut: TypeAlias = tuple[bytes, list[tuple[int, int, int, int]]]


@dataclass(frozen=True)
class Settings:
    query: str
    fields: list[tuple[str, str]]
    types: list[tuple[str, str]]
    namespaces: dict[str, str]
    variables: dict[str, Variable]
    lang: str
    recover: bool

    @classmethod
    def of(
        cls,
        query: str,
        fields: Mapping[str, str] | None = None,
        types: Mapping[str, str] | None = None,
        namespaces: Mapping[str, str] | None = None,
        variables: Mapping[str, Variable] | None = None,
        lang: str = "xpath",
        recover: bool = False,
    ) -> "Settings":
        return cls(
            query,
            list((fields or {"value": "."}).items()),
            list((types or {}).items()),
            # lxml spells the default namespace with `None`.
            {prefix or "": uri for prefix, uri in (namespaces or {}).items()},
            dict(variables or {}),
            lang,
            bool(recover),
        )


def cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
