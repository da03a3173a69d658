"""This build beside another, to show what a change has cost or gained.

    python benches/builds.py OTHER classic              the same schedules, and processor time
    python benches/builds.py OTHER shops FOLDER CSV     a sample of shops, in the same time
    python benches/builds.py OTHER horizon              weekly shifts over 1 year and over 90
    python benches/builds.py OTHER replans              what a re-plan moves, and how long it takes

OTHER is the folder that holds the other build's package. FOLDER and CSV are as for shops.py.
"""

import argparse
import datetime
import random
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any

from harness import (
    THREADS,
    describe_machine,
    geometric_mean,
    header,
    isolated,
    peak_megabytes,
    row,
    using_build,
)
from shops import Case, flexible_cases, tardiness_cases
from shops_data import CENTRES, DAY, WEEK, Shop, generated_shop

import jssp_rs

CLASSIC = [
    ("ft10", {}),
    ("la21", {}),
    ("ta01", {}),
    ("abz7", {"work_limit": 2}),
    ("ta41", {"work_limit": 2}),
    ("ta71", {"work_limit": 1}),
    ("yn1", {"method": "tabu", "work_limit": 1}),
    ("orb04", {"method": "dp"}),
    ("la29", {"beam": 1000, "work_limit": 2}),
    ("la03", {"method": "ordered"}),
]
ROUNDS = 3


def both(other: Path, measure: Callable[..., Any], *arguments: Any, **options: Any) -> list[Any]:
    """By the other build, and by this one."""
    with using_build(other):
        theirs = isolated(measure, *arguments, **options)
    return [theirs, isolated(measure, *arguments, **options)]


def solved(instance: jssp_rs.Instance, **options: Any) -> tuple[float, jssp_rs.Result]:
    """The processor time, and a result whose schedule has been checked."""
    jssp_rs.Solver(jssp_rs.Instance([[(0, 1)]])).run()  # Loads what is imported on first use.
    began = time.process_time()
    result = jssp_rs.Solver(instance, **{"threads": THREADS} | options).run()
    seconds = time.process_time() - began
    if violations := jssp_rs.verify(instance, result.schedule):
        raise RuntimeError(str(violations[0]))
    return seconds, result


def _classic(name: str, **options: Any) -> tuple[float, list[int]]:
    seconds, result = solved(jssp_rs.load(name), **options)
    return seconds, result.schedule.starts.tolist()


def classic(args: argparse.Namespace) -> None:
    """Processor time and schedules of classic instances: the least of three runs of each build."""
    header("instance", "options", "the other build, s", "this one, s", "ratio", "same schedule")
    ratios = []
    for name, options in CLASSIC:
        rounds = [both(args.other, _classic, name, **options) for _ in range(ROUNDS)]
        (before, theirs), (after, ours) = map(min, zip(*rounds, strict=True))
        ratios.append(after / before)
        row(name, options or "", before, after, ratios[-1], "yes" if ours == theirs else "NO")
    row("geometric mean", "", "", "", geometric_mean(ratios), "")


def with_shifts(shop: Shop) -> jssp_rs.Instance:
    """A generated shop, with weekly shifts in place of its list of downtime."""
    hours = {centre.name: centre.shift for centre in CENTRES}
    shifts = {
        machine: [[day * DAY + time for time in hours[name.split()[0]]] for day in range(5)]
        for machine, name in enumerate(shop.machine_names or ())
    }
    parts = vars(shop) | {"downtime": None, "shifts": shifts, "start": datetime.date(2026, 3, 2)}
    return jssp_rs.Instance(**parts)


def _shop(case: Case, **options: Any) -> tuple[float, float]:
    instance = with_shifts(case.shop) if case.name.endswith("shifts") else case.shop.instance()
    _, result = solved(instance, **options)
    return result.objective, result.objective_bound


def shops(args: argparse.Namespace) -> None:
    """The value and the bound after the same time, as the mean of three seeds."""
    made = [generated_shop(orders, seed) for orders, seed in ((40, 0), (40, 1), (300, 0))]
    cases = [
        *list(flexible_cases(args.paths[0]))[3::14],
        *[case for case in tardiness_cases(args.paths[1]) if len(case.shop.routes) > 10][2::18],
        *(Case(str(shop.name), shop) for shop in made),
        *(Case(f"{shop.name}, shifts", shop) for shop in made),
        Case("late jobs, shifts", replace(made[0], objective="late_jobs")),
    ]
    header("shop", "the other build", "this one", "ratio", "its bound", "this one's")
    ratios = []
    for case in cases:
        options = {"time_limit": args.time_limit}
        runs = [both(args.other, _shop, case, seed=seed, **options) for seed in range(ROUNDS)]
        theirs, ours = ([*map(fmean, zip(*own, strict=True))] for own in zip(*runs, strict=True))
        ratios.append((ours[0] + 1) / (theirs[0] + 1))
        row(case.name, theirs[0], ours[0], f"{ratios[-1]:.4f}", theirs[1], ours[1])
    row("geometric mean", "", "", f"{geometric_mean(ratios):.4f}", "", "")


def _horizon(years: int) -> tuple[float, float]:
    shop = generated_shop(300, 0)
    assert shop.releases
    assert shop.due
    delays = [52 * years * WEEK * (job % 2) for job in range(len(shop.routes))]
    releases, due = (
        [a + b for a, b in zip(at, delays, strict=True)] for at in (shop.releases, shop.due)
    )
    seconds, _ = solved(with_shifts(replace(shop, releases=releases, due=due)), work_limit=2)
    return seconds, peak_megabytes()


def horizon(args: argparse.Namespace) -> None:
    """300 orders with weekly shifts, of which every other comes years later, for the same work."""
    header("years", "the other build, s", "MB", "this one, s", "MB")
    for years in 1, 90:
        rounds = [both(args.other, _horizon, years) for _ in range(ROUNDS)]
        theirs, ours = map(min, zip(*rounds, strict=True))
        row(years, *theirs, *ours)


def _planned(orders: int, seed: int, **limit: float) -> tuple[float, Shop, Any, Any]:
    shop = generated_shop(orders, seed, operations=100_000 if orders > 10_000 else None)
    seconds, plan = solved(shop.instance(), threads=1, **limit)
    return seconds, shop, plan.schedule.starts, plan.schedule.machines


def _replan(shop: Shop, starts: Any, machines: Any, **limit: float) -> tuple[float, float, int]:
    """A machine breaks down for two days."""
    warnings.simplefilter("ignore")
    plan = jssp_rs.Schedule(shop.instance(), starts, machines)
    now, machine = plan.makespan // 5, random.Random(shop.name).randrange(1, 7)
    downtime = shop.downtime | {machine: [*shop.downtime[machine], (now, now + 2 * DAY)]}
    edited = replace(shop, downtime=downtime).instance()
    seconds, result = solved(edited, initial=plan, now=now, threads=1, **limit)
    return seconds, result.objective, len(result.changes.moved)


def replans(args: argparse.Namespace) -> None:
    """Both builds re-plan the same plans: processor seconds, tardiness and operations moved."""
    titles = "s", "tardiness", "moved"
    header("orders", "limit", "a plan, s", *(f"the other's {title}" for title in titles), *titles)
    cases = (20, 8, {"work_limit": 0.5}), (60, 8, {"work_limit": 1}), (17_000, 1, {"time_limit": 2})
    for orders, seeds, limit in cases:
        runs = []
        for seed in range(seeds):
            seconds, *plan = isolated(_planned, orders, seed, **limit)
            theirs, ours = both(args.other, _replan, *plan, **limit)
            runs.append((seconds, *theirs, *ours))
        row(orders, limit, *map(fmean, zip(*runs, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parts = {part.__name__: part for part in (classic, shops, horizon, replans)}
    parser.add_argument("other", type=lambda path: Path(path).resolve())
    parser.add_argument("part", choices=parts)
    parser.add_argument("paths", nargs="*", type=Path)
    parser.add_argument("--time-limit", type=float, default=3.0, help="for shops")
    args = parser.parse_args()
    if len(args.paths) != 2 * (args.part == "shops"):
        parser.error("only shops takes paths: a FOLDER and a CSV")
    describe_machine()
    print(f"\n## {args.part}: {parts[args.part].__doc__}")
    parts[args.part](args)


if __name__ == "__main__":
    main()
