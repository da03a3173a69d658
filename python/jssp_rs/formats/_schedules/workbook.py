"""A schedule as an Excel workbook: a sheet by job, and a sheet of work by machine."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from ..._model.shop import Label, Shop
from ..._model.timetable import Timetable
from ..._model.units import TimeScale
from ..._util.printable import printable
from .text import COLUMNS, rows_in_ticks

if TYPE_CHECKING:
    from openpyxl import Workbook

# Excel's limits: the rows below a header, and the numbers that it keeps to the last digit.
_MAX_ROWS = 2**20 - 1
_MAX_EXACT = 10**15
# The positions in COLUMNS of machine, start, end, duration, job and step.
_BY_MACHINE = (2, 3, 4, 5, 0, 1)
_NUM_LABELS = 3


def require_room(shop: Shop) -> None:
    if shop.num_operations > _MAX_ROWS:
        raise ValueError(f"a sheet holds at most {_MAX_ROWS:,} operations; save as .csv or .json")


def write_workbook(timetable: Timetable, file: BinaryIO) -> None:
    from openpyxl import Workbook

    shop = timetable.shop
    rows = list(rows_in_ticks(timetable))
    book = Workbook(write_only=True)
    _add_sheet(book, "Schedule", shop, rows, range(len(COLUMNS)))
    order = np.lexsort((timetable.ends, timetable.starts, timetable.machines))
    view = _add_sheet(book, "By machine", shop, (rows[op] for op in order), _BY_MACHINE)
    # Only the first sheet is read back, so an edit here would be lost without a word.
    view.protection.sheet = True
    view.protection.autoFilter = view.protection.formatColumns = False
    book.save(file)


def _add_sheet(
    book: "Workbook",
    title: str,
    shop: Shop,
    rows: Iterable[Sequence[Any]],
    columns: Sequence[int],
) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    sheet.print_title_rows = "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{shop.num_operations + 1}"
    names = {"job": shop.job_labels, "machine": shop.machine_labels}
    header = []
    for position, column in enumerate(columns, 1):
        longest = max((len(str(name)) for name in names.get(COLUMNS[column], ())), default=0)
        sheet.column_dimensions[get_column_letter(position)].width = min(max(longest + 3, 13), 50)
        heading = WriteOnlyCell(sheet, COLUMNS[column])
        heading.font, heading.alignment = Font(bold=True), Alignment(horizontal="center")
        header.append(heading)
    sheet.append(header)
    for row in rows:
        labels = [_label(sheet, label) for label in row[:_NUM_LABELS]]
        cells = labels + [_time(sheet, ticks, shop.scale) for ticks in row[_NUM_LABELS:]]
        sheet.append([cells[column] for column in columns])
    return sheet


def _label(sheet: Any, label: Label) -> Any:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if isinstance(label, int):
        return label
    text = ILLEGAL_CHARACTERS_RE.sub(lambda match: printable(match[0]), label)
    cell = _formatted(sheet, text.encode(errors="backslashreplace").decode(), "@")
    # openpyxl takes "=A1" for a formula and "#N/A" for an error.
    cell.data_type = "s"
    return cell


def _time(sheet: Any, ticks: int, scale: TimeScale) -> Any:
    if ticks >= _MAX_EXACT:
        return _label(sheet, scale.text(ticks))
    if scale.clock and ticks * 3600 % scale.per_unit == 0:
        pattern = "[h]:mm:ss" if ticks * 60 % scale.per_unit else "[h]:mm"
        return _formatted(sheet, ticks / (24 * scale.per_unit), pattern)
    return scale.value(ticks)


def _formatted(sheet: Any, value: str | float, pattern: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, value)
    cell.number_format = pattern
    return cell
