"""The runs of a sweep as tasks on a cluster."""

from collections.abc import Generator, Iterable
from contextlib import closing

from .._solving.cluster import Cluster, connected
from .._solving.cluster.calls import Failure, RemoteCalls
from .._solving.cluster.worker import is_cancelled, task_memory
from .._solving.progress import Progress
from .row import SweepRow
from .runs import Run
from .worker import Worker

# Between two looks at whether the scheduler is still there. A row ends the wait at once.
_WAIT_SECONDS = 0.1


def rows_from(cluster: Cluster, runs: Iterable[Run]) -> Generator[SweepRow, None, None]:
    """A row for each run, as they end. Closing it cancels those under way."""
    waiting, out = list(runs)[::-1], 0
    if not waiting:
        return
    with connected(cluster) as client, closing(RemoteCalls[Run](client)) as calls:
        while waiting or out:
            # No more than can run, since each task carries its instance.
            while waiting and out < calls.threads:
                run = waiting.pop()
                calls.call(run, "row", _perform, run)
                out += 1
            for run, answer in calls.answers(_WAIT_SECONDS):
                out -= 1
                yield run.failure(answer.message) if isinstance(answer, Failure) else answer
            calls.warn_of_workers()


def _perform(run: Run) -> SweepRow:
    """On a Dask worker. As in any sweep, the solver has a process of its own to crash."""
    with closing(Worker()) as worker:
        return worker.perform(run, _end_if_cancelled, threads=1, memory_limit=task_memory())


def _end_if_cancelled(_: Progress) -> None:
    if is_cancelled():
        raise InterruptedError("the run was cancelled")
