"""The numbers in a table's columns, brought to one unit and to whole ticks."""

import copy
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from ... import _core
from ..._model.units import MAX_TICKS_PER_UNIT, UNIT_SECONDS, TimeScale
from ..._util.arrays import INT64_MAX, Floats, Ints, Mask
from ..._util.errors import InstanceError
from .._cells.columns import pairs
from .._cells.headings import heading_of
from .._cells.numbers import DOTTED, Amount, as_clock, is_date, read_amounts
from .._cells.problems import PlacedError, option, quoted
from .._cells.table import Table
from .moments import MOMENTS, no_start
from .roles import time_role

Number = Fraction | int

_COUNTS = ("quantity", "rate", "weight")
_ON_THE_CLOCK = ("move", "wait", *MOMENTS)
_ROUNDED_PLACES = 6
_COUNTED = re.compile(r"(.*\d) ?([^\W\d]+)\.?")


@dataclass(frozen=True)
class Values:
    """A column of numbers, each different one held once. None is an empty cell."""

    numbers: list[Number | None]
    codes: Ints

    @property
    def filled(self) -> Mask:
        return np.array([number is not None for number in self.numbers])[self.codes]

    def floats(self) -> Floats:
        return np.array([math.nan if one is None else float(one) for one in self.numbers])[
            self.codes
        ]

    def ticks(self, per_unit: int) -> Ints:
        """Rounded, and 0 for an empty cell."""
        return np.array([round((one or 0) * per_unit) for one in self.numbers], dtype=np.int64)[
            self.codes
        ]


def combined(formula: Callable[..., Number | None], *columns: Values) -> Values:
    """A formula of some columns, worked out once for each different row."""
    if all(len(column.numbers) == 1 for column in columns):
        return Values([formula(*(column.numbers[0] for column in columns))], columns[0].codes)
    codes = reduce(pairs, (column.codes for column in columns))
    _, rows, codes = np.unique(codes, return_index=True, return_inverse=True)
    terms = (map(column.numbers.__getitem__, column.codes[rows].tolist()) for column in columns)
    return Values(list(map(formula, *terms)), codes)


class Numbers:
    """Reads columns in the unit of the table's durations."""

    def __init__(self, table: Table, roles: Iterable[str]) -> None:
        """The columns of `roles` are read together, since one cell may explain another's comma."""
        self._table, self._main = table, time_role(table)
        self.blank = Values([None], table.lines * 0)
        stated = table.used[self._main].heading.unit
        given = table.request.time_unit
        self._declared = given if given == DOTTED and stated == "h" else stated or given
        amounts = self._amounts([role for role in roles if role in table.used])
        own = amounts[self._main].values()
        self.unit = _plain(self._declared) or next((one.unit for one in own if one.unit), None)
        self.unit = self.unit or self._unit_of_others()
        self.is_clock = self.unit == "h" and any(one.clock for one in own)
        self._start = table.start if self.unit or table.needs_start else None
        if table.start and not self.unit:
            problem = "the durations state no unit, so they cannot be counted from a date"
            advice = f"put it in their title, as in 'Duration (min)', or give {option('time_unit')}"
            if table.needs_start:
                raise table.header_fault(f"{problem}; {advice}")
            table.warn(f"{problem}, and the start is left out; {advice}")
        self._read = {role: self._converted(role, found) for role, found in amounts.items()}

    def __getitem__(self, role: str) -> Values:
        if role not in self._table.used:
            return self.blank
        return self._read.get(role) or self.alone(role)

    def alone(self, role: str) -> Values:
        return self._converted(role, self._amounts([role])[role])

    def of_sheet(self, table: Table, role: str) -> Values:
        """A column of another sheet. Where it states no unit, it has that of the durations."""
        if role not in table.used:
            return Values([None], table.lines * 0)
        units = {one.heading.unit for one in self._table.used.values()} - {None}
        field = table.used[role]
        is_plain = any(text[-1].isdigit() and ":" not in text for text in field.cells.used())
        if len(units) > 1 and is_plain and not field.heading.unit and not field.since_start:
            table.warn(
                f"the column {field.name} of the sheet {table.grid.sheet!r} states no unit, and is "
                f"read in {self.unit}; put its unit in its title"
            )
        other = copy.copy(self)
        vars(other)["_table"] = table
        return other.alone(role)

    def unit_scale(self) -> TimeScale:
        """The unit and the start, before the ticks are known."""
        return TimeScale(1, self.unit, self.is_clock, self._start)

    def _unit_of_others(self) -> str | None:
        """Durations without a unit probably have that of the setup, move or wait times."""
        for role in ("setup", "move", "wait"):
            if (one := self._table.used.get(role)) and (unit := one.heading.unit):
                self._declared = unit
                self._table.warn(
                    f"the durations state no unit, and are taken to have that of {one.name}; "
                    f"confirm it with {option('time_unit', unit)}, or give theirs there"
                )
                break
        return _plain(self._declared)

    def _unit_of(self, role: str) -> str | None:
        return self._declared if role == self._main else self._table.used[role].heading.unit

    def _amounts(self, roles: list[str]) -> dict[str, dict[int, Amount]]:
        """By role, and by the code of a text in its column."""
        table = self._table
        counted = [role for role in roles if not table.used[role].since_start]
        cells = [(role, code) for role in counted for code in table[role].used_codes()]
        texts = [self._prepared(role, code) for role, code in cells]
        found = read_amounts(texts, lambda index: self._place(*cells[index]), table.notation)
        amounts: dict[str, dict[int, Amount]] = {role: {} for role in roles}
        for (role, code), amount in zip(cells, found, strict=True):
            amounts[role][code] = amount
        return amounts

    def _prepared(self, role: str, code: int) -> str:
        text = self._table[role].texts[code]
        if role in _COUNTS:
            return without_pieces(text)
        if (self._unit_of(role) or self._declared) == DOTTED and (clock := as_clock(text)):
            if clock[-2:] > "59":
                raise self._fault(role, code, "is not hours and minutes")
            return clock
        if role in MOMENTS and is_date(text):
            raise PlacedError(self._place(role, code), no_start(f"is a date, {quoted(text)}"), " ")
        if role in MOMENTS and re.fullmatch(r"\d+/\d+", text):
            raise self._fault(
                role, code, "could be a date or a fraction", "; write it as a decimal"
            )
        return text

    def _converted(self, role: str, amounts: Mapping[int, Amount]) -> Values:
        table, unit, stated = self._table, self.unit, _plain(self._unit_of(role))
        numbers: list[Number | None] = [None] * len(table[role].texts)
        if spans := table.used[role].since_start:
            time_in = self.unit_scale().time_in
            numbers = [
                time_in(spans[text]) if text in spans else None for text in table[role].texts
            ]
        is_short = table.used[role].heading.unit in ("min", "s")
        advice = f"say what plain numbers mean with {option('time_unit')}"
        for code, amount in amounts.items():
            value: Any = amount.value
            own_unit, is_clock = amount.unit, amount.clock
            written_in = own_unit or stated or (None if role == self._main else unit)
            if value < 0 and role != "due":
                raise self._fault(role, code, "is negative")
            if abs(value) > INT64_MAX:
                raise self._fault(role, code, "does not fit in 64 bits")
            if role in _COUNTS and (own_unit or (role == "rate" and not value)):
                raise self._fault(role, code, "is a time" if own_unit else "must be above 0")
            if role == "rate":
                value = 1 / Fraction(value)
            elif role in _COUNTS:
                written_in = unit
            if is_clock and is_short and table[role].texts[code].count(":") == 1:
                raise self._fault(role, code, "could be h:mm or m:ss", "; write it as h:mm:ss")
            if value and written_in != unit:
                if not (written_in and unit):
                    problem = "has no unit, but other durations have"
                    if written_in:
                        problem = "has a unit, but the durations have none"
                    raise self._fault(role, code, problem, f"; {advice}")
                # On a calendar, a day of waiting has 24 hours.
                if "d" in (written_in, unit) and not (self._start and role in _ON_THE_CLOCK):
                    problem = "mixes days with shorter units, and a day has no fixed length"
                    raise self._fault(role, code, problem)
                value *= Fraction(UNIT_SECONDS[written_in], UNIT_SECONDS[unit])
            numbers[code] = value
        return Values(numbers, table[role].codes)

    def _place(self, role: str, code: int) -> str:
        return self._table.cell(role, int(np.argmax(self._table[role].codes == code)))

    def _fault(self, role: str, code: int, problem: str, advice: str = "") -> PlacedError:
        text = quoted(self._table[role].texts[code])
        return PlacedError(self._place(role, code), f"{problem}: {text}{advice}", " ")

    def scale(self, columns: Iterable[Values]) -> TimeScale:
        """Ticks on which every time falls, or failing that, ticks to which all are rounded."""
        columns = list(columns)
        numbers: list[Any] = [one for column in columns for one in column.numbers if one]
        total = sum(float(np.nansum(np.abs(column.floats()))) for column in columns)
        per_unit = 1
        for denominator in {number.denominator for number in numbers}:
            if (per_unit := math.lcm(per_unit, denominator)) > MAX_TICKS_PER_UNIT:
                break
        if per_unit > MAX_TICKS_PER_UNIT or (
            per_unit > 10**_ROUNDED_PLACES and per_unit * total > _core.MAX_HORIZON
        ):
            # The least time keeps three digits.
            least = min(map(abs, numbers))
            places = min(max(_ROUNDED_PLACES, 2 - math.floor(math.log10(least))), 12)
            per_unit = 10**places
            self._table.request.notes.append(f"times rounded to {places} decimal places")
        if max(map(abs, numbers), default=0) * per_unit > INT64_MAX:
            raise InstanceError(
                "a time does not fit in 64 bits; use a coarser unit, or fewer decimals"
            )
        return replace(self.unit_scale(), per_unit=per_unit)


def without_pieces(text: str) -> str:
    """The 20 of "20 pcs"."""
    counted = _COUNTED.fullmatch(text)
    is_pieces = counted and heading_of(counted[2]).concepts <= {"piece", "pieces", "part", "unit"}
    return counted[1] if counted and is_pieces else text


def _plain(unit: str | None) -> str | None:
    return "h" if unit == DOTTED else unit
