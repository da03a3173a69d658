"""The times in someone's schedule, as exact numbers in the units of an instance."""

import reprlib
from collections.abc import Callable, Sequence
from datetime import date
from fractions import Fraction
from numbers import Real

from ..._model.shop import Shop
from ..._model.units import exact_time
from ..._util.arguments import bad_argument
from ..._util.arrays import INT64_MAX
from ..._util.errors import InstanceError
from .._cells.dates import given_moment, is_moment
from .._cells.numbers import (
    DOTTED,
    SECONDS,
    DoubtfulMarkError,
    Notation,
    as_clock,
    is_date,
    read_amounts,
    unit_named,
)
from .._cells.problems import PlacedError
from .._cells.request import Request
from .dates import moments_in, order_known

# How far from a tick, in ticks, a rounded third or sixtieth is still taken for that tick.
_ROUNDING = Fraction(1, 1000)


def has_dates(texts: Sequence[str], shop: Shop) -> bool:
    """Whether some cells give points in time as dates. One date makes it so for all."""
    return shop.scale.start is not None and any(map(is_moment, texts))


def points_in_time(
    texts: Sequence[str], place: Callable[[int], str], shop: Shop, from_1904: bool
) -> list[Fraction]:
    """Dates, or else times that are counted from the instance's start."""
    if has_dates(texts, shop):
        return list(map(shop.scale.time_at, moments_in(texts, place, shop, Request(), from_1904)))
    return cell_times(texts, place, shop, [None] * len(texts))


def cell_times(
    texts: Sequence[str], place: Callable[[int], str], shop: Shop, units: Sequence[str | None]
) -> list[Fraction]:
    """The times in cells. `units` has one for each, which counts if the cell states none."""
    texts = [
        as_clock(text) or text if unit == DOTTED else text
        for text, unit in zip(texts, units, strict=True)
    ]
    try:
        amounts = read_amounts(texts, place, Notation(point_likely=True))
    except DoubtfulMarkError as error:
        if shop.dialect is None or shop.dialect.decimal != ",":
            # The option that settles a doubtful comma is for the instance's file only.
            raise PlacedError(error.finding, "write it with a point", "; ") from None
        amounts = read_amounts(texts, place, Notation(","))
    times = []
    for index, amount in enumerate(amounts):
        try:
            times.append(converted(amount.value, amount.unit or units[index], shop))
        except ValueError as error:
            raise PlacedError(place(index), str(error), " ") from None
    return times


def converted(time: Fraction | int, unit: str | None, shop: Shop) -> Fraction:
    """A time in the instance's unit. Where either unit is not known, they are taken to agree."""
    if unit and shop.scale.unit and unit != shop.scale.unit:
        theirs, ours = (unit_named(name) or name for name in (unit, shop.scale.unit))
        if theirs in SECONDS and ours in SECONDS:
            time *= Fraction(SECONDS[theirs], SECONDS[ours])
        elif theirs != ours:
            raise ValueError(f"is in {unit}, but the instance is in {shop.scale.unit}")
    return _snapped(Fraction(time) if isinstance(time, int) else time, shop.scale.per_unit)


def _snapped(time: Fraction, per_unit: int) -> Fraction:
    """The time itself, or the tick that it rounds, if no decimal can spell that tick."""
    if per_unit % time.denominator == 0:
        return time
    tick = Fraction(round(time * per_unit), per_unit)
    recurs = 10 ** tick.denominator.bit_length() % tick.denominator != 0
    return tick if recurs and abs(tick - time) * per_unit <= _ROUNDING else time


def moment(now: object, shop: Shop) -> Fraction:
    """The time that the argument `now` gives."""
    if isinstance(now, bool) or not isinstance(now, str | Real | date):
        kinds = "a number, a datetime or text such as '4:30'"
        raise TypeError(f"now must be {kinds}, not {reprlib.repr(now)}")
    if isinstance(now, date) or (isinstance(now, str) and is_date(now.strip())):
        return _dated_moment(now, shop)
    if shop.scale.start is not None and isinstance(now, str) and ":" in now:
        # It looks like a time of day, and would be read as hours from the start.
        example = shop.scale.start.strftime("%Y-%m-%d %H:%M")
        raise bad_argument("now", f"needs a date too, such as '{example}', not {reprlib.repr(now)}")
    try:
        if isinstance(now, str):
            (time,) = cell_times([now.strip()], lambda _: "", shop, [None])
        else:
            time = converted(exact_time(now), None, shop)
    except ValueError as error:
        kind = InstanceError if isinstance(error, InstanceError) else ValueError
        raise bad_argument("now", str(error).lstrip(), kind) from None
    if not 0 <= time * shop.scale.per_unit <= INT64_MAX:
        raise bad_argument("now", f"must be at least 0 and fit in 64 bits, not {now}")
    return time


def _dated_moment(now: str | date, shop: Shop) -> Fraction:
    if shop.scale.start is None:
        problem = "is a date, but the instance has no start; give a time, or the start with --start"
        raise bad_argument("now", f"{problem} (start= of read)")
    try:
        time = shop.scale.time_at(given_moment(now, order_known(shop)))
    except ValueError as error:
        raise bad_argument("now", str(error)) from None
    if time < 0:
        raise bad_argument("now", f"must not be before the start, {shop.scale.when(0)}: {now}")
    return time
