"""Between an earliest start for each operation, as other libraries have, and our two kinds."""

from typing import Any

import numpy as np

from ..._model.shop import Shop
from ..._util.arrays import INT64_MAX, Ints
from ..._util.errors import InstanceError


def earliest_starts(shop: Shop) -> Ints:
    """By operation, in ticks: when its job is released and one of its machines is ready."""
    offsets, machines, _ = shop.all_modes
    ready = np.minimum.reduceat(shop.ready[machines], offsets[:-1])
    return np.maximum(shop.releases[shop.jobs], ready)


def with_earliest_starts(shop: Shop, values: Any) -> Shop:
    """The instance with release and ready times that allow just the same schedules, if any do."""
    known = earliest_starts(shop)
    given = np.maximum(shop.by_operation(values, "earliest start"), known)
    firsts = np.flatnonzero((shop.steps == 0) & (given > known))
    releases = shop.releases.copy()
    releases[shop.jobs[firsts]] = given[firsts]
    # What the route implies anyway: an operation follows the earliest end of the one before it.
    implied = given.tolist()
    needed = np.zeros(len(given), dtype=np.bool_)
    distances = (shop.durations if shop.lags is None else shop.durations + shop.lags).tolist()
    for op in np.flatnonzero(shop.steps).tolist():
        end = min(implied[op - 1] + distances[op - 1], INT64_MAX)
        needed[op], implied[op] = implied[op] > end, max(implied[op], end)
    # The rest must be machines' ready times, and so hold for all of those machines' operations.
    offsets, machines, _ = shop.all_modes
    ops = np.arange(len(given)).repeat(np.diff(offsets))
    asked = np.where(needed, given, 0)[ops]
    ready = shop.ready.copy()
    np.maximum.at(ready, machines, asked)
    allowed = np.maximum(np.array(implied)[ops], shop.ready[machines])
    for machine in machines[allowed < ready[machines]][:1]:
        late = ops[np.argmax((machines == machine) & (asked == ready[machine]))]
        raise InstanceError(
            f"{shop.place(late)} has an earliest start of its own, {given[late]}; only a "
            "release time for a whole job or a ready time for a whole machine is supported"
        )
    return shop.changed(releases=releases, ready=ready)
