"""A table's body, column by column, with each different cell looked at once."""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count, dropwhile, islice, repeat, zip_longest

import numpy as np

from ..._util.arrays import Ints, Mask
from ..._util.errors import InstanceError
from .grid import Grid, Row, trimmed
from .problems import PlacedError, quoted
from .text import pieces_of
from .words import NOTHING, cell_word

# Some rows: their numbers, and their cells by column.
Block = tuple[Ints, Sequence[Sequence[str]]]

# Few enough rows that they are gone before the garbage collector looks at them twice.
_BATCH = 256
MAX_ROWS = 10_000_000
_MOST_CELLS_IF_SPARSE = 20_000_000
_NONE = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True)
class Column:
    texts: list[str]
    """Trimmed and different. The first is the empty text."""
    codes: Ints
    """By row, its place in `texts`."""

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Column":
        known: dict[str, int] = defaultdict(count(1).__next__, {"": 0})
        codes = np.fromiter(map(known.__getitem__, cells), np.int64)
        return cls(list(known), codes)

    def mapped(self, change: Callable[[str], str]) -> "Column":
        texts = list(map(change, self.texts))
        return self if texts == self.texts else Column.of(texts)[self.codes]

    def __getitem__(self, rows: Mask | Ints) -> "Column":
        return Column(self.texts, self.codes[rows])

    @property
    def filled(self) -> Mask:
        return self.codes > 0

    def text(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    def cells(self) -> list[str]:
        return list(map(self.texts.__getitem__, self.codes.tolist()))

    def used_codes(self) -> list[int]:
        """Those that some row has, without that of the empty text."""
        return [code for code in np.flatnonzero(np.bincount(self.codes)).tolist() if code]

    def used(self) -> list[str]:
        return [self.texts[code] for code in self.used_codes()]

    def meaningful(self) -> "Column":
        """Without the cells that say "-" or "n/a"."""
        keeps = self.where(
            len(text) > 8 or text[:1].isdigit() or cell_word(text) not in NOTHING
            for text in self.texts
        )
        return Column(self.texts, self.codes * keeps)

    def filled_down(self, gaps: Mask | None = None) -> "Column":
        """With the cell above in each gap. By default the gaps are the empty cells."""
        own = self.filled if gaps is None else ~gaps
        return self[np.maximum.accumulate(np.arange(len(own)) * own)]

    def where(self, flags: Iterable[object]) -> Mask:
        """By row, the flag of its text."""
        return np.fromiter(flags, np.bool_, len(self.texts))[self.codes]

    def distinct(self) -> tuple[list[str], Ints, Ints]:
        """The texts in use in order of appearance, the first row of each, and each row's text."""
        first = np.full(len(self.texts), len(self.codes))
        np.minimum.at(first, self.codes, np.arange(len(self.codes)))
        used = np.argsort(first, kind="stable")[: np.count_nonzero(first < len(self.codes))]
        rank = np.zeros(len(self.texts), dtype=np.int64)
        rank[used] = np.arange(len(used))
        return [self.texts[code] for code in used.tolist()], first[used], rank[self.codes]


@contextmanager
def without_collecting() -> Iterator[None]:
    """Rows hold no cycles, and the garbage collector would walk over them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def pairs(first: Ints, second: Ints) -> Ints:
    """By row, a number from 0 that is the same for the same two codes."""
    keys = first * (int(second.max(initial=0)) + 2) + second
    return np.unique(keys, return_inverse=True)[1]


def count_of(codes: Ints) -> int:
    return int(np.count_nonzero(np.diff(np.sort(codes)))) + bool(len(codes))


def decides(first: Ints, second: Ints) -> bool:
    """Whether rows with the same first code have the same second one."""
    return count_of(pairs(first, second)) == count_of(first)


def gather(grid: Grid, after: int, width: int) -> tuple[Ints, dict[int, Column]]:
    """The numbers of the rows after a header of `width` cells, and the columns that are filled."""
    known: dict[int, dict[str, int]] = {}
    blocks: dict[int, list[tuple[int, Ints]]] = defaultdict(list)
    numbers, total, cells_held = [_NONE], 0, 0
    for lines, columns in _blocks(grid, after, width):
        for index, cells in enumerate(columns):
            if any(cells):
                code_of = known.setdefault(index, defaultdict(count(1).__next__, {"": 0}))
                codes = np.fromiter(map(code_of.__getitem__, cells), np.int64, len(lines))
                blocks[index].append((total, codes))
                cells_held += int(np.count_nonzero(codes))
        numbers.append(lines)
        if (total := total + len(lines)) > MAX_ROWS:
            raise InstanceError(f"the table has more than {MAX_ROWS:,} rows")
        if total * len(known) > max(_MOST_CELLS_IF_SPARSE, 20 * cells_held):
            raise InstanceError(f"the table has {len(known):,} columns, and nearly all are empty")
    gathered = {}
    for index, texts in known.items():
        codes = np.zeros(total, dtype=np.int64)
        for first, block in blocks.pop(index):
            codes[first : first + len(block)] = block
        column = Column(list(texts), codes)
        clean = _unguarded if grid.separator else trimmed
        gathered[index] = column if grid.list_name else column.mapped(clean)
    return np.concatenate(numbers), gathered


def _blocks(grid: Grid, after: int, width: int) -> Iterator[Block]:
    if grid.unquoted is None or grid.separator is None:
        rows = dropwhile(lambda row: row[0] <= after, grid.rows())
        while batch := list(islice(rows, _BATCH)):
            yield _transposed(grid, batch, width)
        return
    separator, end = grid.separator, 1
    for piece in pieces_of(grid.unquoted):
        first, end = max(end, after + 1), end + len(piece)
        lines = piece[len(piece) - max(end - first, 0) :]
        if set(map(str.count, lines, repeat(separator))) == {width - 1}:
            # All rows are full, so one split serves them all.
            cells = separator.join(lines).split(separator)
            yield np.arange(first, end), [cells[index::width] for index in range(width)]
        elif batch := [(n, line.split(separator)) for n, line in enumerate(lines, first) if line]:
            yield _transposed(grid, batch, width)


def _transposed(grid: Grid, batch: Sequence[Row], width: int) -> Block:
    numbers, cells = zip(*batch, strict=True)
    if grid.separator and max(map(len, cells)) > width:
        cells = tuple(_within_width(grid, row, width) for row in batch)
    return np.array(numbers), list(zip_longest(*cells, fillvalue=""))


def _within_width(grid: Grid, row: Row, width: int) -> Sequence[str]:
    number, cells = row
    extra = [cell for cell in cells[width:] if cell.strip()]
    if extra:
        if cells[0].startswith("#") and " " in cells[0][:2]:
            return []
        raise PlacedError(
            number,
            f"{quoted(extra[0])} is beyond the header's {width} columns; "
            f"a cell that holds {grid.separator!r} needs quotation marks",
        )
    return cells[:width]


def _unguarded(cell: str) -> str:
    """Without the marks that keep a spreadsheet from taking text for a number or a formula."""
    text = trimmed(cell)
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        return text[2:-1].strip()
    return text if text == "''" else text.removeprefix("'").lstrip()
