"""A table's body, column by column, with each different cell looked at once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, dropwhile, islice, repeat, zip_longest

import numpy as np

from ..._util.arrays import Ints, Mask
from ..._util.errors import InstanceError
from .grid import Grid, Row, trimmed
from .problems import PlacedError, quoted
from .text import pieces_of

# Some rows: their numbers, and their cells by column.
Block = tuple[Ints, Sequence[Sequence[str]]]

# Few enough rows that they are gone before the garbage collector looks at them twice.
_BATCH = 256
MAX_ROWS = 10_000_000
_NONE = np.zeros(0, dtype=np.int64)


@dataclass(frozen=True)
class Column:
    texts: list[str]
    """Trimmed and different. The first is the empty text."""
    codes: Ints
    """By row, its place in `texts`."""

    def __getitem__(self, rows: Mask | Ints) -> "Column":
        return Column(self.texts, self.codes[rows])

    @property
    def filled(self) -> Mask:
        return self.codes > 0

    def text(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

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


def gather(
    grid: Grid, after: int, wanted: Sequence[int], width: int
) -> tuple[Ints, dict[int, Column]]:
    """The numbers of the rows after a header of `width` cells, and their wanted columns."""
    known: dict[int, dict[str, int]] = {i: defaultdict(count(1).__next__, {"": 0}) for i in wanted}
    codes: dict[int, list[Ints]] = {index: [_NONE] for index in wanted}
    numbers, total = [_NONE], 0
    for lines, columns in _blocks(grid, after, width):
        numbers.append(lines)
        if (total := total + len(lines)) > MAX_ROWS:
            raise InstanceError(f"the table has more than {MAX_ROWS:,} rows")
        for index in known:
            cells = columns[index] if index < len(columns) else [""] * len(lines)
            codes[index].append(
                np.fromiter(map(known[index].__getitem__, cells), np.int64, len(lines))
            )
    gathered = {i: _column(known[i], np.concatenate(codes[i]), grid) for i in known}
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
    if max(map(len, cells)) > width:
        cells = tuple(_within_width(grid, row, width) for row in batch)
    return np.array(numbers), list(zip_longest(*cells, fillvalue=""))


def _within_width(grid: Grid, row: Row, width: int) -> Sequence[str]:
    number, cells = row
    extra = [cell for cell in cells[width:] if cell.strip()]
    if extra and grid.separator:
        if cells[0].startswith("#") and " " in cells[0][:2]:
            return []
        raise PlacedError(
            number,
            f"{quoted(extra[0])} is beyond the header's {width} columns; "
            f"a cell that holds {grid.separator!r} needs quotation marks",
        )
    return cells[:width]


def _column(raw: Iterable[str], codes: Ints, grid: Grid) -> Column:
    cleaned = map(_unguarded if grid.separator else trimmed, raw)
    texts: dict[str, int] = defaultdict(count().__next__)
    merged = np.array(list(map(texts.__getitem__, cleaned)), dtype=np.int64)
    return Column(list(texts), merged[codes])


def _unguarded(cell: str) -> str:
    """Without the marks that keep a spreadsheet from taking text for a number or a formula."""
    text = trimmed(cell)
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        return text[2:-1].strip()
    return text.removeprefix("'").lstrip()
