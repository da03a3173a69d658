"""What is wrong with start times that a user gives."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import INT64_MAX, Ints
from ._errors import InstanceError
from ._instance import Instance

# A column of equal starts would otherwise give a message for every pair on a machine.
_MAX_NAMED_OVERLAPS = 5


@dataclass(frozen=True)
class Violation:
    """One way in which a schedule breaks the rules. `str` gives its message."""

    kind: str
    """One of overlap, order, release, ready, duration, missing, duplicate and unknown."""
    message: str

    def __str__(self) -> str:
        return self.message


def require_feasible(instance: Instance, starts: Ints, now: int = 0) -> None:
    for violation in violations(instance, starts, now):
        raise InstanceError(f"the schedule is not feasible: {violation}")


def violations(
    instance: Instance, starts: Ints, now: int = 0, given: NDArray[np.bool_] | None = None
) -> Iterator[Violation]:
    """The rules that start times break. All times are in ticks.

    Release and ready times do not bind what started before `now`. Operations that are not
    `given` are passed over.
    """
    ops = np.arange(len(starts)) if given is None else np.flatnonzero(given)
    for op in ops[starts[ops] > INT64_MAX - instance._durations[ops]]:
        raise InstanceError(
            f"{_starting(instance, starts, op)}, so its end does not fit in 64 bits"
        )
    ends, text = starts + instance._durations, instance._scale.text

    def broken(kind: str, op: Any, what: str, time: Any) -> Violation:
        return Violation(kind, f"{_starting(instance, starts, op)}, before {what} at {text(time)}")

    bound = ops[(starts[ops] >= now) | (starts[ops] < 0)]
    releases, ready = instance._releases[instance.jobs], instance._ready[instance.machines]
    for op in bound[starts[bound] < releases[bound]]:
        yield broken("release", op, "its job is released", releases[op])
    for op in bound[(starts[bound] < ready[bound]) & (ready[bound] > 0)]:
        machine = instance._machine_label(instance.machines[op])
        yield broken("ready", op, f"machine {machine} is ready", ready[op])
    before, after = ops[:-1], ops[1:]
    early = (instance.jobs[before] == instance.jobs[after]) & (starts[after] < ends[before])
    for first, second in zip(before[early], after[early], strict=True):
        yield broken("order", second, "the step that precedes it ends", ends[first])
    yield from _overlaps(instance, starts, ends, ops)


def _starting(instance: Instance, starts: Ints, op: Any) -> str:
    return f"{instance._place(op)} starts at {instance._scale.text(starts[op])}"


def _overlaps(instance: Instance, starts: Ints, ends: Ints, ops: Ints) -> Iterator[Violation]:
    # Sorting by end on equal starts lets an operation of no duration touch the start of another.
    order = ops[np.lexsort((ends[ops], starts[ops], instance.machines[ops]))]
    machines = instance.machines[order]
    clashes = (machines[:-1] == machines[1:]) & (starts[order[1:]] < ends[order[:-1]])
    for machine in np.unique(machines[1:][clashes]):
        first, last = np.searchsorted(machines, [machine, machine + 1])
        holders: list[tuple[int, int]] = []
        for op in order[first:last].tolist():
            while holders and holders[0][0] <= starts[op]:
                heapq.heappop(holders)
            for holding in _holding(instance, holders):
                place = f"on machine {instance._machine_label(machine)}, which {holding}"
                yield Violation("overlap", f"{_starting(instance, starts, op)} {place}")
            heapq.heappush(holders, (int(ends[op]), op))


def _holding(instance: Instance, holders: list[tuple[int, int]]) -> list[str]:
    if len(holders) > _MAX_NAMED_OVERLAPS:
        return [f"{instance._place(holders[0][1])} and {len(holders) - 1:,} more operations hold"]
    text = instance._scale.text
    return [f"{instance._place(op)} holds until {text(end)}" for end, op in sorted(holders)]
