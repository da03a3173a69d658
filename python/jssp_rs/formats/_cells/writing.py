"""Writing tables as CSV and xlsx, so that a user's text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any, BinaryIO, NamedTuple

from ..._model.units import TimeScale
from ..._util.errors import InstanceError
from ..._util.printable import printable

_FORMULA = re.compile(r" *[=+\-@\t\r].*", re.DOTALL)
_MONTH = (
    "(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    "|oct(ober)?|nov(ember)?|dec(ember)?)"
)
# What a spreadsheet or pandas would take for a formula, a date, a truth value, a blank, or a number
# that it writes otherwise.
_NOT_TEXT = re.compile(
    rf"(?!(0|[1-9][0-9]{{0,10}})$)[\W\d].*|{_MONTH}\W*\d[\W\d]*"
    "|true|false|n/?a|nan|null|none|inf(inity)?",
    re.IGNORECASE | re.DOTALL,
)
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Excel's limits: the rows below a header, a cell's letters, and the numbers that it keeps exactly.
_MAX_ROWS, _MAX_LETTERS, _MAX_EXACT = 2**20 - 1, 32_767, 10**15


def guarded(cell: object, *, formulas_only: bool = False) -> object:
    """A CSV cell, after an apostrophe if a spreadsheet would not leave it as text."""
    risky = _FORMULA if formulas_only else _NOT_TEXT
    return f"'{cell}" if isinstance(cell, str) and risky.fullmatch(cell) else cell


def as_delimited(rows: Iterable[Iterable[object]], separator: str, line_end: str) -> bytes:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator=line_end).writerows(rows)
    text = buffer.getvalue()
    # Without the byte-order mark, Excel takes UTF-8 for a legacy code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "backslashreplace")


class Sheet(NamedTuple):
    name: str
    titles: Sequence[str]
    rows: Sequence[Sequence[Any]]
    """A cell is a text, a number or None."""
    times: Sequence[int]
    """The columns whose numbers are ticks."""
    is_locked: bool = False


def require_room(rows: int) -> None:
    if rows > _MAX_ROWS:
        raise InstanceError(f"a sheet holds at most {_MAX_ROWS:,} operations; save as CSV or JSON")


def write_sheets(file: BinaryIO, sheets: Iterable[Sheet], scale: TimeScale) -> None:
    from xlsxwriter import Workbook

    # Through memory, since XlsxWriter would wrap the error of a full disk in one of its own.
    content = io.BytesIO()
    book = Workbook(content, {"in_memory": True})
    styles = {code: book.add_format({"num_format": code}) for code in ("@", "[h]:mm", "[h]:mm:ss")}
    for name, titles, rows, times, is_locked in sheets:
        require_room(len(rows))
        sheet = book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.autofilter(0, 0, len(rows), len(titles) - 1)
        if is_locked:
            sheet.protect("", {"autofilter": True, "format_columns": True})
        heading = book.add_format({"bold": True, "align": "center"})
        for column, title in enumerate(titles):
            cells = [row[column] for row in rows]
            longest = max(len(str(cell)) for cell in chain([title], set(cells)))
            sheet.set_column(column, column, min(max(longest + 3, 13), 50))
            sheet.write_string(0, column, _xml_text(title), heading)
            for row, cell in enumerate(cells, start=1):
                is_time = column in times and cell is not None
                value, code = _time(cell, scale) if is_time else (cell, "")
                if isinstance(value, str) or (value or 0) >= _MAX_EXACT:
                    sheet.write_string(row, column, _xml_text(str(value)), styles["@"])
                elif value is not None:
                    sheet.write_number(row, column, value, styles.get(code))
    book.close()
    file.write(content.getbuffer())


def _xml_text(text: str) -> str:
    # XlsxWriter would take <r>...</r> for markup of its own.
    text = _NOT_XML.sub(lambda match: printable(match[0]), text) + " " * text.endswith("</r>")
    if len(text) > _MAX_LETTERS:
        raise InstanceError(f"a cell holds at most {_MAX_LETTERS:,} letters; save as CSV or JSON")
    return text


def _time(ticks: int, scale: TimeScale) -> tuple[str | float, str]:
    """The value of its cell, and the number format."""
    if abs(ticks) >= _MAX_EXACT or (scale.clock and ticks < 0):
        return scale.text(ticks), ""
    if scale.clock and ticks * 3600 % scale.per_unit == 0:
        code = "[h]:mm:ss" if ticks * 60 % scale.per_unit else "[h]:mm"
        return ticks / (24 * scale.per_unit), code
    return scale.value(ticks), ""
