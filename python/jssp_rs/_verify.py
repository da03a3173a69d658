"""Checking anyone's schedule against an instance."""

import os
from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InstanceError
from ._feasibility import Violation, violations
from ._instance import Instance, require_instance
from ._saved.plan import Plan, plan_of
from ._saved.rows import Row
from ._saved.times import moment
from ._schedule import Schedule

if TYPE_CHECKING:
    import pandas as pd

AnySchedule: TypeAlias = "Schedule | str | os.PathLike[str] | pd.DataFrame | ArrayLike"


def verify(
    instance: Instance, schedule: AnySchedule, *, now: float | str | None = None
) -> list[Violation]:
    """Every way in which a schedule breaks the rules of an instance: none, if it is feasible.

    Args:
        instance: The jobs and their rules.
        schedule: A `Schedule`; a CSV, xlsx or JSON file or a pandas table, with the columns job,
            machine and start, and perhaps step and end; or start times by operation.
        now: For a re-planned schedule: release and ready times do not bind what started before
            this time. A `Schedule` and our JSON bring their own.

    Raises:
        InstanceError: If the schedule cannot be read.
        OSError: If its file cannot be opened.
    """
    return list(plan_violations(instance, checked_plan(instance, schedule, now)))


def checked_plan(instance: Instance, schedule: AnySchedule, now: float | str | None) -> Plan:
    plan = plan_of(require_instance(instance), schedule)
    if now is not None:
        plan.now = moment(now, instance)
    return plan


def plan_violations(instance: Instance, plan: Plan) -> Iterator[Violation]:
    return chain(_mismatches(instance, plan), _wrong_ends(instance, plan), _clashes(instance, plan))


def schedule_of(instance: Instance, plan: Plan) -> Schedule:
    """The schedule of a plan's start times, in ticks as fine as they need. Ends are not read."""
    for violation in chain(_mismatches(instance, plan), _clashes(instance, plan)):
        raise InstanceError(f"{plan.source} is not feasible: {violation}")
    fine = _refined(instance, plan)
    return Schedule._from_core(fine, plan.starts(fine), fine._scale.ticks(plan.now))


def _refined(instance: Instance, plan: Plan) -> Instance:
    try:
        return instance._refined([plan.now, *(row.start for row in plan.rows.values())])
    except InstanceError as error:
        raise InstanceError(f"{plan.source}: {error}") from None


def _mismatches(instance: Instance, plan: Plan) -> Iterator[Violation]:
    def stray(row: Row) -> str:
        return f"{row.place} has job {row.job} on machine {row.machine}"

    for row in plan.unknown:
        yield Violation("unknown", f"{stray(row)}, but the instance has no such operation")
    for row in plan.surplus:
        yield Violation("duplicate", f"{stray(row)} more often than its route does")
    for op in range(instance.num_operations):
        if op not in plan.rows:
            machine = instance._machine_label(instance.machines[op])
            yield Violation("missing", f"{instance._place(op)} on machine {machine} has no start")


def _wrong_ends(instance: Instance, plan: Plan) -> Iterator[Violation]:
    scale = instance._scale
    for op, row in sorted(plan.rows.items()):
        duration = scale.exact(instance._durations[op])
        if row.end is not None and row.end - row.start != duration:
            yield Violation(
                "duration",
                f"{instance._place(op)} runs from {scale.written(row.start)} to "
                f"{scale.written(row.end)}, but it takes {scale.written(duration)}",
            )


def _clashes(instance: Instance, plan: Plan) -> Iterator[Violation]:
    fine = _refined(instance, plan)
    given = np.zeros(instance.num_operations, dtype=np.bool_)
    given[list(plan.rows)] = True
    yield from violations(fine, plan.starts(fine), fine._scale.ticks(plan.now), given)
