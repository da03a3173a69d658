"""Which operations of the current plan have started, and stay as they are."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..._model.calendar import worked
from ..._model.shop import Shop
from ..._model.timetable import Timetable
from ..._util.arrays import Mask
from ...formats._schedules.match import MatchedRows, finder
from ...formats._schedules.rows import Row


class Kept(NamedTuple):
    """The state in which the work that stays leaves the shop."""

    left: Mask
    job_free: list[int]
    machine_free: list[int]
    families: dict[int, int]


def kept_work(
    current: Timetable, order: list[int], started: set[int], matched: MatchedRows
) -> Kept:
    """An operation stays if it could have started as planned after those that stay before it."""
    shop, machines, starts = current.shop, current.machines, current.starts
    ends, job_free = current.ends, current.job_free
    is_working = current.working_starts == starts
    worked_before, worked_after = (worked(shop.downtime, machines, at) for at in (starts, ends))
    left = np.ones(shop.num_operations, dtype=np.bool_)
    kept = Kept(left, [0] * shop.num_jobs, [0] * shop.num_machines, dict(shop.start_families))
    last: dict[int, int] = {}
    # A changeover is in doubt only if the work between which it lay is all still there. With
    # dates, finished work keeps its times, so only a later edit of the table could shorten one.
    has_lost_work = gone_rows(shop, matched).keys()
    checked = set() if shop.scale.start else shop.changeovers.keys() - has_lost_work

    def is_changed_over(op: int, machine: int) -> bool:
        if shop.families is None or machine not in last or machine not in checked:
            return True
        needed = shop.changeovers[machine][kept.families[machine], shop.families[op]]
        return bool(worked_before[op] - worked_after[last[machine]] >= needed)

    for op in filter(started.__contains__, order):
        job, machine = shop.jobs[op], int(machines[op])
        is_next = shop.steps[op] == 0 or not left[op - 1]
        is_free = starts[op] >= max(kept.job_free[job], kept.machine_free[machine])
        if is_next and is_free and is_working[op] and is_changed_over(op, machine):
            left[op], last[machine] = False, op
            kept.job_free[job], kept.machine_free[machine] = int(job_free[op]), int(ends[op])
            if shop.families is not None:
                kept.families[machine] = int(shop.families[op])
    return kept


def gone_rows(shop: Shop, matched: MatchedRows) -> dict[int, list[Row]]:
    """By machine, the current plan's operations that the instance no longer has."""
    rows, machine_of = defaultdict(list), finder(shop.machine_labels)
    for row in matched.unknown + matched.surplus:
        rows[machine_of(row.machine)].append(row)
    return dict(rows)


def current_order(current: Timetable, matched: MatchedRows) -> list[int]:
    """All operations by their current times, but within a job by its route. New jobs come last."""
    keys: list[tuple[float, float]] = []
    shop = current.shop
    # Among operations of no duration at one moment, changeovers may allow only some orders.
    ties = np.argsort(current.order) if shop.changeovers else current.durations
    columns = shop.steps.tolist(), current.starts.tolist(), ties.tolist()
    known = set(shop.jobs[list(matched.rows)].tolist())
    for op, (step, start, tie) in enumerate(zip(*columns, strict=True)):
        key = (start, tie) if shop.jobs[op] in known else (np.inf, 0)
        keys.append(max(key, keys[-1]) if step else key)
    return sorted(range(len(keys)), key=keys.__getitem__)
