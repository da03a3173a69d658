"""The dates in a plan's file, both ways.

A spreadsheet keeps a date cell to the second, and may save a CSV file again without the seconds. So
a plan with finer times than its file keeps also has each start as a text that no spreadsheet
touches: "2026-03-09 06:00 + 211/7 s". That text counts only while the date beside it agrees.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction
from math import gcd

import numpy as np

from ..._model.shop import Shop
from ..._model.timetable import Timetable
from ..._model.units import UNIT_SECONDS, TimeScale
from .._cells.dates import ORDERS, UnsettledOrderError, moment_in, order_shown, serial_moment
from .._cells.problems import PlacedError, option, quoted
from .._cells.request import Request

_SECOND = timedelta(seconds=1)
_ISO = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d(:\d\d)?")
_EXACT = re.compile(r"(\d{4}-\d\d-\d\d \d\d:\d\d) \+ (\d{1,20}(?:/[1-9]\d{0,20})?) s")
# With day and month swapped, a date moves by 27 days or more.
_NEAR = timedelta(days=21)


def shown_moment(ticks: int, scale: TimeScale) -> datetime:
    """Rounded up to a second, so that an end which is copied into a start is late enough."""
    assert scale.start is not None
    seconds = -(-ticks * UNIT_SECONDS[scale.unit or ""] // scale.per_unit)
    try:
        return scale.start + seconds * _SECOND
    except OverflowError:
        return scale.moment(ticks)


def falls_on(seconds: int, timetable: Timetable) -> bool:
    """Whether all its starts and ends are whole minutes, for 60, or whole seconds, for 1."""
    scale = timetable.shop.scale
    assert scale.start is not None
    common = int(np.gcd.reduce(np.concatenate([timetable.starts, timetable.ends])))
    return scale.start.second % seconds == 0 == common * scale.tick_seconds % seconds


def exact_text(ticks: int, scale: TimeScale) -> str:
    assert scale.start is not None
    parts = scale.start.second * scale.per_unit + ticks * UNIT_SECONDS[scale.unit or ""]
    minutes, rest = divmod(parts, 60 * scale.per_unit)
    minute = scale.start.replace(second=0) + timedelta(minutes=minutes)
    common = gcd(rest, scale.per_unit)
    seconds = f"{rest // common}/{scale.per_unit // common}".removesuffix("/1")
    return f"{minute.isoformat(' ', 'minutes')} + {seconds} s"


def exact_time_in(text: str, scale: TimeScale) -> Fraction | None:
    """The inverse of `exact_text`, in units."""
    if found := _EXACT.fullmatch(text):
        with suppress(ValueError):
            return scale.time_at(datetime.fromisoformat(found[1])) + in_units(found[2], scale)
    return None


def in_units(seconds: int | str, scale: TimeScale) -> Fraction:
    return Fraction(seconds) / UNIT_SECONDS[scale.unit or ""]


def moments_in(
    texts: Sequence[str], place: Callable[[int], str], shop: Shop, request: Request, from_1904: bool
) -> list[datetime]:
    """The dates in some cells of one table. A bare date is its midnight, as a date cell has it."""
    order = _order([text for text in texts if not _ISO.fullmatch(text)], shop, request)
    moments = []
    for index, text in enumerate(texts):
        try:
            if _ISO.fullmatch(text) and text[11:13] != "24":
                moments.append(datetime.fromisoformat(text))
            else:
                serial = serial_moment(text, from_1904=from_1904)
                moments.append((serial or moment_in(text, order)).beginning)
        except (ValueError, OverflowError) as error:
            problem = str(error) if str(error).startswith(("is ", "has ")) else ""
            raise PlacedError(place(index), problem or f"is no date: {quoted(text)}", " ") from None
    return moments


def order_known(shop: Shop) -> str | None:
    """The order of day and month in the instance's own file."""
    day_first = shop.dialect and shop.dialect.day_first
    return None if day_first is None else "dmy" if day_first else "mdy"


def _order(texts: list[str], shop: Shop, request: Request) -> str | None:
    """A spreadsheet saves our dates its own way, and a short plan may have no day past the 12th."""
    if (order := order_shown(texts) or request.dates or order_known(shop)) or not texts:
        return order
    start, doubtful = shop.scale.start, list(filter(_is_doubtful, texts))
    assert start is not None
    near = [
        order
        for order in ORDERS
        if all(abs(moment_in(text, order).since(start)) < _NEAR for text in doubtful)
    ]
    if len(near) != 1:
        return None
    request.warnings.append(
        f"{quoted(doubtful[0])} is read with the {'day' if near == ['dmy'] else 'month'} first, "
        f"since only then is the plan near its start; confirm that with {option('dates', near[0])}"
    )
    return near[0]


def _is_doubtful(text: str) -> bool:
    try:
        moment_in(text)
    except ValueError as error:
        return isinstance(error, UnsettledOrderError)
    return False
