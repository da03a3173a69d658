"""The work that is left at a re-plan, as an instance of its own.

In it, each job is released and each machine is ready when the work that stays lets go of it, and
none before now. So the engines need to know nothing of re-planning.
"""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, TypeAlias

import numpy as np

from ..._model.objectives import SUMS
from ..._model.shop import Shop
from ..._model.timetable import Timetable
from ..._results.past import as_it_ran, warn_of_overruled
from ..._results.verify import AnySchedule, rows_to_verify
from ..._util.arrays import Ints, Mask, once_each
from ..._util.errors import InstanceError
from ...formats._cells.columns import without_collecting
from ...formats._schedules.match import MatchedRows
from ...formats._schedules.times import moment
from .doubts import require_clear, warn_of_doubts
from .old_plan import OldPlan, old_plan_of
from .set_ups import SetUp, next_changeovers, set_ups_at_now
from .started import Kept, current_order, kept_work

Now: TypeAlias = float | str | datetime


@dataclass(frozen=True, eq=False)
class Replanning:
    """The way from a schedule of the work that is left to one of all the work."""

    current: Timetable
    """All the work, in ticks fine enough for now and for the starts that stay."""
    is_left: Mask
    offset: int = 0
    """What the objective of all the work is above that of the work that is left."""
    old: OldPlan | None = None
    """Only a solver that an earlier release pickled has none."""
    set_ups: dict[int, SetUp] = field(default_factory=dict)

    def whole(self, rest: Timetable) -> Timetable:
        starts, machines = self.current.starts.copy(), self.current.machines.copy()
        starts[self.is_left], machines[self.is_left] = rest.starts[:-1], rest.machines[:-1]
        past, order = self.current.order, rest.order[rest.order < len(rest.starts) - 1]
        sequence = np.append(past[~self.is_left[past]], np.flatnonzero(self.is_left)[order])
        whole = replace(self.current, starts=starts, chosen=machines, sequence=sequence)
        return replace(whole, next_changeovers=next_changeovers(whole, self.set_ups))


@without_collecting()
def replan(shop: Shop, initial: AnySchedule, now: Now) -> tuple[Replanning, Timetable]:
    """Also gives the work that is left, in its current order. Its makespan is that of all."""
    given = rows_to_verify(shop, initial, None).from_now(moment(now, shop))
    require_clear(given)
    matched, current, order, kept = _at_now(given, False)
    if (undone := matched.is_started & kept.left).any() and shop.scale.start is not None:
        # What is planned again takes the times that the instance gives it today.
        matched, current, order, kept = _at_now(given, undone)
    warn_of_overruled(matched)
    warn_of_doubts(current, kept.left, matched)
    set_ups = set_ups_at_now(current, order, kept, matched)
    rest = _in_order(_rest(current, kept, set_ups), current, kept.left, order)
    replanning = Replanning(current, kept.left, 0, old_plan_of(current, matched), set_ups)
    # Finished jobs, and the flow time up to the new releases, add the same to every schedule.
    return replace(replanning, offset=replanning.whole(rest).objective - rest.objective), rest


def _at_now(matched: MatchedRows, undone: Mask | bool) -> tuple[MatchedRows, Timetable, Ints, Kept]:
    """The current plan in ticks, the order of its operations, and those that stay."""
    matched = as_it_ran(matched, undone)
    matched = matched.refined([matched.now, *matched.starts[matched.is_started]])
    # A later start that no tick can hold is rounded down.
    with suppress(InstanceError):
        matched = matched.refined(matched.starts)
    matched.shop.require_can_last(int(matched.now))
    current = matched.ordered()
    order = current_order(current, matched)
    is_started = matched.is_started & np.logical_not(undone)
    return matched, current, order, kept_work(current, order, is_started, matched)


def _rest(current: Timetable, kept: Kept, set_ups: dict[int, SetUp]) -> Shop:
    shop, left = current.shop, kept.left
    lengths = np.bincount(shop.jobs[left], minlength=shop.num_jobs)
    releases = np.maximum(np.maximum(shop.releases, kept.job_free), current.now)
    ready = np.maximum(np.maximum(shop.ready, kept.machine_free), current.now)
    # The state of a machine at now is one more family, to which nothing changes.
    own, added, states = shop.changeovers, Counter(map(id, shop.changeovers.values())), {}
    tables = once_each(own, lambda machine: np.pad(own[machine], (0, added[id(own[machine])])))
    for machine, set_up in set_ups.items():
        added[id(own[machine])] -= 1
        states[machine] = len(own[machine]) + added[id(own[machine])]
        tables[machine][states[machine], : len(own[machine])] = set_up.remaining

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
        changeovers=tables,
        start_families=states,
        downtime=shop.downtime,
        shifts=shop.shifts,
        **goal,
    )


def _in_order(rest: Shop, current: Timetable, left: Mask, order: Ints) -> Timetable:
    numbers = np.cumsum(left) - 1
    sequence = np.append(numbers[order][left[order]], rest.num_operations - 1)
    machines = np.append(current.machines[left], rest.machines[-1])
    starts = np.empty_like(sequence)
    starts[sequence] = rest.timing.place(sequence, machines[sequence])
    return Timetable(rest, starts, chosen=machines, sequence=sequence)
