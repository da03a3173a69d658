"""An instance as a table with one row for each operation."""

import csv
import io
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, BinaryIO

import numpy as np

from .._model.shop import Shop
from .._util.errors import InstanceError

_SHEET_ROWS = 2**20
# A spreadsheet would take these names for a formula, a date, or a number that it writes otherwise.
_NEEDS_GUARD = re.compile(r"(?!(0|[1-9][0-9]{0,10})$)[\W\d]")
_THREE_DECIMALS = re.compile(r"[0-9]+\.[0-9]{3}")


def write_delimited(shop: Shop, file: BinaryIO, separator: str) -> None:
    def cell(value: object) -> object:
        if isinstance(value, Fraction):
            text = shop.scale.written(value)
            # 1.125 could be read as a thousand and more; 1.1250 cannot.
            return text + "0" * bool(_THREE_DECIMALS.fullmatch(text))
        return f"'{value}" if isinstance(value, str) and _NEEDS_GUARD.match(value) else value

    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(
        map(cell, row) for row in _rows(shop)
    )
    content = text.getvalue()
    # Excel recognises UTF-8 only by its mark.
    file.write(content.encode("ascii" if content.isascii() else "utf-8-sig", "backslashreplace"))


def write_workbook(shop: Shop, file: BinaryIO) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if shop.num_operations + shop.num_machines >= _SHEET_ROWS:
        raise InstanceError(f"a sheet holds only {_SHEET_ROWS:,} rows; write CSV instead")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("Operations")
    sheet.freeze_panes = "A2"
    for letter in "ABCDEF":
        sheet.column_dimensions[letter].width = 18

    def cell(value: Any) -> Any:
        if isinstance(value, Fraction) and shop.scale.clock:
            if (value * 3600).denominator > 1:
                return float(value)
            made = WriteOnlyCell(sheet, float(value / 24))
            made.number_format = "[h]:mm" if (value * 60).denominator == 1 else "[h]:mm:ss"
            return made
        if isinstance(value, Fraction | int) and value >= 10**15:
            # A cell's number keeps 15 digits.
            value = shop.scale.written(Fraction(value))
        if isinstance(value, str):
            made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
            made.data_type = "s"
            return made
        return float(value) if isinstance(value, Fraction) else value

    for row in _rows(shop):
        sheet.append([cell(value) for value in row])
    book.save(file)


def _rows(shop: Shop) -> Iterator[list[object]]:
    """The header, the operations, and the machines that have none. Times are fractions."""
    exact = shop.scale.exact
    unit = f" ({shop.scale.unit})" if shop.scale.unit else ""
    idle = np.setdiff1d(np.arange(shop.num_machines), shop.machines).tolist()
    titles = ["job", "step", "machine", f"duration{unit}", f"release{unit}", f"machine ready{unit}"]
    used = [True] * 4 + [shop.releases.any(), shop.ready.any() or idle]
    columns = [index for index, is_used in enumerate(used) if is_used]
    yield [titles[index] for index in columns]
    releases, ready = (list(map(exact, times)) for times in (shop.releases, shop.ready))
    arrays = shop.jobs, shop.machines, shop.durations
    for op, (job, machine, ticks) in enumerate(zip(*(a.tolist() for a in arrays), strict=True)):
        labels = (
            shop.job_labels[job],
            shop.step_labels[op],
            shop.machine_labels[machine],
        )
        row: tuple[object, ...] = (*labels, exact(ticks), releases[job], ready[machine])
        yield [row[index] for index in columns]
    for machine in idle:
        row = (None, None, shop.machine_labels[machine], None, None, ready[machine])
        yield [row[index] for index in columns]
