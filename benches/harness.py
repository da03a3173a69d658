"""What the benchmarks share: one measured run in a process of its own, checks, and tables."""

import csv
import math
import multiprocessing
import os
import platform
import resource
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import jssp_rs

T = TypeVar("T")

THREADS = 2
MEGABYTE = 10**6
_DEFAULTS = {"threads": THREADS, "memory_limit": "8GB"}

TEN_BY_TEN = [
    "ft10",
    *jssp_rs.bundled("la1[6-9]"),
    "la20",
    "abz5",
    "abz6",
    *jssp_rs.bundled("orb*"),
]


@dataclass(frozen=True)
class Measurement:
    makespan: int | None
    lower_bound: int
    seconds: float
    """From the instance in memory to the result."""
    megabytes: float
    """The most that the process held, interpreter included."""
    stats: jssp_rs.Stats | None = None

    @property
    def optimal(self) -> bool:
        return self.makespan == self.lower_bound


def isolated(measure: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """Measure in a fresh process, so that peak memory is the run's own."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, *arguments, **options).result()


def peak_megabytes() -> float:
    status = Path("/proc/self/status")
    if status.exists():
        # On Linux, getrusage would also count the peak of the process that started this one.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / MEGABYTE
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / MEGABYTE


def _solve(instance: jssp_rs.Instance, **options: Any) -> Measurement:
    jssp_rs.Solver(jssp_rs.Instance([[(0, 1)]])).run()  # Loads what is imported on first use.
    began = time.perf_counter()
    result = jssp_rs.Solver(instance, **options).run()
    seconds, megabytes = time.perf_counter() - began, peak_megabytes()
    makespan = checked_makespan(instance, result.schedule.starts)
    return Measurement(makespan, result.lower_bound, seconds, megabytes, result.stats)


def ours(instance: jssp_rs.Instance, **options: Any) -> Measurement:
    run = isolated(_solve, instance, **_DEFAULTS | options)
    check_against_best_known(instance, run)
    return run


@contextmanager
def using_build(folder: Path) -> Iterator[None]:
    """Let `isolated` import the package jssp_rs that lies in `folder`."""
    if not (folder / "jssp_rs").is_dir():
        sys.exit(f"{folder} holds no jssp_rs")
    sys.path.insert(0, str(folder))  # A new process takes over this list.
    try:
        yield
    finally:
        del sys.path[0]


def of_build(folder: Path, name: str, **options: Any) -> Measurement:
    """Like `ours`, on a bundled instance and by another build."""
    with using_build(folder):
        return isolated(_solve_bundled, name, **_DEFAULTS | options)


def _solve_bundled(name: str, **options: Any) -> Measurement:
    return _solve(jssp_rs.load(name), **options)


def checked_makespan(instance: jssp_rs.Instance, starts: Any) -> int:
    """A Schedule refuses infeasible start times, by code that the search does not share."""
    return jssp_rs.Schedule(instance, starts).makespan


def check_against_best_known(instance: jssp_rs.Instance, run: Measurement) -> None:
    if instance.name in jssp_rs.bundled():
        known = jssp_rs.best_known(instance.name)
        if run.lower_bound > known.upper or (run.makespan or math.inf) < known.lower:
            sys.exit(f"{instance.name}: [{run.lower_bound}, {run.makespan}] contradicts {known}")


def thesis_runs() -> list[dict[str, str]]:
    with (Path(__file__).parent / "thesis" / "runs.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def geometric_mean(values: Iterable[float]) -> float:
    logs = [math.log(value) for value in values]
    return math.exp(sum(logs) / len(logs))


def row(*cells: object) -> None:
    """Print a row of a Markdown table at once, so that a long run shows its progress."""
    texts = (three_digits(cell) if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def three_digits(value: float) -> str:
    return f"{value:.3g}" if abs(value) < 999.5 else f"{value:,.0f}"


def header(*titles: str) -> None:
    print()
    row(*titles)
    row(*["---"] * len(titles))


def describe_machine() -> None:
    print(f"jssp-rs {jssp_rs.__version__}, {platform.machine()}, {os.cpu_count()} cores")


def run_parts(parts: Sequence[Callable[[], None]]) -> None:
    """Run the parts named on the command line, or all of them."""
    by_name = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"no part {', '.join(sorted(unknown))}; the parts are {', '.join(by_name)}")
    describe_machine()
    for name in sys.argv[1:] or by_name:
        print(f"\n## {name}: {by_name[name].__doc__}")
        by_name[name]()
