"""One instance solved on a cluster, behind the methods of the core's own `Run`."""

import copy
import threading
import time
import uuid
from contextlib import closing, suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from ... import _core
from ..._model.shop import Shop
from ..._util.errors import ClusterError
from ..running import LocalRun, Start
from . import worker
from .calls import Failure, RemoteCalls
from .planner import Planner
from .task import Task

if TYPE_CHECKING:
    from distributed import Client

# For the run on this machine that gives the first schedule and bound, and settles tiny instances.
_OPENING_SECONDS = 0.02
# Between two looks at the clock and for a stop. A report ends the wait at once.
WAIT_SECONDS = 0.02
# How long the tasks get to hand in what they have, once the run is due to end.
_GRACE_SECONDS = 0.25


def opening_run(shop: Shop, start: Start) -> LocalRun:
    """The short run that comes before any task, so that there is a result with no worker."""
    brief = copy.copy(start.options)
    brief.threads = 1
    if brief.time_limit is None or brief.time_limit > _OPENING_SECONDS:
        brief.time_limit = _OPENING_SECONDS
    return LocalRun(shop, replace(start, options=brief, open_work=None, resumable=False))


class ClusterRun:
    """It starts at once, and must be stopped or waited for to its end.

    The tasks are handed out on a thread of its own. Ctrl-C never lands there, so it cannot leave
    the record of the pieces half changed, and a slow caller keeps no worker waiting.

    Attributes:
        threads: The most tasks that could run at a time.
        memory_limit: The largest that a task had.
    """

    def __init__(self, client: "Client", shop: Shop, start: Start) -> None:
        self._began = time.perf_counter()
        self._client, self._shop, self._options = client, shop, start.options
        self._open_work = start.open_work
        self._opening = opening_run(shop, start)
        self._token = uuid.uuid4().hex
        self._calls: RemoteCalls[Task] | None = None
        self._planner: Planner | None = None
        self._lock = threading.Lock()
        self._stop_asked = False
        self._reason, self._runtime = "stopped", 0.0
        self._error: Exception | None = None
        self._ended = threading.Event()
        self._task_memory = 0
        self.threads = 1
        threading.Thread(target=self._drive, name="jssp-rs cluster", daemon=True).start()

    @property
    def memory_limit(self) -> int:
        return self._task_memory or self._opening.memory_limit

    def wait(self, seconds: float) -> bool:
        """Wait for at most this long. True once `outcome` is ready.

        Raises:
            ClusterError: Once, if the cluster ended the run, unless it has been stopped anyway.
        """
        if not self._ended.wait(min(seconds, threading.TIMEOUT_MAX)):
            if self._calls is not None:
                self._calls.warn_of_workers()
            return False
        error, self._error = self._error, None
        if error is not None and not (self._stop_asked and isinstance(error, ClusterError)):
            raise error
        return True

    def stop(self) -> None:
        """Ask the run to end, from any thread."""
        self._stop_asked = True
        self._opening.stop()

    def progress(self) -> "_core.ProgressData":
        with self._lock:
            if self._planner is None:
                return self._opening.progress()
            return self._planner.progress(self._runtime or self._now())

    def snapshot(self) -> "_core.SnapshotData | None":
        with self._lock:
            if self._planner is not None:
                return self._planner.snapshot()
        snapshot = self._opening.snapshot()
        if snapshot is not None:
            snapshot["open_work"] = self._open_work
        return snapshot

    def outcome(self) -> "_core.OutcomeData":
        with self._lock:
            if self._planner is None:
                return self._opening.outcome()
            return self._planner.outcome(self._reason, self._runtime)

    def _now(self) -> float:
        return time.perf_counter() - self._began

    def _drive(self) -> None:
        try:
            while not self._opening.wait(WAIT_SECONDS):
                pass
            first = self._opening.outcome()
            planner = self._planner = Planner(self._shop, self._options, first, self._open_work)
            self._open_work = None
            self._reason = self._due_reason(planner) or self._coordinate(planner)
            self._close(planner)
        except Exception as error:
            self._error = error
        finally:
            self._runtime = self._now()
            self._ended.set()

    def _close(self, planner: Planner) -> None:
        """Shorten the makespan after a proof, for which the last task had no time left."""
        if self._stop_asked or (start := planner.closing_start(self._now())) is None:
            return
        run = LocalRun(self._shop, start)
        while not run.wait(WAIT_SECONDS):
            if self._stop_asked:
                run.stop()
        with self._lock:
            planner.receive_closing(run.outcome(), self._now())

    def _due_reason(self, planner: Planner) -> str | None:
        return planner.stop_reason(self._now()) or ("stopped" if self._stop_asked else None)

    def _coordinate(self, planner: Planner) -> str:
        calls = self._calls = RemoteCalls[Task](self._client)
        with closing(calls):
            try:
                while not (reason := self._due_reason(planner)):
                    self._hand_out(planner, calls)
                    self._collect(planner, calls)
            finally:
                calls.tell_all(worker.end, self._token)
            deadline = self._now() + _GRACE_SECONDS
            with suppress(ClusterError):
                while reason != "optimal" and planner.tasks_out and self._now() < deadline:
                    self._collect(planner, calls)
        return reason

    def _hand_out(self, planner: Planner, calls: RemoteCalls[Task]) -> None:
        slots = min(calls.threads, self._options.threads or calls.threads)
        self.threads = max(self.threads, slots)
        with self._lock:
            tasks = planner.tasks(self._now(), slots)
        for task in tasks:
            calls.call(task, task.kind, worker.work, self._token, task, None)

    def _collect(self, planner: Planner, calls: RemoteCalls[Task]) -> None:
        for task, answer in calls.answers(WAIT_SECONDS):
            if answer is None:
                calls.call(task, task.kind, worker.work, self._token, task, self._shop)
            elif isinstance(answer, Failure):
                message = f"a task failed on the cluster: {answer.message}"
                raise ClusterError(message) from answer.cause
            else:
                with self._lock:
                    planner.receive(task.number, answer, self._now())
                self._task_memory = max(self._task_memory, answer.memory_limit)
