"""The chain of operations that holds a schedule's makespan where it is."""

import numpy as np

from .._util.arrays import Ints
from .timetable import Timetable

_NONE = -1


def critical_path(timetable: Timetable) -> Ints:
    shop, starts, ends, now = timetable.shop, timetable.starts, timetable.ends, timetable.now
    # In this order every operation follows those before it in its job and on its machine.
    order = np.lexsort((ends, starts))
    in_job, on_machine = (
        np.where((before != _NONE) & (ends[before] == starts), before, _NONE).tolist()
        for before in (_previous(order, shop.jobs), _previous(order, timetable.machines))
    )

    # By operation: how long the first operation of its chain waits for no reason. Where two
    # chains meet, the one that waits less is the one that explains the start.
    earliest = np.maximum(shop.releases[shop.jobs], shop.ready[timetable.machines])
    wait = np.where(starts < now, 0, starts - np.maximum(earliest, now)).tolist()
    parent = [_NONE] * len(wait)
    for op in order.tolist():
        for before in (on_machine[op], in_job[op]):
            if before != _NONE and wait[before] < wait[op]:
                wait[op], parent[op] = wait[before], before

    path = [min(np.flatnonzero(ends == ends.max()).tolist(), key=wait.__getitem__)]
    while parent[path[-1]] != _NONE:
        path.append(parent[path[-1]])
    return np.array(path[::-1], dtype=np.int64)


def _previous(order: Ints, owners: Ints) -> Ints:
    """By operation, the one before it in `order` that has the same job or machine."""
    grouped = order[np.argsort(owners[order], kind="stable")]
    previous = np.full(len(order), _NONE, dtype=np.int64)
    previous[grouped[1:]] = np.where(
        owners[grouped[1:]] == owners[grouped[:-1]], grouped[:-1], _NONE
    )
    return previous
