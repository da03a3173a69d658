"""Between an earliest start for each operation, as other libraries have, and our two kinds."""

from typing import Any

import numpy as np

from ..._model.shop import Shop
from ..._util.arrays import INT64_MAX, Ints
from ..._util.errors import InstanceError


def earliest_starts(shop: Shop) -> Ints:
    """By operation, in ticks: the later of its job's release and its machine's ready time."""
    return np.maximum(shop.releases[shop.jobs], shop.ready[shop.machines])


def with_earliest_starts(shop: Shop, values: Any) -> Shop:
    """The instance with release and ready times that allow just the same schedules, if any do."""
    given = np.maximum(shop.by_operation(values, "earliest start"), earliest_starts(shop))
    firsts = shop.offsets[:-1][np.diff(shop.offsets) > 0]
    releases = shop.releases.copy()
    releases[shop.jobs[firsts]] = given[firsts]
    # What the route implies anyway: an operation follows the earliest end of the one before it.
    implied = given.tolist()
    needed = np.zeros(len(given), dtype=np.bool_)
    durations = shop.durations.tolist()
    for op in np.flatnonzero(shop.steps).tolist():
        end = min(implied[op - 1] + durations[op - 1], INT64_MAX)
        needed[op], implied[op] = implied[op] > end, max(implied[op], end)
    # The rest must be a machine's ready time, and so hold for all of that machine's operations.
    ready = shop.ready.copy()
    np.maximum.at(ready, shop.machines[needed], given[needed])
    for op in np.flatnonzero(np.array(implied) < ready[shop.machines])[:1]:
        machine = shop.machines[op]
        late = int(np.argmax(needed & (shop.machines == machine) & (given == ready[machine])))
        raise InstanceError(
            f"{shop.place(late)} has an earliest start of its own, {given[late]}; only a "
            "release time for a whole job or a ready time for a whole machine is supported"
        )
    return shop.changed(releases=releases, ready=ready)
