"""Jobs, machines, their names, and where each step can run for how long. Times are in ticks."""

import reprlib
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain, pairwise
from numbers import Integral
from typing import Any

import numpy as np

from .._util.arguments import integer
from .._util.arrays import Ints, listed, read_only, whole_numbers
from .._util.errors import InstanceError
from .units import TimeScale, checked_ticks

# By operation, its duration on each machine that it may run on.
Choices = dict[int, dict[int, int]]
Label = int | str

# The most operations, jobs or machines. It keeps a mistyped number from filling the memory.
MAX_COUNT = 50_000_000


class Routing:
    """The core of a shop, checked. `given` is the scale in which times are given.

    For an operation with a choice, `machines` and `durations` hold its quickest machine.
    """

    def __init__(
        self,
        machines: Any,
        durations: Any,
        lengths: Any,
        choices: Any,
        releases: Any,
        ready: Any,
        num_machines: int | None,
        name: str | None,
        job_names: Any,
        machine_names: Any,
        step_names: Any,
        given: TimeScale,
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise TypeError(f"name must be text, not {reprlib.repr(name)}")
        self.name = name
        self.offsets = _offsets(lengths)
        self.num_jobs, self.num_operations = len(self.offsets) - 1, int(self.offsets[-1])
        self.job_names = _names(job_names, "job", self.num_jobs)
        self.job_labels: Sequence[Label] = self.job_names or range(self.num_jobs)
        self.step_names = self._checked_steps(step_names)
        self.machines = self.by_operation(machines, "machine")
        self.durations = self.by_operation(durations, "duration", given)
        self._take_choices(*self._checked_choices(choices, given))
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

    def _checked_choices(self, values: Any, given: TimeScale) -> tuple[Ints, Ints, Ints]:
        """The operation, the machine and the duration of each mode that is offered."""
        items = dict(numbered(values, "choices", "operation", self.num_operations))
        for op, modes in items.items():
            if type(modes) is not dict and not isinstance(modes, Mapping):
                problem = f"expected {{machine: duration}}, not {reprlib.repr(modes)}"
                raise InstanceError(f"{self.place(op)}: {problem}")
            if not modes:
                raise InstanceError(f"{self.place(op)}: the choice of machines is empty")
        ops = np.fromiter(items, np.int64).repeat(list(map(len, items.values())))
        machines = whole_numbers(
            list(chain.from_iterable(items.values())),
            "machines",
            lambda mode: f"{self.place(ops[mode])}: the machine",
        )
        durations = checked_ticks(
            [duration for modes in items.values() for duration in modes.values()],
            "durations",
            lambda mode: f"{self.place(ops[mode])}: the duration on machine {machines[mode]}",
            given,
        )
        return ops, machines, durations

    def _take_choices(self, ops: Ints, machines: Ints, durations: Ints) -> None:
        self.choices: Choices = {}
        # Offsets by operation, and the rising machines and their durations that they point into.
        self.all_modes = np.arange(self.num_operations + 1), self.machines, self.durations
        if not len(ops):
            return
        own = np.column_stack([np.arange(self.num_operations), self.machines, self.durations])
        modes = np.vstack(
            [np.delete(own, ops, axis=0), np.column_stack([ops, machines, durations])]
        )
        ops, machines, durations = modes[np.lexsort((modes[:, 1], modes[:, 0]))].T.copy()
        offsets = np.searchsorted(ops, np.arange(self.num_operations + 1))
        quickest = np.lexsort((durations, ops))[offsets[:-1]]
        self.machines, self.durations = (
            read_only(machines[quickest]),
            read_only(durations[quickest]),
        )
        self.all_modes = offsets, machines, durations
        pairs = list(zip(machines.tolist(), durations.tolist(), strict=True))
        for op, (first, end) in enumerate(pairwise(offsets.tolist())):
            if end - first > 1:
                self.choices[op] = dict(pairs[first:end])

    def by_operation(self, values: Any, what: str, scale: TimeScale | None = None) -> Ints:
        """One checked number for each operation. With a scale, times in its units become ticks."""
        if not (isinstance(values, np.ndarray) and values.ndim == 1):
            values = listed(values, f"{what}s", "whole numbers")
        if len(values) != self.num_operations:
            raise InstanceError(f"{len(values)} {what}s for {self.num_operations} operations")
        return checked_ticks(values, f"{what}s", lambda op: f"{self.place(op)}: the {what}", scale)

    def _checked_steps(self, values: Any) -> tuple[int | str, ...] | None:
        """By operation, what its table called its step. None if that is just its position."""
        if values is None:
            return None
        steps = listed(values, "step_names", "numbers or texts")
        if len(steps) != self.num_operations or not set(map(type, steps)) <= {int, str}:
            raise InstanceError("step_names must hold a number or a text for each operation")
        return None if steps == self.steps.tolist() else tuple(steps)

    def _count_machines(self, stated: int | None) -> int:
        offsets, machines, _ = self.all_modes
        highest = int(machines.max())
        limit = MAX_COUNT if stated is None else integer("num_machines", stated, 0, MAX_COUNT)
        if highest >= limit:
            op = int(np.searchsorted(offsets, machines.argmax(), side="right")) - 1
            known = f"the limit is {limit:,}" if stated is None else f"there are {limit}"
            raise InstanceError(
                f"{self.place(op)}: there is no machine {highest}; "
                f"machines are numbered from 0, and {known}"
            )
        return highest + 1 if stated is None else limit

    def modes(self, op: int) -> dict[int, int]:
        """An operation's duration on each machine that it may run on."""
        return self.choices.get(op) or {int(self.machines[op]): int(self.durations[op])}

    def durations_on(self, machines: Ints) -> Ints:
        """By operation, its duration on the given machine, or -1 if that cannot do it."""
        offsets, suitable, durations = self.all_modes
        is_given = suitable == machines.repeat(np.diff(offsets))
        return np.maximum.reduceat(np.where(is_given, durations, -1), offsets[:-1])

    @property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    @cached_property
    def jobs(self) -> Ints:
        return read_only(np.repeat(np.arange(self.num_jobs, dtype=np.int64), self.lengths))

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


def numbered(values: Any, subject: str, key: str, count: int) -> list[tuple[int, Any]]:
    """The items of a mapping by operation or machine, in order."""
    if values is None:
        return []
    if not isinstance(values, Mapping):
        raise InstanceError(f"{subject} must be a mapping by {key}, not {reprlib.repr(values)}")
    for number in values:
        is_whole = isinstance(number, (int, Integral)) and not isinstance(number, bool)
        if not (is_whole and 0 <= int(number) < count):
            raise InstanceError(
                f"{subject}: there is no {key} {reprlib.repr(number)}; {key}s are numbered from 0, "
                f"and there are {count}"
            )
    return [(int(number), values[number]) for number in sorted(values)]


def _offsets(lengths: Any) -> Ints:
    counts = whole_numbers(lengths, "lengths", lambda job: f"the length of job {job}")
    total = sum(counts.tolist())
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


def _moments(
    values: Any, subject: str, what: str, owner: str, count: int, scale: TimeScale
) -> Ints:
    """One time for each job or machine, 0 unless given."""
    if values is None:
        return read_only(np.zeros(count, dtype=np.int64))
    moments = checked_ticks(values, subject, lambda index: f"{owner} {index}: the {what}", scale)
    if len(moments) != count:
        raise InstanceError(f"{subject} has {len(moments)} entries for {count} {owner}s")
    return moments
