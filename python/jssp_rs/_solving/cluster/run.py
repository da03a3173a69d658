"""One instance solved on a cluster, behind the methods of the core's own `Run`."""

import copy
import threading
import time
import uuid
from contextlib import closing, suppress
from typing import TYPE_CHECKING

from ... import _core
from ..._model.shop import Shop
from ..._model.timetable import Timetable
from ..._util.errors import ClusterError
from ..options import Options
from . import worker
from .link import Failure, Link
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


def opening_run(
    shop: Shop, options: Options, initial: Timetable | None = None, lower_bound: int = 0
) -> _core.Run:
    """The short run that comes before any task, so that there is a result with no worker."""
    brief = copy.copy(options)
    if brief.time_limit is None or brief.time_limit > _OPENING_SECONDS:
        brief.time_limit = _OPENING_SECONDS
    memory_limit, _ = options.resources()
    given = brief.for_core(memory_limit, 1, initial)
    return _core.Run(shop.core, given, lower_bound=lower_bound)


class ClusterRun:
    """It starts at once, and must be stopped or waited for to its end.

    The tasks are handed out on a thread of its own. Ctrl-C never lands there, so it cannot leave
    the account of the pieces half changed, and a slow caller keeps no worker waiting.

    Attributes:
        threads: The most tasks that could run at a time.
        memory_limit: The largest that a task had.
    """

    def __init__(
        self,
        client: "Client",
        shop: Shop,
        options: Options,
        *,
        initial: Timetable | None = None,
        lower_bound: int = 0,
        agenda: _core.Agenda | None = None,
    ) -> None:
        if options.work_limit is not None:
            raise ValueError(
                "work_limit does not apply on a cluster, where no run can be repeated exactly; "
                "give a time limit"
            )
        self._began = time.monotonic()
        self._client, self._shop, self._options = client, shop, options
        self._agenda = agenda
        self._opening = opening_run(shop, options, initial, lower_bound)
        self._token = uuid.uuid4().hex
        self._link: Link[Task] | None = None
        self._planner: Planner | None = None
        self._lock = threading.Lock()
        self._stop_asked = False
        self._reason, self._runtime = "stopped", 0.0
        self._error: Exception | None = None
        self._ended = threading.Event()
        self._task_memory = 0
        self._own_memory, _ = options.resources()
        self.threads = 1
        threading.Thread(target=self._drive, name="jssp-rs cluster", daemon=True).start()

    @property
    def memory_limit(self) -> int:
        return self._task_memory or self._own_memory

    def wait(self, seconds: float) -> bool:
        """Wait for at most this long. True once `outcome` is ready.

        Raises:
            ClusterError: Once, if the cluster ended the run, unless it has been stopped anyway.
        """
        if not self._ended.wait(min(seconds, threading.TIMEOUT_MAX)):
            if self._link is not None:
                self._link.warn_if_deserted()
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
            snapshot["agenda"] = self._agenda
        return snapshot

    def outcome(self) -> "_core.OutcomeData":
        with self._lock:
            if self._planner is None:
                return self._opening.outcome()
            return self._planner.outcome(self._reason, self._runtime)

    def _now(self) -> float:
        return time.monotonic() - self._began

    def _drive(self) -> None:
        try:
            while not self._opening.wait(WAIT_SECONDS):
                pass
            first = self._opening.outcome()
            planner = self._planner = Planner(self._shop, self._options, first, self._agenda)
            self._agenda = None
            self._reason = self._due_reason(planner) or self._coordinate(planner)
        except Exception as error:
            self._error = error
        finally:
            self._runtime = self._now()
            self._ended.set()

    def _due_reason(self, planner: Planner) -> str | None:
        return planner.stop_reason(self._now()) or ("stopped" if self._stop_asked else None)

    def _coordinate(self, planner: Planner) -> str:
        link = self._link = Link[Task](self._client)
        with closing(link):
            try:
                while not (reason := self._due_reason(planner)):
                    self._hand_out(planner, link)
                    self._collect(planner, link)
            finally:
                link.tell_all(worker.end, self._token)
            deadline = self._now() + _GRACE_SECONDS
            with suppress(ClusterError):
                while reason != "optimal" and planner.tasks_out and self._now() < deadline:
                    self._collect(planner, link)
        return reason

    def _hand_out(self, planner: Planner, link: Link[Task]) -> None:
        slots = min(link.threads, self._options.threads or link.threads)
        self.threads = max(self.threads, slots)
        with self._lock:
            tasks = planner.tasks(self._now(), slots)
        for task in tasks:
            link.call(task, task.kind, worker.work, self._token, task, None)

    def _collect(self, planner: Planner, link: Link[Task]) -> None:
        for task, answer in link.answers(WAIT_SECONDS):
            if answer is None:
                link.call(task, task.kind, worker.work, self._token, task, self._shop)
            elif isinstance(answer, Failure):
                message = f"a task failed on the cluster: {answer.message}"
                raise ClusterError(message) from answer.cause
            else:
                with self._lock:
                    planner.receive(task.number, answer, self._now())
                self._task_memory = max(self._task_memory, answer.memory_limit)
