"""Re-planning: what has started stays, and the rest becomes an instance of its own.

In that instance, each job is released and each machine is ready when the work that stays lets
go of it, no job before now, and a machine starts with the family that it last had. So the engines
need to know nothing of re-planning.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._model.calendar import next_working, worked
from .._model.changeovers import order_of
from .._model.objectives import SUMS
from .._model.shop import Shop
from .._model.timetable import Timetable
from .._util.arrays import Mask
from .._util.errors import InstanceError, warn_of_input
from ..formats._schedules.match import MatchedRows
from ..formats._schedules.rows import Row

_MAX_NAMED = 5


@dataclass(frozen=True, eq=False)
class Replanning:
    """The way from a schedule of the work that is left to one of all the work."""

    current: Timetable
    """All the work, in ticks fine enough for now and for the starts that stay."""
    is_left: Mask
    offset: int = 0
    """What the objective of all the work is above that of the work that is left."""

    def whole(self, rest: Timetable) -> Timetable:
        starts, machines = self.current.starts.copy(), self.current.machines.copy()
        starts[self.is_left], machines[self.is_left] = rest.starts[:-1], rest.machines[:-1]
        return replace(self.current, starts=starts, chosen=machines)


class _Kept(NamedTuple):
    """The state in which the work that stays leaves the shop."""

    left: Mask
    job_free: list[int]
    machine_free: list[int]
    families: dict[int, int]


def replan(shop: Shop, matched: MatchedRows) -> tuple[Replanning, Timetable]:
    """Also gives the work that is left, in its current order. Its makespan is that of all."""
    now = matched.now
    _require_clear(matched, now)
    started = [op for op, row in matched.rows.items() if row.start < now]
    shop = shop.refined([now, *(matched.rows[op].start for op in started)])
    current = matched.timetable(shop, shop.scale.ticks(now))
    order = _order(current, matched)
    kept = _keep(current, order, set(started))
    _report(current, kept.left, matched, started, now)
    rest = _in_order(_rest(current, kept), current, kept.left, order)
    replanning = Replanning(current, kept.left)
    # Finished jobs, and the flow time up to the new releases, add the same to every schedule.
    return replace(replanning, offset=replanning.whole(rest).objective - rest.objective), rest


def _keep(current: Timetable, order: list[int], started: set[int]) -> _Kept:
    """An operation stays if it could have started as planned after those that stay before it."""
    shop, machines, starts = current.shop, current.machines, current.starts
    ends, job_free = current.ends, current.job_free
    is_working = next_working(shop.downtime, machines, starts) == starts
    worked_before, worked_after = (worked(shop.downtime, machines, at) for at in (starts, ends))
    left = np.ones(shop.num_operations, dtype=np.bool_)
    kept = _Kept(left, [0] * shop.num_jobs, [0] * shop.num_machines, dict(shop.start_families))
    last: dict[int, int] = {}

    def is_changed_over(op: int, machine: int) -> bool:
        if shop.families is None or machine not in last or machine not in shop.changeovers:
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


def _rest(current: Timetable, kept: _Kept) -> Shop:
    shop, left = current.shop, kept.left
    lengths = np.bincount(shop.jobs[left], minlength=shop.num_jobs)
    releases = np.maximum(np.maximum(shop.releases, kept.job_free), current.now)
    # A changeover may be under way, or the current plan could not even be kept as it is.
    earliest = [0 if m in shop.changeovers else current.now for m in range(shop.num_machines)]
    ready = np.maximum(np.maximum(shop.ready, kept.machine_free), earliest)

    # One more job, on a machine of its own, ends when the work that stays does.
    end = max(kept.job_free)
    length = min(end, 1)
    numbers = np.cumsum(left) - 1
    goal: dict[str, Any] = {"objective": shop.objective}
    if shop.objective != "makespan" and shop.due is not None:
        # It is as late as the latest job that has finished, and counts in no sum.
        goal["due"] = [*shop.due, end - int(current.tardiness[lengths == 0].max(initial=0))]
    if shop.objective in SUMS:
        goal["weights"] = [*(shop.weights or [1] * shop.num_jobs), 0]
    return Shop(
        machines=np.append(shop.machines[left], shop.num_machines),
        durations=np.append(shop.durations[left], length),
        lengths=np.append(lengths, 1),
        releases=np.append(releases, end - length),
        ready=np.append(ready, 0),
        scale=shop.scale,
        choices={int(numbers[op]): modes for op, modes in shop.choices.items() if left[op]},
        lags=None if shop.lags is None else np.append(shop.lags[left], 0),
        families=None if shop.families is None else np.append(shop.families[left], 0),
        changeovers=shop.changeovers,
        start_families=kept.families,
        downtime=shop.stoppages,
        shifts=shop.shifts,
        **goal,
    )


def _in_order(rest: Shop, current: Timetable, left: Mask, order: list[int]) -> Timetable:
    numbers = np.cumsum(left) - 1
    sequence = np.append(numbers[order][left[order]], rest.num_operations - 1)
    machines = np.append(current.machines[left], rest.machines[-1])
    if rest.unclassic_parts:
        return Timetable.in_order(rest, sequence, machines)
    starts = np.empty_like(sequence)
    starts[sequence] = rest.core.starts_of(sequence)
    return Timetable(rest, starts, chosen=machines)


def _report(
    current: Timetable, left: Mask, matched: MatchedRows, started: list[int], now: Fraction
) -> None:
    shop = current.shop
    _warn(
        f"planned again, since earlier work{' or downtime' * bool(shop.downtime)} now keeps it "
        "from having started on time",
        [shop.place(op) for op in started if left[op]],
    )
    is_running = ~left & (current.ends > current.now)
    is_down = shop.ready[current.machines] > current.now
    _warn(
        "taken to run on although its machine is down; lengthen it if it has to wait",
        [shop.place(op) for op in np.flatnonzero(is_running & is_down).tolist()],
    )
    _warn(
        "under way but no longer in the instance, so its machine is taken to be free",
        [
            f"job {row.job} on machine {row.machine}"
            for row in matched.unknown + matched.surplus
            if row.start < now < (row.end or 0)
        ],
    )
    _warn(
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


def _require_clear(matched: MatchedRows, now: Fraction) -> None:
    if not matched.rows:
        raise InstanceError(f"{matched.source} has none of the instance's operations")
    for row in matched.doubtful:
        if row.start < now:
            raise InstanceError(
                f"{matched.source}, {row.place}: job {row.job} visits machine {row.machine} more "
                "often than in the instance, and it is not clear which visit is gone; leave "
                "finished steps in the instance, or number the steps in both"
            )


def _order(current: Timetable, matched: MatchedRows) -> list[int]:
    """All operations by their current times, but within a job by its route. New jobs come last."""
    keys: list[tuple[float, float]] = []
    shop = current.shop
    # Among operations of no duration at one moment, changeovers may allow only some orders.
    ties = np.argsort(order_of(current)) if shop.changeovers else current.durations
    columns = shop.steps.tolist(), current.starts.tolist(), ties.tolist()
    known = set(shop.jobs[list(matched.rows)].tolist())
    for op, (step, start, tie) in enumerate(zip(*columns, strict=True)):
        key = (start, tie) if shop.jobs[op] in known else (np.inf, 0)
        keys.append(max(key, keys[-1]) if step else key)
    return sorted(range(len(keys)), key=keys.__getitem__)


def _warn(what: str, operations: list[str]) -> None:
    if operations:
        more = len(operations) - _MAX_NAMED
        named = "; ".join(operations[:_MAX_NAMED]) + (f"; and {more:,} more" if more > 0 else "")
        warn_of_input(f"{named}: {what}")
