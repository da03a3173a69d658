"""The problem to solve: jobs, and their routes over the machines."""

import datetime
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._util.arguments import integer
from .._util.arrays import Ints, read_only
from .._util.errors import InstanceError
from .routes import flattened, matrix
from .shop import Shop
from .units import MAX_TICKS_PER_UNIT, Time, Times, TimeScale

Step = Sequence[float] | Mapping[int, float]
# Shaped like the routes, or flat by operation.
ByStep = Iterable[Iterable[float]] | ArrayLike


class Instance:
    """A job-shop instance. It cannot be changed, and equals another with the same numbers.

    Jobs, steps and machines are numbered from 0. Operations are numbered through the jobs: job
    0's first, then job 1's, and so on. Every array "by operation" is in that order.

    Args:
        routes: For each job, its operations in order, as (machine, duration) pairs, or as
            {machine: duration, ...} for a choice of machines. Jobs may differ in length, and skip
            or revisit machines. Durations are whole numbers from 0, unless `ticks_per_unit` is
            given.
        releases: For each job, the time before which it cannot start.
        ready: For each machine, the time from which it is free.
        due: For each job, its due date or None. It may be negative.
        weights: For each job, what it counts in a sum: from 0, with decimals, and by default 1.
        lags: Shaped like the routes: the least time from a step's end to the start of its job's
            next, or after the last step to the job's end.
        families: Shaped like the routes: each step's family, numbered from 0.
        changeovers: By machine, a square table [from family][to family] of the working time that
            it needs between two operations that follow each other directly.
        start_families: By machine, the family that it is set up for when it becomes ready.
            Without one, its first operation needs no changeover.
        downtime: By machine, (from, to) pairs. An operation pauses over them.
        shifts: By machine, the (from, to) pairs in which it works in the first week from `start`.
            They repeat every week, and the rest is downtime. Other machines work at all hours.
        objective: What a solver minimises unless it is told otherwise: one of `OBJECTIVES`.
        num_machines: By default the length of `ready`, or the highest machine number plus one.
        name: Shown in results and plots.
        job_names: A different text for each job, shown in place of its number.
        machine_names: The same for each machine. Their count is the default of `num_machines`.
        ticks_per_unit: Allows times in steps of one over this number: 4 for quarters of an hour.
            The solver counts in these ticks, exactly. Above 1, all times come back as floats.
        time_unit: The name of the unit, such as "h", shown beside times.
        start: The date and time of time 0, on the plant's wall clock. Plans and charts then show
            dates. It needs a `time_unit` of "s", "min", "h" or "d".

    Raises:
        InstanceError: With the job, step or machine at fault.

    >>> Instance([[(0, 2), (1, 4)], [(1, 3), (0, 1)]], releases=[0, 1])
    <Instance: 2 jobs, 2 machines, 4 operations>
    """

    def __init__(
        self,
        routes: Iterable[Iterable[Step]] | Times,
        *,
        releases: ArrayLike | None = None,
        ready: ArrayLike | None = None,
        due: Iterable[float | None] | None = None,
        weights: ArrayLike | None = None,
        lags: ByStep | None = None,
        families: ByStep | None = None,
        changeovers: Mapping[int, ArrayLike] | None = None,
        start_families: Mapping[int, int] | None = None,
        downtime: Mapping[int, ArrayLike] | None = None,
        shifts: Mapping[int, ArrayLike] | None = None,
        objective: str | None = None,
        num_machines: int | None = None,
        name: str | None = None,
        job_names: Iterable[str] | None = None,
        machine_names: Iterable[str] | None = None,
        ticks_per_unit: int = 1,
        time_unit: str | None = None,
        start: datetime.date | None = None,
    ) -> None:
        self._shop = _checked_shop(**locals())

    @classmethod
    def from_arrays(
        cls,
        machines: ArrayLike,
        durations: ArrayLike,
        *,
        lengths: ArrayLike | None = None,
        choices: Mapping[int, Mapping[int, float]] | None = None,
        releases: ArrayLike | None = None,
        ready: ArrayLike | None = None,
        due: Iterable[float | None] | None = None,
        weights: ArrayLike | None = None,
        lags: ByStep | None = None,
        families: ByStep | None = None,
        changeovers: Mapping[int, ArrayLike] | None = None,
        start_families: Mapping[int, int] | None = None,
        downtime: Mapping[int, ArrayLike] | None = None,
        shifts: Mapping[int, ArrayLike] | None = None,
        objective: str | None = None,
        num_machines: int | None = None,
        name: str | None = None,
        job_names: Iterable[str] | None = None,
        machine_names: Iterable[str] | None = None,
        ticks_per_unit: int = 1,
        time_unit: str | None = None,
        start: datetime.date | None = None,
    ) -> "Instance":
        """An instance from two matrices of jobs by steps. The arrays are copied.

        For jobs that differ in length, give two flat arrays by operation, and in `lengths` the
        number of operations of each job. `choices` maps an operation's number to its
        {machine: duration, ...}, which replaces its entries in the arrays. The other arguments are
        those of `Instance`.
        """
        if lengths is None:
            machines, durations = matrix(machines, "machines"), matrix(durations, "durations")
            if machines.shape != durations.shape:
                raise InstanceError(
                    f"machines has shape {machines.shape}, but durations has {durations.shape}"
                )
            lengths = np.full(machines.shape[0], machines.shape[1])
            machines, durations = machines.ravel(), durations.ravel()
        shop = _checked_shop(**locals())
        instance = cls.__new__(cls)
        instance._shop = shop
        return instance

    @property
    def name(self) -> str | None:
        return self._shop.name

    @property
    def job_names(self) -> tuple[str, ...] | None:
        return self._shop.job_names

    @property
    def machine_names(self) -> tuple[str, ...] | None:
        return self._shop.machine_names

    @property
    def ticks_per_unit(self) -> int:
        """Every time is a multiple of one over this number. At 1, times are integers."""
        return self._shop.scale.per_unit

    @property
    def time_unit(self) -> str | None:
        return self._shop.scale.unit

    @property
    def start(self) -> datetime.datetime | None:
        """The date and time of time 0, if the instance has dates."""
        return self._shop.scale.start

    @property
    def num_jobs(self) -> int:
        return self._shop.num_jobs

    @property
    def num_machines(self) -> int:
        return self._shop.num_machines

    @property
    def num_operations(self) -> int:
        return self._shop.num_operations

    @property
    def offsets(self) -> Ints:
        """Job j owns the operations ``offsets[j]:offsets[j + 1]``."""
        return self._shop.offsets

    @property
    def jobs(self) -> Ints:
        """By operation, its job."""
        return self._shop.jobs

    @property
    def steps(self) -> Ints:
        """By operation, its position in its job."""
        return self._shop.steps

    @property
    def machines(self) -> Ints:
        """By operation, its machine. Of a choice, the quickest; see `Schedule.machines`."""
        return self._shop.machines

    @property
    def durations(self) -> Times:
        """By operation, its duration. Of a choice, the least."""
        return self._shop.scale.values(self._shop.durations)

    @property
    def releases(self) -> Times:
        """By job, the time before which it cannot start."""
        return self._shop.scale.values(self._shop.releases)

    @property
    def ready(self) -> Times:
        """By machine, the time from which it is free."""
        return self._shop.scale.values(self._shop.ready)

    @property
    def routes(self) -> list[list[tuple[int, Time] | dict[int, Time]]]:
        """A new list of each job's steps: (machine, duration), or a mapping for a choice."""
        steps: list[Any] = list(zip(self.machines.tolist(), self.durations.tolist(), strict=True))
        for op, modes in self.choices.items():
            steps[op] = modes
        return self._by_job(steps)

    @property
    def choices(self) -> dict[int, dict[int, Time]]:
        """For each operation that has a choice, its duration on each of its machines."""
        value = self._shop.scale.value
        return {
            op: {machine: value(ticks) for machine, ticks in modes.items()}
            for op, modes in self._shop.choices.items()
        }

    @property
    def due(self) -> list[Time | None] | None:
        """By job, its due date or None. It is None itself if no job has one."""
        due, value = self._shop.due, self._shop.scale.value
        return None if due is None else [None if date is None else value(date) for date in due]

    @property
    def weights(self) -> Times:
        """By job, its weight. They are floats if any is not a whole number."""
        weights = read_only(np.array(self._shop.whole_weights, dtype=np.int64))
        return TimeScale(self._shop.weight_scale).values(weights)

    @property
    def lags(self) -> list[list[Time]] | None:
        """Shaped like the routes, or None if there is no lag."""
        lags = self._shop.lags
        return None if lags is None else self._by_job(self._shop.scale.values(lags).tolist())

    @property
    def families(self) -> list[list[int]] | None:
        """Shaped like the routes, or None."""
        families = self._shop.families
        return None if families is None else self._by_job(families.tolist())

    @property
    def changeovers(self) -> dict[int, list[list[Time]]]:
        """For each machine that has one, its table [from family][to family]."""
        values = self._shop.scale.values
        return {
            machine: values(table).tolist() for machine, table in self._shop.changeovers.items()
        }

    @property
    def start_families(self) -> dict[int, int]:
        """For each machine that has one, the family that it is set up for at the start."""
        return dict(self._shop.start_families)

    @property
    def downtime(self) -> dict[int, list[tuple[Time, Time]]]:
        """For each machine that has any, its (from, to) pairs: merged, and in order.

        The time between `shifts` is among them, but only for as many weeks as a plan is likely to
        take. In a schedule's instance, they reach past its end.
        """
        return self._pairs(self._shop.listed_time_off())

    @property
    def shifts(self) -> dict[int, list[tuple[Time, Time]]]:
        """For each machine with weekly shifts, the (from, to) pairs of the week from `start`."""
        return self._pairs(self._shop.shifts)

    def _pairs(self, by_machine: dict[int, Ints]) -> dict[int, list[tuple[Time, Time]]]:
        values = self._shop.scale.values
        return {m: list(map(tuple, values(spans).tolist())) for m, spans in by_machine.items()}

    @property
    def objective(self) -> str:
        """What a solver minimises unless it is told otherwise."""
        return self._shop.objective

    @property
    def parts(self) -> tuple[str, ...]:
        """Those that it has of choices, due, weights, lags, families, changeovers, downtime,
        shifts, start_families and objective. A classic instance has none.
        """
        return self._shop.parts

    def _by_job(self, by_operation: list[Any]) -> list[list[Any]]:
        return [by_operation[first:end] for first, end in pairwise(self.offsets.tolist())]

    def label(self, operation: int) -> str:
        """An operation's name in the published method: o1 to on are the n jobs' first steps."""
        operation = integer("operation", operation, 0, self.num_operations - 1)
        return f"o{self.jobs[operation] + 1 + self.steps[operation] * self.num_jobs}"

    def __eq__(self, other: object) -> bool:
        return self._shop == other._shop if isinstance(other, Instance) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._shop)

    def __getstate__(self) -> dict[str, Any]:
        state, scale = self._shop.arguments(), vars(self._shop.scale).copy()
        if scale["start"] is None:
            del scale["start"]
        state |= {key: tuple(state[key]) for key in ("orders", "dialect") if key in state}
        return state | {"scale": SimpleNamespace(**scale)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state["scale"] = TimeScale(**vars(state["scale"]))
        self._shop = Shop(**state)

    def __repr__(self) -> str:
        sizes = {
            "job": self.num_jobs,
            "machine": self.num_machines,
            "operation": self.num_operations,
        }
        text = ", ".join(f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in sizes.items())
        if self.parts:
            text += f"; with {', '.join(self.parts)}"
        return f"<Instance {self._shop.name}: {text}>" if self._shop.name else f"<Instance: {text}>"


def shop_of(value: object) -> Shop:
    """What an instance holds, or an error that says how to make an instance."""
    if not isinstance(value, Instance):
        raise TypeError(
            f"expected an Instance, not {reprlib.repr(value)}; "
            "make one with jssp_rs.load(name), jssp_rs.read(path) or jssp_rs.Instance(routes)"
        )
    return value._shop


def instance_of(shop: Shop) -> Instance:
    instance = Instance.__new__(Instance)
    instance._shop = shop
    return instance


def _checked_shop(ticks_per_unit: object, time_unit: object, start: object, **given: Any) -> Shop:
    """From the arguments of `Instance` or of `from_arrays`, which `Shop` names alike."""
    given = {name: value for name, value in given.items() if name not in ("self", "cls")}
    scale = _scale(ticks_per_unit, time_unit, start)
    if "routes" in given:
        given |= flattened(given.pop("routes"))
    return Shop(**given, scale=scale, in_units=True)


def _scale(ticks_per_unit: object, unit: object, start: object) -> TimeScale:
    if unit is not None and not isinstance(unit, str):
        raise TypeError(f"time_unit must be text, not {reprlib.repr(unit)}")
    if not isinstance(start, datetime.date | None):
        raise TypeError(f"start must be a datetime or a date, not {reprlib.repr(start)}")
    per_unit = integer("ticks_per_unit", ticks_per_unit, 1, MAX_TICKS_PER_UNIT)
    if start is None:
        return TimeScale(per_unit, unit or None)
    # A subclass, such as that of pandas, would end in 2262 and be named in pickles.
    moment = datetime.datetime(*start.timetuple()[:6], tzinfo=getattr(start, "tzinfo", None))
    return TimeScale(per_unit, unit or None, start=moment)
