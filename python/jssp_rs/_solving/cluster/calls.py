"""Calls to functions on a cluster's workers, without ever blocking on the network.

All that waits for Dask runs as coroutines on the client's own event loop, and hands what it gets to
the caller through a queue. So an answer is noticed at once, and a lost scheduler hangs nothing.
"""

import asyncio
import concurrent.futures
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
from ..._util.errors import ClusterError
from ..._util.printable import printable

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


@dataclass(frozen=True)
class Failure:
    """The answer to a call that raised an exception, or that no worker survives."""

    message: str
    cause: Exception


class RemoteCalls(Generic[Ticket]):
    """Each call is answered exactly once. One that is lost or cancelled is sent again.

    Attributes:
        threads: Those of all the workers, at the latest count.
    """

    def __init__(self, client: "Client") -> None:
        self._client = client
        self._address = getattr(client.scheduler, "address", "its address")
        self._events: queue.SimpleQueue[tuple[Ticket, Any] | ClusterError | None]
        self._events = queue.SimpleQueue()
        self._entry = _entry()
        self._pending: set[Future[Any]] = set()
        self._answered: list[Future[Any]] = []
        self._is_closed = False
        self._warn_at: float | None = time.monotonic() + _NO_WORKER_SECONDS
        self.threads = 0
        self._start(self._count_workers())

    def call(self, ticket: Ticket, name: str, function: Callable[..., Any], *given: Any) -> None:
        """Start a task. Its key in Dask ends in `name`, and `answers` gives its ticket back."""
        self._start(self._carry(ticket, name, pickle.dumps((function, given))))

    def tell_all(self, function: Callable[..., None], *given: Any) -> None:
        """Run a quick function on every worker that can be reached, beside its tasks."""
        self._start(self._broadcast(function, given))

    def answers(self, seconds: float) -> list[tuple[Ticket, Any]]:
        """What has come back, or a `Failure`, by ticket. It returns as soon as there is any news.

        Raises:
            ClusterError: If the scheduler is lost, or a worker lacks this release.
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

    def warn_if_no_worker(self) -> None:
        """Say, once, why nothing is happening."""
        if self._warn_at is None:
            return
        if self.threads:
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

        killings = 0
        while not self._is_closed and self._client.status == "running":
            try:
                refusal, value = await self._attempt(name, call)
            except (concurrent.futures.CancelledError, OSError):
                await asyncio.sleep(_COUNT_SECONDS)
                continue
            except KilledWorker as error:
                killings += 1
                if killings < _MAX_KILLINGS:
                    continue
                message = "every worker that took the task died, perhaps for lack of memory"
                self._events.put((ticket, Failure(message, error)))
            except Exception as error:
                if self._client.status != "running":
                    break
                message = printable(f"{type(error).__name__}: {error}")
                self._events.put((ticket, Failure(message, error)))
            else:
                self._events.put(ClusterError(refusal) if refusal else (ticket, value))
            return
        self._events.put(self._loss())

    async def _attempt(self, name: str, call: bytes) -> tuple[str | None, Any]:
        # Dask learns a duration for each prefix of the keys. With several, it would take a worker
        # that runs a short kind of task for idle, and send it another.
        key = f"jssp-rs-{uuid.uuid4().hex}-{name}"
        future = self._client.submit(self._entry, __version__, call, key=key)
        self._pending.add(future)
        try:
            refusal, value = await self._client.gather(future, asynchronous=True)
        finally:
            self._pending.discard(future)
            # Dask spaces a client's messages 10 ms apart, so a release now would hold up the
            # task that follows this one.
            self._answered.append(future)
        return refusal, None if refusal else pickle.loads(value)

    async def _count_workers(self) -> None:
        while not self._is_closed:
            try:
                counting = self._client.nthreads(asynchronous=True)
                threads = sum((await asyncio.wait_for(counting, _SILENCE_SECONDS)).values())
            except Exception:
                self._events.put(self._loss())
                return
            if threads != self.threads:
                self.threads = threads
                self._events.put(None)
            while self._answered:
                self._answered.pop().release()
            await asyncio.sleep(_COUNT_SECONDS)

    async def _broadcast(self, function: Callable[..., None], given: tuple[Any, ...]) -> None:
        with suppress(Exception):
            await self._client.run(function, *given, on_error="ignore")

    async def _release_all(self) -> None:
        for future in [*self._pending, *self._answered]:
            future.release()


def _entry() -> Callable[[str, bytes], tuple[str | None, bytes]]:
    """The function of every task. It gives a refusal, or else the pickled result.

    Being nested, it travels as code and not by name, with all of ours packed in bytes. So the
    scheduler needs no jssp-rs, and a worker without this release can still say so.
    """

    def enter(version: str, call: bytes) -> tuple[str | None, bytes]:
        import importlib
        import pickle

        from distributed import get_worker

        try:
            found = f"jssp-rs {importlib.import_module('jssp_rs').__version__}"
        except ImportError as error:
            found = f"no jssp-rs ({error})"
        if found != f"jssp-rs {version}":
            place = f"the worker at {get_worker().address}"
            return f"{place} has {found}; install jssp-rs {version} on every worker", b""
        function, given = pickle.loads(call)
        return None, pickle.dumps(function(*given))

    return enter
