"""The plan that a re-plan replaces, and what has changed since."""

from typing import NamedTuple

import numpy as np

from ..._model.changes import Changes, Move
from ..._model.shop import Label
from ..._model.timetable import Timetable
from ..._results.past import displaced_rows
from ..._util.arrays import Ints, Mask
from ...formats._cells.columns import without_collecting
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
    shop, has_row = current.shop, matched.has_row
    starts, machines = current.starts.copy(), np.where(has_row, current.machines, _NEW)
    own_ends = np.where(matched.has_end, matched.ends // 1, current.ends)
    labels: list[Label] = list(shop.machine_labels)
    lags = current.job_free - current.ends
    for op, row in displaced_rows(matched).items():
        if row.machine < 0 and row.machine_name not in labels:
            labels.append(row.machine_name)
        machines[op] = row.machine if row.machine >= 0 else labels.index(row.machine_name)
        starts[op], own_ends[op], has_row[op] = row.start // 1, row.end // 1, True

    latest = np.zeros(shop.num_jobs, dtype=np.object_)
    np.maximum.at(latest, shop.jobs[has_row], (own_ends + lags)[has_row])
    ends = {job: latest[job] for job in np.unique(shop.jobs[has_row]).tolist()}
    gone = dict.fromkeys(row.job_name for row in matched.stray if row.job < 0)
    for row in matched.stray:
        if row.job >= 0:
            ends[row.job] = max(ends.get(row.job, 0), row.end // 1)

    was_late = np.zeros(shop.num_jobs, dtype=np.bool_)
    if matched.rows.late is not None:
        late = map(finder(shop.job_labels), matched.rows.late)
        was_late[[job for job in late if job >= 0]] = True
    elif shop.due is not None:
        # A plan that does not say is held to today's due dates.
        was_late[
            [j for j, end in ends.items() if (due := shop.due[j]) is not None and end > due]
        ] = True
    return OldPlan(starts, machines, labels, ends, was_late, list(gone))


@without_collecting()
def changes_since(old: OldPlan, new: Timetable) -> Changes:
    shop, value = new.shop, new.shop.scale.value
    is_known = old.machines != _NEW
    is_moved = is_known & ((old.starts != new.starts) | (old.machines != new.machines))
    ops = np.flatnonzero(is_moved)
    ops = ops[np.argsort(new.starts[ops], kind="stable")]
    jobs_moved, steps, machines = new.labels(ops)
    old_machines = map(old.machine_labels.__getitem__, old.machines[ops].tolist())
    starts = (shop.scale.values(ticks[ops]).tolist() for ticks in (old.starts, new.starts))
    is_late, has_steps = new.tardiness > 0, shop.lengths > 0
    is_new = has_steps & ~np.isin(np.arange(shop.num_jobs), list(old.job_ends))

    def jobs(mask: Mask) -> tuple[Label, ...]:
        return tuple(shop.job_labels[job] for job in np.flatnonzero(mask).tolist())

    return Changes(
        moved=tuple(map(Move, jobs_moved, steps, old_machines, machines, *starts)),
        unmoved=int((is_known & ~is_moved & (new.starts >= new.now)).sum()),
        became_late=jobs(is_late & ~old.was_late),
        on_time_again=jobs(old.was_late & ~is_late),
        new=jobs(is_new),
        gone=tuple(int(job) if job.isdecimal() and not shop.job_names else job for job in old.gone),
        old_ends={shop.job_labels[job]: value(end) for job, end in sorted(old.job_ends.items())},
    )
