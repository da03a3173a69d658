"""What is wrong with start times that a user gives."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ._arrays import INT64_MAX, Ints
from ._instance import Instance


def violations(instance: Instance, starts: Ints) -> Iterator[str]:
    """Describe broken rules, at least one if there is any. The starts are not negative."""

    def starting(op: Any) -> str:
        return f"{instance._place(op)} starts at {starts[op]}"

    too_late = np.flatnonzero(starts > INT64_MAX - instance.durations)
    if too_late.size:
        yield from (f"{starting(op)}, so its end does not fit in 64 bits" for op in too_late)
        return

    ends, machines = starts + instance.durations, instance.machines
    releases, ready = instance.releases[instance.jobs], instance.ready[machines]
    for op in np.flatnonzero(starts < releases):
        yield f"{starting(op)}, before its job is released at {releases[op]}"
    for op in np.flatnonzero(starts < ready):
        yield f"{starting(op)}, before machine {machines[op]} is ready at {ready[op]}"
    for op in np.flatnonzero((starts[1:] < ends[:-1]) & (instance.steps[1:] > 0)):
        yield f"{starting(op + 1)}, before the step that precedes it ends at {ends[op]}"

    # Sorting by end on equal starts lets an operation of no duration touch the start of another.
    order = np.lexsort((ends, starts, machines))
    earlier, later = order[:-1], order[1:]
    clashes = (machines[earlier] == machines[later]) & (starts[later] < ends[earlier])
    for first, second in zip(earlier[clashes], later[clashes], strict=True):
        yield (
            f"{starting(second)} on machine {machines[second]}, "
            f"which {instance._place(first)} holds until {ends[first]}"
        )
