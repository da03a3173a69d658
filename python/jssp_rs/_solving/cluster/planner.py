"""Which task comes next. It knows neither Dask nor the clock, so it can be tested and simulated."""

import copy
import math
from typing import TYPE_CHECKING, NamedTuple

from ..._core import Agenda
from ..._model.shop import Shop
from ..._util.arguments import MAX_SEED
from ..options import Options
from .board import Board
from .ledger import Ledger
from .pace import SeedAccount, Turns
from .task import Kind, Report, Task

if TYPE_CHECKING:
    from ..._core import OutcomeData, ProgressData, SnapshotData

# Odd and large, so that runs with neighbouring seeds have no task's seed in common.
_SEED_STRIDE = 0x9E3779B97F4A7C15


class _Sent(NamedTuple):
    kind: Kind
    time: float
    is_filler: bool


class Planner:
    """Hands out tasks and takes their reports. `now` is in seconds since the run began.

    Args:
        first: The outcome of a run of the core, for a first schedule and bound.
        agenda: Where to go on from.
    """

    def __init__(
        self, shop: Shop, options: Options, first: "OutcomeData", agenda: Agenda | None
    ) -> None:
        self._model, self._options = shop.core, options
        self._deadline = math.inf if options.time_limit is None else options.time_limit
        self._board, self._ledger = Board(shop, first), Ledger(agenda)
        self._turns, self._seeds = Turns(), SeedAccount(float(options.method == "tabu"))
        self._may_seed = options.method != "ordered" and "tabu" not in options.without
        self._sent: dict[int, _Sent] = {}
        self._count = 0
        self._ending = "beam_finished" if first["stop_reason"] == "beam_finished" else None
        self._latest: ProgressData | None = None
        self._follow(agenda, is_whole=True)

    @property
    def tasks_out(self) -> int:
        return len(self._sent)

    def stop_reason(self, now: float) -> str | None:
        """Why the run is over, or None while it is not."""
        if self._board.is_closed:
            return "optimal"
        return self._ending or ("time_limit" if now >= self._deadline else None)

    def tasks(self, now: float, slots: int) -> list[Task]:
        """What to start now, if `slots` tasks can run at a time."""
        if self.stop_reason(now):
            return []
        free = slots - len(self._sent)
        if self._options.method == "tabu" and self._options.time_limit is None:
            # One round, in which each seed ends by the method's own limit on work.
            return [] if self._count else [self._task("seed", now) for _ in range(free)]
        tasks = self._owed_seeds(now, slots)
        if self._options.method != "tabu":
            tasks += self._proof_tasks(now, slots)
            tasks += self._fillers(now, slots)
        return tasks

    def receive(self, number: int, report: Report, now: float) -> None:
        """Take the report of a task that is out."""
        sent, reason = self._sent[number], report.outcome["stop_reason"]
        agenda = None if report.agenda is None else Agenda(self._model, report.agenda)
        # The schedule goes first: an agenda holds only with one as good as its own.
        self._board.add(report.outcome, now)
        if sent.kind == "seed":
            self._after_seed(reason)
        else:
            if sent.kind == "share":
                self._ledger.take_back(number, agenda)
            else:
                self._ledger.replace_whole(agenda)
                if self._ledger.is_divided:
                    self._turns.begin_step(now)
                else:
                    self._turns.note_lead(report.seconds)
            if reason == "memory_limit" or (sent.kind, reason) == ("lead", "beam_finished"):
                self._ending = reason
            self._turns.note_overhead(now - sent.time - report.outcome["runtime"])
            self._follow(agenda, is_whole=sent.kind == "lead")
        self._latest = report.progress
        del self._sent[number]

    def snapshot(self) -> "SnapshotData":
        board = self._board
        return {
            "starts": board.best.to_core(),
            "makespan": board.objective,
            "lower_bound": board.lower_bound,
            "agenda": self._ledger.agenda(),
        }

    def progress(self, now: float) -> "ProgressData":
        """The activity, the stage and the width are those of the latest task to report."""
        latest = self._latest
        return {
            "activity": latest["activity"] if latest else "dispatch",
            "stage": latest["stage"] if latest else 0,
            "width": latest["width"] if latest else 0,
            "makespan": self._board.objective,
            "lower_bound": self._board.lower_bound,
            "elapsed": now,
        }

    def outcome(self, reason: str, now: float) -> "OutcomeData":
        return self._board.outcome(reason, now)

    def _owed_seeds(self, now: float, slots: int) -> list[Task]:
        self._seeds.advance(now, slots)
        running = sum(sent.kind == "seed" and not sent.is_filler for sent in self._sent.values())
        tasks: list[Task] = []
        while self._may_seed and len(self._sent) < slots:
            length = self._seeds.withdraw(running + len(tasks), self._deadline - now)
            if length is None:
                break
            tasks.append(self._task("seed", now, length))
        return tasks

    def _proof_tasks(self, now: float, slots: int) -> list[Task]:
        free = max(slots - len(self._sent), 0)
        fillers = sum(sent.is_filler for sent in self._sent.values())
        if self._ledger.is_divided:
            # A worker with a filler is as good as idle, so a share is kept ready for it.
            count = min(free, self._ledger.prepare(free + fillers))
        else:
            count = min(free, all(sent.kind != "lead" for sent in self._sent.values()))
        self._turns.note_supply(now, is_lacking=count < free or fillers > 0)
        if self._ledger.is_divided:
            return [self._task("share", now, self._turns.share(now, slots)) for _ in range(count)]
        return [self._task("lead", now, self._turns.lead()) for _ in range(count)]

    def _fillers(self, now: float, slots: int) -> list[Task]:
        length = self._turns.filler(now)
        if length is None or not self._may_seed:
            return []
        free = slots - len(self._sent)
        return [self._task("seed", now, length, is_filler=True) for _ in range(free)]

    def _task(
        self, kind: Kind, now: float, seconds: float | None = None, *, is_filler: bool = False
    ) -> Task:
        self._count += 1
        number, time_limit = self._count, self._deadline - now
        options = copy.copy(self._options)
        options.seed = (options.seed + number * _SEED_STRIDE) % (MAX_SEED + 1)
        if kind == "seed":
            options.method, options.beam = "tabu", None
            options.direction, options.without = "auto", []
            agenda, time_limit = None, min(time_limit, seconds or math.inf)
        else:
            agenda = self._ledger.hand_out(number) if kind == "share" else self._ledger.agenda()
        options.time_limit = None if time_limit == math.inf else time_limit
        self._sent[number] = _Sent(kind, now, is_filler)
        return Task(
            number=number,
            kind=kind,
            options=options,
            starts=self._board.best.to_core(),
            lower_bound=self._board.lower_bound,
            agenda=None if agenda is None else agenda.to_bytes(),
            turn=None if kind == "seed" else seconds,
            cutoff=self._turns.cutoff() if kind == "lead" and agenda is None else math.inf,
        )

    def _after_seed(self, reason: str) -> None:
        if reason == "memory_limit":
            self._may_seed = False
        is_last = len(self._sent) == 1
        if self._options.method == "tabu" and is_last:
            if not self._may_seed:
                self._ending = "memory_limit"
            elif self._options.time_limit is None:
                self._ending = "work_limit"

    def _follow(self, agenda: Agenda | None, *, is_whole: bool) -> None:
        """Only "auto" sets time aside for local search."""
        if agenda is not None and self._options.resolved_method == "auto":
            # A share knows only a part of the work done so far, and so asks for too little.
            share = 1 - agenda.proof_share
            self._seeds.share = share if is_whole else min(share, self._seeds.share)
