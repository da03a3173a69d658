"""What a run starts from, and the run in this process. One on a cluster is driven alike."""

from dataclasses import dataclass

from .. import _core
from .._model.shop import Shop
from .._model.timetable import Timetable
from .options import Options


@dataclass(frozen=True, kw_only=True)
class Start:
    """What a run begins with. Times are in ticks."""

    options: Options
    initial: Timetable | None
    lower_bound: int = 0
    objective_bound: int = 0
    open_work: "_core.OpenWork | None" = None
    resumable: bool = False
    """Whether snapshots will be asked for."""
    is_proven: bool = False
    """Whether `initial` is known to meet the bound."""


class LocalRun:
    """The core's run, with the resources that it was given."""

    def __init__(self, shop: Shop, start: Start) -> None:
        self.memory_limit, self.threads = start.options.resources()
        run = _core.Run(
            shop.core,
            start.options.for_core(self.memory_limit, self.threads, start.initial),
            lower_bound=start.lower_bound,
            objective_bound=start.objective_bound,
            open_work=start.open_work,
            resumable=start.resumable,
        )
        self.wait, self.stop, self.progress = run.wait, run.stop, run.progress
        self.outcome, self.snapshot, self.part_done = run.outcome, run.snapshot, run.part_done
