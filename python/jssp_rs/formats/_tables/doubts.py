"""Cells that may mean something else than they were read as."""

import re

import numpy as np

from ..._util.arrays import Ints
from .._cells.numbers import as_float
from .._cells.problems import option
from .._cells.table import Table
from .steps import Routes

_DAY = r"(0[1-9]|[12]\d|3[01])"
_MONTH = "(0[1-9]|1[0-2])"
_DIGITS_OF_DATE = re.compile(rf"20\d\d{_MONTH}{_DAY}(\d{{4}}|\d{{6}})?|0?\d\d?\d\d20\d\d")
# A spreadsheet's day numbers for the years 2000 to 2099, and Unix's seconds from 2001 to 2065.
_DAY_NUMBERS, _UNIX_TIMES = range(36_526, 73_051), range(10**9, 3 * 10**9)


def report_dates_as_numbers(table: Table, role: str, work: float) -> None:
    """Such as 20260302, or a spreadsheet's 46083, where that is far beyond all the work."""
    if role not in table.used or (one := table.used[role]).is_named or one.since_start:
        return
    for text in one.cells.used():
        number = as_float(text)
        is_serial = np.isfinite(number) and (
            int(number) in _DAY_NUMBERS or int(number) in _UNIX_TIMES
        )
        is_short = re.fullmatch(rf"[23]\d{_MONTH}{_DAY}", text)
        if number > 10 * work and (_DIGITS_OF_DATE.fullmatch(text) or is_serial or is_short):
            table.warn(
                f"{table.cell_with(role, text)} is {text}, which looks like a date, but is read "
                "as a time from the start of the plan; write such times or dates, or confirm it "
                f"with {one.advice(role)}"
            )
            return


def report_dotted_minutes(table: Table, role: str, unit: str | None) -> None:
    """1.30 and 2.45 are rather hours and minutes, if no time has 60 or more after its point."""
    one = table.used[role]
    if unit not in (None, "h") or one.heading.unit == "h.mm" or table.request.time_unit:
        return
    found = {text: re.fullmatch(r"\d+(?:[.,](\d\d?))?", text) for text in one.cells.used()}
    digits = {text: match[1] for text, match in found.items() if match and match[1]}
    minutes = {int(part.ljust(2, "0")) for part in digits.values()} - {0}
    telling = [
        text for text, part in digits.items() if part in ("10", "15", "20", "30", "40", "45")
    ]
    is_round = all(part % 5 == 0 for part in minutes) and 25 not in minutes
    if (
        all(found.values())
        and minutes
        and max(minutes) < 60
        and ((telling and is_round) or len(minutes) > 9)
    ):
        table.warn(
            f"times such as {(telling or list(digits))[0]} in the column {one.name} could be hours "
            f"and minutes, but are read as decimals; give {option('time_unit', 'h.mm')} if they "
            f"are, and otherwise {option('time_unit', 'h')} or their unit"
        )


def report_late_material(table: Table, jobs: Ints, routes: Routes) -> None:
    """Material that is named beside a later step may be needed only there."""
    one = table.used.get("release")
    if one and "material" in one.heading.concepts and not one.is_named:
        rows = routes.firsts
        is_given = one.cells.where(text.strip("0.,:") for text in one.cells.texts)[rows]
        is_first = np.diff(jobs[rows], prepend=-1) != 0
        for row in rows[is_given & ~np.isin(jobs[rows], jobs[rows[is_given & is_first]])][:1]:
            table.warn(
                f"{table.cell('release', row)} stands beside a later step, but holds back the "
                f"whole job; confirm that with {one.advice('release')}"
            )
