"""A row as the cells of a sweep's file, and back from whatever a spreadsheet made of them."""

import re
from decimal import Decimal
from typing import Any

from ..formats._cells.writing import guarded
from .row import ALL_COLUMNS, COLUMNS, FAILED, OBJECTIVE_COLUMNS, SweepRow

# Each version of the format adds columns. A row is written in the first one that can hold it.
_COLUMNS = {1: COLUMNS, 2: COLUMNS | OBJECTIVE_COLUMNS, 3: ALL_COLUMNS}
VERSION = max(_COLUMNS)
# The last cell of each row: it names the format, and a row that was cut short lacks it.
_MARK_OF = {version: f"jssp-rs sweep {version}" for version in _COLUMNS}
MARK = _MARK_OF[1]
MARKS = {mark: version for version, mark in _MARK_OF.items()}
ANY_MARK = re.compile(r"jssp-rs sweep ([0-9]{1,9})")
HEADERS = {version: (*columns, "format") for version, columns in _COLUMNS.items()}
HEADER = HEADERS[1]
# The one column that is worked out from the others, and never read.
DERIVED = "gap_to_best"

# A spreadsheet rounds a long number to a form such as 1.23457E+11, which will not do for these.
_EXACT = ("makespan", "lower_bound", "best_known", "objective", "objective_bound")
# Whole numbers, except for an instance with decimal times.
TIMES = ("makespan", "lower_bound", "objective", "objective_bound")

_GROUPED = re.compile(r"\d{1,3}([,.' \xa0\u202f]\d{3})+")
_NUMBER = re.compile(r"\d{1,30}([.,]\d{1,30})?(E[+-]?\d{1,3})?", re.IGNORECASE)


def version_for(objective: str, work_limit: float | None) -> int:
    if work_limit is not None:
        return 3
    return 1 if objective == "makespan" else 2


def cells_of(row: SweepRow, decimal_mark: str) -> dict[str, str]:
    cells = {name: _cell(getattr(row, name), decimal_mark) for name in ALL_COLUMNS}
    for name in TIMES:
        if isinstance(time := getattr(row, name), float):
            # In full, and never with three decimals, which would read as thousands.
            text = re.sub(r"\.\d{3}$", r"\g<0>0", f"{Decimal(repr(time)):f}")
            cells[name] = text.replace(".", decimal_mark)
    return cells | {"format": _MARK_OF[version_for(row.objective_name, row.work_limit)]}


def row_of(cells: dict[str, str]) -> SweepRow:
    """Raises ValueError, naming the column, if the cells are not a whole row."""
    if cells.get("format") not in MARKS:
        raise ValueError(f"it does not have {MARK!r} in the column format")
    columns = _COLUMNS[MARKS[cells["format"]]]
    more = [name for name in columns if name not in COLUMNS]
    values: dict[str, Any] = {
        name: _value(name, cells.get(name, "")) for name in columns if name != DERIVED
    }
    needed = ["run_id", "instance", "method", "stop_reason", *more[:1]]
    if values["stop_reason"] != FAILED:
        needed += ["makespan", "lower_bound", "runtime", *more]
    for name in needed:
        if values[name] is None:
            raise ValueError(f"{name} is empty")
    return SweepRow(**values)


def _cell(value: object, decimal_mark: str) -> str:
    if isinstance(value, float):
        return f"{Decimal(f'{value:.12g}'):f}".replace(".", decimal_mark)
    return "" if value is None else str(guarded(value))


def _value(name: str, cell: str) -> object:
    if not cell:
        return None
    if ALL_COLUMNS[name] is str:
        return cell.removeprefix("'")
    if ALL_COLUMNS[name] is int and _GROUPED.fullmatch(cell):
        if not re.fullmatch(r"\d+[.,]000", cell):
            return int(re.sub(r"\D", "", cell))
        raise ValueError(f"{name} is {cell!r}, which could be two different numbers")
    if not _NUMBER.fullmatch(cell):
        raise ValueError(f"{name} is {cell!r}, which is not a number")
    number = Decimal(cell.replace(",", "."))
    if ALL_COLUMNS[name] is float:
        return float(number)
    if name in _EXACT and "E" in cell.upper():
        raise ValueError(f"{name} was rounded to {cell}")
    if number == int(number):
        return int(number)
    if name not in TIMES:
        raise ValueError(f"{name} is {cell!r}, which is not a whole number")
    return float(number)
