"""A spreadsheet's numbers, as their formats show them: dates, times and padded codes."""

import datetime
import re
from collections.abc import Callable, Sequence
from functools import partial

from .dates import DAY_ZERO, DAYS_TO_1904
from .grid import cell_text
from .numbers import unit_named

# The built-in formats of dates and times, from ECMA-376 part 1, 18.8.30. In East Asia, 34, 35, 55
# and 56 are a time in one language and a date in another, so they go by the size of the number.
_DATES = {*range(14, 18), 22, *range(27, 32), 36, *range(50, 55), 57, 58, *range(71, 75), 77, 81}
_TIMES = {*range(18, 22), *range(32, 36), 45, 47, 55, 56, 75, 76, 78, 80}
_ELAPSED = {46, 79}
# A number of days beyond this is a date, even if only its time of day is shown.
_LONGEST_TIME = 20_000
_IN_A_DAY = (1, 24, 1440, 86_400)
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]|general|am/pm|a/p')


def shown_by(number: int, code: str | None, from_1904: bool) -> Callable[[float], str] | None:
    """How a format writes a number, or None if it writes it as it is."""
    if not code:
        builtin = {"y h": {22}, "y": _DATES, "h": _TIMES, "[h]": _ELAPSED}
        code = next((code for code, numbers in builtin.items() if number in numbers), "")
    code = code.lower()
    bare = _LITERAL.sub("", code).partition(";")[0].strip()
    if "[" in bare:
        return _elapsed
    if re.search("[ymdhs]", bare) and not re.search(r"[#?]|(?<![.0])0", bare):
        has_month = "mmm" in bare or len(re.findall("m+", bare)) > 1
        is_time = re.search("[hs]", bare) and "y" not in bare and not has_month
        return partial(_moment, _LONGEST_TIME if is_time else 1, from_1904, "h" in bare)
    if re.fullmatch("00+", bare):
        return lambda value: cell_text(value).zfill(len(bare) * value.is_integer())
    literal = "".join(map("".join, _LITERAL.findall(code.partition(";")[0])))
    if unit := unit_named(literal.strip(" .")):
        return lambda value: f"{cell_text(value)} {unit}"
    return None


def _elapsed(days: float) -> str:
    try:
        return cell_text(datetime.timedelta(days=days))
    except (OverflowError, ValueError):
        return "#NUM!"


def _moment(first_date: int, from_1904: bool, shows_time: bool, days: float) -> str:
    if days < first_date:
        return _elapsed(days)
    # The calendar of 1900 has a 29 February that never was, so its first weeks are a day off.
    epoch = (1904, 1, 1) if from_1904 else (1899, 12, 30 + (days < 60))
    try:
        moment = datetime.datetime(*epoch) + datetime.timedelta(seconds=round(days * 86_400))
    except (OverflowError, ValueError):
        return "#NUM!"
    return cell_text(moment.date() if days.is_integer() and not shows_time else moment)


def any_moment(from_1904: bool, days: float) -> str:
    return _moment(_LONGEST_TIME, from_1904, False, days)


def _in_days(parts: Sequence[str]) -> float:
    """Of days, hours, minutes and seconds."""
    return sum(float(part) / size for part, size in zip(parts, _IN_A_DAY, strict=True))


def iso_days(text: str, from_1904: bool) -> float | None:
    """An ISO 8601 date, time or duration, as the number of days that a spreadsheet stores."""
    number = r"(?:([0-9.]+){})?".format
    span = rf"(-?)P{number('D')}T?{number('H')}{number('M')}{number('S')}"
    if found := re.fullmatch(span, text):
        sign, *parts = found.groups(default="0")
        return -_in_days(parts) if sign else _in_days(parts)
    found = re.fullmatch(r"(\d{4}-\d\d-\d\d)?T?(?:(\d+):(\d\d)(?::([0-9.]+))?)?Z?", text)
    if not found:
        return None
    days = _in_days(("0", *found.groups(default="0")[1:]))
    whole = (datetime.date.fromisoformat(found[1]) - DAY_ZERO).days if found[1] else 0
    # Also from 1904, a time of day may be written as a moment of 1899.
    return whole + days - DAYS_TO_1904 * (from_1904 and whole >= DAYS_TO_1904)
