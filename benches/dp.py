"""Benchmarks of method="dp". Usage: python benches/dp.py [PART ...]"""

from statistics import median

from harness import Measurement, header, ours, row, run_parts, thesis_runs

import jssp_rs


def exact() -> None:
    """the instances that the thesis tried to solve exactly"""
    header("instance", "makespan", "proven", "seconds", "MB")
    for name in [run["instance"] for run in thesis_runs() if not run["beam"]]:
        run = ours(jssp_rs.load(name), method="dp")
        row(name, run.makespan, run.optimal, run.seconds, run.megabytes)


def passes() -> None:
    """the pass that refutes the optimum less one, on one thread, with the shaving before it"""
    header("instance", "direction", "states kept", "seconds")
    for name in ("ft10", "orb03"):
        instance = jssp_rs.load(name)
        best = jssp_rs.Solver(instance).run().schedule
        for direction in ("forward", "mirrored"):
            options = {"method": "dp", "direction": direction, "initial": best, "without": "tabu"}
            stats = _stats(ours(instance, threads=1, **options))
            seconds = stats.passes[-1].seconds + stats.activity_seconds["shaving"]
            row(name, direction, stats.passes[-1].kept.sum(), seconds)


def threads() -> None:
    """the last pass at beam=10000: the medians of five pairs of runs"""
    header("instance", "one thread, s", "two threads, s", "speed-up")
    options = {"method": "dp", "beam": 10_000}
    for name in ("la21", "la25"):
        runs = [ours(jssp_rs.load(name), **options, threads=count) for count in [1, 2] * 5]
        seconds = [_stats(run).passes[-1].seconds for run in runs]
        one, two = median(seconds[0::2]), median(seconds[1::2])
        row(name, one, two, one / two)


def alone() -> None:
    """beam=2000 without tabu search, so that the beam starts from a dispatching rule"""
    header("instance", "best known", "dispatched", "makespan", "seconds")
    for name in [*jssp_rs.bundled("la2[1-9]"), "la30"]:
        run = ours(jssp_rs.load(name), beam=2000, without="tabu")
        start = [one.makespan for one in _stats(run).history if one.source == "dispatch"][-1]
        row(name, jssp_rs.best_known(name).upper, start, run.makespan, run.seconds)


def widths() -> None:
    """ten times the beam; memory is what the run counts against its limit"""
    header("instance", "beam", "seconds", "MB", "times the seconds", "times the MB")
    for name in ("la21", "la29"):
        narrow, wide = (
            ours(jssp_rs.load(name), method="dp", beam=width) for width in (5000, 50_000)
        )
        small, large = (_stats(run).peak_memory / 1e6 for run in (narrow, wide))
        row(name, 5000, narrow.seconds, small, "", "")
        row(name, 50_000, wide.seconds, large, wide.seconds / narrow.seconds, large / small)


def _stats(run: Measurement) -> jssp_rs.Stats:
    assert run.stats is not None
    return run.stats


if __name__ == "__main__":
    run_parts([exact, passes, threads, alone, widths])
