"""The rows of a table whose header we do not know, such as a schedule."""

import os

from .._cells.grid import delimited, separators_of
from .._cells.problems import within
from .._cells.request import Request, picked
from .._cells.source import content_of
from .._cells.text import text_of
from .._cells.workbook import sheets_of


def read_grid(
    source: str | os.PathLike[str], sheet: str | int | None = None
) -> list[tuple[int, list[str]]]:
    """The filled rows of a delimited file or a sheet, each after its number."""
    with within(os.fspath(source)):
        content = content_of(source, Request())
        if content.is_workbook:
            sheets = sheets_of(content.data, [])
            index = picked(1 if sheet is None else sheet, list(sheets), "sheet", "sheet")
            return list(list(sheets.values())[index][0].filled())
        text = text_of(content.data)
        grids = [delimited(text, separator) for separator in separators_of(text) or ","]
        best = max(grids, key=lambda grid: sum(len(cells) > 2 for _, cells in grid.head()))
        return list(best.filled())
