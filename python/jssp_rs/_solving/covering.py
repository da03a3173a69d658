"""A run for a shop with dates, whose shifts are written out as far as its schedule needs.

The engines get a relaxation, in which all machines work at all hours after the weeks that are
written out. Its bounds are true. A schedule that runs past those weeks is not, so it is timed
again, and if the engines have finished, they go on with a longer calendar.
"""

import copy
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

from .. import _core
from .._model.shop import Shop
from .._model.timetable import Timetable
from .._util.errors import InstanceError
from .running import LocalRun, Start

if TYPE_CHECKING:
    from .cluster import ClusterRun

PlainRun: TypeAlias = "LocalRun | ClusterRun"

_FINISHED = ("optimal", "beam_finished")


class CoveringRun:
    """It is driven like the runs that `launch` starts, and gives only true schedules.

    `on_calendar` hears of each shop that the engines get.
    """

    def __init__(
        self,
        shop: Shop,
        start: Start,
        launch: Callable[[Shop, Start], PlainRun],
        on_calendar: Callable[[Shop], object],
    ) -> None:
        self._launch, self._on_calendar, self._options = launch, on_calendar, start.options
        self._began = time.perf_counter()
        self._earlier: _core.OutcomeData | None = None
        self._stop_asked = False
        shop = shop.with_weeks(start.weeks) if start.weeks else _for_first_schedule(shop)
        if start.initial and (longer := shop.covering(start.initial.makespan)) is not shop:
            shop, start = longer, replace(start, open_work=None)
        self._begin(shop, start)

    @property
    def memory_limit(self) -> int:
        return self._run.memory_limit

    @property
    def threads(self) -> int:
        return self._run.threads

    def _begin(self, shop: Shop, start: Start) -> None:
        self._shop, self._held, plain = shop, start.initial, shop.without_dates()
        self._on_calendar(shop)
        initial = start.initial and replace(start.initial, shop=plain)
        self._start, self._delay = start, time.perf_counter() - self._began
        self._run = self._launch(plain, replace(start, initial=initial))
        if self._stop_asked:
            self._run.stop()

    def stop(self) -> None:
        self._stop_asked = True
        self._run.stop()

    def wait(self, seconds: float) -> bool:
        if not self._run.wait(seconds):
            if not self._shop.can_cover(self._run.progress()["lower_bound"]):
                # No schedule is short enough, which `outcome` will say.
                self.stop()
            return False
        own = self._run.outcome()
        if self._stop_asked or own["stop_reason"] not in _FINISHED or self._is_true(own):
            return True
        longer, outcome = self._shop.covering(own["makespan"]), self.outcome()
        options = copy.copy(self._options)
        if options.time_limit is not None:
            options.time_limit = max(options.time_limit - (time.perf_counter() - self._began), 0)
        if options.work_limit is not None:
            options.work_limit = max(options.work_limit - sum(outcome["activity_work"].values()), 0)
        best = Timetable(
            longer, outcome["starts"], chosen=outcome["machines"], sequence=outcome["sequence"]
        )
        start = Start(
            options=options,
            initial=best,
            lower_bound=outcome["lower_bound"],
            objective_bound=outcome["objective_bound"],
            resumable=self._start.resumable,
        )
        self._earlier = outcome
        self._begin(best.shop.covering(best.makespan), start)
        return False

    def _is_true(self, data: "_core.IncumbentData") -> bool:
        return data["makespan"] < self._shop.covered

    def progress(self) -> "_core.ProgressData":
        data = self._run.progress()
        data["elapsed"] += self._delay
        if data["makespan"] is not None and data["makespan"] >= self._shop.covered:
            data["objective"], data["makespan"] = self._held.rank if self._held else (None, None)
        return data

    def snapshot(self) -> "_core.SnapshotData | None":
        snapshot = self._run.snapshot()
        if snapshot is None or self._is_true(snapshot):
            return snapshot
        # The open work lacks all that is no better than a schedule which does not exist.
        snapshot["open_work"] = None
        try:
            self._time_again(snapshot)
        except InstanceError:
            return None
        return snapshot

    def outcome(self) -> "_core.OutcomeData":
        """InstanceError if the schedule lasts longer than one with dates may."""
        outcome = self._run.outcome()
        outcome["runtime"] += self._delay
        outcome["history"] = [(one[0] + self._delay, *one[1:]) for one in outcome["history"]]
        if not self._is_true(outcome):
            self._time_again(outcome)
            _mend_history(outcome, self._shop.covered)
            if outcome["objective"] == outcome["objective_bound"]:
                outcome["stop_reason"] = "optimal"
            elif outcome["stop_reason"] == "optimal":
                outcome["stop_reason"] = "stopped"
        return outcome if self._earlier is None else _after(self._earlier, outcome)

    def _time_again(self, data: "_core.IncumbentData") -> None:
        """Take the schedule that the run began with, if that is now the better one."""
        best = Timetable.from_core(self._shop, data)
        if self._held is not None and self._held.rank < best.rank:
            best = self._held
        data["starts"], data["machines"], data["sequence"] = best.starts, best.machines, best.order
        data["objective"], data["makespan"] = best.rank


def _for_first_schedule(shop: Shop) -> Shop:
    """Long stoppages and late machines may take a plan past the weeks that seemed likely."""
    if not shop.shifts:
        return shop
    try:
        first = Timetable.from_engine(shop, *shop.core.dispatch_shop("MWR", 0))
    except InstanceError:
        # A better schedule may be short enough.
        return shop
    ample = first.makespan * 5 // 4
    return first.shop.covering(ample) if shop.can_cover(ample) else first.shop


def _mend_history(outcome: "_core.OutcomeData", covered: int) -> None:
    """Leave out the schedules that ran past the calendar, and end with the one that is returned."""
    entries = list(zip(outcome["history"], outcome["objective_history"], strict=True))
    kept = [
        (entry, (objective, bound))
        for entry, (objective, bound) in entries
        if (entry[1] or 0) < covered and (objective is None or objective >= outcome["objective"])
    ]
    last = outcome["runtime"], outcome["makespan"], outcome["lower_bound"], entries[-1][0][-1]
    outcome["history"] = [*(entry for entry, _ in kept), last]
    outcome["objective_history"] = [
        *(values for _, values in kept),
        (outcome["objective"], outcome["objective_bound"]),
    ]


def _after(earlier: "_core.OutcomeData", outcome: "_core.OutcomeData") -> "_core.OutcomeData":
    """One record of two runs."""
    outcome["passes"] = earlier["passes"] + outcome["passes"]
    outcome["history"] = earlier["history"] + outcome["history"]
    outcome["objective_history"] = earlier["objective_history"] + outcome["objective_history"]
    outcome["peak_memory"] = max(earlier["peak_memory"], outcome["peak_memory"])
    for key in ("activity_seconds", "activity_work"):
        total = Counter(earlier[key])
        total.update(outcome[key])
        outcome[key] = dict(total)
    return outcome
