"""The part of the public `Schedule` that needs neither files nor charts."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._util.arguments import choice
from .._util.arrays import Ints, read_only
from .._util.errors import InstanceError
from .feasibility import require_feasible
from .instance import Instance, shop_of
from .objectives import OBJECTIVES
from .shop import Shop
from .timetable import ScheduledOperation, Timetable
from .units import Time, Times


class BaseSchedule:
    def __init__(
        self, instance: Instance, starts: ArrayLike, machines: ArrayLike | None = None
    ) -> None:
        shop = shop_of(instance)
        ticks = shop.by_operation(starts, "start time", shop.scale)
        self._instance = instance
        self._timetable = Timetable(shop, ticks, chosen=chosen_machines(shop, machines))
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
        """By operation, its end: later than its duration alone says if it pauses over downtime."""
        return self._timetable.shop.scale.values(self._timetable.ends)

    @property
    def machines(self) -> Ints:
        """By operation, the machine that it runs on."""
        return self._timetable.machines

    @property
    def durations(self) -> Times:
        """By operation, its working time on that machine."""
        return self._timetable.shop.scale.values(self._timetable.durations)

    @property
    def job_ends(self) -> Times:
        """By job, the end of its last step plus that step's lag; its release if it has no step."""
        return self._timetable.shop.scale.values(self._timetable.job_ends)

    @property
    def tardiness(self) -> Times:
        """By job, how long after its due date it ends, or 0."""
        return self._timetable.shop.scale.values(self._timetable.tardiness)

    @property
    def makespan(self) -> Time:
        """The latest end of a job."""
        return self._timetable.shop.scale.value(self._timetable.makespan)

    def value(self, objective: str | None = None) -> Time:
        """Its value under one of `OBJECTIVES`; by default, under that of its instance."""
        shop = self._timetable.shop
        name = shop.objective if objective is None else choice("objective", objective, OBJECTIVES)
        return shop.scale_of(name).value(self._timetable.value(name))

    def operations(self) -> list[ScheduledOperation]:
        """Every operation as (job, step, machine, start, end), in the order of `starts`."""
        return self._timetable.operations(np.arange(self._instance.num_operations))

    def critical_path(self) -> Ints:
        """The numbers of a chain of operations that ends at the makespan, in order of time.

        Each starts as soon as the one before it allows, in the same job or on the same machine:
        only a lag, a changeover or downtime lies between them. The first starts as soon as its job
        is released and its machine is ready, unless the schedule leaves needless idle time before
        it.
        """
        return self._timetable.critical_path()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BaseSchedule):
            return NotImplemented
        ours, theirs = self._timetable, other._timetable
        return (
            ours.shop == theirs.shop
            and np.array_equal(ours.starts, theirs.starts)
            and np.array_equal(ours.machines, theirs.machines)
        )

    def __hash__(self) -> int:
        return hash(self._timetable.starts.tobytes())

    def __getstate__(self) -> dict[str, Any]:
        return state_of(self._instance, self._timetable)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._instance, chosen = state["shop"], state.get("chosen")
        self._timetable = Timetable(
            shop_of(self._instance),
            read_only(state["starts"]),
            state["now"],
            None if chosen is None else read_only(chosen),
            state.get("next_changeovers", {}),
            state.get("past_ends", {}),
            state.get("sequence"),
        )


def state_of(instance: Instance, timetable: Timetable) -> dict[str, Any]:
    """A schedule as its pickle holds it."""
    state = {"shop": instance, "starts": timetable.starts, "now": timetable.now}
    for part in "next_changeovers", "past_ends":
        if value := getattr(timetable, part):
            state[part] = value
    if timetable.has_ties:
        state["sequence"] = timetable.order
    return state | {"chosen": timetable.machines} if timetable.shop.choices else state


def chosen_machines(shop: Shop, machines: ArrayLike | None) -> Ints | None:
    """The machines that a user gives beside start times. They exist, but need not be suitable."""
    if machines is None:
        for op in shop.choices:
            raise InstanceError(
                f"{shop.place(op)} has a choice of machines, so start times alone are no "
                "schedule; give the machines too, as in Schedule(instance, starts, machines)"
            )
        return None
    chosen = shop.by_operation(machines, "machine")
    for op in np.flatnonzero(chosen >= shop.num_machines).tolist():
        raise InstanceError(f"{shop.place(op)}: there is no machine {chosen[op]}")
    return chosen


def timetable_of(schedule: BaseSchedule) -> Timetable:
    return schedule._timetable
