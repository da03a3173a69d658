"""A Dask scheduler and workers as real processes, with every port on loopback."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack

from distributed import Client, SchedulerPlugin

ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_for(condition):
    """The test's own timeout ends a wait that is in vain."""
    while not (value := condition()):
        time.sleep(0.02)
    return value


def _counter():
    # Nested, so that it travels as code: the scheduler cannot import this file.
    class Counter(SchedulerPlugin):
        def start(self, scheduler):
            self.counts = scheduler.task_metadata

        def transition(self, key, start, finish, *_, **__):
            if finish == "memory":
                name = f"finished {key.rpartition('-')[2]}"
                self.counts[name] = self.counts.get(name, 0) + 1

    return Counter()


class Cluster(ExitStack):
    def __init__(self, folder, workers):
        super().__init__()
        self._folder, self._file = folder, folder / "scheduler.json"
        self._count = workers

    def __enter__(self):
        try:
            self.scheduler = self._start("dask_scheduler", "--port", "0")
            self.workers = [self.start_worker() for _ in range(self._count)]
            self.address = wait_for(self._written_address)
            self.client = self.enter_context(Client(self.address, set_as_default=False))
            self.client.register_plugin(_counter())
            wait_for(lambda: len(self.client.nthreads()) == self._count)
        except BaseException:
            self.close()
            raise
        return self

    def start_worker(self, python=sys.executable):
        options = "--nthreads", "1", "--no-nanny", "--memory-limit", "2GB"
        options += "--local-directory", self._folder
        return self._start("dask_worker", *options, python=python)

    def finished(self, kind):
        """How many tasks of this kind have given a result, by the scheduler's count."""
        return self.client.get_metadata(f"finished {kind}", 0)

    def busy_threads(self):
        counts = self.client.run(lambda dask_worker: len(dask_worker.active_threads))
        return sum(counts.values())

    def _written_address(self):
        assert self.scheduler.poll() is None, (self._folder / "log").read_text()
        try:
            return json.loads(self._file.read_text())["address"]
        except (OSError, ValueError):
            return None

    def _start(self, program, *options, python=sys.executable):
        command = [python, "-m", f"distributed.cli.{program}", *ON_LOOPBACK, *options]
        with (self._folder / "log").open("ab") as log:
            process = subprocess.Popen(
                [*command, "--scheduler-file", self._file], stdout=log, stderr=log
            )
        self.callback(process.wait)
        self.callback(process.kill)
        return process
