"""A process that carries out the runs, so that a crash or a kill costs one run, not the sweep."""

import contextlib
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from typing import IO, Any

from .._model.instance import Instance
from .._solving.progress import Listener, Progress
from .._solving.solver import Solver
from .._util import processes
from .._util.printable import printable
from .row import FAILED, SweepRow
from .runs import Run

_EXIT_SECONDS = 5


class Worker:
    """Its process starts with the first run, and again after a run that it did not survive."""

    def __init__(self) -> None:
        self._open = contextlib.ExitStack()
        self._process: _Process | None = None

    def perform(self, run: Run, listener: Listener, **defaults: Any) -> SweepRow:
        """`defaults` are the solver's arguments where the run's settings have none."""
        if run.subject.instance is None:
            return run.failure(run.subject.error)
        if self._process is None:
            self._process = self._open.enter_context(_started())
        try:
            self._process.send((run.subject.instance, defaults | run.settings))
            while isinstance(reply := self._process.receive(), Progress):
                listener(reply)
        except _Died:
            cause = self._process.cause_of_death()
            self.close()
            return run.failure(cause)
        return run.row(**reply)

    def close(self) -> None:
        self._process = None
        self._open.close()


class _Died(Exception):
    """The process no longer answers."""


class _Process:
    def __init__(self, process: "subprocess.Popen[bytes]", errors: IO[bytes]) -> None:
        assert process.stdin is not None
        assert process.stdout is not None
        self._process, self._errors = process, errors
        self._requests, self._replies = process.stdin, process.stdout

    def send(self, request: object) -> None:
        try:
            _send(self._requests, request)
        except OSError as error:
            raise _Died from error

    def receive(self) -> Any:
        try:
            return pickle.load(self._replies)
        except (EOFError, pickle.UnpicklingError) as error:
            raise _Died from error

    def cause_of_death(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_SECONDS)
        status = self._process.returncode
        ending = "sent a garbled reply" if status is None else processes.ending(status)
        self._errors.seek(0)
        message = processes.with_last_error(f"the solver's process {ending}", self._errors.read())
        return printable(message)

    def end(self) -> None:
        self._process.kill()
        self._process.wait()
        self._replies.close()
        # Closing flushes, which fails if a request was left half sent.
        with contextlib.suppress(OSError):
            self._requests.close()


@contextlib.contextmanager
def _started() -> Iterator[_Process]:
    with tempfile.TemporaryFile() as errors:
        process = _Process(processes.start(serve, errors=errors), errors)
        try:
            yield process
        finally:
            process.end()


def serve() -> None:
    """The worker's side. If the parent dies, the next report fails and the process ends."""
    requests, replies = sys.stdin.buffer, sys.stdout.buffer
    with contextlib.suppress(EOFError):
        while True:
            instance, settings = pickle.load(requests)
            _send(replies, _outcome(instance, settings, lambda report: _send(replies, report)))


def _outcome(instance: Instance, settings: dict[str, Any], listener: Listener) -> dict[str, Any]:
    try:
        result = Solver(instance, progress=listener, **settings).run()
    except Exception as error:
        return {"stop_reason": FAILED, "error": printable(f"{type(error).__name__}: {error}")}
    return {
        "makespan": result.makespan,
        "lower_bound": result.lower_bound,
        "objective": result.objective,
        "objective_bound": result.objective_bound,
        "stop_reason": result.stop_reason,
        "runtime": round(result.runtime, 6),
        "peak_memory": result.stats.peak_memory,
        "threads": result.stats.threads,
    }


def _send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()
