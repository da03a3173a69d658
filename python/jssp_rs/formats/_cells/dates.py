"""Dates and times of day as people write them, and the order of day and month in a file.

A date cell of a workbook or a DataFrame arrives as ISO text: 2026-03-09, with any time after it.
"""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from .problems import option, quoted
from .words import MONTHS, WEEKDAYS, cell_word

ORDERS = ("dmy", "mdy")
DAY = datetime.timedelta(days=1)
# A spreadsheet's day numbers for the years 1990 to 2099.
_SERIALS = range(32_874, 73_051)
DAY_ZERO, DAYS_TO_1904 = datetime.date(1899, 12, 30), 1462
_LAST_SERIAL = 2_958_465

_TIME = (
    r"(?P<hour>\d{1,2})(?:(?::|\.| ?h ?|[时時点])(?:(?P<minute>\d\d)分?"
    r"(?:[:.]?(?P<second>[0-5]\d(?:[.,]\d+)?)秒?)?)?)? ?(?:(?P<half>[ap])\.? ?m\.?|uhr|hrs?|h)?"
)
_TIME_OF_DAY = re.compile(_TIME)
_WORD = r"[^\W\d]{3,10}"
_YEAR = r"(?P<year>\d{4}|\d\d(?![:\d]))"
_SPELLINGS = [
    re.compile(rf"{date}(?:(?:t|,? (?:at |um |a |- )?|(?<=日))(?P<time>\d.*))?")
    for date in (
        r"(?P<year>\d{4}) ?[-./年] ?(?P<month>\d\d?) ?[-./月] ?(?P<day>\d\d?)[日.]?",
        r"(?P<year>(?:19|20|99)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        rf"(?P<first>\d\d?)(?P<mark>[-./]) ?(?P<second>\d\d?)(?P=mark) ?{_YEAR}",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th|er)?[-./ ]*(?:de |of )?(?P<month>{_WORD})"
        rf"[-./, ]*(?:de )?{_YEAR}",
        rf"(?P<month>{_WORD})[-./ ]*(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+{_YEAR}",
        rf"(?P<year>\d{{4}})[-/ ](?P<month>{_WORD})[-/ ](?P<day>\d\d?)",
    )
]
_WEEKDAY = re.compile(r"([^\W\d]{2,10}(?:-feira)?)\.?,? ")
_TWO_NUMBERS = re.compile(r"\d\D+\d")
_ZONE = re.compile(r".*\d:\d\d(?:\.\d+)? ?(?:z|utc|gmt|[+-]\d\d:?\d\d)")


class Moment(NamedTuple):
    """A date, with its time of day if one was written."""

    day: datetime.date
    time: datetime.timedelta | None = None

    def since(self, start: datetime.datetime, *, is_end: bool = False) -> datetime.timedelta:
        """A bare date stands for its beginning, or as an end for the midnight after it."""
        time = DAY * is_end if self.time is None else self.time
        return datetime.datetime.combine(self.day, datetime.time()) - start + time

    @property
    def beginning(self) -> datetime.datetime:
        return datetime.datetime.min + self.since(datetime.datetime.min)


class UnsettledOrderError(ValueError):
    """A date such as 03/04/2026, in a file that does not show which number is the day."""


def moment_in(text: str, order: str | None = None) -> Moment:
    """The date in a cell. `order` is "dmy" or "mdy", if it is known.

    Raises:
        ValueError: With a message that continues a subject: "is not a date: 'x'".
    """
    readings = _readings(text)
    if found := readings.get("") or readings.get(order or ""):
        return found
    if order and readings:
        first = "day" if order == "dmy" else "month"
        raise ValueError(f"is not a date with the {first} first, as the others are: {quoted(text)}")
    if len(set(readings.values())) > 1:
        raise UnsettledOrderError(
            f"is {quoted(text)}, and nothing shows whether the day or the month comes first; give "
            f"{option('dates', 'dmy')} for the day, or --dates mdy for the month"
        )
    if readings:
        return next(iter(readings.values()))
    if _ZONE.fullmatch(text.lower()):
        raise ValueError(f"has a time zone, but dates are the plant's own clock: {quoted(text)}")
    raise ValueError(f"is not a date such as 2026-03-09 or 2026-03-09 06:00: {quoted(text)}")


def order_shown(texts: Iterable[str]) -> str | None:
    """The order of day and month that the first telling one of some dates has: 13/04/2026."""
    for text in texts:
        if len(readings := _readings(text)) == 1 and "" not in readings:
            return next(iter(readings))
    return None


def is_moment(text: str) -> bool:
    """Whether a cell is a date in any order of day and month, and is not just a number."""
    return bool(_TWO_NUMBERS.search(text[:60]) and _readings(text))


def serial_moment(text: str, *, from_1904: bool) -> Moment | None:
    """The date of a cell that lost its format, and shows a spreadsheet's day number: 46090.25."""
    if not re.fullmatch(r"[0-9]{5,7}([.,][0-9]+)?", text):
        return None
    days, seconds = divmod(round(float(text.replace(",", ".")) * 86_400), 86_400)
    days += DAYS_TO_1904 * from_1904
    if days not in _SERIALS and days != _LAST_SERIAL:
        return None
    return Moment(DAY_ZERO + days * DAY, datetime.timedelta(seconds=seconds) or None)


def time_of_day(text: str) -> datetime.timedelta | None:
    """The time since midnight in 6:00, 06:00:00, 6, 6.30, 6h30 or 2 pm. 24:00 is the day's end."""
    if not (found := _TIME_OF_DAY.fullmatch(text.lower())):
        return None
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p") if 1 <= hour <= 12 else 25
    seconds = round(float((found["second"] or "0").replace(",", ".")))
    time = datetime.timedelta(hours=hour, minutes=minute, seconds=seconds)
    return time if minute < 60 and time <= DAY else None


def given_moment(value: object, order: str | None = None) -> datetime.datetime:
    """One date that is given as an option: text, a date or a datetime. ValueError as above."""
    if isinstance(value, datetime.date):
        value = value.isoformat()
    if not isinstance(value, str):
        raise ValueError(f"is not a date: {quoted(value)}")
    try:
        return moment_in(" ".join(value.split()), order).beginning
    except OverflowError:
        raise ValueError(f"is past the year 9999: {quoted(value)}") from None


@lru_cache(maxsize=2**16)
def _readings(text: str) -> dict[str, Moment]:
    """By the order of day and month that gives it; under "" if the spelling leaves no doubt."""
    if not 6 <= len(text) <= 60:
        return {}
    text = unicodedata.normalize("NFKC", text).lower()
    # "mar" is a Tuesday as well as a month.
    if (readings := _spelt(text)) or not (named := _WEEKDAY.match(text)):
        return readings
    weekday, readings = WEEKDAYS.get(cell_word(named[1])), _spelt(text[named.end() :])
    return {order: one for order, one in readings.items() if one.day.weekday() == weekday}


def _spelt(text: str) -> dict[str, Moment]:
    found = next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None)
    time = time_of_day(found["time"]) if found and found["time"] else None
    if not found or (found["time"] and time is None):
        return {}
    parts = found.groupdict()
    year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
    if "first" in parts:
        first, second = int(parts["first"]), int(parts["second"])
        orders = {"dmy": (second, first), "mdy": (first, second)}
    else:
        month = parts["month"]
        number = int(month) if month.isdecimal() else MONTHS.get(cell_word(month), 0)
        orders = {"": (number, int(parts["day"]))}
    readings = {}
    for order, (month, day) in orders.items():
        with suppress(ValueError):
            readings[order] = Moment(datetime.date(year, month, day), time)
    return readings
