"""A start time for every operation."""

import os
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _html
from ._arrays import Ints, read_only
from ._critical_path import critical_path
from ._extras import needs_extra
from ._feasibility import require_feasible
from ._instance import Instance, require_instance
from ._labels import label_columns
from ._svg_gantt import svg_gantt
from ._units import Time, Times

if TYPE_CHECKING:
    import pandas as pd


class ScheduledOperation(NamedTuple):
    """One operation, with its place in time. Names stand in for numbers where there are any."""

    job: int | str
    step: int | str
    machine: int | str
    start: Time
    end: Time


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
        self._starts = instance._by_operation(starts, "start time", instance._scale)
        # The time of re-planning. Like every private time, it is in ticks.
        self._now = 0
        require_feasible(instance, self._starts)

    @classmethod
    def _from_core(cls, instance: Instance, starts: Ints, now: int = 0) -> "Schedule":
        """Wrap feasible start times, in ticks, without a second check."""
        schedule = cls.__new__(cls)
        schedule._instance, schedule._starts, schedule._now = instance, read_only(starts), now
        return schedule

    @staticmethod
    def read(
        path: str | os.PathLike[str], instance: Instance, *, now: float | str | None = None
    ) -> "Schedule":
        """The schedule of an instance in a CSV, xlsx or JSON file. `now` is that of `verify`.

        Raises:
            InstanceError: If the file cannot be read, or with its first violation.
            OSError: If it cannot be opened.
        """
        from ._verify import checked_plan, schedule_of

        return schedule_of(instance, checked_plan(instance, os.fspath(path), now))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save a table (.csv, .xlsx, .json) or a Gantt chart (.html, .png, .svg, .pdf).

        The file is replaced whole or not at all. Pictures need the 'plot' extra.
        """
        from ._saved.write import write

        write(self, path)

    @property
    def instance(self) -> Instance:
        return self._instance

    @property
    def starts(self) -> Times:
        """By operation, its start: job 0's operations, then job 1's, and so on."""
        return self._instance._scale.values(self._starts)

    @property
    def ends(self) -> Times:
        """By operation, its end."""
        return self._instance._scale.values(self._ends)

    @property
    def makespan(self) -> Time:
        """The end of the last operation."""
        return self._instance._scale.value(self._makespan)

    @property
    def _ends(self) -> Ints:
        return self._starts + self._instance._durations

    @property
    def _makespan(self) -> int:
        return int(self._ends.max())

    def operations(self) -> list[ScheduledOperation]:
        """Every operation as (job, step, machine, start, end), in the order of `starts`."""
        return scheduled_operations(self._instance, np.arange(len(self._starts)), self._starts)

    def critical_path(self) -> Ints:
        """The numbers of a chain of operations that ends at the makespan, in order of time.

        Each starts as the one before it ends, in the same job or on the same machine. The first
        starts as soon as its job is released and its machine is ready, unless the schedule leaves
        needless idle time before it.
        """
        return critical_path(self._instance, self._starts, self._now)

    def to_frame(self) -> "pd.DataFrame":
        """A pandas table of `operations`, with their durations. It needs the 'pandas' extra."""
        with needs_extra("pandas"):
            import pandas as pd
        frame = pd.DataFrame(self.operations(), columns=ScheduledOperation._fields)
        return frame.assign(duration=self._instance.durations)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Schedule):
            return NotImplemented
        return self._instance == other._instance and np.array_equal(self._starts, other._starts)

    def __hash__(self) -> int:
        return hash(self._starts.tobytes())

    def __reduce__(self) -> tuple[Any, ...]:
        return Schedule._from_core, (self._instance, self._starts, self._now)

    def _description(self) -> str:
        title = f"Schedule of {self._instance.name}" if self._instance.name else "Schedule"
        makespan = self._instance._scale.with_unit(self._makespan)
        return f"{title}: makespan {makespan}, {len(self._starts):,} operations"

    def __repr__(self) -> str:
        return f"<{self._description()}>"

    def _repr_html_(self) -> str:
        return _html.block(f"<p>{_html.text(self._description())}</p>", svg_gantt(self))


def scheduled_operations(instance: Instance, ops: Ints, starts: Ints) -> list[ScheduledOperation]:
    """The records of some operations, given their starts in ticks and in the same order."""
    ends = starts + instance._durations[ops]
    times = (instance._scale.values(ticks).tolist() for ticks in (starts, ends))
    return list(map(ScheduledOperation, *label_columns(instance, ops), *times))
