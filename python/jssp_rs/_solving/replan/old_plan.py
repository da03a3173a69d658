"""The plan that a re-plan replaces, and what has changed since."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..._model.changes import Changes, Move
from ..._model.shop import Label
from ..._model.timetable import Timetable
from ..._results.past import displaced_rows
from ..._util.arrays import Ints, Mask
from ...formats._schedules.match import MatchedRows, finder

_NEW = -1


class OldPlan(NamedTuple):
    """In the ticks and numbers of the edited instance."""

    starts: Ints
    machines: Ints
    """By operation. It is -1 for a new one, and may be a machine that the instance has lost."""
    machine_labels: list[Label]
    job_ends: dict[int, int]
    """Of the jobs that it has."""
    was_late: Mask
    gone: list[str]


def old_plan_of(current: Timetable, matched: MatchedRows) -> OldPlan:
    shop, per_unit = current.shop, current.shop.scale.per_unit
    starts, machines = current.starts.copy(), np.full(shop.num_operations, _NEW)
    machines[list(matched.rows)] = current.machines[list(matched.rows)]
    labels: list[Label] = list(shop.machine_labels)
    machine_of, displaced = finder(shop.machine_labels), displaced_rows(shop, matched)
    for op, row in displaced.items():
        if machine_of(row.machine) < 0 and row.machine not in labels:
            labels.append(row.machine)
        machine = machine_of(row.machine)
        machines[op] = machine if machine >= 0 else labels.index(row.machine)
        starts[op] = row.start * per_unit // 1

    def ticks(time: Fraction) -> int:
        return time.numerator * per_unit // time.denominator

    ends: dict[int, int] = defaultdict(int)
    jobs, own_ends = shop.jobs.tolist(), current.ends.tolist()
    lags = [0] * len(jobs) if shop.lags is None else shop.lags.tolist()
    for op, row in (matched.rows | displaced).items():
        end = (own_ends[op] if row.end is None else ticks(row.end)) + lags[op]
        ends[jobs[op]] = max(ends[jobs[op]], end)
    job_of = finder(shop.job_labels)
    gone: dict[str, None] = {}
    for row in matched.unknown + matched.surplus:
        if (job := job_of(row.job)) < 0:
            gone[row.job] = None
        else:
            ends[job] = max(ends[job], ticks(row.end or row.start))

    was_late = np.zeros(shop.num_jobs, dtype=np.bool_)
    if matched.late is not None:
        was_late[[job for job in map(job_of, matched.late) if job >= 0]] = True
    elif shop.due is not None:
        # A plan that does not say is held to today's due dates.
        was_late[
            [j for j, end in ends.items() if (due := shop.due[j]) is not None and end > due]
        ] = True
    return OldPlan(starts, machines, labels, dict(ends), was_late, list(gone))


def changes_since(old: OldPlan, new: Timetable) -> Changes:
    shop, value = new.shop, new.shop.scale.value
    is_known = old.machines != _NEW
    is_moved = is_known & ((old.starts != new.starts) | (old.machines != new.machines))
    ops = np.flatnonzero(is_moved)
    ops = ops[np.argsort(new.starts[ops], kind="stable")]
    moved = [
        Move(
            job,
            step,
            old.machine_labels[old.machines[op]],
            machine,
            value(old.starts[op]),
            value(new.starts[op]),
        )
        for op, job, step, machine in zip(ops.tolist(), *new.labels(ops), strict=True)
    ]
    is_late, has_steps = new.tardiness > 0, shop.lengths > 0
    is_new = has_steps & ~np.isin(np.arange(shop.num_jobs), list(old.job_ends))

    def jobs(mask: Mask) -> tuple[Label, ...]:
        return tuple(shop.job_labels[job] for job in np.flatnonzero(mask).tolist())

    return Changes(
        moved=tuple(moved),
        unmoved=int((is_known & ~is_moved & (new.starts >= new.now)).sum()),
        became_late=jobs(is_late & ~old.was_late),
        on_time_again=jobs(old.was_late & ~is_late),
        new=jobs(is_new),
        gone=tuple(int(job) if job.isdecimal() and not shop.job_names else job for job in old.gone),
        old_ends={shop.job_labels[job]: value(end) for job, end in sorted(old.job_ends.items())},
    )
