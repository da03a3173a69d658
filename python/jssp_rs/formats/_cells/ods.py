"""The sheets of an ods file, whose cells state their own types.

calamine reads this format too, but without its merged cells, hidden rows and errors.
"""

import io
import re
import zipfile
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element, iterparse

from ..._util.errors import InstanceError
from .grid import NO_RESULT, Grid, Row, cell_text
from .number_formats import any_moment, iso_days
from .numbers import unit_named
from .sheets import MAX_CELLS, Merge, check_text, check_xml, sheet_grid

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_SPACES = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")


@dataclass
class _Sheet:
    rows: list[Row] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    height: int = 0
    cells: int = 0
    letters: int = 0
    from_1904: bool = False

    def add(self, row: Element) -> None:
        """Empty rows and cells are repeated to the edge of the sheet, so they are only counted."""
        count = int(row.get(f"{_TABLE}number-rows-repeated", 1))
        cells: list[str] = []
        column, first = 0, self.height + 1
        for cell in row:
            repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if cell.tag == _CELLS[0] and (text := _text(cell, self.from_1904)):
                self._reserve(count * (column + repeats - len(cells)), count * repeats * len(text))
                cells += [""] * (column - len(cells)) + [text] * repeats
                if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    self.merges.append((first, first + span - 1, column))
            column += repeats
        self.height += count
        if cells:
            numbers = range(first, first + count)
            self.rows += [(number, cells) for number in numbers]
            if row.get(f"{_TABLE}visibility", "visible") != "visible":
                self.hidden_rows += numbers

    def _reserve(self, cells: int, letters: int) -> None:
        self.cells, self.letters = self.cells + cells, self.letters + letters
        check_text(self.letters)
        if self.cells > MAX_CELLS:
            raise InstanceError(f"the workbook is over the limit of {MAX_CELLS:,} cells")

    def grid(self, name: str, is_visible: bool) -> Grid:
        grid = sheet_grid(name, lambda: (self.rows, self.merges), self.hidden_rows, is_visible)
        return replace(grid, from_1904=self.from_1904)


def ods_sheets(archive: zipfile.ZipFile) -> list[Grid]:
    grids, hiding_styles, sheet = [], set(), _Sheet()
    for _, element in iterparse(io.BytesIO(check_xml(archive.read("content.xml")))):
        if element.tag == f"{_TABLE}table-row":
            sheet.add(element)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            is_visible = element.get(f"{_TABLE}style-name", "") not in hiding_styles
            grids.append(sheet.grid(element.get(f"{_TABLE}name", ""), is_visible))
            sheet = _Sheet(cells=sheet.cells, letters=sheet.letters, from_1904=sheet.from_1904)
        elif element.tag == f"{_TABLE}null-date":
            sheet.from_1904 = element.get(f"{_TABLE}date-value", "").startswith("1904")
        elif element.tag == f"{_STYLE}style" and any(
            one.get(f"{_TABLE}display") == "false" for one in element
        ):
            hiding_styles.add(element.get(f"{_STYLE}name"))
    return grids


def _text(cell: Element, from_1904: bool) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = "\n".join(map(_paragraph, cell.iterfind(f"{_TEXT}p")))
    if kind in ("time", "date"):
        stored = cell.attrib[f"{_OFFICE}{kind}-value"]
        days = iso_days(stored, from_1904)
        if days is None or (kind == "date" and days > 61):
            # A midnight is stored as a bare date, even where it is shown.
            is_midnight = "T" not in stored and re.search(r"\d:00", shown)
            return f"{stored} 00:00:00" if is_midnight else stored
        return any_moment(from_1904, days)
    if kind in ("float", "percentage", "currency") and not re.match("#[A-Z]|Err:", shown):
        number = cell_text(float(cell.attrib[f"{_OFFICE}value"]))
        unit = unit_named(shown.lstrip("0123456789.,- ").rstrip("."))
        return shown if shown.lstrip("0") == number else f"{number} {unit}" if unit else number
    if f"{_TABLE}formula" in cell.attrib and not kind and not len(cell):
        return NO_RESULT
    return cell.get(f"{_OFFICE}string-value") or shown


def _paragraph(element: Element) -> str:
    inner = (" " * (one.tag in _SPACES) + _paragraph(one) + (one.tail or "") for one in element)
    return (element.text or "") + "".join(inner)
