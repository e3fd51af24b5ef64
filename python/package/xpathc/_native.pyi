from collections.abc import Iterator
from typing import Any, TypeAlias

import pyarrow as pa

from ._ranges import Block, Cut
from ._settings import Call, Settings
from ._sources import Opened

# What the records of a range have been seen to hold.
Survey: TypeAlias = list[Any]

class Job:
    """The calls that read rows give what `Rows` takes. Those on ranges are for a single table."""

    def __init__(self, settings: Settings) -> None: ...
    @property
    def warnings(self) -> list[str]: ...
    def read(self, sources: list[Opened], call: Call) -> Iterator[Any]: ...
    def read_column(self, chunks: list[pa.Array], is_text: bool, call: Call) -> Iterator[Any]: ...
    def schema(self, call: Call) -> pa.Schema: ...
    @property
    def splits(self) -> bool:
        """Whether a file may have cuts."""

    def next_cut(
        self, source: Opened, block: Block, call: Call
    ) -> Iterator[tuple[Cut | None, bytes]]:
        """The cuts at which a block starts and ends, if found, each with the name that follows."""

    def are_alike(self, cuts: list[Cut], call: Call) -> bool:
        """Whether runs from two cuts would make the same of what follows."""

    def read_range(self, source: Opened, cuts: list[Cut | None], call: Call) -> Iterator[Any]: ...
    def survey(self, source: Opened, cuts: list[Cut | None]) -> Iterator[Survey]: ...
    def inferred(self, surveys: list[Survey], call: Call) -> str:
        """The query file with the fields that the surveys come to."""

def cores() -> int: ...
def is_plain(head: bytes) -> bool: ...
