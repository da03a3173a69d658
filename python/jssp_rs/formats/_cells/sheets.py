"""What the readers of xlsx, xls and ods share: limits, merged cells and the report of damage."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from xml.etree import ElementTree

from ..._util.errors import InstanceError
from .grid import MERGED, Grid, Row
from .problems import quoted

# Its first and last row, from 1, and its first column, from 0.
Merge = tuple[int, int, int]

MAX_CELLS = 5_000_000
_MAX_TEXT = 256 * 2**20
_MOST_EMPTY_FOR_EACH_FILLED = 10


def sheet_grid(
    name: str,
    load: Callable[[], tuple[Iterable[Row], Iterable[Merge]]],
    hidden_rows: Iterable[int],
    is_visible: bool,
) -> Grid:
    """`load` gives the filled rows in order, and the merged cells. It is called when needed."""

    @cache
    def rows() -> list[Row]:
        with reporting_damage("spreadsheet"):
            filled, merges = load()
            return _merged(list(filled), merges)

    return Grid(
        lambda: iter(rows()), sheet=name, hidden_rows=tuple(hidden_rows), is_visible=is_visible
    )


def _merged(rows: list[Row], merges: Iterable[Merge]) -> list[Row]:
    """The rows, with a mark in each cell that a filled one above it covers."""
    numbers = [number for number, _ in rows]
    room = 10 * MAX_CELLS
    for first, last, column in merges:
        below, end = bisect_right(numbers, first), bisect_right(numbers, last)
        if below and numbers[below - 1] == first and any(rows[below - 1][1][column : column + 1]):
            if (room := room - (end - below) * len(rows[below - 1][1])) < 0:
                raise InstanceError("this workbook has too many merged cells")
            for index, (number, cells) in enumerate(rows[below:end], below):
                padding = [""] * (column - len(cells))
                rows[index] = number, [*cells[:column], *padding, MERGED, *cells[column + 1 :]]
    return rows


def most_cells(filled: int) -> int:
    return max(MAX_CELLS, filled * _MOST_EMPTY_FOR_EACH_FILLED)


def check_area(sheet: str, height: int, width: int, filled: int) -> None:
    if height * width > most_cells(filled):
        raise InstanceError(
            f"the sheet {quoted(sheet)} reaches to row {height:,} and column {width:,}, which is "
            "over the limit for a sheet with so few cells; delete the cells far from its table"
        )


def check_text(size: int) -> None:
    if size > _MAX_TEXT:
        raise InstanceError(f"the text of the cells is over the limit of {_MAX_TEXT // 2**20} MiB")


def check_xml(data: bytes) -> bytes:
    """A document type could define entities that grow without end. No workbook has one."""
    if b"<!DOCTYPE" in data:
        raise ValueError("its XML has a document type")
    return data


def parsed_xml(data: bytes) -> ElementTree.Element:
    return ElementTree.fromstring(check_xml(data))


@contextmanager
def reporting_damage(kind: str) -> Iterator[None]:
    """The libraries have no one error for damage, and a panic in calamine is no `Exception`."""
    try:
        yield
    except (InstanceError, MemoryError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise InstanceError(f"this {kind} file is damaged ({cause})") from None
