"""The sheets of an xlsx file, as rows of cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from ..._util.errors import InstanceError
from .grid import Grid, Row, cell_text

_MAX_ROWS = 2**20
_NO_RESULT = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def sheets_of(data: bytes, doubts: list[str]) -> dict[str, tuple[Grid, bool]]:
    """By name, each sheet and whether it is visible."""
    import openpyxl

    with _guarded():
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
            if any(_NO_RESULT.search(archive.read(name)) for name in parts):
                doubts.append(
                    "some formulas have no saved result and count as empty; "
                    "open the file in a spreadsheet program and save it"
                )
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        return {
            sheet.title: (
                Grid(partial(_rows, sheet), sheet=sheet.title),
                sheet.sheet_state == "visible",
            )
            for sheet in book.worksheets
        }


@contextmanager
def _guarded() -> Iterator[None]:
    """openpyxl has no error of its own for damage, and warns of styles that do not concern us."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except MemoryError:
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise InstanceError(f"this xlsx file is damaged ({cause})") from None


def _rows(sheet: Any) -> Iterator[Row]:
    # Some programs state a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    rows = sheet.iter_rows()
    for number in range(1, _MAX_ROWS + 2):
        with _guarded():
            row = next(rows, None)
            if row is None:
                return
            cells = list(map(_text, row))
        yield number, cells
    raise InstanceError(f"this xlsx file is damaged (a sheet has over {_MAX_ROWS:,} rows)")


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return f"{value:0{len(cell.number_format)}}"
    if isinstance(value, datetime.datetime) and not re.search("[dy]", cell.number_format.lower()):
        # 24 hours or more under the format h:mm.
        epoch = cell.parent.parent.epoch
        # The calendar of 1900 has a 29 February that never was, so its first weeks are a day off.
        is_early = value < datetime.datetime(1900, 3, 1)
        value = value - epoch - datetime.timedelta(days=is_early)
    return cell_text(value)
