"""Which operation follows which on each machine of a schedule, and the changeovers between them."""

from typing import NamedTuple, Protocol

import numpy as np

from .._util.arrays import Ints, Mask
from .calendar import after_working, by_machine, next_working
from .shop import Shop

NONE = -1


class Placed(Protocol):
    """What is read here of a timetable."""

    @property
    def shop(self) -> Shop: ...
    @property
    def now(self) -> int: ...
    @property
    def next_changeovers(self) -> dict[int, tuple[int, int]]: ...
    @property
    def machines(self) -> Ints: ...
    @property
    def starts(self) -> Ints: ...
    @property
    def durations(self) -> Ints: ...
    @property
    def ends(self) -> Ints: ...
    @property
    def order(self) -> Ints: ...


class Changeovers(NamedTuple):
    """Each array is by operation, and speaks of the changeover before it."""

    previous: Ints
    """The operation before it on its machine, or `NONE`."""
    free: Ints
    """From when the machine could begin."""
    durations: Ints
    starts: Ints
    ends: Ints
    is_short: Mask
    """Whether the operation starts too early for it. One in the past then has no duration."""


def changeovers_in(timetable: Placed) -> Changeovers:
    """What started before the time of re-planning is not bound by the state of its machine."""
    shop, machines = timetable.shop, timetable.machines
    previous = previous_in(timetable.order, machines)
    is_bound = timetable.starts >= timetable.now
    free = np.where(previous == NONE, 0, timetable.ends[previous])
    free = np.maximum(free, np.where(is_bound, shop.ready[machines], 0))
    durations = np.zeros_like(free)
    for machine, ops in by_machine(machines, shop.changeovers):
        assert shop.families is not None
        table, after = shop.changeovers[machine], shop.families[ops]
        first = np.where(is_bound[ops], shop.start_families.get(machine, NONE), NONE)
        before = np.where(previous[ops] == NONE, first, shop.families[previous[ops]])
        # An operation on a machine that cannot do it may have a family that the table lacks.
        known = (before != NONE) & (np.maximum(before, after) < len(table))
        durations[ops[known]] = table[before[known], after[known]]
    for op, changeover in timetable.next_changeovers.items():
        free[op], durations[op] = changeover
    starts = next_working(shop.downtime, machines, free)
    ends = after_working(shop.downtime, machines, free, durations)
    # One that starts before its machine is free overlaps, which is another matter.
    is_short = (free <= timetable.starts) & (timetable.starts < ends)
    # In the past, an operation that is gone from the shop may have led to a shorter one.
    is_void = ~is_bound & (ends > timetable.starts)
    durations[is_void], ends[is_void] = 0, free[is_void]
    return Changeovers(previous, free, durations, starts, ends, is_short)


def previous_in(order: Ints, owners: Ints) -> Ints:
    """By operation, the one before it in `order` that has the same job or machine."""
    grouped = order[np.argsort(owners[order], kind="stable")]
    previous = np.full(len(order), NONE, dtype=np.int64)
    previous[grouped[1:]] = np.where(
        owners[grouped[1:]] == owners[grouped[:-1]], grouped[:-1], NONE
    )
    return previous


def searched_order(timetable: Placed) -> Ints:
    """All operations by time, in an order that suits the changeovers if the core finds one.

    It is only a witness, which the checker goes on to test.
    """
    shop, machines = timetable.shop, timetable.machines
    if (shop.durations_on(machines) < 0).any():
        return np.arange(len(machines))
    return _as_it_was(timetable).core.order_of(timetable.starts, machines)


def _as_it_was(timetable: Placed) -> Shop:
    """For a re-planned schedule, a shop that binds all operations as the real one binds each.

    A machine that had begun to work has no state at the start, and is down until it is ready.
    """
    shop, started = timetable.shop, timetable.starts < timetable.now
    if not started.any():
        return shop
    ready, families, downtime = shop.ready.copy(), dict(shop.start_families), dict(shop.downtime)
    for machine in set(timetable.machines[started].tolist()):
        end = timetable.ends[started & (timetable.machines == machine)].max()
        if end < ready[machine]:
            downtime[machine] = np.array([*downtime.get(machine, ()), (end, ready[machine])])
        ready[machine] = 0
        families.pop(machine, None)
    return shop.changed(ready=ready, start_families=families, downtime=downtime, objective=None)
