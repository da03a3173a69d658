"""The numbers and names of an instance, as the package works with them: in whole ticks."""

import math
import reprlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np

from .. import _core
from .._util.arguments import integer
from .._util.arrays import Ints, exact_sum, listed, read_only, whole_numbers
from .._util.errors import InstanceError
from .units import MAX_TICKS_PER_UNIT, TimeScale

Label = int | str

# The most operations, jobs or machines. It keeps a mistyped number from filling the memory.
MAX_COUNT = 50_000_000


class Shop:
    """What an `Instance` holds, checked. Times are in ticks, unless they are given `in_units`."""

    def __init__(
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
        self.name = name
        self.scale = scale or TimeScale()
        given = self.scale if in_units else TimeScale()
        self.offsets = _offsets(lengths)
        self.num_jobs, self.num_operations = len(self.offsets) - 1, int(self.offsets[-1])
        self.job_names = _names(job_names, "job", self.num_jobs)
        self.job_labels: Sequence[Label] = self.job_names or range(self.num_jobs)
        self.step_names = self._checked_steps(step_names)
        self.machines = self.by_operation(machines, "machine")
        self.durations = self.by_operation(durations, "duration", given)
        self.releases = _moments(releases, "releases", "release time", "job", self.num_jobs, given)
        if machine_names is not None and num_machines is None:
            machine_names = listed(machine_names, "machine_names", "names")
            num_machines = len(machine_names)
        if ready is not None and num_machines is None:
            ready = listed(ready, "ready", "whole numbers")
            num_machines = len(ready)
        self.num_machines = count = self._count_machines(num_machines)
        self.machine_names = _names(machine_names, "machine", count)
        self.machine_labels: Sequence[Label] = self.machine_names or range(count)
        self.ready = _moments(ready, "ready", "ready time", "machine", count, given)

        # No schedule without needless idle time ends later, whatever its objective.
        self.horizon = exact_sum(self.durations) + int(max(self.releases.max(), self.ready.max()))
        if self.horizon > _core.MAX_HORIZON:
            raise InstanceError(
                f"the durations and the latest release or ready time add up to {self.horizon:,}, "
                f"over the limit of {_core.MAX_HORIZON:,}; use a coarser unit of time"
            )

    def by_operation(self, values: Any, what: str, scale: TimeScale | None = None) -> Ints:
        """One checked number for each operation. With a scale, times in its units become ticks."""
        if not (isinstance(values, np.ndarray) and values.ndim == 1):
            values = listed(values, f"{what}s", "whole numbers")
        if len(values) != self.num_operations:
            raise InstanceError(f"{len(values)} {what}s for {self.num_operations} operations")
        return _ticks(values, f"{what}s", lambda op: f"{self.place(op)}: the {what}", scale)

    def _checked_steps(self, values: Any) -> tuple[int | str, ...] | None:
        """By operation, what its table called its step. None if that is just its position."""
        if values is None:
            return None
        steps = listed(values, "step_names", "numbers or texts")
        if len(steps) != self.num_operations or not set(map(type, steps)) <= {int, str}:
            raise InstanceError("step_names must hold a number or a text for each operation")
        return None if steps == self.steps.tolist() else tuple(steps)

    def _count_machines(self, stated: int | None) -> int:
        op = int(self.machines.argmax())
        highest = int(self.machines[op])
        limit = MAX_COUNT if stated is None else integer("num_machines", stated, 0, MAX_COUNT)
        if highest >= limit:
            known = f"the limit is {limit:,}" if stated is None else f"there are {limit}"
            raise InstanceError(
                f"{self.place(op)}: there is no machine {highest}; "
                f"machines are numbered from 0, and {known}"
            )
        return highest + 1 if stated is None else limit

    @cached_property
    def jobs(self) -> Ints:
        return read_only(np.repeat(np.arange(self.num_jobs, dtype=np.int64), np.diff(self.offsets)))

    @cached_property
    def steps(self) -> Ints:
        return read_only(np.arange(self.num_operations) - self.offsets[self.jobs])

    @cached_property
    def step_labels(self) -> Sequence[Label]:
        """By operation."""
        return self.step_names or self.steps.tolist()

    def place(self, op: int) -> str:
        """An operation as error messages name it."""
        return f"job {self.job_labels[self.jobs[op]]}, step {self.step_labels[op]}"

    @cached_property
    def core(self) -> _core.Model:
        """The shop as the engines hold it. Only here does it cross the bindings."""
        return _core.Model(self.offsets, self.machines, self.durations, self.releases, self.ready)

    def identity(self) -> bytes:
        """All the numbers that bear on a schedule. Checkpoints and sweeps store its digest."""
        arrays = self.offsets, self.machines, self.durations, self.releases, self.ready
        return b"".join(len(a).to_bytes(8, "little") + a.astype("<i8").tobytes() for a in arrays)

    def arguments(self) -> dict[str, Any]:
        """Those from which it can be built again."""
        numbers = "machines", "durations", "releases", "ready", "num_machines", "scale"
        names = "name", "job_names", "machine_names", "step_names"
        return {key: vars(self)[key] for key in numbers + names} | {
            "lengths": np.diff(self.offsets)
        }

    def changed(self, **arguments: Any) -> "Shop":
        return Shop(**self.arguments() | arguments)

    def refined(self, times: Iterable[Fraction]) -> "Shop":
        """The same shop, with ticks so fine that each of these times falls on one."""
        per_unit = math.lcm(self.scale.per_unit, *{time.denominator for time in times})
        if per_unit > MAX_TICKS_PER_UNIT:
            raise InstanceError("the times have too many decimal places; round them")
        factor = per_unit // self.scale.per_unit
        if factor == 1:
            return self
        ticks = {"durations": self.durations, "releases": self.releases, "ready": self.ready}
        finer = {key: [time * factor for time in array.tolist()] for key, array in ticks.items()}
        return self.changed(**finer, scale=replace(self.scale, per_unit=per_unit))

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Shop)
            and self.scale.per_unit == other.scale.per_unit
            and self.identity() == other.identity()
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Shop, **self.arguments()), ()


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
