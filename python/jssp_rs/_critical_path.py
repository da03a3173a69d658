"""The chain of operations that holds a schedule's makespan where it is."""

import numpy as np

from ._arrays import Ints
from ._instance import Instance

_NONE = -1


def critical_path(instance: Instance, starts: Ints, now: int) -> Ints:
    ends = starts + instance._durations
    # In this order every operation follows those before it in its job and on its machine.
    order = np.lexsort((ends, starts))
    in_job, on_machine = (
        np.where((before != _NONE) & (ends[before] == starts), before, _NONE).tolist()
        for before in (_previous(order, instance.jobs), _previous(order, instance.machines))
    )

    # By operation: how long the first operation of its chain waits for no reason. Where two
    # chains meet, the one that waits less is the one that explains the start.
    earliest = np.maximum(instance._releases[instance.jobs], instance._ready[instance.machines])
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
