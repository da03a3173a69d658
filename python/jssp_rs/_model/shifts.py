"""Weekly shifts as the user gives them, and how long a plan with dates may last."""

from typing import Any

import numpy as np

from .._util.arrays import Ints
from .._util.errors import InstanceError
from .parts import checked_spans, merged
from .routing import Routing, numbered
from .units import TimeScale

# By machine, the rows of (from, to) in which it works within the first week from time 0.
Shifts = dict[int, Ints]

# No plan with dates may end later than this after its start.
MAX_YEARS = 100
_SPARE_WEEKS = 4


def week_of(scale: TimeScale) -> int:
    """In ticks."""
    return int(7 * 86_400 / scale.tick_seconds)


def last_tick(scale: TimeScale) -> int:
    """The latest end of a plan with dates."""
    assert scale.start is not None
    if scale.start.year > (last := scale.start.max.year - MAX_YEARS):
        raise InstanceError(f"the start is {scale.when(0)}, but must be in {last} or earlier")
    return week_of(scale) * (MAX_YEARS * 365 // 7)


def checked_shifts(shop: Routing, values: Any, scale: TimeScale, given: TimeScale) -> Shifts:
    """A period outside the first week is moved into it. A machine that always works is left out."""
    shifts = {}
    for machine, periods in numbered(values, "shifts", "machine", shop.num_machines):
        if scale.start is None:
            raise InstanceError("shifts need a start: the date and time of time 0")
        place, week = f"machine {shop.machine_labels[machine]}", week_of(scale)
        spans = checked_spans(periods, place, "shift", given)
        begins = spans[:, 0] % week
        spans = np.column_stack([begins, begins + np.minimum(spans[:, 1] - spans[:, 0], week)])
        working = merged(np.concatenate([spans, spans - week]).clip(0, week))
        if not len(working):
            raise InstanceError(f"{place} has no working time in its shifts")
        if working.tolist() != [[0, week]]:
            shifts[machine] = working
    return shifts


def likely_weeks(
    shop: Routing, shifts: Shifts, week: int, lags: Ints | None, changeovers: dict[int, Ints]
) -> int:
    """Twice an estimate of a plan's length: the latest release, the fullest machine and the longest
    job, one after another. `Instance.downtime` lists so many.
    """
    offsets, machines, durations = shop.all_modes
    working, changing = np.full(shop.num_machines, float(week)), np.zeros(shop.num_machines)
    working[list(shifts)] = [np.diff(periods).sum() for periods in shifts.values()]
    changing[list(changeovers)] = [table.mean() for table in changeovers.values()]
    weeks, counts = (durations + changing[machines]) / working[machines], np.diff(offsets)
    fullest = np.bincount(machines, weeks / counts.repeat(counts)).max()
    steps = np.minimum.reduceat(weeks, offsets[:-1]) + (0 if lags is None else lags / week)
    # A step may have to wait for the next day's shift.
    longest = np.bincount(shop.jobs, steps + 1 / 7).max()
    return int(shop.releases.max() / week + 2 * (fullest + longest)) + _SPARE_WEEKS
