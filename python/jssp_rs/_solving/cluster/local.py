"""A scheduler and one worker for each core of this machine, on loopback only.

They hang from a plain subprocess: started from here, Dask would import the user's script again in
each worker. It has a process group of its own, so that Ctrl-C reaches the run and not its workers.
"""

import logging
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..._util import processes
from ..._util.errors import ClusterError
from ..._util.printable import printable
from ..._util.resources import default_memory_limit, default_threads
from .worker import MEMORY_FRACTION

_HOST = "127.0.0.1"
_MEMORY_MEASURES = ("target", "spill", "pause", "terminate")


@contextmanager
def local_scheduler() -> Iterator[str]:
    """The scheduler's address, once its workers are ready."""
    with tempfile.TemporaryDirectory(prefix="jssp-rs-", ignore_cleanup_errors=True) as folder:
        log = Path(folder, "log")
        with (
            log.open("wb") as errors,
            processes.start(serve, folder, errors=errors, own_session=True) as process,
        ):
            try:
                assert process.stdout is not None
                address = process.stdout.readline().decode().strip()
                if not address:
                    message = "the local cluster did not start"
                    message = processes.with_last_error(message, log.read_bytes())
                    raise ClusterError(printable(message))
                yield address
            finally:
                _end(process.pid)


def _end(pid: int) -> None:
    """End a process and all below it. An orderly shutdown takes longer, and saves nothing."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        for process in [parent, *parent.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess, psutil.AccessDenied):
                process.terminate()


def serve(folder: str) -> None:
    """The subprocess' side. If the parent dies, standard input closes and all of it ends."""
    import dask.config
    from distributed import LocalCluster

    # On Windows, a process that inherits a pipe cannot start while another is reading from it.
    parent = os.dup(sys.stdin.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    workers = default_threads()
    dask.config.set(
        {
            "temporary-directory": folder,
            # Dask always opens its HTTP ports, but they can be left with nothing to serve.
            "distributed.scheduler.http.routes": [],
            "distributed.worker.http.routes": [],
            # The tasks keep to their own limit. Dask would count the interpreter too, and where
            # memory is short would pause or kill every worker before its first task.
            **{f"distributed.worker.memory.{measure}": False for measure in _MEMORY_MEASURES},
        }
    )
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        # Together the tasks then get what a run without a cluster would.
        memory_limit=int(default_memory_limit() / MEMORY_FRACTION / workers),
        host=_HOST,
        protocol="tcp",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": f"{_HOST}:0"},
        silence_logs=logging.ERROR,
    )
    try:
        print(cluster.scheduler_address, flush=True)
        os.read(parent, 1)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        # The workers watch this process, and end with it.
        os._exit(0)
