"""The data of a schedule: where and when each operation runs, in whole ticks."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _core
from .._util.arrays import Floats, Ints, read_only
from .objectives import SUMS, TITLES
from .shop import Label, Shop
from .units import Time

NONE = -1


class ScheduledOperation(NamedTuple):
    """One operation, with its place in time. Names stand in for numbers where there are any."""

    job: int | str
    step: int | str
    machine: int | str
    start: Time
    end: Time


class Changeovers(NamedTuple):
    """Each array is by operation, and speaks of the changeover before it."""

    previous: Ints
    """The operation before it on its machine, or `NONE`."""
    free: Ints
    """From when the machine could begin."""
    durations: Ints
    starts: Ints
    """Each is done as early as it can be."""
    ends: Ints
    lacking: Ints
    """By how much the operation starts too early for it. One in the past then has no duration."""


class Loads(NamedTuple):
    """By machine, in ticks up to the makespan."""

    busy: Ints
    changeovers: Ints
    working: Ints
    shares: Floats
    """Of the working time, what the first two take."""


@dataclass(frozen=True, eq=False)
class Timetable:
    """It need not be feasible. Whatever describes a schedule asks this, and not the shop, for an
    operation's machine, duration and end.
    """

    shop: Shop
    starts: Ints
    now: int = 0
    """The time of re-planning."""
    chosen: Ints | None = None
    """By operation, its machine. It is needed where the shop has a choice."""
    next_changeovers: dict[int, tuple[int, int]] = field(default_factory=dict)
    """After re-planning, by a machine's first operation from now on: the time from which its
    changeover is done, and its duration. Neither follows from the operations that are here.
    """
    past_ends: dict[int, int] = field(default_factory=dict)
    """After re-planning, by operation that started under other shifts than today's: its end."""
    sequence: Ints | None = None
    """All operations, in an order that follows each route and each machine. Only a plan from
    outside lacks it, and a classic one, whose starts say all.
    """

    def __post_init__(self) -> None:
        if self.shop.scale.start is not None:
            self.shop.require_can_last(int(self.starts.max()))
            self.shop.require_can_last(int(self.ends.max()))

    @classmethod
    def from_core(cls, shop: Shop, data: "_core.IncumbentData") -> "Timetable":
        """`shop` is the one that the core was given."""
        chosen = data["machines"] if shop.choices else None
        return cls(shop, data["starts"], chosen=chosen, sequence=data["sequence"])

    @property
    def machines(self) -> Ints:
        return self.shop.machines if self.chosen is None else self.chosen

    @cached_property
    def durations(self) -> Ints:
        """The working time on the chosen machine, or the least on one that cannot do the step."""
        if not self.shop.choices:
            return self.shop.durations
        taken = self.shop.durations_on(self.machines)
        return read_only(np.where(taken < 0, self.shop.durations, taken))

    @cached_property
    def ends(self) -> Ints:
        if self.shop.has_time_off:
            ends = self.shop.timing.ends(self.machines, self.starts, self.durations)
        else:
            ends = self.starts + self.durations
        ends[list(self.past_ends)] = list(self.past_ends.values())
        return read_only(ends)

    @cached_property
    def has_ties(self) -> bool:
        """Whether its times leave open an order on which changeovers depend."""
        is_open = (self.durations == 0) & np.isin(self.machines, list(self.shop.changeovers))
        places = np.column_stack([self.machines, self.starts])[is_open]
        return len(np.unique(places, axis=0)) < len(places)

    @cached_property
    def order(self) -> Ints:
        """All operations by time. Those of no duration at one moment follow the `sequence`."""
        if not self.has_ties:
            return np.lexsort((self.ends, self.starts))
        sequence = self._searched_order() if self.sequence is None else self.sequence
        return sequence[np.lexsort((self.ends[sequence], self.starts[sequence]))]

    def _searched_order(self) -> Ints:
        """One that suits the changeovers if the core finds one. The checker goes on to test it."""
        shop, started = self.shop, self.starts < self.now
        if (shop.durations_on(self.machines) < 0).any():
            return np.arange(len(self.starts))
        if started.any():
            # A machine that had begun to work has no state at the start, and is down until ready.
            ready, families, downtime = (
                shop.ready.copy(),
                {**shop.start_families},
                {**shop.downtime},
            )
            for machine in set(self.machines[started].tolist()):
                if (end := self.ends[started & (self.machines == machine)].max()) < ready[machine]:
                    downtime[machine] = np.array(
                        [*downtime.get(machine, ()), (end, ready[machine])]
                    )
                ready[machine] = 0
                families.pop(machine, None)
            shop = shop.changed(
                ready=ready, start_families=families, downtime=downtime, objective=None
            )
        return shop.timing.order_of(self.starts, self.machines)

    @property
    def turns(self) -> Ints:
        """By operation of no duration, its place from 1 among those at its moment. It is 0 for the
        others, for one that is alone there, and for all if nothing depends on their order.
        """
        turns = np.zeros_like(self.starts)
        if self.has_ties:
            ops = self.order[self.durations[self.order] == 0]
            starts = self.starts[ops]
            first, end = (np.searchsorted(starts, starts, side) for side in ("left", "right"))
            turns[ops] = (np.arange(len(ops)) - first + 1) * (end - first > 1)
        return turns

    def in_turns(self, turns: Ints) -> "Timetable":
        """With the order that a plan states. An edit may have outdated it, so a search is made
        if it leaves a changeover too short, and the better of the two is taken.
        """
        if not (turns.any() and self.has_ties):
            return self
        sequence = np.lexsort((turns, self.ends, self.starts))
        # Steps of one job at one moment keep to its route, whatever their turns are.
        is_apart = np.diff([self.shop.jobs, self.starts, self.ends], prepend=-1).any(axis=0)
        sequence[np.argsort(is_apart.cumsum()[sequence], kind="stable")] = np.arange(len(turns))
        stated = replace(self, sequence=sequence)
        return min(stated, self, key=_shortfall) if any(_shortfall(stated)) else stated

    @cached_property
    def working_starts(self) -> Ints:
        """By operation, its start, or the end of the downtime that this falls in."""
        starts = self.shop.timing.next_working(self.machines, self.starts)
        starts[list(self.past_ends)] = self.starts[list(self.past_ends)]
        return starts

    @cached_property
    def job_free(self) -> Ints:
        """By operation, when its job may go on: at its end, and after its lag."""
        return self.ends if self.shop.lags is None else self.ends + self.shop.lags

    @property
    def job_ends(self) -> Ints:
        """By job. One without steps has its release time."""
        last = self.shop.offsets[1:] - 1
        return np.where(self.shop.lengths > 0, self.job_free[last], self.shop.releases)

    @property
    def tardiness(self) -> Ints:
        """By job, how long after its due date it ends."""
        if self.shop.due is None:
            return np.zeros(self.shop.num_jobs, dtype=np.int64)
        costs = self.shop.job_costs("max_tardiness", self.job_ends.tolist())
        return np.array(costs, dtype=np.int64)

    @property
    def makespan(self) -> int:
        return int(self.job_free.max())

    @cached_property
    def objective(self) -> int:
        """What a run minimises: the value of the shop's objective."""
        return self.value(self.shop.objective)

    def value(self, objective: str) -> int:
        if objective == "makespan":
            return self.makespan
        costs = self.shop.job_costs(objective, self.job_ends.tolist())
        return sum(costs) if objective in SUMS else max(costs)

    @property
    def rank(self) -> tuple[int, int]:
        """Less for a better schedule: the makespan settles a tie."""
        return self.objective, self.makespan

    def objective_in_words(self) -> str:
        """Such as "weighted tardiness 12 h"."""
        shop = self.shop
        weighted = "weighted " * (shop.weights is not None and shop.objective in SUMS)
        return (
            f"{weighted}{TITLES[shop.objective]} {shop.objective_scale.with_unit(self.objective)}"
        )

    @cached_property
    def changeovers(self) -> Changeovers:
        return Changeovers(*self.shop.timing.changeovers(self))

    def critical_path(self, job: int | None = None) -> Ints:
        """The chain of operations that holds the makespan, or the end of a job that has steps."""
        latest = np.flatnonzero(self.job_free == self.makespan)
        lasts = latest if job is None else self.shop.offsets[[job + 1]] - 1
        return self.shop.timing.critical_path(self, lasts)

    def labels(self, ops: Ints) -> tuple[list[Label], list[Label], list[Label]]:
        """The job, the step and the machine of some operations: by name, or else by number."""
        shop = self.shop
        return (
            [shop.job_labels[job] for job in shop.jobs[ops].tolist()],
            [shop.step_labels[op] for op in ops.tolist()],
            [shop.machine_labels[machine] for machine in self.machines[ops].tolist()],
        )

    def operations(self, ops: Ints) -> list[ScheduledOperation]:
        """The records of some operations, in the user's units."""
        times = (self.shop.scale.values(ticks[ops]).tolist() for ticks in (self.starts, self.ends))
        return list(map(ScheduledOperation, *self.labels(ops), *times))

    def _by_machine(self, times: Ints) -> Ints:
        """The sums of times that are given by operation."""
        sums = np.zeros(self.shop.num_machines, dtype=np.int64)
        np.add.at(sums, self.machines, times)
        return sums

    @property
    def loads(self) -> Loads:
        busy = self._by_machine(self.durations)
        changing = np.zeros_like(busy)
        if self.shop.changeovers:
            changing = self._by_machine(self.changeovers.durations)
        working = self.shop.timing.worked(np.arange(len(busy)), np.full_like(busy, self.makespan))
        return Loads(busy, changing, working, (busy + changing) / np.maximum(working, 1))

    def bottleneck(self) -> str:
        """The machine with the most work, in words. With dates, that with the highest load."""
        if self.shop.scale.start is None:
            busy = self._by_machine(self.durations)
            machine = int(busy.argmax())
            time = self.shop.scale.with_unit(busy[machine])
            work = f"busy for {time}, {busy[machine] / max(self.makespan, 1):.0%} of the makespan"
        else:
            shares = self.loads.shares
            machine = int(shares.argmax())
            work = f"busy for {shares[machine]:.0%} of its working time until the end"
        name = str(self.shop.machine_labels[machine])
        return f"machine {name} ({work})" if name.isdigit() else f"{name} ({work})"


def _shortfall(timetable: Timetable) -> tuple[int, int]:
    """How many changeovers are too short: from now on, and in all."""
    is_short = timetable.changeovers.lacking > 0
    return int(is_short[timetable.starts >= timetable.now].sum()), int(is_short.sum())
