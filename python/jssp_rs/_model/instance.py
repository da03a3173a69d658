"""The problem to solve: jobs, and their routes over the machines."""

import reprlib
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._util.arguments import integer
from .._util.arrays import Ints, listed
from .._util.errors import InstanceError
from .shop import Shop
from .units import MAX_TICKS_PER_UNIT, Time, Times, TimeScale


class Instance:
    """A job-shop instance. It cannot be changed, and equals another with the same numbers.

    Jobs, steps and machines are numbered from 0. Operations are numbered through the jobs: job
    0's first, then job 1's, and so on. Every array "by operation" is in that order.

    Args:
        routes: For each job, its operations in order, as (machine, duration) pairs. Jobs may
            differ in length, and skip or revisit machines. Durations are whole numbers from 0,
            unless `ticks_per_unit` is given.
        releases: For each job, the time before which it cannot start.
        ready: For each machine, the time from which it is free.
        num_machines: By default the length of `ready`, or the highest machine number plus one.
        name: Shown in results and plots.
        job_names: A different text for each job, shown in place of its number.
        machine_names: The same for each machine. Their count is the default of `num_machines`.
        ticks_per_unit: Allows times in steps of one over this number: 4 for quarters of an hour.
            The solver counts in these ticks, exactly. Above 1, all times come back as floats.
        time_unit: The name of the unit, such as "h", shown beside times.

    Raises:
        InstanceError: With the job and step at fault.

    >>> Instance([[(0, 2), (1, 4)], [(1, 3), (0, 1)]], releases=[0, 1])
    <Instance: 2 jobs, 2 machines, 4 operations>
    """

    def __init__(
        self,
        routes: Iterable[Iterable[Sequence[float]]] | Times,
        *,
        releases: ArrayLike | None = None,
        ready: ArrayLike | None = None,
        num_machines: int | None = None,
        name: str | None = None,
        job_names: Iterable[str] | None = None,
        machine_names: Iterable[str] | None = None,
        ticks_per_unit: int = 1,
        time_unit: str | None = None,
    ) -> None:
        scale = _scale(ticks_per_unit, time_unit)
        names = name, job_names, machine_names
        self._shop = Shop(
            *_flatten(routes), releases, ready, num_machines, *names, scale, in_units=True
        )

    @classmethod
    def from_arrays(
        cls,
        machines: ArrayLike,
        durations: ArrayLike,
        *,
        lengths: ArrayLike | None = None,
        releases: ArrayLike | None = None,
        ready: ArrayLike | None = None,
        num_machines: int | None = None,
        name: str | None = None,
        job_names: Iterable[str] | None = None,
        machine_names: Iterable[str] | None = None,
        ticks_per_unit: int = 1,
        time_unit: str | None = None,
    ) -> "Instance":
        """An instance from two matrices of jobs by steps. The arrays are copied.

        For jobs that differ in length, give two flat arrays by operation, and in `lengths` the
        number of operations of each job. The other arguments are those of `Instance`.
        """
        if lengths is None:
            machines, durations = _matrix(machines, "machines"), _matrix(durations, "durations")
            if machines.shape != durations.shape:
                raise InstanceError(
                    f"machines has shape {machines.shape}, but durations has {durations.shape}"
                )
            lengths = np.full(machines.shape[0], machines.shape[1])
            machines, durations = machines.ravel(), durations.ravel()
        instance = cls.__new__(cls)
        numbers = machines, durations, lengths, releases, ready, num_machines
        scale = _scale(ticks_per_unit, time_unit)
        instance._shop = Shop(*numbers, name, job_names, machine_names, scale, in_units=True)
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
        """By operation, its machine."""
        return self._shop.machines

    @property
    def durations(self) -> Times:
        """By operation, its duration."""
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
    def routes(self) -> list[list[tuple[int, Time]]]:
        """A new list of each job's (machine, duration) pairs."""
        pairs = list(zip(self._shop.machines.tolist(), self.durations.tolist(), strict=True))
        return [pairs[first:end] for first, end in pairwise(self._shop.offsets.tolist())]

    def label(self, operation: int) -> str:
        """An operation's name in the published method: o1 to on are the n jobs' first steps."""
        operation = integer("operation", operation, 0, self.num_operations - 1)
        return f"o{self.jobs[operation] + 1 + self.steps[operation] * self.num_jobs}"

    def __eq__(self, other: object) -> bool:
        return self._shop == other._shop if isinstance(other, Instance) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._shop.identity())

    def __getstate__(self) -> dict[str, Any]:
        return self._shop.arguments() | {"scale": SimpleNamespace(**vars(self._shop.scale))}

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


def _flatten(routes: Any) -> tuple[Any, Any, Any]:
    """Machines and durations by operation, and the length of each job."""
    if type(routes) is np.ndarray and routes.ndim == 3 and routes.shape[2] == 2:
        jobs, steps, _ = routes.shape
        return routes[:, :, 0].ravel(), routes[:, :, 1].ravel(), np.full(jobs, steps)
    routes = listed(routes, "routes", "jobs")
    if not set(map(type, routes)) <= {list, tuple}:
        routes = [
            listed(route, f"job {job}", "(machine, duration) pairs")
            for job, route in enumerate(routes)
        ]
    pairs = list(chain.from_iterable(routes))
    if not (set(map(type, pairs)) <= {list, tuple} and set(map(len, pairs)) <= {2}):
        pairs = [
            _pair(item, job, step)
            for job, route in enumerate(routes)
            for step, item in enumerate(route)
        ]
    numbers = list(chain.from_iterable(pairs))
    return numbers[0::2], numbers[1::2], list(map(len, routes))


def _pair(item: Any, job: int, step: int) -> Any:
    pair = item.tolist() if isinstance(item, np.ndarray) else item
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise InstanceError(
            f"job {job}, step {step}: expected a (machine, duration) pair, not {reprlib.repr(item)}"
        )
    return pair


def _matrix(values: ArrayLike, subject: str) -> np.ndarray[Any, Any]:
    # As objects, so that NumPy does not round a list that mixes large integers with floats.
    matrix = np.asarray(values, dtype=None if hasattr(values, "__array__") else object)
    if np.ma.is_masked(values) or matrix.ndim != 2:
        raise InstanceError(
            f"{subject} must be a full matrix of jobs by steps; "
            "for jobs that differ in length, give flat arrays and lengths="
        )
    return matrix


def _scale(ticks_per_unit: object, unit: object) -> TimeScale:
    if unit is not None and not isinstance(unit, str):
        raise TypeError(f"time_unit must be text, not {reprlib.repr(unit)}")
    return TimeScale(integer("ticks_per_unit", ticks_per_unit, 1, MAX_TICKS_PER_UNIT), unit or None)
