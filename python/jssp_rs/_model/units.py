"""Times in the user's units, and the whole ticks in which the solver counts them."""

import datetime
import math
import re
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.arrays import Ints, listed, whole_numbers
from .._util.errors import InstanceError

# A time as the user sees it: an int where a tick is one unit, and a float otherwise.
Time = int | float
Times = NDArray[Any]

MAX_TICKS_PER_UNIT = 10**12
# The units in which time can be counted from a date.
UNIT_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400}
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MICROSECOND = datetime.timedelta(microseconds=1)

_CLOCK = re.compile(r"([+-]?)([0-9]{1,18}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]{1,6})?))?")
_DECIMAL = re.compile(r"[+-]?(?:[0-9]{1,40}\.?[0-9]{0,40}|\.[0-9]{1,40})(?:[eE][+-]?[0-9]{1,2})?")
# A spreadsheet keeps 15 digits, so its third is 0.333333333333333 and its 0.1 + 0.2 is not 0.3.
# A number with a denominator over the first constant is taken for a fraction with one up to the
# second (a tenth of a second in hours) when the two agree to 14 digits.
_NOISY_DENOMINATOR = 10**9
_SIMPLE_DENOMINATOR = 36_000
_NOISE = Fraction(1, 10**14)


def exact_time(value: object) -> Fraction:
    """The time that a number, or text such as "1.5" or "1:30" (in hours), stands for.

    Raises:
        ValueError: With a message that continues a subject: "is not a number: 'x'".
    """
    if isinstance(value, str):
        text = value.strip()
        if clock := _CLOCK.fullmatch(text):
            sign, hours, minutes, seconds = clock.groups()
            time = int(hours) + Fraction(int(minutes), 60) + Fraction(seconds or 0) / 3600
            return -time if sign == "-" else time
        if _DECIMAL.fullmatch(text):
            return _without_noise(Fraction(text))
    elif isinstance(value, Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, Real | Decimal) and not isinstance(value, bool) and math.isfinite(value):
        return _without_noise(Fraction(str(value)))
    raise ValueError(f"is not a number: {reprlib.repr(value)}")


def _without_noise(time: Fraction) -> Fraction:
    if time.denominator > _NOISY_DENOMINATOR:
        simple = time.limit_denominator(_SIMPLE_DENOMINATOR)
        if abs(simple - time) <= max(_NOISE, _NOISE * abs(time)):
            return simple
    return time


@dataclass(frozen=True)
class TimeScale:
    """How an instance's ticks become the times that its user wrote."""

    per_unit: int = 1
    """Ticks in one unit."""
    unit: str | None = None
    """The unit's name, such as "h"."""
    clock: bool = False
    """Whether times are written h:mm. The unit is then the hour."""
    start: datetime.datetime | None = None
    """The moment of tick 0 on the plant's wall clock. The unit is then one of `UNIT_SECONDS`."""

    def __post_init__(self) -> None:
        if self.start is not None and self.start.tzinfo is not None:
            raise InstanceError("start is the plant's wall clock, and must have no time zone")
        if self.start is not None and self.unit not in UNIT_SECONDS:
            units = ", ".join(UNIT_SECONDS)
            raise InstanceError(f"with a start, time_unit must be one of {units}: {self.unit!r}")

    @property
    def tick_seconds(self) -> Fraction:
        """The length of a tick. It needs a unit of `UNIT_SECONDS`."""
        return Fraction(UNIT_SECONDS[self.unit or ""], self.per_unit)

    def moment(self, ticks: int) -> datetime.datetime:
        """The date and time. One outside the years 1 to 9999 gives their first or last second."""
        assert self.start is not None
        microseconds = int(ticks) * UNIT_SECONDS[self.unit or ""] * 10**6
        try:
            return self.start + _MICROSECOND * ((2 * microseconds // self.per_unit + 1) // 2)
        except OverflowError:
            return self.start.min if ticks < 0 else self.start.max.replace(microsecond=0)

    def time_at(self, moment: datetime.datetime) -> Fraction:
        """The time in units since the start, which is negative before it."""
        assert self.start is not None
        return self.time_in(moment - self.start)

    def time_in(self, span: datetime.timedelta) -> Fraction:
        """A length of time in units."""
        return Fraction(span // _MICROSECOND, UNIT_SECONDS[self.unit or ""] * 10**6)

    def when(self, ticks: int) -> str:
        """A point in time for people: "Mon 2026-03-09 06:00", or without a start "12.75 h"."""
        if self.start is None:
            return self.with_unit(ticks)
        moment = self.moment(ticks)
        text = moment.isoformat(" ", "seconds").removesuffix(":00")
        return f"{WEEKDAYS[moment.weekday()]} {text}"

    def point(self, ticks: int) -> str:
        """Like `when`, but without a start it has no unit."""
        return self.when(ticks) if self.start else self.text(ticks)

    def value(self, ticks: int) -> Time:
        return int(ticks) if self.per_unit == 1 else int(ticks) / self.per_unit

    def values(self, ticks: Ints) -> Times:
        if self.per_unit == 1:
            return ticks
        times = ticks / self.per_unit
        times.flags.writeable = False
        return times

    def exact(self, ticks: int) -> Fraction:
        return Fraction(int(ticks), self.per_unit)

    def ticks(self, value: object) -> int:
        """The ticks in a time that `exact_time` accepts. ValueError if it falls between two."""
        time = exact_time(value)
        ticks = round(time * self.per_unit)
        if time != self.exact(ticks) and not (
            self.per_unit > 1 and isinstance(value, float) and value == self.value(ticks)
        ):
            step = "whole number" if self.per_unit == 1 else f"multiple of 1/{self.per_unit}"
            raise ValueError(f"is not a {step}: {reprlib.repr(value)}")
        return ticks

    def text(self, ticks: int) -> str:
        """A time in the user's notation, without the unit: "12.75" or "12:45"."""
        return self.written(self.exact(ticks))

    def written(self, time: Fraction) -> str:
        """Like `text`, for a time in units that need not fall on a tick."""
        if time < 0:
            return f"-{self.written(-time)}"
        if self.clock and (time * 3600).denominator == 1:
            minutes, seconds = divmod(int(time * 3600), 60)
            return f"{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
        if time.denominator == 1:
            return str(time.numerator)
        places = time.denominator.bit_length()
        digits = time * 10**places
        if digits.denominator > 1:
            return np.format_float_positional(float(time), trim="-")
        whole, part = divmod(digits.numerator, 10**places)
        return f"{whole}.{part:0{places}}".rstrip("0")

    def with_unit(self, ticks: int) -> str:
        """A time for a sentence: "12.75 h"."""
        return f"{self.text(ticks)} {self.unit}" if self.unit else self.text(ticks)


def checked_ticks(
    values: Any, subject: str, place: Callable[[int], str], scale: TimeScale | None
) -> Ints:
    """Times from 0 up, given in the units of `scale`. `place` names one in an error."""
    if scale is None or scale.per_unit == 1:
        return whole_numbers(values, subject, place)
    ticks = []
    for index, value in enumerate(listed(values, subject, "times")):
        try:
            ticks.append(scale.ticks(value))
        except ValueError as error:
            raise InstanceError(f"{place(index)} {error}") from None
        if ticks[-1] < 0:
            raise InstanceError(f"{place(index)} is negative: {reprlib.repr(value)}")
    return whole_numbers(ticks, subject, place)
