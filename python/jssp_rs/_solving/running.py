"""Starting a run, in this process or on a cluster. Both kinds are then driven alike."""

from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from .. import _core
from .._model.shop import Shop
from .._model.timetable import Timetable
from .options import Options

if TYPE_CHECKING:
    from .cluster import ClusterRun


@dataclass(frozen=True, kw_only=True)
class Start:
    """What a run begins with. Times are in ticks."""

    options: Options
    initial: Timetable | None
    lower_bound: int = 0
    agenda: "_core.Agenda | None" = None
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
            agenda=start.agenda,
            resumable=start.resumable,
        )
        self.wait, self.stop, self.progress = run.wait, run.stop, run.progress
        self.outcome, self.snapshot = run.outcome, run.snapshot


Run: TypeAlias = "LocalRun | ClusterRun"


def launch(shop: Shop, start: Start, cluster: object, stack: ExitStack) -> Run:
    """Start a run. The connection to its cluster, if it needs one, lasts as long as `stack`."""
    if cluster is None or start.is_proven:
        return LocalRun(shop, start)
    from .cluster import ClusterRun, connected

    return ClusterRun(
        stack.enter_context(connected(cluster)),
        shop,
        start.options,
        initial=start.initial,
        lower_bound=start.lower_bound,
        agenda=start.agenda,
    )
