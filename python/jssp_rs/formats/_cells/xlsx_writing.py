"""Writing sheets for people: typed cells, fitted columns, and pages that print.

XlsxWriter writes all but the rows under the titles. It takes 10 µs for a cell, which would be half
the time from a large workbook to its plan, so those rows are put into its sheets here, as XML.
"""

import io
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from html import escape
from typing import Any, BinaryIO, NamedTuple

from ..._model.units import TimeScale
from ..._util.errors import InstanceError
from ..._util.printable import printable

DAY, MINUTE, SECOND = "yyyy-mm-dd", "yyyy-mm-dd hh:mm", "yyyy-mm-dd hh:mm:ss"
_TEXT, _GENERAL = "@", "General"
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A spreadsheet would read such text as the escape of another character.
_LIKE_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
# Excel's limits: the rows below a header, a cell's letters, and the numbers that it keeps exactly.
_MAX_ROWS, _MAX_LETTERS, _MAX_EXACT = 2**20 - 1, 32_767, 10**15
# Spreadsheets disagree about the days before March 1900.
_DAY_ZERO, _FIRST_DAY = datetime(1899, 12, 30), datetime(1900, 3, 1)
# In letters. A longer text is wrapped.
_WIDEST = 60
_ROWS_AT_ONCE = 2000


class Shown(NamedTuple):
    """A number with its number format."""

    value: float
    code: str


Cell = str | int | float | Shown | None


@dataclass(frozen=True)
class SheetColumn:
    title: str
    cells: Sequence[Cell]
    is_hidden: bool = False
    note: str = ""
    """It appears when the pointer is on the title."""
    code: str = _GENERAL
    """The number format of the cells that a user adds."""


@dataclass(frozen=True)
class Page:
    name: str
    columns: Sequence[SheetColumn]
    is_locked: bool = False
    breaks: Sequence[int] = ()
    """The rows, from 0 under the titles, that begin a printed page."""
    has_filter: bool = True

    @property
    def height(self) -> int:
        return len(self.columns[0].cells)


def require_room(rows: int) -> None:
    if rows > _MAX_ROWS:
        raise InstanceError(f"a sheet holds at most {_MAX_ROWS:,} operations; save as CSV or JSON")


def time_cell(ticks: int, scale: TimeScale) -> Cell:
    """A time in the user's unit and notation."""
    if abs(ticks) >= _MAX_EXACT or (scale.clock and ticks < 0):
        return scale.text(ticks)
    if scale.clock and ticks * 3600 % scale.per_unit == 0:
        code = "[h]:mm:ss" if ticks * 60 % scale.per_unit else "[h]:mm"
        return Shown(ticks / (24 * scale.per_unit), code)
    return scale.value(ticks)


def date_cell(moment: datetime, code: str) -> Cell:
    if moment < _FIRST_DAY:
        return moment.isoformat(" ")
    return Shown((moment - _DAY_ZERO) / timedelta(days=1), code)


class Book:
    """A workbook that is being written."""

    def __init__(self) -> None:
        from xlsxwriter import Workbook

        # Through memory, since XlsxWriter would wrap the error of a full disk in one of its own.
        self._frame = io.BytesIO()
        self._book = Workbook(self._frame, {"in_memory": True})
        self._bodies: dict[str, _Body] = {}

    def add(self, page: Page) -> Any:
        """Gives XlsxWriter's sheet, for settings that a `Page` does not have."""
        require_room(page.height)
        sheet, body = self._book.add_worksheet(page.name), _Body(page)
        self._bodies[f"xl/worksheets/sheet{len(self._bodies) + 1}.xml"] = body
        heading = self._book.add_format({"bold": True, "bg_color": "#DDE5EE", "bottom": 1})
        for index, (column, width) in enumerate(zip(page.columns, body.widths, strict=True)):
            style = self._book.add_format({"num_format": column.code})
            sheet.set_column(index, index, width, style, {"hidden": column.is_hidden})
            sheet.write_string(0, index, column.title, heading)
            if column.note:
                add_note(sheet, 0, index, column.note)
        for index, (code, wraps) in enumerate(body.styles):
            style = {"num_format": code, "text_wrap": wraps, "valign": "top"}
            # Without the indent, a text would touch the number on its left.
            style |= {"align": "left", "indent": 1} if code == _TEXT else {}
            sheet.write_blank(1, index, None, self._book.add_format(style))
        if page.has_filter:
            sheet.autofilter(0, 0, page.height, len(page.columns) - 1)
        if page.is_locked:
            sheet.protect("", {"autofilter": True, "format_columns": True, "format_rows": True})
        sheet.freeze_panes(1, 0)
        _set_up_printing(sheet, page)
        return sheet

    def save(self, file: BinaryIO) -> None:
        self._book.close()
        with (
            zipfile.ZipFile(self._frame) as frame,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as whole,
        ):
            for name in frame.namelist():
                content, body = frame.read(name), self._bodies.get(name)
                with whole.open(name, "w") as part:
                    for piece in body.within(content.decode()) if body else [content]:
                        part.write(piece)


def write_pages(file: BinaryIO, pages: Iterable[Page]) -> None:
    book = Book()
    for page in pages:
        book.add(page)
    book.save(file)


def add_note(sheet: Any, row: int, column: int, note: str) -> None:
    lines = len(note) // 40 + 2
    sheet.write_comment(row, column, note, {"width": 300, "height": 18 * lines, "font_size": 10})


def _set_up_printing(sheet: Any, page: Page) -> None:
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.hide_gridlines(0)
    sheet.set_margins(left=0.5, right=0.5)
    # No user's text goes here, where an ampersand begins a command.
    sheet.set_header("&L&A")
    sheet.set_footer("&CPage &P of &N")
    sheet.set_h_pagebreaks([row + 1 for row in page.breaks])


class _Body:
    """The rows under a page's titles."""

    def __init__(self, page: Page) -> None:
        self._page = page
        self._distinct = [set(column.cells) - {None} for column in page.columns]
        needed = [
            max([_width(column.title) + 2, *map(_width, cells)])
            for column, cells in zip(page.columns, self._distinct, strict=True)
        ]
        self._wraps = [width > _WIDEST for width in needed]
        self.widths = [max(min(width, _WIDEST) + 3, 9) for width in needed]
        self.styles = sorted(
            {
                (code, wraps)
                for cells, wraps in zip(self._distinct, self._wraps, strict=True)
                for code in map(_code, cells)
            }
        )
        """The number formats in use, and whether they wrap."""

    def within(self, sheet: str) -> Iterator[bytes]:
        """The sheet's XML with these rows. Its second row has a blank cell in each style."""
        page = self._page
        titles, _, rest = sheet.partition("</row>")
        blanks, _, tail = rest.partition("</sheetData>")
        numbers = dict(zip(self.styles, re.findall(r'<c [^>]*s="(\d+)"', blanks), strict=True))
        letters = [chr(ord("A") + index) for index in range(len(page.columns))]
        area = f'<dimension ref="A1:{letters[-1]}{page.height + 1}"/>'
        yield (re.sub("<dimension [^>]*>", area, titles, count=1) + "</row>").encode()
        xml_of = [
            {cell: f'" s="{numbers[_code(cell), wraps]}"{_content(cell)}</c>' for cell in cells}
            for cells, wraps in zip(self._distinct, self._wraps, strict=True)
        ]
        for first in range(0, page.height, _ROWS_AT_ONCE):
            end = min(first + _ROWS_AT_ONCE, page.height)
            rows = list(map(str, range(first + 2, end + 2)))
            columns = [
                [
                    "" if cell is None else f'<c r="{letter}{row}{xml[cell]}'
                    for row, cell in zip(rows, column.cells[first:end], strict=True)
                ]
                for letter, column, xml in zip(letters, page.columns, xml_of, strict=True)
            ]
            lines = map("".join, zip(*columns, strict=True))
            yield "".join(map('<row r="{}">{}</row>'.format, rows, lines)).encode()
        yield f"</sheetData>{tail}".encode()


def _code(cell: Cell) -> str:
    if isinstance(cell, Shown):
        return cell.code
    return _TEXT if isinstance(cell, str) or abs(cell or 0) >= _MAX_EXACT else _GENERAL


def _content(cell: Cell) -> str:
    """A cell's XML, from after its style to before its end tag."""
    if isinstance(cell, Shown):
        return f"><v>{cell.value}</v>"
    if _code(cell) == _GENERAL:
        return f"><v>{str(cell).removesuffix('.0')}</v>"
    text = _NOT_XML.sub(lambda match: printable(match[0]), str(cell))
    if len(text) > _MAX_LETTERS:
        raise InstanceError(f"a cell holds at most {_MAX_LETTERS:,} letters; save as CSV or JSON")
    text = escape(_LIKE_ESCAPE.sub("_x005F_", text), quote=False).replace("\r", "&#13;")
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'


def _width(cell: Cell) -> int:
    """Roughly, in the widths of a digit. A number that does not fit would show as ###."""
    if isinstance(cell, Shown):
        return len(cell.code) + (0 if "yy" in cell.code else len(f"{24 * cell.value:.0f}") - 1)
    if not isinstance(cell, str):
        return min(len(str(cell)), len(f"{cell:.4f}"))
    wide = 0 if cell.isascii() else sum(unicodedata.east_asian_width(c) in "WF" for c in cell)
    return len(cell) + wide + cell.isupper() * len(cell) // 4
