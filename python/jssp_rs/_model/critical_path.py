"""The chain of operations that holds a schedule's makespan where it is."""

import numpy as np

from .._util.arrays import Ints
from .calendar import next_working
from .changeovers import NONE, changeovers_in, previous_in
from .timetable import Timetable


def critical_path(timetable: Timetable, job: int | None = None) -> Ints:
    """With a job, which must have steps, the chain that holds that job's end instead."""
    shop, starts, job_free, now = (
        timetable.shop,
        timetable.starts,
        timetable.job_free,
        timetable.now,
    )
    machine = changeovers_in(timetable)

    def working(moments: Ints) -> Ints:
        return next_working(shop.downtime, timetable.machines, moments)

    def holding(before: Ints, free: Ints) -> list[int]:
        """By operation, the one before it if that is why it starts no earlier."""
        holders: list[int] = np.where(working(free) == starts, before, NONE).tolist()
        return holders

    before_in_job = previous_in(timetable.order, shop.jobs)
    in_job = holding(before_in_job, job_free[before_in_job])
    on_machine = holding(machine.previous, machine.ends)

    # By operation: how long the first operation of its chain waits for no reason. Where two
    # chains meet, the one that waits less is the one that explains the start.
    ready = np.where(machine.previous == NONE, machine.ends, shop.ready[timetable.machines])
    earliest = working(np.maximum(np.maximum(shop.releases[shop.jobs], ready), now))
    wait = np.where(starts < now, 0, starts - earliest).tolist()
    parent = [NONE] * len(wait)
    for op in timetable.order.tolist():
        for before in (on_machine[op], in_job[op]):
            if before != NONE and wait[before] < wait[op]:
                wait[op], parent[op] = wait[before], before

    last = (
        np.flatnonzero(job_free == job_free.max()) if job is None else shop.offsets[[job + 1]] - 1
    )
    path = [min(last.tolist(), key=wait.__getitem__)]
    while parent[path[-1]] != NONE:
        path.append(parent[path[-1]])
    return np.array(path[::-1], dtype=np.int64)
