"""What a re-plan must assume of the past, said in warnings, and what it cannot assume."""

from collections import defaultdict

import numpy as np

from ..._model.timetable import Timetable
from ..._util.arrays import Mask
from ..._util.errors import InstanceError, warn_of_each
from ...formats._schedules.match import MatchedRows, Row


def require_clear(matched: MatchedRows) -> None:
    rows = matched.rows
    if not matched.has_row.any():
        raise InstanceError(f"{rows.source} has none of the instance's operations")
    for row in matched.at(matched.doubtful):
        if row.start < matched.now:
            raise InstanceError(
                f"{rows.source}, {rows.place(row.number)}: job {row.job_name} visits machine "
                f"{row.machine_name} more often than in the instance, and it is not clear which "
                "visit is gone; leave finished steps in the instance, or number the steps in both"
            )


def warn_of_doubts(current: Timetable, left: Mask, matched: MatchedRows) -> None:
    shop, now = current.shop, matched.now
    warn_of_each(
        f"planned again, since earlier work{' or downtime' * shop.has_time_off} now keeps it "
        "from having started on time",
        [shop.place(op) for op in np.flatnonzero(matched.is_started & left).tolist()],
    )
    is_running = ~left & (current.ends > current.now)
    is_down = shop.ready[current.machines] > current.now
    warn_of_each(
        "taken to run on although its machine is down; lengthen it if it has to wait",
        [shop.place(op) for op in np.flatnonzero(is_running & is_down).tolist()],
    )
    warn_of_each(
        "under way but no longer in the instance, so its machine is taken to be free",
        [
            f"job {row.job_name} on machine {row.machine_name}"
            for row in matched.stray
            if row.start < now < row.end
        ],
    )
    warn_of_each(
        "planned from its first step, although work on it may have begun under that other name; "
        "if so, use one name in both files",
        _renamed(matched),
    )


def _renamed(matched: MatchedRows) -> list[str]:
    """New jobs that resemble a started one which is gone: by its route, or by its name."""
    shop, now, rows = matched.shop, matched.now, matched.rows
    rows_of: dict[str, list[Row]] = defaultdict(list)
    for row in sorted(matched.at(matched.unknown), key=lambda row: row.start):
        rows_of[row.job_name].append(row)
    kept, gone = set(rows.jobs[matched.row_of[matched.has_row]].used()), {}
    for old, own in rows_of.items():
        # With dates, a planner deletes finished orders, and gets new ones for the same products.
        is_done = shop.scale.start and rows.has_end[own[-1].number] and own[-1].end <= now
        if own[0].start < now and old not in kept and not is_done:
            gone[old] = [row.machine_name for row in own if row.start < now]
    found = []
    for job in np.setdiff1d(shop.jobs, shop.jobs[matched.has_row]).tolist() if gone else ():
        name = str(shop.job_labels[job])
        ops = range(*shop.offsets[job : job + 2])
        route = [{str(shop.machine_labels[machine]) for machine in shop.modes(op)} for op in ops]
        for old, begun in gone.items():
            has_route = len(begun) <= len(route) and all(map(set.__contains__, route, begun))
            if has_route or (min(len(old), len(name)) > 2 and (old in name or name in old)):
                found.append(f"job {name} (job {old} in {rows.source}?)")
                break
    return found
