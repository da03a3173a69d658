"""Between an earliest start for each operation, as other libraries have, and our two kinds."""

from typing import Any

import numpy as np

from .._arrays import INT64_MAX, Ints
from .._errors import InstanceError
from .._instance import Instance


def earliest_starts(instance: Instance) -> Ints:
    """By operation, in ticks: the later of its job's release and its machine's ready time."""
    return np.maximum(instance._releases[instance.jobs], instance._ready[instance.machines])


def with_earliest_starts(instance: Instance, values: Any) -> Instance:
    """The instance with release and ready times that allow just the same schedules, if any do."""
    given = np.maximum(instance._by_operation(values, "earliest start"), earliest_starts(instance))
    firsts = instance.offsets[:-1][np.diff(instance.offsets) > 0]
    releases = instance._releases.copy()
    releases[instance.jobs[firsts]] = given[firsts]
    # What the route implies anyway: an operation follows the earliest end of the one before it.
    implied = given.tolist()
    needed = np.zeros(len(given), dtype=np.bool_)
    durations = instance._durations.tolist()
    for op in np.flatnonzero(instance.steps).tolist():
        end = min(implied[op - 1] + durations[op - 1], INT64_MAX)
        needed[op], implied[op] = implied[op] > end, max(implied[op], end)
    # The rest must be a machine's ready time, and so hold for all of that machine's operations.
    ready = instance._ready.copy()
    np.maximum.at(ready, instance.machines[needed], given[needed])
    for op in np.flatnonzero(np.array(implied) < ready[instance.machines])[:1]:
        machine = instance.machines[op]
        late = int(np.argmax(needed & (instance.machines == machine) & (given == ready[machine])))
        raise InstanceError(
            f"{instance._place(late)} has an earliest start of its own, {given[late]}; only a "
            "release time for a whole job or a ready time for a whole machine is supported"
        )
    return instance._with(releases=releases, ready=ready)
