"""Benchmarks of clusters.

Usage: python benches/cluster.py [PART ...] [--instance NAME] [--method NAME] [--seeds N]
                                 [--workers N,...] [--initial FILE]
"""

import argparse
import heapq
import logging
import pickle
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import mean
from typing import Any

from distributed import Client, LocalCluster
from harness import Measurement, check_against_best_known, header, ours, row, run_parts

import jssp_rs
from jssp_rs._model.instance import shop_of
from jssp_rs._solving.cluster import connected
from jssp_rs._solving.cluster.calls import RemoteCalls
from jssp_rs._solving.cluster.planner import Planner
from jssp_rs._solving.cluster.run import WAIT_SECONDS, opening_run
from jssp_rs._solving.cluster.task import Report, Task, perform
from jssp_rs._solving.running import Start

HOST = "127.0.0.1"
MEMORY = 4 * 10**9
# About the size of a task, and of its report, at 15×15.
PAYLOAD = bytes(20_000)


def workers() -> None:
    """a proof by one one-thread worker and by two, beside one thread without Dask"""
    instance = jssp_rs.load(given.instance)
    print(f"\n{instance.name}, method {given.method}")
    header("seed", "no cluster, s", "one worker, s", "two workers, s", "speed-up")
    rows = []
    for seed in range(given.seeds):
        options = _options(seed)
        plain = ours(instance, threads=1, **options).seconds
        one, two = (_on_workers(count, instance, **options) for count in (1, 2))
        rows.append((plain, one, two))
        row(seed, plain, one, two, one / two)
    plain, one, two = map(mean, zip(*rows, strict=True))
    row("mean", plain, one, two, one / two)


def simulation() -> None:
    """the real planner on a virtual clock: every task is run here in turn, and its time charged"""
    instance, costs = jssp_rs.load(given.instance), _measure_dask()
    print(
        f"\n{instance.name}, method {given.method}. For each task Dask takes "
        f"{1000 * costs.latency:.1f} ms there and back, with {1000 * costs.client:.1f} ms of the "
        f"client's processor and {1000 * costs.scheduler:.1f} ms of the scheduler's. "
        "Work is in seconds of a worker."
    )
    header(
        *("workers", "seconds", "speed-up", "work", "in leads", "in shares", "in tabu", "idle"),
        *("seconds undivided", "tasks", "kB a task", "client busy", "scheduler busy"),
    )
    alone = None
    for count in sorted({1, *given.workers}):
        runs = [_Simulation(instance, seed, count, costs).run() for seed in range(given.seeds)]
        total = sum(runs, Counter())
        seconds, tasks = total["seconds"], total["tasks"]
        alone = alone or seconds
        work = [float(total[kind]) for kind in ("lead", "share", "tabu")]
        row(
            count,
            seconds / len(runs),
            alone / seconds,
            *(part / len(runs) for part in (sum(work), *work)),
            f"{1 - sum(work) / (count * seconds):.0%}",
            total["undivided"] / len(runs),
            tasks // len(runs),
            total["bytes"] / max(tasks, 1) / 1000,
            *(f"{total[busy] / seconds:.0%}" for busy in ("client", "scheduler")),
        )


def _options(seed: int) -> dict[str, Any]:
    return {"method": given.method, "seed": seed, "memory_limit": MEMORY, "initial": given.initial}


@contextmanager
def _client(count: int) -> Iterator[Client]:
    with (
        LocalCluster(
            n_workers=count,
            threads_per_worker=1,
            host=HOST,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{HOST}:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster) as client,
    ):
        client.run(jssp_rs.bundled)  # Imports the package.
        yield client


def _on_workers(count: int, instance: jssp_rs.Instance, **options: object) -> float:
    with _client(count) as client:
        began = time.perf_counter()
        result = jssp_rs.Solver(instance, cluster=client, **options).run()
        seconds = time.perf_counter() - began
    _check_proof(instance, result.schedule.starts, result.lower_bound)
    return seconds


def _check_proof(instance: jssp_rs.Instance, starts: object, lower_bound: int) -> None:
    run = Measurement(jssp_rs.Schedule(instance, starts).makespan, lower_bound, 0, 0)
    check_against_best_known(instance, run)
    if not run.optimal:
        sys.exit(f"{instance.name} was not proven: [{lower_bound}, {run.makespan}]")


@dataclass(frozen=True)
class _Costs:
    """Dask's, in seconds for each task."""

    latency: float
    client: float
    scheduler: float


def _measure_dask() -> _Costs:
    """On loopback, with the scheduler in a process of its own."""

    def echo(calls: RemoteCalls[None], count: int, at_a_time: int) -> None:
        for _ in range(count):
            for _ in range(at_a_time):
                calls.call(None, "echo", bytes, PAYLOAD)
            answered = 0
            while answered < at_a_time:
                answered += len(calls.answers(1))

    with connected("local") as client, closing(RemoteCalls[None](client)) as calls:
        echo(calls, 2, 8)
        latencies = []
        for _ in range(40):
            time.sleep(0.05)  # As long as the shortest turn.
            began = time.perf_counter()
            echo(calls, 1, 1)
            latencies.append(time.perf_counter() - began)
        before = time.process_time(), client.run_on_scheduler(time.process_time)
        echo(calls, 50, 8)
        after = time.process_time(), client.run_on_scheduler(time.process_time)
    return _Costs(mean(latencies), (after[0] - before[0]) / 400, (after[1] - before[1]) / 400)


@dataclass(order=True)
class _Running:
    ends: float
    began: float = field(compare=False)
    task: Task = field(compare=False)
    report: bytes = field(compare=False)


class _Simulation:
    """The client and the scheduler each do one thing at a time, so tasks can queue for either."""

    def __init__(self, instance: jssp_rs.Instance, seed: int, slots: int, costs: _Costs) -> None:
        self._instance, self._slots, self._costs = instance, slots, costs
        solver = jssp_rs.Solver(instance, **_options(seed))
        start = Start(options=solver._options, initial=solver._initial)
        opening = opening_run(shop_of(instance), start)
        while not opening.wait(1):
            pass
        self._now = opening.outcome()["runtime"]
        self._planner = Planner(shop_of(instance), start.options, opening.outcome(), None)
        self._optimum = jssp_rs.best_known(instance.name).lower
        self._scheduler_free = 0.0
        self._running: list[_Running] = []
        self._totals: Counter[str] = Counter()

    def run(self) -> Counter[str]:
        """The sums that the table shows."""
        while not (reason := self._planner.stop_reason(self._now)):
            before = self._now
            with self._on_client():
                tasks = self._planner.tasks(self._now, self._slots)
            for task in tasks:
                self._start(task)
            is_divided = any(one.task.kind == "share" for one in self._running)
            self._now = max(self._now, min(self._running[0].ends, self._now + WAIT_SECONDS))
            back = self._now
            while self._running and self._running[0].ends <= back:
                self._finish(heapq.heappop(self._running))
            self._totals["undivided"] += 0 if is_divided else self._now - before
        for one in self._running:
            worked = min(pickle.loads(one.report).seconds, self._now - one.began)
            self._totals[one.task.kind] += max(worked, 0)
        outcome = self._planner.outcome(reason, self._now)
        _check_proof(self._instance, outcome["starts"], outcome["lower_bound"])
        return self._totals + Counter(seconds=self._now)

    @contextmanager
    def _on_client(self, extra: float = 0.0) -> Iterator[None]:
        began = time.perf_counter()
        yield
        seconds = time.perf_counter() - began + extra
        self._now += seconds
        self._totals["client"] += seconds

    def _start(self, task: Task) -> None:
        costs = self._costs
        with self._on_client(costs.client / 2):
            size = len(pickle.dumps(task))
        self._scheduler_free = max(self._scheduler_free, self._now) + costs.scheduler
        report = self._perform(task)
        travel = max(costs.latency - costs.client - costs.scheduler, 0) / 2
        began = self._scheduler_free + travel
        ends = began + report.seconds + travel
        heapq.heappush(self._running, _Running(ends, began, task, pickle.dumps(report)))
        self._totals.update(tasks=1, bytes=size, scheduler=costs.scheduler)

    def _perform(self, task: Task) -> Report:
        """Tabu search from the optimum can only use up its time, so it is not waited for."""
        is_futile = task.kind == "tabu" and self._planner.progress(0)["makespan"] <= self._optimum
        if not is_futile:
            return perform(shop_of(self._instance), task, MEMORY, lambda: True)
        seconds, task.options.time_limit = task.options.time_limit, 0.0
        report = perform(shop_of(self._instance), task, MEMORY, lambda: True)
        return replace(report, seconds=report.seconds + seconds)

    def _finish(self, one: _Running) -> None:
        with self._on_client(self._costs.client / 2):
            report: Report = pickle.loads(one.report)
            self._planner.receive(one.task.number, report, self._now)
        self._totals[one.task.kind] += report.seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Benchmarks of clusters.")
    parser.add_argument("parts", nargs="*", metavar="PART", help="workers or simulation")
    parser.add_argument("--instance", default="la29", help="a bundled one (default: la29)")
    parser.add_argument("--method", default="auto")
    parser.add_argument(
        "--initial",
        type=Path,
        help="a schedule to start from; an optimal one times the proof alone",
    )
    parser.add_argument("--seeds", type=int, default=1, help="how many runs to take the mean of")
    parser.add_argument(
        "--workers",
        type=lambda text: [int(word) for word in text.split(",")],
        default=[2, 8, 16, 64],
        help="the numbers to simulate, beside 1",
    )
    given = parser.parse_args()
    sys.argv[1:] = given.parts
    run_parts([workers, simulation])
