"""Benchmarks of runs that outgrow memory or a night. Usage: python benches/outgrow.py [PART ...]"""

import json
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from harness import THREADS, checked_makespan, header, ours, row, run_parts

import jssp_rs

HUNGRY = "ta03"
KILLS = 20
# Proofs that are long beside the second that passes before a run's first save.
KILLED = [("la29", "auto"), ("la21", "dp")]


def memory() -> None:
    """method="dp" on an instance that needs over 1 GB, and the same within 100 MB"""
    idle = ours(jssp_rs.load("ft06"), method="dp").megabytes
    print(f"\n{HUNGRY}. A process that solves next to nothing holds {idle:.0f} MB.")
    header("limit", "makespan", "bound", "pieces", "seconds", "MB counted", "MB held")
    for limit in ("8GB", "100MB"):
        run = ours(jssp_rs.load(HUNGRY), method="dp", memory_limit=limit)
        assert run.stats is not None
        pieces, counted = run.stats.passes[-1].pieces, run.stats.peak_memory / 1e6
        row(limit, run.makespan, run.lower_bound, pieces, run.seconds, counted, run.megabytes)


def kills() -> None:
    """kill -9 at 20 random moments of the command, which then resumes, beside one whole run"""
    header(
        "instance",
        "method",
        "optimum",
        "after the kills",
        "kills",
        "unreadable",
        "files left",
        "one run, s",
        "with kills, s",
        "of that unsaved, s",
        "of that starting, s",
    )
    for name, method in KILLED:
        with tempfile.TemporaryDirectory() as folder:
            _killed(name, method, Path(folder) / "run.ckpt")


def _killed(name: str, method: str, checkpoint: Path) -> None:
    command = [sys.executable, "-m", "jssp_rs", "solve", name, "--method", method, "--json"]
    command += ["--threads", str(THREADS)]
    whole, report = _timed(command)
    optimum, starting = _proven(name, report), whole - report["runtime"]

    command += ["--checkpoint", str(checkpoint)]
    # The moments are spread over the length of the whole run, as if it had no need to restart.
    rng = random.Random(name)
    moments = sorted(rng.uniform(0, report["runtime"]) for _ in range(KILLS))
    killed = unreadable = 0
    total = unsaved = 0.0
    for previous, moment in zip([0, *moments], moments, strict=False):
        began = time.time()
        seconds, report = _timed(command, kill_after=starting + moment - previous)
        total += seconds
        if report is not None:
            break
        killed += 1
        saved = checkpoint.stat().st_mtime if checkpoint.exists() else 0
        unsaved += max(0, began + seconds - max(saved, began + starting))
        if not _is_readable(name, method, checkpoint):
            unreadable += 1
            checkpoint.unlink()
    else:
        seconds, report = _timed(command)
        total += seconds

    found, files = _proven(name, report), len(list(checkpoint.parent.iterdir()))
    times = whole, total, unsaved, starting * (killed + 1)
    row(name, method, optimum, found, killed, unreadable, files, *times)
    if found != optimum or unreadable:
        sys.exit(f"{name}: the kills did harm")


def _timed(command: list[str], kill_after: float | None = None) -> tuple[float, Any]:
    """The seconds that a command ran, and its report, or None if it was killed."""
    began = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=kill_after)
    except subprocess.TimeoutExpired:
        return time.perf_counter() - began, None
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - began, json.loads(done.stdout)


def _proven(name: str, report: dict[str, Any]) -> int:
    starts = [operation["start"] for operation in report["operations"]]
    makespan = checked_makespan(jssp_rs.load(name), starts)
    if not makespan == report["lower_bound"] == jssp_rs.best_known(name).optimum:
        sys.exit(f"{name}: [{report['lower_bound']}, {makespan}] is not the known optimum")
    return makespan


def _is_readable(name: str, method: str, checkpoint: Path) -> bool:
    """Tried on a copy, so that the next run finds the file as the kill left it."""
    if not checkpoint.exists():
        return True
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / checkpoint.name
        copy.write_bytes(checkpoint.read_bytes())
        try:
            jssp_rs.Solver(jssp_rs.load(name), method=method, checkpoint=copy, time_limit=0).run()
        except jssp_rs.InstanceError as error:
            print(error, file=sys.stderr)
            return False
    return True


if __name__ == "__main__":
    run_parts([memory, kills])
