"""A scheduler and one worker for each core of this machine, on loopback only.

They hang from a plain subprocess: started from here, Dask would import the user's script again in
each worker. It has a process group of its own, so that Ctrl-C reaches the run and not its workers.
"""

import logging
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..._util.errors import ClusterError
from ..._util.printable import printable
from ..._util.resources import default_memory_limit, default_threads
from .worker import MEMORY_FRACTION

_HOST = "127.0.0.1"
# The arguments are a folder for Dask's files, and then the parent's import path.
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    f"from {__name__} import serve; serve(sys.argv[1])"
)


@contextmanager
def local_scheduler() -> Iterator[str]:
    """The scheduler's address, once its workers are ready."""
    with tempfile.TemporaryDirectory(prefix="jssp-rs-", ignore_cleanup_errors=True) as folder:
        command = [sys.executable, "-c", _PROGRAM, folder, *map(str, sys.path)]
        log, pipe = Path(folder, "log"), subprocess.PIPE
        with (
            log.open("wb") as errors,
            subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=errors, start_new_session=True
            ) as process,
        ):
            try:
                assert process.stdout is not None
                address = process.stdout.readline().decode().strip()
                if not address:
                    last_words = log.read_text(errors="replace").strip().splitlines()[-1:]
                    message = ": ".join(["the local cluster did not start", *last_words])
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
            with suppress(psutil.NoSuchProcess):
                process.terminate()


def serve(folder: str) -> None:
    """The subprocess' side. If the parent dies, standard input closes and all of it ends."""
    import dask.config
    from distributed import LocalCluster

    workers = default_threads()
    dask.config.set(
        {
            "temporary-directory": folder,
            # Dask always opens its HTTP ports, but they can be left with nothing to serve.
            "distributed.scheduler.http.routes": [],
            "distributed.worker.http.routes": [],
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
        sys.stdin.buffer.read()
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        # The workers watch this process, and end with it.
        os._exit(0)
