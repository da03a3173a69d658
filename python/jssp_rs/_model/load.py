"""How much of each machine's working time a schedule takes, week by week."""

from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._util.arrays import Floats, Ints, by_machine
from .shop import Shop
from .timetable import Timetable
from .units import Times

_WEEK = timedelta(weeks=1)
_SECOND = timedelta(seconds=1)


class MachineLoad(NamedTuple):
    """One machine in one week. Times are in the instance's unit."""

    machine: int | str
    week: date | None
    """Its Monday. Without dates it is None, and the times are those up to the makespan."""
    working_time: float
    """The time in which the machine is ready and not down."""
    work: float
    """The part of that which operations take."""
    changeovers: float
    """The part which changeovers take."""

    @property
    def share(self) -> float | None:
        """Work and changeovers over the working time, or None if there is no working time."""
        return (self.work + self.changeovers) / self.working_time if self.working_time else None


def load_of(timetable: Timetable) -> list[MachineLoad]:
    """By machine and then by week. A week in which nothing runs on any machine is left out."""
    changeovers = timetable.changeovers
    weeks, edges = _periods(timetable)
    shop = timetable.shop
    ops_of = dict(by_machine(timetable.machines, range(shop.num_machines)))
    loads: list[MachineLoad] = []
    for machine, label in enumerate(shop.machine_labels):
        ops = ops_of.get(machine, timetable.starts[:0])
        # Work that started before the time of re-planning shows that the machine was ready then.
        lost_from = timetable.ends[ops][timetable.starts[ops] < timetable.now].max(initial=0)
        lost = _clock(shop, machine, np.array([lost_from, max(lost_from, shop.ready[machine])]))
        clock = _clock(shop, machine, edges)
        totals = (
            clock - np.clip(clock, *lost),
            taken_before(
                clock, _clock(shop, machine, timetable.starts[ops]), timetable.durations[ops]
            ),
            taken_before(
                clock, _clock(shop, machine, changeovers.starts[ops]), changeovers.durations[ops]
            ),
        )
        times = (((to - since) / shop.scale.per_unit).round(9).tolist() for since, to in totals)
        loads += map(MachineLoad, [label] * len(weeks), weeks, *times)
    return loads


def _periods(timetable: Timetable) -> tuple[list[date | None], Floats]:
    """Their Mondays, and in ticks a row of their beginnings and one of their ends."""
    scale, changeovers = timetable.shop.scale, timetable.changeovers
    if scale.start is None:
        return [None], np.array([[0.0], [timetable.makespan]])
    begins = np.concatenate([timetable.starts, changeovers.starts[changeovers.durations > 0]])
    ends = np.concatenate([timetable.ends, changeovers.ends[changeovers.durations > 0]])
    monday = scale.start.date() - timedelta(scale.start.weekday())
    since_monday = Fraction((scale.start - datetime.combine(monday, datetime.min.time())) / _SECOND)
    gone, length = (float(t / scale.tick_seconds) for t in (since_monday, _WEEK // _SECOND))
    firsts = ((begins + gone) // length).astype(np.int64)
    lasts = np.maximum(np.ceil((ends + gone) / length).astype(np.int64) - 1, firsts)
    ranges = set(zip(firsts.tolist(), lasts.tolist(), strict=True))
    numbers = sorted({number for first, last in ranges for number in range(first, last + 1)})
    edges = (np.array(numbers) + np.array([[0], [1]])) * length - gone
    return [monday + number * _WEEK for number in numbers], np.maximum(edges, 0)


def _clock(shop: Shop, machine: int, moments: Floats | Ints) -> Floats:
    """The machine's working time up to each moment, which may lie between two ticks."""
    ticks = np.floor(moments).astype(np.int64).ravel()
    machines = np.full(len(ticks), machine)
    before, after = (shop.timing.worked(machines, at) for at in (ticks, ticks + 1))
    readings: Floats = before + (after - before) * (moments.ravel() - ticks).astype(np.float64)
    return readings.reshape(moments.shape)


def taken_before(readings: Times, begins: Times, lengths: Ints) -> Times:
    """How much of some stretches lies before each reading of one machine's own clock.

    The stretches do not overlap.
    """
    kept = np.flatnonzero(lengths)
    kept = kept[np.argsort(begins[kept])]
    begins, lengths = np.append(0, begins[kept]), np.append(0, lengths[kept])
    last = np.searchsorted(begins, readings, side="right") - 1
    taken: Times = np.cumsum(lengths)[last] - np.maximum(begins[last] + lengths[last] - readings, 0)
    return taken
