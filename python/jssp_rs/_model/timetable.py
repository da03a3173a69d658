"""The data of a schedule: where and when each operation runs, in whole ticks."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _core
from .._util.arrays import Ints, read_only
from .calendar import after_working, next_working, worked
from .changeovers import changeovers_in, searched_order
from .objectives import SUMS, TITLES, job_costs
from .shop import Label, Shop
from .units import Time


class ScheduledOperation(NamedTuple):
    """One operation, with its place in time. Names stand in for numbers where there are any."""

    job: int | str
    step: int | str
    machine: int | str
    start: Time
    end: Time


@dataclass(frozen=True, eq=False)
class Timetable:
    """It need not be feasible. Whatever describes a schedule asks this, and not the shop, for an
    operation's machine, duration and end.

    Its shop always covers it: where the given one does not, one whose shifts go further is taken.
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
            object.__setattr__(self, "shop", self.shop.covering(int(self.starts.max())))
            while (shop := self.shop.covering(int(self.ends.max()))) is not self.shop:
                object.__setattr__(self, "shop", shop)
                del vars(self)["ends"]

    @classmethod
    def from_core(cls, shop: Shop, data: "_core.IncumbentData") -> "Timetable":
        """`shop` is the one that the core was given."""
        chosen = data["machines"] if shop.choices else None
        return cls.from_engine(shop, data["starts"], chosen, data["sequence"])

    @classmethod
    def from_engine(
        cls, shop: Shop, starts: Ints, chosen: Ints | None, sequence: Ints | None
    ) -> "Timetable":
        """A schedule that is feasible for `shop.core`. If it runs past the shifts that are written
        out there, it keeps its order and is timed again.
        """
        timetable = cls(shop, starts, chosen=chosen, sequence=sequence)
        if timetable.shop is shop:
            return timetable
        return cls.in_order(timetable.shop, timetable.order, timetable.machines)

    @classmethod
    def in_order(cls, shop: Shop, sequence: Ints, machines: Ints) -> "Timetable":
        """Each operation of a sequence as early as it can be. `machines` is by operation."""
        while True:
            starts = np.zeros(shop.num_operations, dtype=np.int64)
            starts[sequence], _ = shop.core.place(sequence, machines[sequence])
            timetable = cls(shop, read_only(starts), chosen=machines, sequence=sequence)
            if timetable.shop is shop:
                return timetable
            shop = timetable.shop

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
        ends = after_working(self.shop.downtime, self.machines, self.starts, self.durations)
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
        sequence = searched_order(self) if self.sequence is None else self.sequence
        return sequence[np.lexsort((self.ends[sequence], self.starts[sequence]))]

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

    @property
    def working_starts(self) -> Ints:
        """By operation, its start, or the end of the downtime that this falls in."""
        starts, past = (
            next_working(self.shop.downtime, self.machines, self.starts),
            list(self.past_ends),
        )
        if past:
            starts = starts.copy()
            starts[past] = self.starts[past]
        return starts

    @property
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
        costs = job_costs(self.shop, "max_tardiness", self.job_ends.tolist())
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
        costs = job_costs(self.shop, objective, self.job_ends.tolist())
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

    def changeovers(self) -> list[tuple[int, int, int]]:
        """Those that take time: the operation that follows, the start and the end.

        Each is done as early as it can be.
        """
        if not self.shop.changeovers:
            return []
        found = changeovers_in(self)
        ops = np.flatnonzero(found.durations)
        return list(
            zip(*(a.tolist() for a in (ops, found.starts[ops], found.ends[ops])), strict=True)
        )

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

    def busy(self) -> Ints:
        """By machine, the sum of its operations' durations."""
        busy = np.zeros(self.shop.num_machines, dtype=np.int64)
        np.add.at(busy, self.machines, self.durations)
        return busy

    def bottleneck(self) -> str:
        """The machine with the most work, in words. With dates, that with the highest load."""
        busy = self.busy()
        if self.shop.scale.start is None:
            machine = int(busy.argmax())
            load = busy[machine] / max(self.makespan, 1)
            work = (
                f"busy for {self.shop.scale.with_unit(busy[machine])}, {load:.0%} of the makespan"
            )
        else:
            if self.shop.changeovers:
                np.add.at(busy, self.machines, changeovers_in(self).durations)
            working = worked(
                self.shop.downtime, np.arange(len(busy)), np.full_like(busy, self.makespan)
            )
            loads = busy / np.maximum(working, 1)
            machine = int(loads.argmax())
            work = f"busy for {loads[machine]:.0%} of its working time until the end"
        name = str(self.shop.machine_labels[machine])
        return f"machine {name} ({work})" if name.isdigit() else f"{name} ({work})"


def _shortfall(timetable: Timetable) -> tuple[int, int]:
    """How many changeovers are too short: from now on, and in all."""
    is_short = changeovers_in(timetable).is_short
    return int(is_short[timetable.starts >= timetable.now].sum()), int(is_short.sum())
