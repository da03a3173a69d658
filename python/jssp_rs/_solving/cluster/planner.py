"""Which task comes next. It knows neither Dask nor the clock, so it can be tested and simulated."""

import copy
import math
from typing import NamedTuple

from ... import _core
from ..._core import OpenWork
from ..._model.shop import Shop
from ..options import Options
from ..running import Start
from .incumbent import Incumbent
from .share_tracker import ShareTracker
from .task import Kind, Report, Task
from .timing import TabuBudget, TurnLengths

_SLOTS_PER_RESERVE = 4


class _Sent(NamedTuple):
    kind: Kind
    time: float
    is_filler: bool


class Planner:
    """Hands out tasks and takes their reports. `now` is in seconds since the run began.

    Args:
        first: The outcome of a run of the core, for a first schedule and bound.
        open_work: Where to go on from.
    """

    def __init__(
        self, shop: Shop, options: Options, first: "_core.OutcomeData", open_work: OpenWork | None
    ) -> None:
        self._model, self._options = shop.core, options
        self._deadline = math.inf if options.time_limit is None else options.time_limit
        self._incumbent, self._shares = Incumbent(shop, first), ShareTracker(open_work)
        self._turns = TurnLengths()
        self._tabu_budget = TabuBudget(self._model, float(options.method == "tabu"))
        self._may_tabu = options.method != "ordered" and "tabu" not in options.without
        self._sent: dict[int, _Sent] = {}
        self._count = 0
        self._step_overhead = 0.0
        self._ending = "beam_finished" if first["stop_reason"] == "beam_finished" else None
        self._latest: _core.ProgressData | None = None
        self._update_budget(open_work, is_whole=True)

    @property
    def tasks_out(self) -> int:
        return len(self._sent)

    def stop_reason(self, now: float) -> str | None:
        """Why the run is over, or None while it is not."""
        if self._incumbent.is_closed:
            return "optimal"
        return self._ending or ("time_limit" if now >= self._deadline else None)

    def tasks(self, now: float, slots: int) -> list[Task]:
        """What to start now, if `slots` tasks can run at a time."""
        if self.stop_reason(now):
            return []
        free = slots - len(self._sent)
        if self._options.method == "tabu" and self._options.time_limit is None:
            # One round, in which each task ends by the method's own limit on work.
            return [] if self._count else [self._task("tabu", now) for _ in range(free)]
        self._step_overhead = self._turns.step_overhead(slots)
        tasks = self._owed_tabu_tasks(now, slots)
        if self._options.method != "tabu":
            tasks += self._proof_tasks(now, slots)
            tasks += self._fillers(now, slots)
        return tasks

    def receive(self, number: int, report: Report, now: float) -> None:
        """Take the report of a task that is out."""
        sent, reason = self._sent[number], report.outcome["stop_reason"]
        open_work = None if report.open_work is None else OpenWork(self._model, report.open_work)
        # The schedule goes first: open work holds only with one as good as its own.
        held = self._incumbent.objective
        self._incumbent.add(report.outcome, now)
        if self._incumbent.objective < held:
            self._tabu_budget.note_gain()
        if sent.kind == "tabu":
            self._after_tabu(reason)
        else:
            if sent.kind == "share":
                self._shares.take_back(number, open_work)
            else:
                self._shares.replace_whole(open_work)
                if self._shares.is_divided:
                    self._turns.begin_step(now)
                else:
                    self._turns.note_lead(report.seconds)
            if reason == "memory_limit" or (sent.kind, reason) == ("lead", "beam_finished"):
                self._ending = reason
            self._turns.note_overhead(now - sent.time - report.outcome["runtime"])
            self._update_budget(open_work, is_whole=sent.kind == "lead")
        self._latest = report.progress
        del self._sent[number]

    def snapshot(self) -> "_core.SnapshotData":
        return self._incumbent.snapshot(self._shares.open_work())

    def closing_start(self, now: float) -> Start | None:
        """For a run that shortens the makespan, once another objective has been proven."""
        best, options = self._incumbent, copy.copy(self._options)
        if not best.is_closed or best.makespan == best.lower_bound or now >= self._deadline:
            return None
        options.threads = 1
        options.time_limit = None if self._deadline == math.inf else self._deadline - now
        return Start(
            options=options,
            initial=best.best,
            lower_bound=best.lower_bound,
            objective_bound=best.objective_bound,
        )

    def receive_closing(self, outcome: "_core.OutcomeData", now: float) -> None:
        self._incumbent.add(outcome, now)

    def progress(self, now: float) -> "_core.ProgressData":
        """The activity, the stage and the width are those of the latest task to report."""
        latest = self._latest
        return {
            "activity": latest["activity"] if latest else "dispatch",
            "stage": latest["stage"] if latest else 0,
            "width": latest["width"] if latest else 0,
            "makespan": self._incumbent.makespan,
            "objective": self._incumbent.objective,
            "objective_bound": self._incumbent.objective_bound,
            "lower_bound": self._incumbent.lower_bound,
            "elapsed": now,
        }

    def outcome(self, reason: str, now: float) -> "_core.OutcomeData":
        return self._incumbent.outcome(reason, now)

    def _owed_tabu_tasks(self, now: float, slots: int) -> list[Task]:
        self._tabu_budget.advance(now, slots)
        running = sum(sent.kind == "tabu" and not sent.is_filler for sent in self._sent.values())
        tasks: list[Task] = []
        while self._may_tabu and len(self._sent) < slots:
            length = self._tabu_budget.withdraw(running + len(tasks), self._deadline - now)
            if length is None:
                break
            tasks.append(self._task("tabu", now, length))
        return tasks

    def _proof_tasks(self, now: float, slots: int) -> list[Task]:
        free = max(slots - len(self._sent), 0)
        fillers = sum(sent.is_filler for sent in self._sent.values())
        if self._shares.is_divided:
            # A worker with a filler is as good as idle, so a share is kept ready for it.
            count = min(free, self._shares.prepare(free + fillers + self._reserve(slots), slots))
        else:
            count = min(free, all(sent.kind != "lead" for sent in self._sent.values()))
        self._turns.note_supply(now, is_lacking=count < free or fillers > 0)
        if self._shares.is_divided:
            out = count + sum(sent.kind == "share" for sent in self._sent.values())
            return [
                self._task("share", now, self._turns.share(now, slots, out)) for _ in range(count)
            ]
        return [self._task("lead", now, self._turns.lead()) for _ in range(count)]

    def _reserve(self, slots: int) -> int:
        """Shares kept for the next idle workers. The stage loop has none: a cut costs dominance."""
        return slots // _SLOTS_PER_RESERVE if self._options.resolved_method == "auto" else 0

    def _fillers(self, now: float, slots: int) -> list[Task]:
        length = self._turns.filler(now)
        if length is None or not self._may_tabu:
            return []
        free = slots - len(self._sent)
        return [self._task("tabu", now, length, is_filler=True) for _ in range(free)]

    def _task(
        self, kind: Kind, now: float, seconds: float | None = None, *, is_filler: bool = False
    ) -> Task:
        self._count += 1
        number, time_limit = self._count, self._deadline - now
        options = self._options.reseeded(number)
        if kind == "tabu":
            options.method, options.beam = "tabu", None
            options.direction, options.without = "auto", []
            open_work, time_limit = None, min(time_limit, seconds or math.inf)
        else:
            open_work = (
                self._shares.hand_out(number) if kind == "share" else self._shares.open_work()
            )
        options.time_limit = None if time_limit == math.inf else time_limit
        self._sent[number] = _Sent(kind, now, is_filler)
        return Task(
            number=number,
            kind=kind,
            options=options,
            best=self._incumbent.data(),
            open_work=None if open_work is None else open_work.to_bytes(),
            turn=None if kind == "tabu" else seconds,
            step_overhead=self._step_overhead,
            cutoff=self._turns.cutoff() if kind == "lead" and open_work is None else math.inf,
        )

    def _after_tabu(self, reason: str) -> None:
        if reason == "memory_limit":
            self._may_tabu = False
        is_last = len(self._sent) == 1
        if self._options.method == "tabu" and is_last:
            if not self._may_tabu:
                self._ending = "memory_limit"
            elif self._options.time_limit is None:
                self._ending = "work_limit"

    def _update_budget(self, open_work: OpenWork | None, *, is_whole: bool) -> None:
        """Only "auto" sets time aside for local search."""
        if open_work is not None and self._options.resolved_method == "auto":
            # A share knows only a part of the work done so far, and so asks for too little.
            fraction = 1 - open_work.proof_fraction
            self._tabu_budget.fraction = (
                fraction if is_whole else min(fraction, self._tabu_budget.fraction)
            )
