"""Splits files into byte ranges that can be read in any order, each without the others.

A file is divided into blocks of one length. Other processes read the blocks for no rows, each from
a guess at the state in which it starts, and tell in which state it ends. The planner follows that
chain from the start of the file. Where a block starts as the one before it ends, its end is a
certain cut. The other blocks are read again with better guesses, until the chain is whole.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import pyarrow as pa

from . import _native
from ._files import File
from ._job import Rows
from ._settings import Call, Settings

# A place between records: the bytes that bring a reader into the state there, and the gaps in
# them. Each gap is its place in those bytes, and the offset, lines and columns at which it ends.
# The last ends at the cut.
Cut: TypeAlias = tuple[bytes, list[tuple[int, int, int, int]]]
# Applies a function to some items, perhaps in other processes, and gives the results in order.
Spread: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]

# A file whose first records come later than this is read whole.
_HEAD_BYTES = 16 << 20
# The planner itself reads the heads of so many files, which is quicker than a job for them.
_FEW_FILES = 4


def _offset(cut: Cut | None) -> int:
    return cut[1][-1][1] if cut else 0


@dataclass(frozen=True)
class Range:
    file: File
    start: Cut | None
    end: Cut | None


@dataclass(frozen=True)
class Block:
    file: File
    start: Cut | None
    is_placed: bool
    """If not, `start` is only a state, whose place is the first tag with `name` after `begin`."""
    name: bytes
    begin: int
    end: int
    limit: int
    """How far it may be read in search of a cut."""
    piece_bytes: int


class Summary(NamedTuple):
    start: Cut
    end: Cut | None
    name: bytes
    """That of the start tag after `end`."""
    is_final: bool
    """Whether the rest of the file was searched for `end`."""


@dataclass(frozen=True)
class Work:
    """All that another process needs in order to read a block or a range."""

    settings: Settings
    call: Call

    def __reduce__(self) -> tuple[type["Work"], tuple[Settings, Call]]:
        return Work, (self.settings, self.call)

    @cached_property
    def job(self) -> _native.Job:
        return _native.Job(self.settings)

    def first_cut(self, block: Block) -> tuple[Cut, bytes] | None:
        with block.file.system.open_input_file(block.file.path) as source:
            if not _native.is_plain(source.read(64)):
                return None
        return next(iter(self._cuts(block)[1:]), None)

    def summarise(self, block: Block) -> Summary | None:
        cuts = self._cuts(block)
        end, name = cuts[1] if len(cuts) > 1 else (None, b"")
        return Summary(cuts[0][0], end, name, block.limit >= block.file.size) if cuts else None

    def _cuts(self, block: Block) -> list[Any]:
        with block.file.open() as source:
            return list(self.job.next_cut(source, block, self.call))

    def survey(self, one: Range) -> Any:
        with one.file.open() as source:
            (survey,) = self.job.survey(source, [one.start, one.end])
        return survey

    def read(self, one: Range) -> Iterator[pa.RecordBatch]:
        with one.file.open() as source:
            if one.start is None and one.end is None:
                yield from Rows(self.job.read([source], self.call))
            else:
                yield from Rows(self.job.read_range(source, [one.start, one.end], self.call))


def _moved(summary: Summary, end: Cut, start: Cut) -> Cut:
    """The `end` of a block, with its lines and columns counted on from the true `start`."""
    (_, offset, lines, columns), (*_, true_lines, true_columns) = summary.start[1][-1], start[1][-1]

    def move(at: int, place: int, line: int, column: int) -> tuple[int, int, int, int]:
        if place < offset:
            return at, place, line, column
        column += true_columns - columns if line == lines else 0
        return at, place, line + true_lines - lines, column

    return end[0], [move(*gap) for gap in end[1]]


class _Chain:
    """The certain cuts of one file, and what is known of the blocks after them."""

    def __init__(
        self, file: File, first: tuple[Cut, bytes], length: int, alike: Callable[[list[Cut]], bool]
    ) -> None:
        self.file, self.length, self._alike = file, length, alike
        self.cuts, self.name = [first[0]], first[1]
        self.summaries: dict[int, Summary | None] = {}

    def _are_alike(self, one: Cut, other: Cut) -> bool:
        return (one[0], one[1][:-1]) == (other[0], other[1][:-1]) or self._alike([one, other])

    def advance(self) -> list[Block]:
        """Takes the cuts that have become certain, and gives the blocks to read next."""
        at, name, is_placed, known = self.cuts[-1], self.name, True, len(self.cuts)
        begin = _offset(at) // self.length * self.length
        blocks: list[Block] = []
        while (end := begin + self.length) < self.file.size:
            # Guesses that keep failing must not have the whole file read in each round.
            if self.summaries and len(blocks) > 4 * (len(self.cuts) - known):
                break
            found = self.summaries.get(begin)
            is_there = found is not None and is_placed and _offset(found.start) == _offset(at)
            fits = found and (is_there or not is_placed) and self._are_alike(found.start, at)
            if not fits or (found and not (blocks or found.end or found.is_final)):
                limit = end + self.length if blocks else self.file.size
                piece_bytes = _piece_bytes(self.length)
                blocks.append(Block(self.file, at, is_placed, name, begin, end, limit, piece_bytes))
            if not found or not found.end:
                if not blocks:
                    break
                begin, is_placed = end, False
                continue
            after = _moved(found, found.end, at) if is_there else found.end
            if not fits and self._are_alike(found.start, found.end):
                # A block that has left one state as it was is likely to leave another so.
                after = at[0], [*at[1][:-1], (len(at[0]), *after[1][-1][1:])]
            at, name, is_placed = after, found.name, True
            begin = _offset(at) // self.length * self.length
            if not blocks:
                self.cuts.append(at)
                self.name = name
        return blocks


def _piece_bytes(length: int) -> int:
    return max(length // 4, 1)


def spread_here(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    return [function(item) for item in items]


def plan(work: Work, files: list[File], length: int, spread: Spread) -> list[Range]:
    """Ranges of about this `length` that cover the files, in order."""
    large = [n for n, file in enumerate(files) if file.size > length and work.job.splits]
    heads = [
        Block(files[n], None, True, b"", 0, 0, _HEAD_BYTES, _piece_bytes(length)) for n in large
    ]
    firsts = (spread_here if len(heads) <= _FEW_FILES else spread)(work.first_cut, heads)
    chains = {
        n: _Chain(files[n], first, length, lambda cuts: work.job.are_alike(cuts, work.call))
        for n, first in zip(large, firsts, strict=True)
        if first
    }
    unfinished = list(chains.values())
    while tasks := [(chain, block) for chain in unfinished for block in chain.advance()]:
        summaries = spread(work.summarise, [block for _, block in tasks])
        for (chain, block), summary in zip(tasks, summaries, strict=True):
            chain.summaries[block.begin] = summary
        unfinished = list(dict.fromkeys(chain for chain, _ in tasks))
    ranges = []
    for n, file in enumerate(files):
        cuts: list[Cut | None] = [None, *(chains[n].cuts[1:] if n in chains else []), None]
        ranges += [Range(file, start, end) for start, end in pairwise(cuts)]
    return ranges
