"""A start time for every operation."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _html
from ._arrays import Ints, read_only
from ._critical_path import critical_path
from ._errors import InstanceError
from ._feasibility import violations
from ._instance import Instance, require_instance
from ._svg_gantt import svg_gantt


class ScheduledOperation(NamedTuple):
    """One operation, with its place in time."""

    job: int
    step: int
    machine: int
    start: int
    end: int


class Schedule:
    """A feasible schedule. It cannot be changed.

    Args:
        instance: What is scheduled.
        starts: A start time for each operation: job 0's, then job 1's, and so on.

    Raises:
        InstanceError: With the first violation, if the start times are not feasible.
    """

    def __init__(self, instance: Instance, starts: ArrayLike) -> None:
        self._instance = require_instance(instance)
        self._starts = instance._by_operation(starts, "start time")
        for violation in violations(instance, self._starts):
            raise InstanceError(f"the schedule is not feasible: {violation}")

    @classmethod
    def _from_core(cls, instance: Instance, starts: Ints) -> "Schedule":
        """Wrap start times that the core has built, without a second check."""
        schedule = cls.__new__(cls)
        schedule._instance, schedule._starts = instance, read_only(starts)
        return schedule

    @property
    def instance(self) -> Instance:
        return self._instance

    @property
    def starts(self) -> Ints:
        """By operation, its start: job 0's operations, then job 1's, and so on."""
        return self._starts

    @property
    def ends(self) -> Ints:
        """By operation, its end."""
        return self._starts + self._instance.durations

    @property
    def makespan(self) -> int:
        """The end of the last operation."""
        return int(self.ends.max())

    def operations(self) -> list[ScheduledOperation]:
        """Every operation as (job, step, machine, start, end), in the order of `starts`."""
        return scheduled_operations(self._instance, np.arange(len(self._starts)), self._starts)

    def critical_path(self) -> Ints:
        """The numbers of a chain of operations that ends at the makespan, in order of time.

        Each starts as the one before it ends, in the same job or on the same machine. The first
        starts as soon as its job is released and its machine is ready, unless the schedule leaves
        needless idle time before it.
        """
        return critical_path(self._instance, self._starts)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Schedule):
            return NotImplemented
        return self._instance == other._instance and np.array_equal(self._starts, other._starts)

    def __hash__(self) -> int:
        return hash(self._starts.tobytes())

    def __reduce__(self) -> tuple[Any, ...]:
        return Schedule, (self._instance, self._starts)

    def _description(self) -> str:
        title = f"Schedule of {self._instance.name}" if self._instance.name else "Schedule"
        return f"{title}: makespan {self.makespan}, {len(self._starts):,} operations"

    def __repr__(self) -> str:
        return f"<{self._description()}>"

    def _repr_html_(self) -> str:
        return _html.block(f"<p>{_html.text(self._description())}</p>", svg_gantt(self))


def scheduled_operations(instance: Instance, ops: Ints, starts: Ints) -> list[ScheduledOperation]:
    """The records of some operations, given their starts in the same order."""
    ends = starts + instance.durations[ops]
    columns = instance.jobs[ops], instance.steps[ops], instance.machines[ops], starts, ends
    return list(map(ScheduledOperation, *(column.tolist() for column in columns)))
