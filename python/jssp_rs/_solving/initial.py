"""The schedule that a user gives a solver to start from."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._model.instance import Instance, shop_of
from .._model.schedule import timetable_of
from .._model.timetable import Timetable
from .._results.schedule import Schedule
from .._results.verify import rows_to_verify, timetable_in
from .._util.errors import InstanceError


def initial_timetable(instance: Instance, initial: Any) -> Timetable:
    """A checked timetable, from a schedule in any form that `verify` takes."""
    shop = shop_of(instance)
    machines, turns = None, np.zeros(shop.num_operations, dtype=np.int64)
    if isinstance(initial, Schedule) and not (initial.instance.job_names and shop.job_names):
        if initial.instance == instance and not timetable_of(initial).now:
            return replace(timetable_of(initial), shop=shop)
        turns = timetable_of(initial).turns
        initial, machines = initial.starts, initial.machines if shop.choices else None
    is_whole = isinstance(initial, np.ndarray) and initial.dtype.kind == "i"
    if is_whole and instance.ticks_per_unit == 1 and not turns.any():
        return timetable_of(Schedule(instance, initial, machines))
    matched = rows_to_verify(shop, initial, None, machines).from_now(None)
    if turns.any():
        matched = replace(matched, rows=replace(matched.rows, turns=turns))
    try:
        checked = timetable_in(matched)
    except InstanceError as error:
        advice = "to re-plan after a change, give the time as now= or --now"
        raise InstanceError(f"{error}; {advice}") from None
    # All other times are whole ticks, so starts that are rounded down to ticks stay feasible.
    return replace(matched.timetable, sequence=checked.order)
