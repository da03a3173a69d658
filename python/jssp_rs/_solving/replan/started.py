"""Which operations of the current plan have started, and stay as they are."""

from typing import NamedTuple

import numpy as np

from ..._model.timetable import Timetable
from ..._util.arrays import Ints, Mask
from ...formats._schedules.match import MatchedRows


class Kept(NamedTuple):
    """The state in which the work that stays leaves the shop."""

    left: Mask
    job_free: list[int]
    machine_free: list[int]
    families: dict[int, int]


def kept_work(current: Timetable, order: Ints, is_started: Mask, matched: MatchedRows) -> Kept:
    """An operation stays if it could have started as planned after those that stay before it."""
    shop, machines, starts = current.shop, current.machines, current.starts
    left = np.ones(shop.num_operations, dtype=np.bool_)
    kept = Kept(left, [0] * shop.num_jobs, [0] * shop.num_machines, dict(shop.start_families))
    # A changeover is in doubt only if the work between which it lay is all still there, which
    # need not hold before the plan was made. With dates, finished work keeps its times, so only a
    # later edit of the table could shorten one.
    has_lost_work, planned_at = {row.machine for row in matched.stray}, matched.rows.planned_at // 1
    checked = set() if shop.scale.start else shop.changeovers.keys() - has_lost_work
    clocks = [shop.timing.worked(machines, at) for at in (starts, current.ends) if checked]
    last: dict[int, int] = {}

    def is_changed_over(op: int, machine: int, family: int) -> bool:
        needed = shop.changeovers[machine][kept.families[machine], family]
        return bool(clocks[0][op] - clocks[1][last[machine]] >= needed)

    ops = order[(is_started & (current.working_starts == starts))[order]]
    families = np.zeros_like(starts) if shop.families is None else shop.families
    columns = shop.jobs, machines, families, starts, current.ends, current.job_free
    next_ops = shop.offsets.tolist()
    rows = zip(ops.tolist(), *(column[ops].tolist() for column in columns), strict=True)
    for op, job, machine, family, start, end, free in rows:
        if op != next_ops[job] or start < kept.job_free[job] or start < kept.machine_free[machine]:
            continue
        is_sure = machine not in checked or machine not in last or start < planned_at
        if is_sure or is_changed_over(op, machine, family):
            left[op], last[machine], next_ops[job] = False, op, op + 1
            kept.job_free[job], kept.machine_free[machine] = free, end
            kept.families[machine] = family
    return kept


def current_order(current: Timetable, matched: MatchedRows) -> Ints:
    """All operations by their current times, but within a job by its route. New jobs come last."""
    jobs, count = current.shop.jobs, len(current.starts)
    places = np.where(np.isin(jobs, jobs[matched.has_row]), np.argsort(current.order), count)
    # Each job's numbers lie above those of the one before, so that its running maximum is its own.
    floors = jobs * (count + 1)
    return np.argsort(np.maximum.accumulate(places + floors) - floors, kind="stable")
