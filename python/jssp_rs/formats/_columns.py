"""A table's body, column by column, with each different cell looked at once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from .._arrays import Ints
from ._grid import Grid, Row, trimmed
from ._problems import PlacedError, quoted

Mask = NDArray[np.bool_]

# Few enough rows that they are gone before the garbage collector looks at them twice.
_BATCH = 256
MAX_ROWS = 10_000_000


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
    grid: Grid, rows: Iterator[Row], wanted: Sequence[int], width: int
) -> tuple[Ints, dict[int, Column]]:
    """The number of each row, and the wanted columns. `width` is that of the header."""
    known: dict[int, dict[str, int]] = {i: defaultdict(count(1).__next__, {"": 0}) for i in wanted}
    codes: dict[int, list[int]] = {index: [] for index in wanted}
    numbers: list[int] = []
    while batch := list(islice(rows, _BATCH)):
        lines, cells = zip(*batch, strict=True)
        numbers += lines
        if len(numbers) > MAX_ROWS:
            raise PlacedError(grid.place(numbers[MAX_ROWS]), f"more than {MAX_ROWS:,} rows")
        if max(map(len, cells)) > width:
            cells = tuple(_within_width(grid, row, width) for row in batch)
        columns = list(zip_longest(*cells, fillvalue=""))
        for index in known:
            column = columns[index] if index < len(columns) else [""] * len(batch)
            codes[index] += map(known[index].__getitem__, column)
    gathered = {index: _column(known[index], codes[index], grid) for index in known}
    return np.array(numbers, dtype=np.int64), gathered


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


def _column(raw: Iterable[str], codes: list[int], grid: Grid) -> Column:
    cleaned = map(_unguarded if grid.separator else trimmed, raw)
    texts: dict[str, int] = defaultdict(count().__next__)
    merged = np.array(list(map(texts.__getitem__, cleaned)), dtype=np.int64)
    return Column(list(texts), merged[np.array(codes, dtype=np.int64)])


def _unguarded(cell: str) -> str:
    """Without the marks that keep a spreadsheet from taking text for a number or a formula."""
    text = trimmed(cell)
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
        return text[2:-1].strip()
    return text.removeprefix("'").lstrip()
