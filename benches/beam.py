"""Benchmarks of the beam search, with and without its helpers."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from statistics import mean

import numpy as np
from harness import (
    TEN_BY_TEN,
    Measurement,
    describe_machine,
    geometric_mean,
    header,
    isolated,
    of_build,
    ours,
    row,
    thesis_runs,
    using_build,
)

import jssp_rs

BEAM = 50_000
HARD = ["la29", "swv06", "swv07", "yn1", "yn2", "ta21"]


def proofs(other: Path | None) -> None:
    """beam=50000 beside the default method, which is the other build's if one is given"""
    header(
        *("instances", "count", "proven", "without splitting", "stages' work"),
        *("beam, s", "default, s", "ratio", "largest ratio"),
    )
    groups = {
        "10×10": TEN_BY_TEN,
        "la01 to la15": jssp_rs.bundled("la*")[:15],
        "la21 to la40": jssp_rs.bundled("la*")[20:],
        "ta01 to ta10": jssp_rs.bundled("ta*")[:10],
    }
    for title, names in groups.items():
        pairs = [
            (ours(one, beam=BEAM), of_build(other, name) if other else ours(one))
            for name in names
            if name not in ("la29", "ta06")
            for one in [jssp_rs.load(name)]
        ]
        _proof_row(title, pairs)


def _proof_row(title: str, pairs: list[tuple[Measurement, Measurement]]) -> None:
    beam, default = (
        geometric_mean(run.seconds for run in side) for side in zip(*pairs, strict=True)
    )
    largest = max(first.seconds / second.seconds for first, second in pairs)
    works = [run.stats.activity_work for run, _ in pairs if run.optimal and run.stats]
    unsplit = sum(not work["splitting"] for work in works)
    stages = sum(work["stages"] for work in works) / sum(sum(work.values()) for work in works)
    times = beam, default, beam / default, largest
    row(title, len(pairs), len(works), unsplit, f"{stages:.0%}", *times)


def hard(_: Path | None) -> None:
    """beam=50000, and the default method for the same time"""
    header(
        *("instance", "best known", "seconds", "MB", "stages' work", "stages' time"),
        *("makespan", "default's", "bound", "default's"),
    )
    for name in HARD:
        instance = jssp_rs.load(name)
        run = ours(instance, beam=BEAM)
        default = ours(instance, time_limit=run.seconds)
        assert run.stats is not None
        parts = (
            f"{amounts['stages'] / sum(amounts.values()):.0%}"
            for amounts in (run.stats.activity_work, run.stats.activity_seconds)
        )
        figures = run.makespan, default.makespan, run.lower_bound, default.lower_bound
        row(name, jssp_rs.best_known(name).upper, run.seconds, run.megabytes, *parts, *figures)


def alone(other: Path | None) -> None:
    """method="dp" with beam=50000 on the thesis' instances, beside its best at any width"""
    figures = ["makespan", "bound", "seconds", "MB"]
    others = [f"other build's {figure}" for figure in figures if other]
    header("instance", "best known", "thesis", *figures, *others)
    published, table = [run for run in thesis_runs() if run["beam"]], []
    for name in dict.fromkeys(run["instance"] for run in published):
        known = jssp_rs.best_known(name).upper
        thesis = min(int(run["makespan"]) for run in published if run["instance"] == name)
        runs = [ours(jssp_rs.load(name), method="dp", beam=BEAM)]
        runs += [of_build(other, name, method="dp", beam=BEAM)] if other else []
        cells = ((run.makespan, run.lower_bound, run.seconds, run.megabytes) for run in runs)
        row(name, known, thesis, *(cell for four in cells for cell in four))
        table.append([((run.makespan or 0) / known - 1, run.seconds) for run in runs])
    for build, column in zip(("this", "the other"), zip(*table, strict=True), strict=False):
        excesses, seconds = zip(*column, strict=True)
        print(f"\n{build} build: {mean(excesses):.2%} above the best known, {sum(seconds):.0f} s")


def states(other: Path | None) -> None:
    """µs for each state kept, in a forward pass at beam=3000 for the best known makespan"""
    _compare(other, ["la21", "la29", "swv06", "yn1"], _microseconds)


def _microseconds(name: str) -> float:
    solver = jssp_rs.Solver(jssp_rs.load(name), beam=3000, without="shaving", threads=1)
    began, kept = time.process_time(), 0
    for stage in solver.stages(target=jssp_rs.best_known(name).upper):
        kept += len(stage)
    return 1e6 * (time.process_time() - began) / kept


def ranking(other: Path | None) -> None:
    """the stages, in %, for which a beam of 300 keeps a state that an optimal schedule completes"""
    names = ["ft10", "abz5", *jssp_rs.bundled("orb0[1-6]"), "la21", "la24", "la25", "la36", "la40"]
    optima = {name: jssp_rs.Solver(jssp_rs.load(name), threads=1).run().schedule for name in names}
    _compare(other, names, _survival, {name: one.starts.tolist() for name, one in optima.items()})


def _survival(name: str, starts: dict[str, list[int]]) -> float:
    instance = jssp_rs.load(name)
    optimum = jssp_rs.Schedule(instance, starts[name])
    latest = np.zeros(instance.num_operations, dtype=np.int64)
    due: dict[tuple[str, int], int] = {}
    for op in np.argsort(optimum.starts)[::-1]:
        keys = ("job", instance.jobs[op]), ("machine", instance.machines[op])
        latest[op] = min(due.get(key, optimum.makespan) for key in keys) - instance.durations[op]
        due |= dict.fromkeys(keys, latest[op])
    solver, last = jssp_rs.Solver(instance, method="dp", beam=300, threads=1), 0
    for stage in solver.stages(target=optimum.makespan):
        if not (stage.heads <= latest).all(axis=1).any():
            break
        last = stage.index
    return 100 * last / instance.num_operations


def _compare(
    other: Path | None, names: list[str], measure: Callable[..., float], *arguments: object
) -> None:
    header("instance", "this build", *["the other"] * bool(other))
    table = []
    for name in names:
        table.append([isolated(measure, name, *arguments)])
        if other:
            with using_build(other):
                table[-1].append(isolated(measure, name, *arguments))
        row(name, *table[-1])
    row("geometric mean", *map(geometric_mean, zip(*table, strict=True)))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (proofs, hard, alone, states, ranking)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--beside", type=Path, help="a folder with another build of jssp_rs")
    options = parser.parse_args()
    describe_machine()
    for name in options.parts:
        print(f"\n## {name}: {parts[name].__doc__}")
        parts[name](options.beside and options.beside.resolve())
