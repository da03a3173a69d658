"""Hard proofs, and the work that many threads do for one.

    python benches/splitting.py threads [INSTANCE ...]
    python benches/splitting.py beside PACKAGE_FOLDER [INSTANCE ...]

An instance is a bundled name or a file.
"""

import argparse
import sys
import time
from pathlib import Path
from typing import Any

from harness import (
    THREADS,
    checked_makespan,
    describe_machine,
    geometric_mean,
    header,
    isolated,
    row,
    using_build,
)

import jssp_rs

COUNTS = (1, 2, 8, 32)
MEDIUM = ("la21", "la38", "ta05", "ta07", "ta09", "ta10")
HARD = ("la29", "ta06", "ta24")


def threads(args: argparse.Namespace) -> None:
    """Proofs from an optimal schedule: splitting's counted work, and the run's processor time."""
    header("instance", *(f"{what}, {count}" for what in ("work", "s") for count in COUNTS))
    rows = []
    for name in args.instances or MEDIUM:
        instance = _instance(name)
        best = jssp_rs.Solver(instance, threads=THREADS, time_limit=args.time_limit).run()
        if not best.optimal:
            row(Path(name).stem, "not proven")
            continue
        runs = [isolated(_prove, name, initial=best.schedule, threads=count) for count in COUNTS]
        rows.append([run["work"] for run in runs] + [run["processor"] for run in runs])
        row(Path(name).stem, *rows[-1])
    means = [geometric_mean(column) for column in zip(*rows, strict=True)]
    row(
        "over one thread's", *(mean / means[at - at % len(COUNTS)] for at, mean in enumerate(means))
    )


def beside(args: argparse.Namespace) -> None:
    """The time to a proof, beside another build. A run without one counts as the time limit."""
    header("instance", "seed", "the other build, s", "this one, s")
    ratios = []
    for name in args.instances or HARD:
        for seed in range(args.seeds):
            options = {"threads": THREADS, "seed": seed, "time_limit": args.time_limit}
            with using_build(args.folder):
                theirs = isolated(_prove, name, **options)
            own = isolated(_prove, name, **options)
            if max(theirs["bound"], own["bound"]) > min(theirs["makespan"], own["makespan"]):
                sys.exit(f"{name}: a lower bound is above a checked schedule")
            ratios.append(theirs["seconds"] / own["seconds"])
            row(Path(name).stem, seed, theirs["seconds"], own["seconds"])
    print(f"\nThis build is {geometric_mean(ratios):.3g} times as fast (geometric mean)")


def _instance(name: str) -> jssp_rs.Instance:
    return jssp_rs.load(name) if name in jssp_rs.bundled() else jssp_rs.read(name)


def _prove(name: str, **options: Any) -> dict[str, float]:
    instance = _instance(name)
    began, processor = time.perf_counter(), time.process_time()
    result = jssp_rs.Solver(instance, **options).run()
    return {
        "seconds": time.perf_counter() - began,
        "processor": time.process_time() - processor,
        "work": getattr(result.stats, "activity_work", {}).get("splitting", 0.0),
        "makespan": checked_makespan(instance, result.schedule.starts),
        "bound": result.lower_bound,
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parts = parser.add_subparsers(required=True)
    for part in threads, beside:
        own = parts.add_parser(part.__name__)
        own.set_defaults(part=part)
        if part is beside:
            own.add_argument("folder", type=Path, help="it holds the other build's jssp_rs")
            own.add_argument("--seeds", type=int, default=3)
        own.add_argument("instances", nargs="*")
        own.add_argument("--time-limit", type=float, default=120)
    args = parser.parse_args()
    describe_machine()
    print(f"\n## {args.part.__name__}: {args.part.__doc__}")
    args.part(args)


if __name__ == "__main__":
    main()
