"""jssp-rs beside CP-SAT on two threads each, or Aries on one. Every schedule is checked.

    python benches/versus.py proof [INSTANCE ...] [--aries PROGRAM] [--plot FILE]
    python benches/versus.py quality INSTANCE ... --time-limit 30

An instance is a bundled name, a pattern such as 'ta0*', or a file.
"""

import argparse
import csv
import math
from pathlib import Path
from statistics import fmean

from aries import aries
from cpsat import FOR_QUALITY, TUNED, cpsat
from harness import (
    TEN_BY_TEN,
    THREADS,
    Measurement,
    describe_machine,
    geometric_mean,
    header,
    ours,
    row,
)

import jssp_rs


def proof(instances: dict[str, jssp_rs.Instance], args: argparse.Namespace) -> None:
    """The time to a proven optimum. A run without a proof counts as the time limit."""

    def seconds(run: Measurement) -> float:
        return run.seconds if run.optimal else math.inf

    def shown(time: float) -> float | str:
        return time if time < math.inf else f"> {args.time_limit:g}"

    peer, threads = ("Aries", 1) if args.aries else ("CP-SAT", THREADS)
    limit = args.time_limit
    times: dict[str, list[float]] = {name: [] for name in (peer, *args.method)}
    header("instance", *(f"{name}, s" for name in times))
    for name, instance in instances.items():
        runs = [aries(args.aries, instance, limit) if args.aries else cpsat(instance, limit, TUNED)]
        runs += [
            ours(instance, method=one, time_limit=limit, threads=threads) for one in args.method
        ]
        _check_agreement(name, runs)
        for own, run in zip(times.values(), runs, strict=True):
            own.append(seconds(run))
        row(name, *(shown(seconds(run)) for run in runs))
    means = [geometric_mean(min(one, limit) for one in own) for own in times.values()]
    row("geometric mean", *means)
    row("times as fast", "", *(means[0] / mean for mean in means[1:]))
    if args.plot:
        _plot(times, threads, args.plot)


def quality(instances: dict[str, jssp_rs.Instance], args: argparse.Namespace) -> None:
    """Makespan and bound at the time limit. CP-SAT gets the best of each from three settings."""
    titles = ["instance", "best known", "makespan", "bound", "seconds", "MB"]
    header(*titles, *([] if args.alone else ["CP-SAT makespan", "CP-SAT bound"]))
    excesses, wins = [], []
    for name, instance in instances.items():
        own = ours(instance, method=args.method[0], time_limit=args.time_limit)
        known = _best_known(name, args.bounds)
        if known and own.makespan:
            if own.lower_bound > known:
                raise SystemExit(f"{name}: a lower bound is above the best known makespan")
            excesses.append(own.makespan / known - 1)
        cells = [name, known or "", own.makespan, own.lower_bound, own.seconds, own.megabytes]
        if args.skip_proven and own.optimal and own.makespan == known:
            wins.append((True, True))
            cells += ["not run", ""]
        elif not args.alone:
            peers = [cpsat(instance, args.time_limit, setting) for setting in FOR_QUALITY]
            _check_agreement(name, [own, *peers])
            makespan = min(peer.makespan or math.inf for peer in peers)
            bound = max(peer.lower_bound for peer in peers)
            wins.append(((own.makespan or 0) <= makespan, own.lower_bound >= bound))
            cells += [makespan if makespan < math.inf else "none", bound]
        row(*cells)
    if excesses:
        print(f"\nMean makespan above the best known: {fmean(excesses):.2%}")
    if wins:
        makespans, bounds = (sum(column) for column in zip(*wins, strict=True))
        print(
            f"At least as good as CP-SAT: {makespans} makespans and {bounds} bounds of {len(wins)}"
        )


def _check_agreement(name: str, runs: list[Measurement]) -> None:
    if max(run.lower_bound for run in runs) > min(run.makespan or math.inf for run in runs):
        raise SystemExit(f"{name}: a lower bound is above a checked schedule")


def _best_known(name: str, bounds: Path | None) -> int | None:
    if name in jssp_rs.bundled():
        return jssp_rs.best_known(name).upper
    rows = csv.DictReader(bounds.read_text().splitlines() if bounds else [])
    return next((int(one["upper"]) for one in rows if one["instance"] == name), None)


def _plot(times: dict[str, list[float]], threads: int, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.4), layout="constrained")
    axes = figure.subplots()
    for (name, seconds), style in zip(times.items(), ("--", "-", ":", "-."), strict=False):
        proven = sorted(one for one in seconds if one < math.inf)
        label = name if name in ("CP-SAT", "Aries") else f"jssp-rs, {name}"
        axes.step(proven, range(1, len(proven) + 1), style, where="post", label=label)
    xlabel = "seconds, one thread" if threads == 1 else f"seconds, {threads} threads"
    axes.set(xscale="log", xlabel=xlabel, ylabel="instances proven optimal")
    axes.legend()
    figure.savefig(path, dpi=120)


def _instances(names: list[str]) -> dict[str, jssp_rs.Instance]:
    instances = {}
    for name in names:
        bundled = {match: jssp_rs.load(match) for match in jssp_rs.bundled(name)}
        instances |= bundled or {Path(name).stem: jssp_rs.read(name)}
    return instances


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("goal", choices=["proof", "quality"])
    parser.add_argument("instances", nargs="*", default=TEN_BY_TEN, help="by default, 18 of 10×10")
    parser.add_argument("--method", nargs="+", default=["auto"], help="for proofs, one or more")
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--aries", type=Path, help="for proofs: its program, in place of CP-SAT")
    parser.add_argument("--plot", type=Path, help="for proofs: instances proven against time")
    parser.add_argument("--bounds", type=Path, help="a CSV file with columns instance and upper")
    peer = parser.add_mutually_exclusive_group()
    peer.add_argument("--alone", action="store_true", help="for quality: leave CP-SAT out")
    peer.add_argument(
        "--skip-proven",
        action="store_true",
        help="for quality: leave CP-SAT out where we prove the best known makespan optimal",
    )
    args = parser.parse_args()
    describe_machine()
    (proof if args.goal == "proof" else quality)(_instances(args.instances), args)


if __name__ == "__main__":
    main()
