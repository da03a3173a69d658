"""One short run of the core, as it is sent to a worker, and what comes back."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from ... import _core
from ..._model.shop import Shop
from ..._model.timetable import Timetable
from ..options import Options

Kind = Literal["lead", "share", "tabu"]

# Between two looks at whether the task is still wanted.
_WAIT_SECONDS = 0.02


@dataclass(frozen=True, kw_only=True)
class Task:
    """It holds all that it needs but the instance, so any worker can run it, and again."""

    number: int
    kind: Kind
    """A lead has the whole open work, and a share a part of it. "tabu" is local search."""
    options: Options
    best: "_core.IncumbentData"
    open_work: bytes | None
    turn: float | None
    step_overhead: float
    """Seconds of workers' time that are lost with each step of the proof."""
    cutoff: float
    """Seconds after which it is stopped, even if its turn has not advanced the open work."""


@dataclass(frozen=True, kw_only=True)
class Report:
    outcome: "_core.OutcomeData"
    """Its schedule and bound are those that go with the open work."""
    progress: "_core.ProgressData"
    open_work: bytes | None
    memory_limit: int
    seconds: float
    """That the worker spent on it, packing included."""


def perform(shop: Shop, task: Task, memory_limit: int, is_wanted: Callable[[], bool]) -> Report:
    """Run a task on one thread. Once it is no longer wanted, it reports what it has."""
    began = time.perf_counter()
    run = _core.Run(
        shop.core,
        task.options.for_core(memory_limit, 1, Timetable.from_core(shop, task.best)),
        lower_bound=task.best["lower_bound"],
        objective_bound=task.best["objective_bound"],
        open_work=None if task.open_work is None else _core.OpenWork(shop.core, task.open_work),
        turn=task.turn,
        share=task.kind == "share",
        step_overhead=task.step_overhead,
    )
    while not run.wait(_WAIT_SECONDS):
        if not is_wanted() or time.perf_counter() - began > task.cutoff:
            run.stop()
    outcome, snapshot = run.outcome(), run.snapshot()
    assert snapshot is not None
    outcome["starts"], outcome["machines"] = snapshot["starts"], snapshot["machines"]
    outcome["sequence"] = snapshot["sequence"]
    for key in "makespan", "lower_bound", "objective", "objective_bound":
        outcome[key] = snapshot[key]
    outcome["passes"] = []
    return Report(
        outcome=outcome,
        progress=run.progress(),
        open_work=None if snapshot["open_work"] is None else snapshot["open_work"].to_bytes(),
        memory_limit=memory_limit,
        seconds=time.perf_counter() - began,
    )
