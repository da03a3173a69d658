"""The schedule that a user gives a solver to start from."""

from typing import Any

import numpy as np

from ._arrays import Ints
from ._errors import InstanceError
from ._instance import Instance
from ._schedule import Schedule
from ._verify import checked_plan, schedule_of


def initial_starts(instance: Instance, initial: Any) -> Ints:
    """Checked start times in ticks, from a schedule in any form that `verify` takes."""
    if isinstance(initial, Schedule) and not (initial.instance.job_names and instance.job_names):
        if initial.instance == instance and not initial._now:
            return initial._starts
        initial = initial.starts
    is_whole = isinstance(initial, np.ndarray) and initial.dtype.kind == "i"
    if is_whole and instance.ticks_per_unit == 1:
        return Schedule(instance, initial)._starts
    plan = checked_plan(instance, initial, now=0)
    try:
        schedule_of(instance, plan)
    except InstanceError as error:
        advice = "to re-plan after a change, give the time as now= or --now"
        raise InstanceError(f"{error}; {advice}") from None
    # Durations are whole ticks, so starts that are rounded down to ticks stay feasible.
    return plan.starts(instance)
