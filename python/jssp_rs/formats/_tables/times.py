"""The time columns of a table, brought to one unit and to whole ticks."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..._model.units import MAX_TICKS_PER_UNIT, TimeScale
from ..._util.arrays import INT64_MAX, Ints
from ..._util.errors import InstanceError
from .._cells.columns import Column
from .._cells.numbers import SECONDS, Amount, Notation, read_amounts
from .._cells.problems import PlacedError, option, quoted


class _Cell(NamedTuple):
    role: str
    row: int
    text: str


def scaled(
    columns: Mapping[str, Column],
    units: Mapping[str, str | None],
    stated_unit: str | None,
    notation: Notation,
    place: Callable[[str, int], str],
) -> tuple[TimeScale, dict[str, Ints]]:
    """By role, the ticks in each row, 0 if empty. `place` names a cell by its role and row."""
    distinct = {role: column.distinct() for role, column in columns.items()}
    cells = [
        _Cell(role, row, text)
        for role, (texts, rows, _) in distinct.items()
        for text, row in zip(texts, rows.tolist(), strict=True)
        if text
    ]

    def fault(index: int, problem: str, advice: str = "") -> InstanceError:
        role, row, text = cells[index]
        return PlacedError(place(role, row), f"{problem}: {quoted(text)}{advice}", " ")

    amounts = read_amounts([cell.text for cell in cells], lambda i: place(*cells[i][:2]), notation)
    own = [amount for cell, amount in zip(cells, amounts, strict=True) if cell.role == "duration"]
    declared = units["duration"] or stated_unit
    unit = declared or next((amount.unit for amount in own if amount.unit), None)

    values = []
    for index, (cell, amount) in enumerate(zip(cells, amounts, strict=True)):
        column_unit = units[cell.role] or (declared if cell.role == "duration" else unit)
        if amount.value < 0:
            raise fault(index, "is negative")
        if amount.clock and units[cell.role] in ("min", "s") and cell.text.count(":") == 1:
            raise fault(index, "could be h:mm or m:ss", "; write it as h:mm:ss")
        written_in = amount.unit or column_unit
        if amount.value and unit and not written_in:
            advice = f"; say what plain numbers mean with {option('time_unit')}"
            raise fault(index, "has no unit, but other durations have", advice)
        if amount.value and written_in and not unit:
            advice = f"; give theirs with {option('time_unit')}"
            raise fault(index, "has a unit, but the durations have none", advice)
        if amount.value and written_in != unit and "d" in (written_in, unit):
            raise fault(index, "mixes days with shorter units, and a day has no fixed length")
        values.append(_converted(amount, written_in, unit))

    per_unit = 1
    for index, value in enumerate(values):
        per_unit = math.lcm(per_unit, value.denominator)
        if per_unit > MAX_TICKS_PER_UNIT:
            raise fault(index, "has too many decimal places", "; round it")
    ticks: dict[str, dict[str, int]] = {role: {"": 0} for role in columns}
    for index, (cell, value) in enumerate(zip(cells, values, strict=True)):
        ticks[cell.role][cell.text] = value.numerator * (per_unit // value.denominator)
        if ticks[cell.role][cell.text] > INT64_MAX:
            raise fault(index, "does not fit in 64 bits")
    by_row = {
        role: np.array([ticks[role][text] for text in texts], dtype=np.int64)[codes]
        for role, (texts, _, codes) in distinct.items()
    }
    return TimeScale(per_unit, unit, unit == "h" and any(one.clock for one in own)), by_row


def _converted(amount: Amount, source: str | None, target: str | None) -> Fraction | int:
    if source != target and source in SECONDS and target in SECONDS:
        return amount.value * Fraction(SECONDS[source], SECONDS[target])
    return amount.value
