"""Calls to functions on a cluster's workers, without ever blocking on the network.

All that waits for Dask runs as coroutines on the client's own event loop, and hands what it gets to
the caller through a queue. So an answer is noticed at once, and a lost scheduler hangs nothing.
"""

import asyncio
import concurrent.futures
import inspect
import pickle
import queue
import time
import uuid
import warnings
from collections.abc import Callable, Coroutine
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from ..._core import __version__
from ..._util.build import BUILD
from ..._util.errors import ClusterError
from ..._util.printable import printable
from . import entry
from .paused import PausedWorkers

if TYPE_CHECKING:
    from distributed import Client, Future

Ticket = TypeVar("Ticket")

# Between two counts of the workers.
_COUNT_SECONDS = 0.25
# A scheduler that keeps its connections open but says nothing for this long counts as lost.
_SILENCE_SECONDS = 60
# How long a cluster may be without workers before the user is told.
_NO_WORKER_SECONDS = 15
# Dask gives up on a task after several workers have died under it. After this many such rounds the
# task is taken to be the cause.
_MAX_KILLINGS = 3
# An OSError may come from a broken connection or a worker's passing shortage, or may come for ever.
_MAX_OS_ERRORS = 3
# What a task evaluates. It must be one expression, so that its value is the task's result.
_ENTER = "exec(source, globals()) or enter(wanted, call)"
_THIS_BUILD = f"jssp-rs {__version__} (build {BUILD})"


@dataclass(frozen=True)
class Failure:
    """The answer to a call that raised an exception, or that no worker survives."""

    message: str
    cause: Exception


class RemoteCalls(Generic[Ticket]):
    """Each call is answered exactly once. One that is lost, cancelled or stuck is sent again.

    Attributes:
        threads: Those that can run our tasks, at the latest count.
    """

    def __init__(self, client: "Client") -> None:
        self._client = client
        self._address = getattr(client.scheduler, "address", "its address")
        self._events: queue.SimpleQueue[tuple[Ticket, Any] | ClusterError | None]
        self._events = queue.SimpleQueue()
        self._entry = {"source": inspect.getsource(entry), "wanted": _THIS_BUILD}
        self._paused = PausedWorkers(client.scheduler)
        self._has_warned_of_pause = False
        self._pending: dict[str, Future[Any]] = {}
        self._answered: list[Future[Any]] = []
        self._is_closed = False
        self._warn_at: float | None = time.monotonic() + _NO_WORKER_SECONDS
        self.threads = 0
        self._start(self._count_workers())
        self._start(self._watch_paused_workers())

    def call(self, ticket: Ticket, name: str, function: Callable[..., Any], *given: Any) -> None:
        """Start a task. Its key in Dask ends in `name`, and `answers` gives its ticket back."""
        self._start(self._carry(ticket, name, pickle.dumps((function, given))))

    def tell_all(self, function: Callable[..., None], *given: Any) -> None:
        """Run a quick function on every worker that can be reached, beside its tasks."""
        self._start(self._broadcast(function, given))

    def answers(self, seconds: float) -> list[tuple[Ticket, Any]]:
        """What has come back, or a `Failure`, by ticket. It returns as soon as there is any news.

        Raises:
            ClusterError: If the scheduler is lost, a worker lacks this build, or all stay paused.
        """
        events = []
        with suppress(queue.Empty):
            events.append(self._events.get(timeout=max(seconds, 0)))
            while True:
                events.append(self._events.get_nowait())
        errors = [event for event in events if isinstance(event, ClusterError)]
        answers = [event for event in events if isinstance(event, tuple)]
        if answers:
            # What was finished in time is not lost: the errors wait for the next call.
            for error in errors:
                self._events.put(error)
        elif errors:
            raise errors[0]
        elif self._client.status != "running":
            raise self._loss()
        return answers

    def warn_of_workers(self) -> None:
        """Say, once each, that one is paused and that there is none."""
        pause = self._paused.warning()
        if pause and not self._has_warned_of_pause:
            self._has_warned_of_pause = True
            warnings.warn(pause, stacklevel=4)
        if self._warn_at is None:
            return
        if self.threads or pause:
            self._warn_at = time.monotonic() + _NO_WORKER_SECONDS
        elif time.monotonic() > self._warn_at:
            self._warn_at = None
            message = f"the Dask scheduler at {self._address} has no worker; waiting for one"
            warnings.warn(message, stacklevel=4)

    def close(self) -> None:
        """Cancel the calls that are still out."""
        self._is_closed = True
        self._start(self._release_all())

    def _start(self, coroutine: Coroutine[Any, Any, None]) -> None:
        try:
            loop = self._client.loop.asyncio_loop  # type: ignore[union-attr, unused-ignore]
            asyncio.run_coroutine_threadsafe(coroutine, loop)
        except RuntimeError:
            coroutine.close()
            self._events.put(self._loss())

    def _loss(self) -> ClusterError:
        return ClusterError(f"lost the connection to the Dask scheduler at {self._address}")

    async def _carry(self, ticket: Ticket, name: str, call: bytes) -> None:
        from distributed import KilledWorker

        killings = os_errors = 0
        while not self._is_closed and self._client.status == "running":
            try:
                refusal, value = await self._attempt(name, call)
            except concurrent.futures.CancelledError:
                await asyncio.sleep(_COUNT_SECONDS)
                continue
            except KilledWorker as error:
                killings += 1
                if killings < _MAX_KILLINGS:
                    continue
                message = "every worker that took the task died, perhaps for lack of memory"
                self._events.put((ticket, Failure(message, error)))
            except Exception as error:
                if isinstance(error, OSError) and (os_errors := os_errors + 1) < _MAX_OS_ERRORS:
                    await asyncio.sleep(_COUNT_SECONDS)
                    continue
                if self._client.status != "running":
                    break
                place = f" (on {error.place})" if hasattr(error, "place") else ""
                message = printable(f"{type(error).__name__}: {error}{place}")
                self._events.put((ticket, Failure(message, error)))
            else:
                self._events.put(ClusterError(refusal) if refusal else (ticket, value))
            return
        self._events.put(self._loss())

    async def _attempt(self, name: str, call: bytes) -> tuple[str | None, Any]:
        # Dask learns a duration for each prefix of the keys. With several, it would take a worker
        # that runs a short kind of task for idle, and send it another.
        key = f"jssp-rs-{uuid.uuid4().hex}-{name}"
        future = self._client.submit(eval, _ENTER, self._entry | {"call": call}, key=key)
        self._pending[key] = future
        try:
            refusal, value = await self._client.gather(future, asynchronous=True)
        finally:
            del self._pending[key]
            # Dask spaces a client's messages 10 ms apart, so a release now would hold up the
            # task that follows this one.
            self._answered.append(future)
        return refusal, None if refusal else pickle.loads(value)

    async def _count_workers(self) -> None:
        scheduler: Any = self._client.scheduler
        while not self._is_closed:
            try:
                counting = scheduler.ncores_running()
                threads = sum((await asyncio.wait_for(counting, _SILENCE_SECONDS)).values())
            except Exception:
                self._events.put(self._loss())
                return
            threads += self._paused.running
            if failure := self._paused.failure(threads):
                self._events.put(ClusterError(failure))
                return
            if threads != self.threads:
                self.threads = threads
                self._events.put(None)
            while self._answered:
                self._answered.pop().release()
            await asyncio.sleep(_COUNT_SECONDS)

    async def _watch_paused_workers(self) -> None:
        """Apart from the count, since it asks workers, and their silence is not the scheduler's."""
        while not self._is_closed and self._client.status == "running":
            with suppress(Exception):
                await asyncio.wait_for(self._paused.look(self._pending), _SILENCE_SECONDS)
                for key in self._paused.stuck & self._pending.keys():
                    # This cancels it, so it is sent again.
                    self._pending[key].release()
            await asyncio.sleep(_COUNT_SECONDS)

    async def _broadcast(self, function: Callable[..., None], given: tuple[Any, ...]) -> None:
        with suppress(Exception):
            await self._client.run(function, *given, on_error="ignore")

    async def _release_all(self) -> None:
        for future in [*self._pending.values(), *self._answered]:
            future.release()
