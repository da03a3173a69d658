"""Re-planning: what has started stays, and the rest becomes an instance of its own.

In that instance, each job is released and each machine is ready when the work that stays lets
go of it, and never before now. So the engines need to know nothing of re-planning.
"""

import warnings
from fractions import Fraction

import numpy as np

from ._arrays import Ints
from ._errors import InstanceError
from ._instance import Instance
from ._saved.plan import Plan
from ._schedule import Schedule

_MAX_NAMED = 5
# From `_warn`, through `Replanning` and `Solver`, to the user's line.
_STACK_LEVEL = 5


class Replanning:
    """The work that is left at a time, and the way from its schedule to that of all the work.

    Attributes:
        instance: All the work, in ticks fine enough for now and for the starts that stay.
        rest: What the engines solve. Its makespan is that of all the work.
        initial: Start times for `rest`, in the order of the current schedule.
    """

    def __init__(self, instance: Instance, plan: Plan, now: Fraction) -> None:
        _require_clear(plan, now)
        started = [op for op, row in plan.rows.items() if row.start < now]
        self.instance = instance._refined([now, *(plan.rows[op].start for op in started)])
        self._now = self.instance._scale.ticks(now)
        self._starts = plan.starts(self.instance)
        order = _order(self.instance, plan, self._starts)

        self._is_left = np.ones(instance.num_operations, dtype=np.bool_)
        job_free, machine_free = self._keep(order, set(started))
        self._report(plan, started, now)
        self.rest = self._rest(job_free, machine_free)
        self.initial = self._in_order(order)

    def schedule(self, starts: Ints) -> Schedule:
        """The schedule of all the work, given start times for `rest`."""
        whole = self._starts.copy()
        whole[self._is_left] = starts[:-1]
        return Schedule._from_core(self.instance, whole, self._now)

    def _keep(self, order: list[int], started: set[int]) -> tuple[list[int], list[int]]:
        """Mark what stays, and return when it lets go of each job and each machine."""
        instance = self.instance
        job_free, machine_free = [0] * instance.num_jobs, [0] * instance.num_machines
        for op in filter(started.__contains__, order):
            job, machine, start = instance.jobs[op], instance.machines[op], int(self._starts[op])
            is_due = instance.steps[op] == 0 or not self._is_left[op - 1]
            if is_due and start >= max(job_free[job], machine_free[machine]):
                self._is_left[op] = False
                job_free[job] = machine_free[machine] = start + int(instance._durations[op])
        return job_free, machine_free

    def _rest(self, job_free: list[int], machine_free: list[int]) -> Instance:
        instance, left = self.instance, self._is_left

        def latest(given: Ints, free: list[int]) -> list[int]:
            return [max(*pair, self._now) for pair in zip(given.tolist(), free, strict=True)]

        # One more job, on a machine of its own, ends when the work that stays does.
        end = max(job_free)
        length = min(end, 1)
        return Instance._from_ticks(
            machines=np.append(instance.machines[left], instance.num_machines),
            durations=np.append(instance._durations[left], length),
            lengths=np.append(np.bincount(instance.jobs[left], minlength=instance.num_jobs), 1),
            releases=[*latest(instance._releases, job_free), end - length],
            ready=[*latest(instance._ready, machine_free), 0],
        )

    def _in_order(self, order: list[int]) -> Ints:
        rest = self.rest
        numbers = np.cumsum(self._is_left) - 1
        sequence = [*numbers[order][self._is_left[order]].tolist(), rest.num_operations - 1]
        job_free, machine_free = rest._releases.tolist(), rest._ready.tolist()
        jobs, machines = rest.jobs.tolist(), rest.machines.tolist()
        durations, starts = rest._durations.tolist(), [0] * rest.num_operations
        for op in sequence:
            starts[op] = max(job_free[jobs[op]], machine_free[machines[op]])
            job_free[jobs[op]] = machine_free[machines[op]] = starts[op] + durations[op]
        return np.array(starts, dtype=np.int64)

    def _report(self, plan: Plan, started: list[int], now: Fraction) -> None:
        instance = self.instance
        _warn(
            "planned again, since earlier work now keeps it from having started on time",
            [instance._place(op) for op in started if self._is_left[op]],
        )
        is_running = ~self._is_left & (self._starts + instance._durations > self._now)
        is_down = instance._ready[instance.machines] > self._now
        _warn(
            "taken to run on although its machine is down; lengthen it if it has to wait",
            [instance._place(op) for op in np.flatnonzero(is_running & is_down).tolist()],
        )
        _warn(
            "under way but no longer in the instance, so its machine is taken to be free",
            [
                f"job {row.job} on machine {row.machine}"
                for row in plan.unknown + plan.surplus
                if row.start < now < (row.end or 0)
            ],
        )


def _require_clear(plan: Plan, now: Fraction) -> None:
    if not plan.rows:
        raise InstanceError(f"{plan.source} has none of the instance's operations")
    for row in plan.doubtful:
        if row.start < now:
            raise InstanceError(
                f"{plan.source}, {row.place}: job {row.job} visits machine {row.machine} more "
                "often than in the instance, and it is not clear which visit is gone; leave "
                "finished steps in the instance, or number the steps in both"
            )


def _order(instance: Instance, plan: Plan, starts: Ints) -> list[int]:
    """All operations by their current times, but within a job by its route. New jobs come last."""
    keys: list[tuple[float, float]] = []
    columns = instance.steps.tolist(), starts.tolist(), instance._durations.tolist()
    known = set(instance.jobs[list(plan.rows)].tolist())
    for op, (step, start, duration) in enumerate(zip(*columns, strict=True)):
        key = (start, duration) if instance.jobs[op] in known else (np.inf, 0)
        keys.append(max(key, keys[-1]) if step else key)
    return sorted(range(len(keys)), key=keys.__getitem__)


def _warn(what: str, operations: list[str]) -> None:
    if operations:
        more = len(operations) - _MAX_NAMED
        named = "; ".join(operations[:_MAX_NAMED]) + (f"; and {more:,} more" if more > 0 else "")
        warnings.warn(f"{named}: {what}", stacklevel=_STACK_LEVEL)
