"""The problem to solve: jobs, and their routes over the machines."""

import math
import reprlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arguments import integer
from ._arrays import Ints, exact_sum, listed, read_only, whole_numbers
from ._errors import InstanceError
from ._units import MAX_TICKS_PER_UNIT, Time, Times, TimeScale

# The most operations, jobs or machines. It keeps a mistyped number from filling the memory.
MAX_COUNT = 50_000_000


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
        self._build(*_flatten(routes), releases, ready, num_machines, *names, scale, in_units=True)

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
        instance._build(*numbers, name, job_names, machine_names, scale, in_units=True)
        return instance

    @classmethod
    def _from_ticks(cls, **state: Any) -> "Instance":
        """An instance from the arguments of `_build`, with its times already in ticks."""
        instance = cls.__new__(cls)
        instance._build(**state)
        return instance

    def _with(self, **changes: Any) -> "Instance":
        """A copy with some arguments of `_build` changed. Times are in ticks."""
        return self._from_ticks(**self.__getstate__() | changes)

    def _refined(self, times: Iterable[Fraction]) -> "Instance":
        """The same instance, with ticks so fine that each of these times falls on one."""
        per_unit = math.lcm(self._scale.per_unit, *{time.denominator for time in times})
        if per_unit > MAX_TICKS_PER_UNIT:
            raise InstanceError("the times have too many decimal places; round them")
        factor = per_unit // self._scale.per_unit
        if factor == 1:
            return self
        ticks = {"durations": self._durations, "releases": self._releases, "ready": self._ready}
        finer = {key: [time * factor for time in array.tolist()] for key, array in ticks.items()}
        return self._with(**finer, scale=replace(self._scale, per_unit=per_unit))

    def _build(
        self,
        machines: Any,
        durations: Any,
        lengths: Any,
        releases: Any = None,
        ready: Any = None,
        num_machines: int | None = None,
        name: str | None = None,
        job_names: Any = None,
        machine_names: Any = None,
        scale: TimeScale | None = None,
        step_names: Any = None,
        *,
        in_units: bool = False,
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise TypeError(f"name must be text, not {reprlib.repr(name)}")
        self._name = name
        self._scale = scale or TimeScale()
        given = self._scale if in_units else TimeScale()
        self._offsets = _offsets(lengths)
        self._job_names = _names(job_names, "job", self.num_jobs)
        self._step_names = self._checked_steps(step_names)
        self._machines = self._by_operation(machines, "machine")
        self._durations = self._by_operation(durations, "duration", given)
        self._releases = _moments(releases, "releases", "release time", "job", self.num_jobs, given)
        if machine_names is not None and num_machines is None:
            machine_names = listed(machine_names, "machine_names", "names")
            num_machines = len(machine_names)
        if ready is not None and num_machines is None:
            ready = listed(ready, "ready", "whole numbers")
            num_machines = len(ready)
        count = self._count_machines(num_machines)
        self._machine_names = _names(machine_names, "machine", count)
        self._ready = _moments(ready, "ready", "ready time", "machine", count, given)

        horizon = exact_sum(self._durations) + int(max(self._releases.max(), self._ready.max()))
        if horizon > _core.MAX_HORIZON:
            raise InstanceError(
                f"the durations and the latest release or ready time add up to {horizon:,}, over "
                f"the limit of {_core.MAX_HORIZON:,}; use a coarser unit of time"
            )

    def _by_operation(self, values: Any, what: str, scale: TimeScale | None = None) -> Ints:
        """One checked number for each operation. With a scale, times in its units become ticks."""
        if not (isinstance(values, np.ndarray) and values.ndim == 1):
            values = listed(values, f"{what}s", "whole numbers")
        if len(values) != self.num_operations:
            raise InstanceError(f"{len(values)} {what}s for {self.num_operations} operations")
        return _ticks(values, f"{what}s", lambda op: f"{self._place(op)}: the {what}", scale)

    def _checked_steps(self, values: Any) -> tuple[int | str, ...] | None:
        """By operation, what its table called its step. None if that is just its position."""
        if values is None:
            return None
        steps = listed(values, "step_names", "numbers or texts")
        if len(steps) != self.num_operations or not set(map(type, steps)) <= {int, str}:
            raise InstanceError("step_names must hold a number or a text for each operation")
        return None if steps == self.steps.tolist() else tuple(steps)

    def _count_machines(self, stated: int | None) -> int:
        op = int(self._machines.argmax())
        highest = int(self._machines[op])
        limit = MAX_COUNT if stated is None else integer("num_machines", stated, 0, MAX_COUNT)
        if highest >= limit:
            known = f"the limit is {limit:,}" if stated is None else f"there are {limit}"
            raise InstanceError(
                f"{self._place(op)}: there is no machine {highest}; "
                f"machines are numbered from 0, and {known}"
            )
        return highest + 1 if stated is None else limit

    def _place(self, operation: int) -> str:
        """An operation as error messages name it."""
        return f"job {self._job_label(self.jobs[operation])}, step {self._step_label(operation)}"

    def _step_label(self, operation: int) -> int | str:
        return self._step_names[operation] if self._step_names else int(self.steps[operation])

    def _job_label(self, job: int) -> int | str:
        """A job's name, or else its number."""
        return self._job_names[job] if self._job_names else int(job)

    def _machine_label(self, machine: int) -> int | str:
        return self._machine_names[machine] if self._machine_names else int(machine)

    @cached_property
    def _model(self) -> _core.Model:
        return _core.Model(*self._arrays())

    def _arrays(self) -> tuple[Ints, Ints, Ints, Ints, Ints]:
        return self._offsets, self._machines, self._durations, self._releases, self._ready

    @cached_property
    def _jobs_and_steps(self) -> tuple[Ints, Ints]:
        jobs = np.repeat(np.arange(self.num_jobs, dtype=np.int64), np.diff(self._offsets))
        return read_only(jobs), read_only(np.arange(self.num_operations) - self._offsets[jobs])

    @property
    def name(self) -> str | None:
        return self._name

    @property
    def job_names(self) -> tuple[str, ...] | None:
        return self._job_names

    @property
    def machine_names(self) -> tuple[str, ...] | None:
        return self._machine_names

    @property
    def ticks_per_unit(self) -> int:
        """Every time is a multiple of one over this number. At 1, times are integers."""
        return self._scale.per_unit

    @property
    def time_unit(self) -> str | None:
        return self._scale.unit

    @property
    def num_jobs(self) -> int:
        return len(self._offsets) - 1

    @property
    def num_machines(self) -> int:
        return len(self._ready)

    @property
    def num_operations(self) -> int:
        return int(self._offsets[-1])

    @property
    def offsets(self) -> Ints:
        """Job j owns the operations ``offsets[j]:offsets[j + 1]``."""
        return self._offsets

    @property
    def jobs(self) -> Ints:
        """By operation, its job."""
        return self._jobs_and_steps[0]

    @property
    def steps(self) -> Ints:
        """By operation, its position in its job."""
        return self._jobs_and_steps[1]

    @property
    def machines(self) -> Ints:
        """By operation, its machine."""
        return self._machines

    @property
    def durations(self) -> Times:
        """By operation, its duration."""
        return self._scale.values(self._durations)

    @property
    def releases(self) -> Times:
        """By job, the time before which it cannot start."""
        return self._scale.values(self._releases)

    @property
    def ready(self) -> Times:
        """By machine, the time from which it is free."""
        return self._scale.values(self._ready)

    @property
    def routes(self) -> list[list[tuple[int, Time]]]:
        """A new list of each job's (machine, duration) pairs."""
        pairs = list(zip(self._machines.tolist(), self.durations.tolist(), strict=True))
        return [pairs[first:end] for first, end in pairwise(self._offsets.tolist())]

    def label(self, operation: int) -> str:
        """An operation's name in the published method: o1 to on are the n jobs' first steps."""
        operation = integer("operation", operation, 0, self.num_operations - 1)
        return f"o{self.jobs[operation] + 1 + self.steps[operation] * self.num_jobs}"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return self is other or (
            self.ticks_per_unit == other.ticks_per_unit
            and all(map(np.array_equal, self._arrays(), other._arrays()))
        )

    def __hash__(self) -> int:
        return hash(tuple(array.tobytes() for array in self._arrays()))

    def __getstate__(self) -> dict[str, Any]:
        return {
            "machines": self._machines,
            "durations": self._durations,
            "lengths": np.diff(self._offsets),
            "releases": self._releases,
            "ready": self._ready,
            "num_machines": self.num_machines,
            "name": self._name,
            "job_names": self._job_names,
            "machine_names": self._machine_names,
            "scale": self._scale,
            "step_names": self._step_names,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._build(**state)

    def __repr__(self) -> str:
        sizes = {
            "job": self.num_jobs,
            "machine": self.num_machines,
            "operation": self.num_operations,
        }
        text = ", ".join(f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in sizes.items())
        return f"<Instance {self._name}: {text}>" if self._name else f"<Instance: {text}>"


def require_instance(value: object) -> Instance:
    """The value itself, or an error that says how to make an instance of it."""
    if not isinstance(value, Instance):
        raise TypeError(
            f"expected an Instance, not {reprlib.repr(value)}; "
            "make one with jssp_rs.load(name), jssp_rs.read(path) or jssp_rs.Instance(routes)"
        )
    return value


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


def _offsets(lengths: Any) -> Ints:
    counts = whole_numbers(lengths, "lengths", lambda job: f"the length of job {job}")
    total = exact_sum(counts)
    if total == 0:
        raise InstanceError("the instance has no operations")
    if max(total, len(counts)) > MAX_COUNT:
        raise InstanceError(f"the instance has more than {MAX_COUNT:,} operations or jobs")
    offsets = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=offsets[1:])
    return read_only(offsets)


def _scale(ticks_per_unit: object, unit: object) -> TimeScale:
    if unit is not None and not isinstance(unit, str):
        raise TypeError(f"time_unit must be text, not {reprlib.repr(unit)}")
    return TimeScale(integer("ticks_per_unit", ticks_per_unit, 1, MAX_TICKS_PER_UNIT), unit or None)


def _names(values: Any, owner: str, count: int) -> tuple[str, ...] | None:
    if values is None:
        return None
    names = listed(values, f"{owner}_names", "names")
    if len(names) != count:
        raise InstanceError(f"{owner}_names has {len(names)} entries for {count} {owner}s")
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if not isinstance(name, str) or not name.strip():
            raise InstanceError(f"{owner} {index}: expected a name, not {reprlib.repr(name)}")
        if first.setdefault(name, index) != index:
            raise InstanceError(f"{owner}s {first[name]} and {index} are both named {name!r}")
    return tuple(map(str, names))


def _ticks(values: Any, subject: str, place: Callable[[int], str], scale: TimeScale | None) -> Ints:
    if scale is None or scale.per_unit == 1:
        return whole_numbers(values, subject, place)
    ticks = []
    for index, value in enumerate(listed(values, subject, "times")):
        try:
            ticks.append(scale.ticks(value))
        except ValueError as error:
            raise InstanceError(f"{place(index)} {error}") from None
        if ticks[-1] < 0:
            raise InstanceError(f"{place(index)} is negative: {reprlib.repr(value)}")
    return whole_numbers(ticks, subject, place)


def _moments(
    values: Any, subject: str, what: str, owner: str, count: int, scale: TimeScale
) -> Ints:
    """One time for each job or machine, 0 unless given."""
    if values is None:
        return read_only(np.zeros(count, dtype=np.int64))
    moments = _ticks(values, subject, lambda index: f"{owner} {index}: the {what}", scale)
    if len(moments) != count:
        raise InstanceError(f"{subject} has {len(moments)} entries for {count} {owner}s")
    return moments
