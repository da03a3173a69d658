"""When a job could end if no other job were in its way."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from .changeovers import NONE
from .shop import Shop
from .timetable import Timetable

# For each machine with changeovers that the job has used and may use again: the machine, its
# family, and from when it is free.
_Used = tuple[tuple[int, int, int], ...]
# The ways through a route grow exponentially where it returns again and again to a group of
# machines with changeovers. Past this many, the search settles for a lower bound.
_MAX_WAYS = 500


def ends_alone(timetable: Timetable, jobs: Sequence[int]) -> list[int]:
    """The earliest end of each job in a shop that holds it alone, over every choice of machines.

    Releases, ready times, downtime, lags and changeovers all count. What started before the time of
    re-planning stays as it is, whichever job it belongs to.
    """
    shop = timetable.shop
    while True:
        ends = list(map(_EmptyShop(shop, timetable).earliest_end, jobs))
        # A changeover can be quicker by way of another job, so alone a job may outlast the plan.
        last = max(ends, default=0)
        if not shop.can_cover(last) or (longer := shop.covering(last)) is shop:
            return ends
        shop = longer


class _Calendar:
    """What `calendar.py` does for arrays, for one moment on one machine."""

    def __init__(self, spans: list[list[int]]) -> None:
        self._begins, self._ends = [begin for begin, _ in spans], [end for _, end in spans]
        self._lost = list(accumulate((end - begin for begin, end in spans), initial=0))
        self._worked = [begin - lost for begin, lost in zip(self._begins, self._lost, strict=False)]

    def end(self, earliest: int, work: int) -> int:
        """Of work that starts at the first working moment from `earliest` on."""
        begun = bisect_right(self._begins, earliest)
        start = max(earliest, self._ends[begun - 1]) if begun else earliest
        reading = start - self._lost[begun] + work
        return reading + self._lost[bisect_left(self._worked, reading)] if work else start


class _EmptyShop:
    def __init__(self, shop: Shop, timetable: Timetable) -> None:
        self._shop, self._now = shop, timetable.now
        is_started = timetable.starts < timetable.now
        self._done = np.bincount(shop.jobs[is_started], minlength=shop.num_jobs).tolist()
        self._job_free = timetable.job_free
        none = [0] * shop.num_operations
        self._lags: list[int] = none if shop.lags is None else shop.lags.tolist()
        self._families: list[int] = none if shop.families is None else shop.families.tolist()
        self._calendars = {m: _Calendar(spans.tolist()) for m, spans in shop.downtime.items()}
        self._always = _Calendar([])
        self._states = [
            (shop.start_families.get(machine, NONE), ready)
            for machine, ready in enumerate(shop.ready.tolist())
        ]
        order = timetable.order
        for op in order[is_started[order]].tolist():
            machine = timetable.machines[op]
            free = int(max(timetable.ends[op], shop.ready[machine]))
            self._states[machine] = self._families[op], free

    def earliest_end(self, job: int) -> int:
        shop = self._shop
        first, end = shop.offsets[job : job + 2].tolist()
        ops = range(first + self._done[job], end)
        time = int(self._job_free[ops.start - 1]) if self._done[job] else 0
        if not ops:
            return time
        last_use = {machine: op for op in ops for machine in shop.modes(op)}
        ways: dict[_Used, int] = {(): max(time, int(shop.releases[job]), self._now)}
        for op in ops:
            ways = self._extended(ways, op, last_use)
            if len(ways) > _MAX_WAYS:
                return self._without_changeovers(min(ways.values()), range(op + 1, end))
        return min(ways.values())

    def _extended(
        self, ways: dict[_Used, int], op: int, last_use: dict[int, int]
    ) -> dict[_Used, int]:
        """Of two ways that leave the machines alike, the earlier can never end later."""
        extended: dict[_Used, int] = {}
        family = self._families[op]
        for machine, duration in self._shop.modes(op).items():
            calendar = self._calendars.get(machine, self._always)
            table = self._shop.changeovers.get(machine)
            for used, time in ways.items():
                before, free = next((u[1:] for u in used if u[0] == machine), self._states[machine])
                if table is not None and before != NONE:
                    free = calendar.end(free, int(table[before, family]))
                end = calendar.end(max(time, free), duration)
                kept = [one for one in used if one[0] != machine and last_use[one[0]] > op]
                if table is not None and last_use[machine] > op:
                    kept.append((machine, family, end))
                key, job_free = tuple(sorted(kept)), end + self._lags[op]
                extended[key] = min(job_free, extended.get(key, job_free))
        return extended

    def _without_changeovers(self, time: int, ops: range) -> int:
        for op in ops:
            time = self._lags[op] + min(
                self._calendars.get(m, self._always).end(max(time, self._states[m][1]), duration)
                for m, duration in self._shop.modes(op).items()
            )
        return time
