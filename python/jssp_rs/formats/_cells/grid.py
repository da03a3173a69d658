"""Rows of cells, from delimited text or a DataFrame."""

import csv
import datetime
import math
import re
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ..._util.errors import InstanceError
from .problems import PlacedError
from .text import lines_of

# Its line or row number, and its cells, not yet trimmed.
Row = tuple[int, Sequence[str]]

# Stand-ins for what a workbook's cell does not hold: the value of the merged cell above it, and
# the result of its formula.
MERGED, NO_RESULT = "\uf8f0", "#NO RESULT!"

_SEPARATORS = "\t;,|"
# The rows within which a header must come, empty ones aside.
_HEAD_ROWS = 100
_WIDEST_HEADER = 1000
_STATED_SEPARATOR = re.compile(r'\s*"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)


@dataclass(frozen=True)
class Grid:
    rows: Callable[[], Iterator[Row]]
    """Starts from the top at each call."""
    separator: str | None = None
    """None where the cells had types."""
    sheet: str | None = None
    unquoted: str | None = None
    """The text, if it can be split without regard to quotation marks."""
    hidden_rows: tuple[int, ...] = ()
    is_visible: bool = True
    list_name: str | None = None
    """That of the JSON list whose objects the rows are. Their texts are taken as they are."""
    from_1904: bool = False
    """Whether its day numbers count from 1904."""
    encoding: str | None = None
    names_cells: bool = False
    """Whether messages say "cell C7", as they do for a planner's workbook."""

    def place(self, *numbers: int) -> str:
        if self.list_name is not None:
            return " and ".join(f"{self.list_name}[{number}]" for number in numbers)
        noun = ("line" if self.separator else "row") + "s" * (len(numbers) > 1)
        sheet = "" if self.sheet is None else f"sheet {self.sheet!r}, "
        return f"{sheet}{noun} {' and '.join(map(str, numbers))}"

    def filled(self) -> Iterator[tuple[int, list[str]]]:
        """The rows that hold something, trimmed."""
        for number, cells in self.rows():
            if "".join(cells).strip():
                yield number, list(map(trimmed, cells))

    def head(self) -> list[tuple[int, list[str]]]:
        """The first filled rows, as far as they can be split."""
        head: list[tuple[int, list[str]]] = []
        rows = (row for row in self.rows() if "".join(row[1]).strip())
        with suppress(PlacedError):
            for number, cells in islice(rows, _HEAD_ROWS):
                if len(cells) - cells.count("") <= _WIDEST_HEADER:
                    head.append((number, [trimmed(cell.replace(MERGED, "")) for cell in cells]))
        return head


def trimmed(cell: str) -> str:
    if cell.isascii() and cell.isprintable() and " " not in cell:
        return cell
    return unicodedata.normalize("NFC", " ".join(cell.split()))


def separators_of(text: str) -> Sequence[str]:
    """Those worth a try."""
    if stated := _STATED_SEPARATOR.match(text[:100]):
        return [stated[1]] if stated[1] not in '"\n' else []
    start = text[: 2**20]
    return [separator for separator in _SEPARATORS if separator in start]


def delimited(text: str, separator: str) -> Grid:
    def rows() -> Iterator[Row]:
        lines: Iterable[str] = lines_of(text)
        if has_quotes := '"' in text:
            lines = map("{}\n".format, lines)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                end = reader.line_num
                if has_quotes and end > number and _swallows_rows(cells, separator):
                    raise PlacedError(number, "a quotation mark opens a cell and never closes it")
                if cells:
                    yield number, cells
                number = end + 1
        except csv.Error as error:
            raise PlacedError(number, f"the cells cannot be told apart ({error})") from None

    return Grid(rows, separator, unquoted=None if '"' in text or separator == " " else text)


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines has one that is as full of separators as a row."""
    later_lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(line.count(separator) >= max(len(cells) - 1, 2) for line in later_lines)


def is_frame(value: object) -> bool:
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def framed(frame: Any) -> Grid:
    """Rows are numbered by position from 0. Named levels of the index are columns too."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    columns = [_frame_column(frame.iloc[:, index]) for index in range(frame.shape[1])]

    def rows() -> Iterator[Row]:
        yield -1, list(map(_frame_title, frame.columns))
        yield from enumerate(zip(*columns, strict=True))

    return Grid(rows)


def _frame_title(title: object) -> str:
    """pandas makes up a title where there is none, and holds one of two rows as a pair."""
    parts = map(str, title if isinstance(title, tuple) else [title])
    return " ".join(part for part in parts if not part.startswith("Unnamed: "))


def of_records(records: list[dict[str, Any]], list_name: str | None = None) -> Grid:
    """JSON objects as rows under their keys."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    if len(keys) * len(records) > max(10 * sum(map(len, records)), 10**5):
        raise InstanceError("the objects of this list are not the rows of one table")

    def rows() -> Iterator[Row]:
        yield -1, keys
        for index, record in enumerate(records):
            yield index, [cell_text(record.get(key)) for key in keys]

    return Grid(rows, list_name=list_name)


def _frame_column(column: Any) -> list[str]:
    try:
        codes, values = column.factorize()
    except TypeError:
        codes, values = column.map(cell_text, na_action="ignore").factorize()
    # As NumPy's own scalars, a 32-bit 0.1 is still written 0.1.
    texts = [*map(cell_text, values.to_numpy() if values.dtype.kind == "f" else values), ""]
    return [texts[code] for code in codes.tolist()]


def cell_text(value: object) -> str:
    """A typed cell as a person would write it."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return "" if math.isnan(value) else str(value).removesuffix(".0")
    if value is None:
        return ""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        # A spreadsheet stores a share of a day, which is a little off as seconds.
        total = round(value.total_seconds() * 1000)
        minutes, rest = divmod(abs(total), 60_000)
        clock = f"{minutes // 60}:{minutes % 60:02}:{rest / 1000:06.3f}".removesuffix(".000")
        return "-" * (total < 0) + clock
    return str(value).removesuffix(".0")
