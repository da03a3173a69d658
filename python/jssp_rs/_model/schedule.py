"""The part of the public `Schedule` that needs neither files nor charts."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._util.arrays import Ints, read_only
from .critical_path import critical_path
from .feasibility import require_feasible
from .instance import Instance, shop_of
from .timetable import ScheduledOperation, Timetable
from .units import Time, Times


class BaseSchedule:
    def __init__(self, instance: Instance, starts: ArrayLike) -> None:
        shop = shop_of(instance)
        self._instance = instance
        self._timetable = Timetable(shop, shop.by_operation(starts, "start time", shop.scale))
        require_feasible(self._timetable)

    @property
    def instance(self) -> Instance:
        return self._instance

    @property
    def starts(self) -> Times:
        """By operation, its start: job 0's operations, then job 1's, and so on."""
        return self._timetable.shop.scale.values(self._timetable.starts)

    @property
    def ends(self) -> Times:
        """By operation, its end."""
        return self._timetable.shop.scale.values(self._timetable.ends)

    @property
    def makespan(self) -> Time:
        """The end of the last operation."""
        return self._timetable.shop.scale.value(self._timetable.makespan)

    def operations(self) -> list[ScheduledOperation]:
        """Every operation as (job, step, machine, start, end), in the order of `starts`."""
        return self._timetable.operations(np.arange(self._instance.num_operations))

    def critical_path(self) -> Ints:
        """The numbers of a chain of operations that ends at the makespan, in order of time.

        Each starts as the one before it ends, in the same job or on the same machine. The first
        starts as soon as its job is released and its machine is ready, unless the schedule leaves
        needless idle time before it.
        """
        return critical_path(self._timetable)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BaseSchedule):
            return NotImplemented
        ours, theirs = self._timetable, other._timetable
        return ours.shop == theirs.shop and np.array_equal(ours.starts, theirs.starts)

    def __hash__(self) -> int:
        return hash(self._timetable.starts.tobytes())

    def __getstate__(self) -> dict[str, Any]:
        return vars(self._timetable) | {"shop": self._instance}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._instance = state["shop"]
        self._timetable = Timetable(
            shop_of(state["shop"]), read_only(state["starts"]), state["now"]
        )


def timetable_of(schedule: BaseSchedule) -> Timetable:
    return schedule._timetable
