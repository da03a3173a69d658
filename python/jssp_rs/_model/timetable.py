"""The data of a schedule: where and when each operation runs, in whole ticks."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._util.arrays import Ints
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
    """

    shop: Shop
    starts: Ints
    now: int = 0
    """The time of re-planning."""

    @classmethod
    def from_core(cls, shop: Shop, data: Ints) -> "Timetable":
        """From the form in which a schedule crosses the bindings and travels to workers."""
        return cls(shop, data)

    def to_core(self) -> Ints:
        return self.starts

    @property
    def machines(self) -> Ints:
        return self.shop.machines

    @property
    def durations(self) -> Ints:
        return self.shop.durations

    @property
    def ends(self) -> Ints:
        return self.starts + self.durations

    @property
    def makespan(self) -> int:
        return int(self.ends.max())

    @property
    def objective(self) -> int:
        """What a run minimises, and what its lower bound is a bound on."""
        return self.makespan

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
        """The machine with the most work, in words."""
        busy = self.busy()
        name, most = str(self.shop.machine_labels[int(busy.argmax())]), busy.max()
        load = most / max(self.makespan, 1)
        work = f"busy for {self.shop.scale.with_unit(most)}, {load:.0%} of the makespan"
        return f"machine {name} ({work})" if name.isdigit() else f"{name} ({work})"
