"""A sequence of operations, and what the published method makes of it."""

import re
import reprlib
from collections.abc import Iterable
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from .. import _core
from .._model.instance import Instance, shop_of
from .._model.timetable import ScheduledOperation, Timetable
from .._results.schedule import Schedule, schedule_of
from .._util.arrays import Ints, listed, read_only
from .._util.errors import InstanceError

_LABEL = re.compile(r"o([1-9][0-9]{0,17})")


class Sequence:
    """Operations in order, each started as early as its job and machine allow.

    Times are in the solver's whole ticks (see `Instance.ticks_per_unit`), except in `operations`
    and `to_schedule`.

    Args:
        instance: Whose operations they are.
        operations: Each is an operation's number, a (job, step) pair, or a label of the published
            method such as "o3" (see `Instance.label`). A job's steps come in order, from its first.

    >>> inst = Instance([[(0, 2), (1, 4)], [(1, 3), (0, 1)]])
    >>> Sequence(inst, [0, (1, 0), "o3"])
    <Sequence (o1, o2, o3): makespan 7>
    """

    def __init__(
        self, instance: Instance, operations: Iterable[int | tuple[int, int] | str] | Ints = ()
    ) -> None:
        self._instance, self._shop = instance, shop_of(instance)
        self._shop.require_classic("Sequence")
        self._numbers = _numbers(instance, listed(operations, "operations", "operations"))

    @cached_property
    def _facts(self) -> "_core.SequenceData":
        """On demand, since it takes time and memory for every operation on every machine."""
        return self._shop.core.examine(self._numbers)

    @property
    def instance(self) -> Instance:
        return self._instance

    @property
    def numbers(self) -> Ints:
        """By position, the operation's number."""
        return self._numbers

    @cached_property
    def starts(self) -> Ints:
        """By position, the operation's start."""
        return read_only(self._shop.core.starts_of(self._numbers))

    @property
    def makespan(self) -> int:
        """The latest end so far (Cmax)."""
        return int(self._timetable().ends[self._numbers].max(initial=0))

    @property
    def ordered(self) -> bool:
        """Whether the operations stand by end time, the lower machine first on a tie."""
        return self._facts["ordered"]

    @property
    def steps(self) -> Ints:
        """By job, how many of its operations are scheduled (λ)."""
        return read_only(self._facts["steps"])

    @property
    def next_operations(self) -> list[int]:
        """The next operation of each unfinished job (ε)."""
        return list(self.earliest_starts)

    @property
    def in_order(self) -> list[int]:
        """The next operations that would keep the sequence ordered (η)."""
        return [op for op, keeps in self._by_next(self._facts["in_order"]).items() if keeps]

    @property
    def earliest_starts(self) -> dict[int, int]:
        """For each next operation, its start if it were appended now (ψ)."""
        return self._by_next(self._facts["earliest"])

    @property
    def earliest_ends(self) -> dict[int, int]:
        """For each next operation, its earliest end in an ordered completion (ξ)."""
        return self._by_next(self._facts["ends"])

    @property
    def machine_bounds(self) -> Ints:
        """By machine, head + work + tail of what it has left."""
        return read_only(self._facts["machine_bounds"])

    @property
    def bound(self) -> int:
        """The largest machine bound: no ordered completion has a smaller makespan."""
        return int(self.machine_bounds.max())

    def dominates(self, other: "Sequence") -> bool:
        """Whether the published method would drop `other` in favour of this sequence.

        Both must hold the same operations, with none of `earliest_ends` later here. On a tie the
        sequence with the smaller labels wins, so none dominates itself.
        """
        if not isinstance(other, Sequence):
            raise TypeError(f"expected a Sequence, not {reprlib.repr(other)}")
        if other._instance != self._instance:
            raise ValueError("the two sequences belong to different instances")
        return self._shop.core.dominates(self._numbers, other._numbers)

    def operations(self) -> list[ScheduledOperation]:
        """The partial schedule: (job, step, machine, start, end) for each position."""
        return self._timetable().operations(self._numbers)

    def to_schedule(self) -> Schedule:
        """The schedule of a sequence that holds every operation."""
        if len(self) < self._instance.num_operations:
            raise ValueError(
                f"the sequence holds only {len(self)} of {self._instance.num_operations} "
                "operations; operations() gives its partial schedule"
            )
        return schedule_of(self._instance, self._timetable())

    def _timetable(self) -> Timetable:
        """The operations that are not scheduled stand at 0."""
        starts = np.zeros(self._shop.num_operations, dtype=np.int64)
        starts[self._numbers] = self.starts
        return Timetable(self._shop, starts)

    def _by_next(self, by_job: np.ndarray[Any, Any]) -> dict[int, int]:
        offsets = self._instance.offsets
        following = offsets[:-1] + self.steps
        unfinished = following < offsets[1:]
        return dict(zip(following[unfinished].tolist(), by_job[unfinished].tolist(), strict=True))

    def __len__(self) -> int:
        return len(self._numbers)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return self._instance == other._instance and np.array_equal(self._numbers, other._numbers)

    def __hash__(self) -> int:
        return hash(self._numbers.tobytes())

    def __getstate__(self) -> dict[str, Any]:
        return {"instance": self._instance, "operations": self._numbers}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Sequence.__init__(self, **state)

    def __repr__(self) -> str:
        labels = [self._instance.label(op) for op in self._numbers[:40].tolist()]
        if len(self) > len(labels):
            labels.append(f"and {len(self) - len(labels):,} more")
        return f"<Sequence ({', '.join(labels)}): makespan {self.makespan}>"


def _numbers(instance: Instance, items: list[Any]) -> Ints:
    offsets = instance.offsets.tolist()
    done = [0] * instance.num_jobs
    numbers = []
    for position, item in enumerate(items):
        job, step = _job_and_step(instance, item)
        if not (0 <= job < len(done) and 0 <= step < offsets[job + 1] - offsets[job]):
            problem = "is not an operation of the instance"
        elif step < done[job]:
            problem = f"repeats job {job}, step {step}"
        elif step > done[job]:
            problem = f"is job {job}, step {step}, but step {done[job]} is not scheduled yet"
        else:
            done[job] += 1
            numbers.append(offsets[job] + step)
            continue
        raise InstanceError(f"position {position}: {reprlib.repr(item)} {problem}")
    return read_only(np.array(numbers, dtype=np.int64))


def _job_and_step(instance: Instance, item: object) -> tuple[int, int]:
    """The place that an item names, or (-1, -1)."""
    match item:
        case bool():
            pass
        case Integral() if 0 <= (number := int(item)) < instance.num_operations:
            return int(instance.jobs[number]), int(instance.steps[number])
        case [Integral() as job, Integral() as step]:
            return int(job), int(step)
        case str() if label := _LABEL.fullmatch(item):
            index = int(label[1]) - 1
            return index % instance.num_jobs, index // instance.num_jobs
    return -1, -1
