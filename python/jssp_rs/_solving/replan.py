"""Re-planning: what has started stays, and the rest becomes an instance of its own.

In that instance, each job is released and each machine is ready when the work that stays lets
go of it, and never before now. So the engines need to know nothing of re-planning.
"""

import warnings
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from .._model.shop import Shop
from .._model.timetable import Timetable
from .._util.arrays import Ints, Mask
from .._util.errors import InstanceError
from ..formats._schedules.match import MatchedRows

_MAX_NAMED = 5
# From `_warn`, through `replan` and `Solver`, to the user's line.
_STACK_LEVEL = 5


@dataclass(frozen=True, eq=False)
class Replanning:
    """The way from a schedule of the work that is left to one of all the work."""

    current: Timetable
    """All the work, in ticks fine enough for now and for the starts that stay."""
    is_left: Mask

    def whole(self, rest: Timetable) -> Timetable:
        starts = self.current.starts.copy()
        starts[self.is_left] = rest.starts[:-1]
        return replace(self.current, starts=starts)


def replan(shop: Shop, matched: MatchedRows, now: Fraction) -> tuple[Replanning, Timetable]:
    """Also gives the work that is left, in its current order. Its makespan is that of all."""
    _require_clear(matched, now)
    started = [op for op, row in matched.rows.items() if row.start < now]
    shop = shop.refined([now, *(matched.rows[op].start for op in started)])
    current = matched.timetable(shop, shop.scale.ticks(now))
    order = _order(current, matched)
    left, job_free, machine_free = _keep(current, order, set(started))
    _report(current, left, matched, started, now)
    rest = _rest(current, left, job_free, machine_free)
    return Replanning(current, left), _in_order(rest, left, order)


def _keep(
    current: Timetable, order: list[int], started: set[int]
) -> tuple[Mask, list[int], list[int]]:
    """Which operations are left, and when those that stay let go of each job and each machine."""
    shop, ends = current.shop, current.ends
    left = np.ones(shop.num_operations, dtype=np.bool_)
    job_free, machine_free = [0] * shop.num_jobs, [0] * shop.num_machines
    for op in filter(started.__contains__, order):
        job, machine, start = shop.jobs[op], current.machines[op], int(current.starts[op])
        is_due = shop.steps[op] == 0 or not left[op - 1]
        if is_due and start >= max(job_free[job], machine_free[machine]):
            left[op] = False
            job_free[job] = machine_free[machine] = int(ends[op])
    return left, job_free, machine_free


def _rest(current: Timetable, left: Mask, job_free: list[int], machine_free: list[int]) -> Shop:
    shop = current.shop

    def latest(given: Ints, free: list[int]) -> list[int]:
        return [max(*pair, current.now) for pair in zip(given.tolist(), free, strict=True)]

    # One more job, on a machine of its own, ends when the work that stays does.
    end = max(job_free)
    length = min(end, 1)
    return Shop(
        machines=np.append(shop.machines[left], shop.num_machines),
        durations=np.append(shop.durations[left], length),
        lengths=np.append(np.bincount(shop.jobs[left], minlength=shop.num_jobs), 1),
        releases=[*latest(shop.releases, job_free), end - length],
        ready=[*latest(shop.ready, machine_free), 0],
    )


def _in_order(rest: Shop, left: Mask, order: list[int]) -> Timetable:
    numbers = np.cumsum(left) - 1
    sequence = [*numbers[order][left[order]].tolist(), rest.num_operations - 1]
    job_free, machine_free = rest.releases.tolist(), rest.ready.tolist()
    jobs, machines = rest.jobs.tolist(), rest.machines.tolist()
    durations, starts = rest.durations.tolist(), [0] * rest.num_operations
    for op in sequence:
        starts[op] = max(job_free[jobs[op]], machine_free[machines[op]])
        job_free[jobs[op]] = machine_free[machines[op]] = starts[op] + durations[op]
    return Timetable(rest, np.array(starts, dtype=np.int64))


def _report(
    current: Timetable, left: Mask, matched: MatchedRows, started: list[int], now: Fraction
) -> None:
    shop = current.shop
    _warn(
        "planned again, since earlier work now keeps it from having started on time",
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
    columns = shop.steps.tolist(), current.starts.tolist(), current.durations.tolist()
    known = set(shop.jobs[list(matched.rows)].tolist())
    for op, (step, start, duration) in enumerate(zip(*columns, strict=True)):
        key = (start, duration) if shop.jobs[op] in known else (np.inf, 0)
        keys.append(max(key, keys[-1]) if step else key)
    return sorted(range(len(keys)), key=keys.__getitem__)


def _warn(what: str, operations: list[str]) -> None:
    if operations:
        more = len(operations) - _MAX_NAMED
        named = "; ".join(operations[:_MAX_NAMED]) + (f"; and {more:,} more" if more > 0 else "")
        warnings.warn(f"{named}: {what}", stacklevel=_STACK_LEVEL)
