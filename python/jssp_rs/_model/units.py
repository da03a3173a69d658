"""Times in the user's units, and the whole ticks in which the solver counts them."""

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
