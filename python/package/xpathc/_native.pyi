from collections.abc import Iterator

import pyarrow as pa

from ._query import Cut, Settings, Source

class Query:
    def __init__(self, settings: Settings) -> None: ...
    @property
    def schema(self) -> pa.Schema: ...
    @property
    def warnings(self) -> list[str]: ...
    def splits(self, exactly: bool) -> bool:
        """Whether cuts can be guessed, or with `exactly` whether there may be any."""

    def read(self, source: Source, jobs: int) -> Iterator[pa.RecordBatch]:
        """The rows of a whole document, which may be compressed."""

    def read_range(
        self, source: Source, start: Cut | None, end: Cut | None, is_guess: bool
    ) -> Iterator[pa.RecordBatch]:
        """The rows between two cuts. `source` stands at the first. A wrong `end` is `WrongCut`."""

    def find_cuts(
        self, source: Source, apart: int, piece_bytes: int, jobs: int
    ) -> Iterator[tuple[Cut, bytes]]:
        """Certain cuts, each with the name of the start tag that follows."""

def find_cut(bytes: bytes, name: bytes) -> int | None: ...
def is_compressed(head: bytes) -> bool: ...
