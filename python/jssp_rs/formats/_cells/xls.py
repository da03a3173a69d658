"""The sheets of an xls file, the binary format of Excel 97 to 2003."""

import io
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any

from ..._util.errors import InstanceError
from .grid import Grid, Row, cell_text
from .number_formats import shown_by
from .sheets import Merge, sheet_grid


def xls_sheets(data: bytes) -> list[Grid]:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise InstanceError("this workbook has a password; save a copy without one")
    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    @cache
    def show(style: int) -> Callable[[float], str]:
        number = book.xf_list[style].format_key
        code = getattr(book.format_map.get(number), "format_str", None)
        return shown_by(number, code, book.datemode == 1) or cell_text

    def text(cell: Any) -> str:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return show(cell.xf_index)(float(cell.value))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return str(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def cells(sheet: Any) -> tuple[Iterator[Row], list[Merge]]:
        filled = (row for row in range(sheet.nrows) if set(sheet.row_values(row)) - {""})
        rows = ((row + 1, list(map(text, sheet.row(row)))) for row in filled)
        return rows, [(top + 1, end, left) for top, end, left, _ in sheet.merged_cells]

    grids = [
        sheet_grid(
            sheet.name,
            partial(cells, sheet),
            [row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden],
            is_visible=sheet.visibility == 0,
        )
        for sheet in book.sheets()
    ]
    return [replace(grid, from_1904=book.datemode == 1) for grid in grids]
