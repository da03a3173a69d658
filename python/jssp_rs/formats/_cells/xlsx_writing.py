"""Writing sheets for people: typed cells, fitted columns, and pages that print.

XlsxWriter writes all but the rows under the titles. It takes 10 µs for a cell, which would be half
the time from a large workbook to its plan, so those rows are put into its sheets here, as XML.
"""

import io
import re
import unicodedata
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from html import escape
from itertools import compress, islice, starmap
from typing import Any, BinaryIO, NamedTuple

from ..._model.units import TimeScale
from ..._util.errors import InstanceError
from ..._util.printable import printable
from .problems import column_letter

DAY, MINUTE, SECOND = "yyyy-mm-dd", "yyyy-mm-dd hh:mm", "yyyy-mm-dd hh:mm:ss"
TEXT, GENERAL = "@", "General"
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# A spreadsheet would read such text as the escape of another character.
_LIKE_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
# Excel's limits: the rows below a header, a cell's letters, and the numbers that it keeps exactly.
_MAX_ROWS, _MAX_LETTERS, _MAX_EXACT = 2**20 - 1, 32_767, 10**15
# Spreadsheets disagree about the days before March 1900.
_DAY_ZERO, _FIRST_DAY = datetime(1899, 12, 30), datetime(1900, 3, 1)
# In letters. A longer text is wrapped.
_WIDEST = 60
# In points: a line of text, and Excel's highest row.
_LINE, _HIGHEST = 15, 409
_ROWS_AT_ONCE = 2000
_STRINGS = "xl/sharedStrings.xml"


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
    code: str = GENERAL
    """The number format of the cells that a user adds."""


@dataclass(frozen=True)
class Page:
    name: str
    columns: Sequence[SheetColumn]
    is_locked: bool = False
    breaks: Sequence[int] = ()
    """The rows, from 0 under the titles, that begin a printed page."""
    has_filter: bool = True
    marked_by: int | None = None
    """A row is coloured if it has something in this column."""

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
        heading = {"bold": True, "bg_color": "#DDE5EE", "bottom": 1, "text_wrap": True}
        # A title's lower line leaves room for the button of its filter.
        sheet.set_row(0, 2 * _LINE + 2)
        for index, (column, width) in enumerate(zip(page.columns, body.widths, strict=True)):
            style = self._book.add_format({"num_format": column.code} | _aligned(column.code))
            sheet.set_column(index, index, width, style, {"hidden": column.is_hidden})
            style = self._book.add_format(heading | _aligned(body.first_code(index) or column.code))
            sheet.write_string(0, index, column.title, style)
            if column.note:
                add_note(sheet, 0, index, column.note)
        for index, (code, wraps) in enumerate(body.styles):
            # Some versions of Excel show ### for a long text in a cell that is formatted as text.
            shown = GENERAL if wraps and code == TEXT else code
            style = {"num_format": shown, "text_wrap": wraps} | _aligned(code)
            sheet.write_blank(1, index, None, self._book.add_format(style))
        last = len(page.columns) - 1
        if page.has_filter:
            sheet.autofilter(0, 0, page.height, last)
        if page.marked_by is not None and page.height:
            mark = self._book.add_format({"bg_color": "#FBE0DC"})
            rule = {"type": "formula", "criteria": f'=${column_letter(page.marked_by)}2<>""'}
            sheet.conditional_format(1, 0, page.height, last, rule | {"format": mark})
        if page.is_locked:
            sheet.protect("", {"autofilter": True, "format_columns": True, "format_rows": True})
        sheet.freeze_panes(1, 0)
        _set_up_printing(sheet, page)
        return sheet

    def save(self, file: BinaryIO) -> None:
        self._book.close()
        texts = sorted(set().union(*(body.texts for body in self._bodies.values())))
        with (
            zipfile.ZipFile(self._frame) as frame,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as whole,
        ):
            strings, indices = _with_texts(frame.read(_STRINGS).decode(), texts)
            for name in frame.namelist():
                content = strings if name == _STRINGS else frame.read(name)
                body = self._bodies.get(name)
                with whole.open(name, "w") as part:
                    for piece in body.within(content.decode(), indices) if body else [content]:
                        part.write(piece)


def write_pages(file: BinaryIO, pages: Iterable[Page]) -> None:
    book = Book()
    for page in pages:
        book.add(page)
    book.save(file)


def add_note(sheet: Any, row: int, column: int, note: str) -> None:
    lines = len(note) // 40 + 2
    sheet.write_comment(row, column, note, {"width": 300, "height": 18 * lines, "font_size": 10})


def _aligned(code: str) -> dict[str, Any]:
    """Amounts stand on the right. Without the indent, they would touch the text beside them."""
    is_amount = code != TEXT and "yy" not in code
    return {"align": "right" if is_amount else "left", "valign": "top", "indent": 1}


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
        self._by_code = [_by_code(column.cells) for column in page.columns]
        needed = [
            max([_title_width(column.title), *starmap(_width, by_code.items())])
            for column, by_code in zip(page.columns, self._by_code, strict=True)
        ]
        self._wraps = [width > _WIDEST for width in needed]
        self.widths = [max(min(width, _WIDEST) + 2, 8) for width in needed]
        pairs = zip(self._by_code, self._wraps, strict=True)
        self.styles = sorted({(code, wraps) for by_code, wraps in pairs for code in by_code})
        """The number formats in use, and whether they wrap."""
        self.texts = {str(cell) for by_code in self._by_code for cell in by_code.get(TEXT, ())}

    def first_code(self, index: int) -> str | None:
        """The number format of a column's first cell that holds something."""
        cells = (cell for cell in self._page.columns[index].cells if cell is not None)
        return next(iter(_by_code(islice(cells, 1))), None)

    def _heights(self, first: int, end: int) -> list[str]:
        """The attribute of each row. LibreOffice does not fit a row to wrapped text by itself."""
        lines = [1] * (end - first)
        for column in compress(self._page.columns, self._wraps):
            lines = list(map(max, lines, map(_lines, column.cells[first:end])))
        return [f' ht="{min(_LINE * count, _HIGHEST)}"' * (count > 1) for count in lines]

    def within(self, sheet: str, indices: dict[str, int]) -> Iterator[bytes]:
        """The sheet's XML with these rows. Its second row has a blank cell in each style.

        `indices` says where each text stands among the workbook's shared strings.
        """
        page = self._page
        titles, _, rest = sheet.partition("</row>")
        blanks, _, tail = rest.partition("</sheetData>")
        numbers = dict(zip(self.styles, re.findall(r'<c [^>]*s="(\d+)"', blanks), strict=True))
        letters = list(map(column_letter, range(len(page.columns))))
        area = f'<dimension ref="A1:{letters[-1]}{page.height + 1}"/>'
        yield (re.sub("<dimension [^>]*>", area, titles, count=1) + "</row>").encode()
        xml_of = [
            {
                cell: f'" s="{numbers[code, wraps]}"{content}</c>'
                for code, cells in by_code.items()
                for cell, content in zip(cells, _contents(code, cells, indices), strict=True)
            }
            for by_code, wraps in zip(self._by_code, self._wraps, strict=True)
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
            heights = self._heights(first, end)
            yield "".join(map('<row r="{}"{}>{}</row>'.format, rows, heights, lines)).encode()
        yield f"</sheetData>{tail}".encode()


def _by_code(cells: Iterable[Cell]) -> dict[str, list[Any]]:
    """The distinct cells of each number format."""
    by_code: dict[str, list[Any]] = defaultdict(list)
    for cell in set(cells):
        if isinstance(cell, Shown):
            by_code[cell.code].append(cell)
        elif cell is not None:
            is_text = isinstance(cell, str) or abs(cell) >= _MAX_EXACT
            by_code[TEXT if is_text else GENERAL].append(cell)
    return by_code


def _contents(code: str, cells: list[Any], indices: dict[str, int]) -> list[str]:
    """The XML of each cell, from after its style to before its end tag."""
    if code == TEXT:
        return [f' t="s"><v>{indices[str(cell)]}</v>' for cell in cells]
    if code == GENERAL:
        return [f"><v>{str(cell).removesuffix('.0')}</v>" for cell in cells]
    return [f"><v>{cell.value}</v>" for cell in cells]


def _with_texts(strings: str, texts: list[str]) -> tuple[bytes, dict[str, int]]:
    """The XML of shared strings with further texts, and the index of each of those."""
    if max(map(len, texts), default=0) > _MAX_LETTERS:
        raise InstanceError(f"a cell holds at most {_MAX_LETTERS:,} letters; save as CSV or JSON")
    items = "".join(f'<si><t xml:space="preserve">{_escaped(text)}</t></si>' for text in texts)
    # The counts are optional.
    head = re.sub(r' count="\d+" uniqueCount="\d+"', "", strings.partition("</sst>")[0], count=1)
    indices = {text: index for index, text in enumerate(texts, start=head.count("<si>"))}
    return f"{head}{items}</sst>".encode(), indices


def _escaped(text: str) -> str:
    text = _NOT_XML.sub(lambda match: printable(match[0]), text)
    return escape(_LIKE_ESCAPE.sub("_x005F_", text), quote=False).replace("\r", "&#13;")


def _width(code: str, cells: list[Any]) -> int:
    """Roughly, in the widths of a digit. A number that does not fit would show as ###."""
    if code == TEXT:
        return max(map(_text_width, map(str, cells)))
    if code == GENERAL:
        return max(min(len(str(cell)), len(f"{cell:.4f}")) for cell in cells)
    return len(code) + (0 if "yy" in code else len(f"{24 * max(cells).value:.0f}") - 1)


def _title_width(title: str) -> int:
    """On two lines, in bold."""
    words = title.split(" ")
    halves = ((" ".join(words[:at]), " ".join(words[at:])) for at in range(len(words)))
    return min(max(map(_text_width, pair)) for pair in halves) + 1


def _lines(cell: Cell) -> int:
    """Wrapped at the widest, where a line loses part of a word."""
    return sum(_text_width(line) // (_WIDEST - 4) + 1 for line in str(cell).split("\n"))


def _text_width(text: str) -> int:
    wide = 0 if text.isascii() else sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide + text.isupper() * len(text) // 4
