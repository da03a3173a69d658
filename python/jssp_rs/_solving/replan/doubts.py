"""What a re-plan must assume of the past, said in warnings, and what it cannot assume."""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from ..._model.shop import Shop
from ..._model.timetable import Timetable
from ..._util.arrays import Mask
from ..._util.errors import InstanceError, warn_of_each
from ...formats._schedules.match import MatchedRows
from ...formats._schedules.rows import Row


def require_clear(matched: MatchedRows) -> None:
    if not matched.rows:
        raise InstanceError(f"{matched.source} has none of the instance's operations")
    for row in matched.doubtful:
        if row.start < matched.now:
            raise InstanceError(
                f"{matched.source}, {row.place}: job {row.job} visits machine {row.machine} more "
                "often than in the instance, and it is not clear which visit is gone; leave "
                "finished steps in the instance, or number the steps in both"
            )


def warn_of_doubts(current: Timetable, left: Mask, matched: MatchedRows) -> None:
    shop, now = current.shop, matched.now
    started = sorted(op for op, row in matched.rows.items() if row.start < now)
    warn_of_each(
        f"planned again, since earlier work{' or downtime' * bool(shop.downtime)} now keeps it "
        "from having started on time",
        [shop.place(op) for op in started if left[op]],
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
            f"job {row.job} on machine {row.machine}"
            for row in matched.unknown + matched.surplus
            if row.start < now < (row.end or 0)
        ],
    )
    warn_of_each(
        "planned from its first step, although work on it may have begun under that other name; "
        "if so, use one name in both files",
        _renamed(shop, matched, now),
    )


def _renamed(shop: Shop, matched: MatchedRows, now: Fraction) -> list[str]:
    """New jobs that resemble a started one which is gone: by its route, or by its name."""
    rows_of: dict[str, list[Row]] = defaultdict(list)
    for row in sorted(matched.unknown, key=lambda row: row.start):
        rows_of[row.job].append(row)
    kept = {row.job for row in matched.rows.values()}
    gone = {job: rows for job, rows in rows_of.items() if rows[0].start < now and job not in kept}
    if shop.scale.start is not None:
        # A planner deletes finished orders, and gets new ones for the same products.
        gone = {job: rows for job, rows in gone.items() if (rows[-1].end or now + 1) > now}
    has_rows = set(shop.jobs[list(matched.rows)].tolist())
    found = []
    for job in (job for job in range(shop.num_jobs) if gone and job not in has_rows):
        name = str(shop.job_labels[job])
        ops = range(*shop.offsets[job : job + 2])
        route = [{str(shop.machine_labels[machine]) for machine in shop.modes(op)} for op in ops]
        for old, rows in gone.items() if route else ():
            begun = [row.machine for row in rows if row.start < now]
            has_route = len(begun) <= len(route) and all(map(set.__contains__, route, begun))
            if has_route or (min(len(old), len(name)) > 2 and (old in name or name in old)):
                found.append(f"job {name} (job {old} in {matched.source}?)")
                break
    return found
