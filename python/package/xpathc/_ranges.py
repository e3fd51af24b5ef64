"""Splits a file into byte ranges that different processes read.

The planner reads the head of the file, up to a place between two records. It guesses that the same
state holds before the first such record after each multiple of the range's length. Each range
verifies the cut at its end, so if all succeed, every cut was right.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import pyarrow as pa

from . import _native
from ._errors import Error, WrongCut
from ._files import File
from ._query import Cut, cores

# A file whose first records come later than this is read whole.
_HEAD_BYTES = 16 << 20
_SEARCH_BYTES = 64 << 10


def _offset(cut: Cut) -> int:
    return cut[1][-1][1]


@dataclass(frozen=True)
class Range:
    file: File
    start: Cut | None
    end: Cut | None
    is_guessed: bool

    def read(self, query: _native.Query) -> Iterator[pa.RecordBatch]:
        with self.file.system.open_input_file(self.file.path) as source:
            if source.size() != self.file.size:
                raise Error(f"{self.file.path}: it has changed since the job was planned", "io")
            try:
                if self.start is None and self.end is None:
                    yield from query.read(source, 1)
                else:
                    source.seek(_offset(self.start) if self.start else 0)
                    yield from query.read_range(source, self.start, self.end, self.is_guessed)
            except Error as error:
                raise self._explain(error) from None

    def _explain(self, error: Error) -> Error:
        place, advice = self.file.path, ""
        lines_are_known = not (self.is_guessed and self.start)
        if self.is_guessed and self.start:
            place += f", with lines counted from byte {_offset(self.start)}"
        if self.is_guessed and (self.start or isinstance(error, WrongCut)):
            advice = (
                "; cuts are guessed, and a guess is wrong in a comment, in a nested record or"
                ' under other ancestors: set the option cuts="exact" to plan them by one pass'
            )
        if isinstance(error, WrongCut) and self.end:
            at = _offset(self.end)
            message = f"{self.file.path}: the cut at byte {at} is not between records{advice}"
            return Error(message, offset=at)
        line, column = (error.line, error.column) if lines_are_known else (None, None)
        return Error(f"{place}: {error}{advice}", error.kind, line, column, error.offset)


def plan(query: _native.Query, file: File, length: int, exactly: bool) -> list[Range]:
    """Ranges of about this `length` that cover the file."""
    cuts: list[Cut] = []
    if file.size > length and query.splits(exactly):
        # A fault in the file is left for the range that has it, which reports it in its place.
        with file.system.open_input_file(file.path) as source, suppress(Error):
            if not _native.is_compressed(source.read(16)):
                source.seek(0)
                cuts.extend((_exact_cuts if exactly else _guessed_cuts)(query, source, length))
    ends: list[Cut | None] = [None, *cuts, None]
    is_guessed = bool(cuts) and not exactly
    return [Range(file, start, end, is_guessed) for start, end in pairwise(ends)]


def _exact_cuts(query: _native.Query, source: pa.NativeFile, length: int) -> Iterator[Cut]:
    return (cut for cut, _ in query.find_cuts(source, length, max(length // 4, 1), cores()))


def _guessed_cuts(query: _native.Query, source: pa.NativeFile, length: int) -> Iterator[Cut]:
    size = source.size()
    found = next(query.find_cuts(source.get_stream(0, min(_HEAD_BYTES, size)), 1, length, 1), None)
    if found is None:
        return
    (head, gaps), name = found
    first = _offset((head, gaps))
    for start in range(first + length, size, length):
        offset = _search(source, start, min(start + length, size), name)
        if offset is not None:
            yield head, [*gaps[:-1], (len(head), offset, 0, 0)]


def _search(source: pa.NativeFile, start: int, end: int, name: bytes) -> int | None:
    """The first cut from `start` to `end`. One at the edge of a block may be missed."""
    block = _SEARCH_BYTES
    while start < end:
        found = _native.find_cut(source.read_at(min(block, end - start), start), name)
        if found is not None:
            return start + found
        start, block = start + block, min(2 * block, _HEAD_BYTES)
    return None
