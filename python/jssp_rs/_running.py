"""Starting a run, in this process or on a cluster. Both kinds are then driven alike."""

from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from . import _core
from ._arrays import Ints
from ._instance import Instance
from ._options import Options

if TYPE_CHECKING:
    from ._cluster import ClusterRun


@dataclass(frozen=True, kw_only=True)
class Start:
    """What a run begins with. Times are in ticks."""

    options: Options
    initial: Ints | None
    lower_bound: int = 0
    agenda: "_core.Agenda | None" = None
    resumable: bool = False
    """Whether snapshots will be asked for."""
    is_proven: bool = False
    """Whether `initial` is known to meet the bound."""


class LocalRun:
    """The core's run, with the resources that it was given."""

    def __init__(self, instance: Instance, start: Start) -> None:
        self.memory_limit, self.threads = start.options.resources()
        run = _core.Run(
            instance._model,
            start.options.for_core(self.memory_limit, self.threads, start.initial),
            lower_bound=start.lower_bound,
            agenda=start.agenda,
            resumable=start.resumable,
        )
        self.wait, self.stop, self.progress = run.wait, run.stop, run.progress
        self.outcome, self.snapshot = run.outcome, run.snapshot


Run: TypeAlias = "LocalRun | ClusterRun"


def launch(instance: Instance, start: Start, cluster: object, stack: ExitStack) -> Run:
    """Start a run. The connection to its cluster, if it needs one, lasts as long as `stack`."""
    if cluster is None or start.is_proven:
        return LocalRun(instance, start)
    from ._cluster import ClusterRun, connected

    return ClusterRun(
        stack.enter_context(connected(cluster)),
        instance,
        start.options,
        initial=start.initial,
        lower_bound=start.lower_bound,
        agenda=start.agenda,
    )
