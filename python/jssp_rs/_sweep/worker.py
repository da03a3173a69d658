"""A process that carries out the runs, so that a crash or a kill costs one run, not the sweep."""

import contextlib
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from typing import IO, Any, TypeAlias

from .._model.instance import Instance
from .._solving.progress import Listener, Progress
from .._solving.solver import Solver
from .._util import processes
from .._util.printable import printable
from .row import FAILED, SweepRow
from .runs import Run

Process: TypeAlias = "subprocess.Popen[bytes]"

_EXIT_SECONDS = 5


class Worker:
    """Its process starts with the first run, and again after a run that it did not survive."""

    def __init__(self) -> None:
        self._open = contextlib.ExitStack()
        self._process: tuple[Process, IO[bytes]] | None = None

    def perform(self, run: Run, listener: Listener, **defaults: Any) -> SweepRow:
        """`defaults` are the solver's arguments where the run's settings have none."""
        if run.subject.instance is None:
            return run.failure(run.subject.error)
        if self._process is None:
            self._process = self._open.enter_context(_started())
        process, errors = self._process
        for reply in _replies(process, (run.subject.instance, defaults | run.settings)):
            if not isinstance(reply, Progress):
                return run.row(**reply)
            listener(reply)
        cause = _cause_of_death(process, errors)
        self.close()
        return run.failure(cause)

    def close(self) -> None:
        self._process = None
        self._open.close()


@contextlib.contextmanager
def _started() -> Iterator[tuple[Process, IO[bytes]]]:
    """The process, and the file that has its standard error."""
    with tempfile.TemporaryFile() as errors:
        process = processes.start(serve, errors=errors)
        try:
            yield process, errors
        finally:
            process.kill()
            # This closes its pipes, and waits. A request that was left half sent fails to flush.
            with contextlib.suppress(OSError), process:
                pass


def _replies(process: Process, request: object) -> Iterator[Any]:
    """They end only if the process no longer answers."""
    assert process.stdin is not None
    assert process.stdout is not None
    # A process that takes no request has died, and then its replies have ended too.
    with contextlib.suppress(OSError):
        _send(process.stdin, request)
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield pickle.load(process.stdout)


def _cause_of_death(process: Process, errors: IO[bytes]) -> str:
    try:
        ending = processes.ending(process.wait(_EXIT_SECONDS))
    except subprocess.TimeoutExpired:
        ending = "sent a garbled reply"
    errors.seek(0)
    return printable(processes.with_last_error(f"the solver's process {ending}", errors.read()))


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
