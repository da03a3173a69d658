"""Shops with a choice of machines, due dates, changeovers, lags and downtime, beside CP-SAT.

    python benches/shops.py flexible FOLDER           quality on the flexible benchmarks
    python benches/shops.py flexible-proofs FOLDER    proofs on Barnes' and Hurink's edata
    python benches/shops.py tardiness-proofs CSV      proofs of weighted tardiness, 10 jobs
    python benches/shops.py tardiness CSV             quality on the larger cases
    python benches/shops.py generated                 40 and 300 orders with every part
    python benches/shops.py large                     20,000 operations with every part

FOLDER holds instances in the .fjs layout, and a bounds.csv with the columns file, lower and upper.
CSV has the columns instance, f, lower, upper and reference. Both solvers get two threads, and
CP-SAT the best of its settings for each instance. Every schedule is checked, and every bound is
compared with all known schedules.
"""

import argparse
import csv
import math
import sys
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures.process import BrokenProcessPool
from fnmatch import fnmatch
from fractions import Fraction
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from cpsat import FOR_QUALITY
from harness import THREADS, describe_machine, geometric_mean, header, isolated, peak_megabytes, row
from shops_data import Plan, Shop, generated_shop, large_shop, routes_of

import jssp_rs

# With calendars and changeovers, probing takes seconds, and only neighbourhood search gets far.
NEIGHBOURHOODS = {
    "num_workers": 2,
    "use_lns_only": True,
    "cp_model_probing_level": 0,
    "linearization_level": 0,
}
RULES = ("EDD", "SLACK", "ATC", "SPT", "LPT", "MWR", "LWR", "MOR", "LOR")
SEEDS = range(4)


class Case(NamedTuple):
    name: str
    shop: Shop
    lower: int = 0
    """The best known bound."""
    upper: float = math.inf
    """The best known value."""
    reference: int = 0
    """What a value is compared with."""
    hint: Plan | None = None
    """A schedule for CP-SAT to start from."""


class Run(NamedTuple):
    value: float
    """Infinite without a schedule."""
    bound: int
    seconds: float
    first_seconds: float = math.nan
    """Until the first schedule."""
    megabytes: float = math.nan

    @property
    def proof_seconds(self) -> float:
        return self.seconds if self.value == self.bound else math.inf


# The parts


def flexible(args: argparse.Namespace) -> None:
    """The makespan at the time limit, against the best known."""
    _quality(flexible_cases(args.path), args)


def flexible_proofs(args: argparse.Namespace) -> None:
    """The time to a proven makespan, on Barnes' instances and Hurink's edata."""
    cases = flexible_cases(args.path)
    _proofs((case for case in cases if case.name.startswith(("barnes", "hurink_edata"))), args)


def tardiness_proofs(args: argparse.Namespace) -> None:
    """The time to a proven weighted tardiness, on the cases of 10 jobs."""
    _proofs((case for case in tardiness_cases(args.path) if len(case.shop.routes) == 10), args)


def tardiness(args: argparse.Namespace) -> None:
    """The weighted tardiness of the larger cases at the time limit, against the reference."""
    _quality((case for case in tardiness_cases(args.path) if len(case.shop.routes) > 10), args)


def generated(args: argparse.Namespace) -> None:
    """Weighted tardiness with every part, against the best rule, and CP-SAT from there."""
    shops = [generated_shop(orders, seed) for orders in (40, 300) for seed in SEEDS]
    header("shop", "best rule", "tardiness", "less by", "bound", "first schedule, s", "CP-SAT")
    for case in _chosen((Case(str(shop.name), shop) for shop in shops), args):
        dispatched, rule, schedule = _best_rule(case)
        hint = list(zip(schedule.starts.tolist(), schedule.machines.tolist(), strict=True))
        own = _ours(case, args.time_limit)
        peer = _best_peer(case._replace(hint=hint), own, [NEIGHBOURHOODS, *FOR_QUALITY[::-1]], args)
        saving = f"{1 - own.value / dispatched:.0%}" if dispatched else ""
        cells = own.value, saving, own.bound, own.first_seconds, _shown(peer)
        row(case.name, f"{dispatched} ({rule})", *cells)


def large(args: argparse.Namespace) -> None:
    """20,000 operations with every part: the first schedule, memory, and the time limit."""
    case = Case("large", large_shop(0))
    print("\nThe best dispatching rule gives {} ({}).".format(*_best_rule(case)))
    header("time limit, s", "seconds", "first schedule, s", "MB", "tardiness", "bound")
    for limit in sorted({min(2.0, args.time_limit), args.time_limit}):
        own = _ours(case, limit)
        row(limit, own.seconds, own.first_seconds, own.megabytes, own.value, own.bound)


def _quality(cases: Iterable[Case], args: argparse.Namespace) -> None:
    header("instance", "reference", "value", "bound", "seconds", "CP-SAT", "CP-SAT bound")
    excesses, no_worse = defaultdict(list), []
    for case in _chosen(cases, args):
        own = _ours(case, args.time_limit)
        peer = _best_peer(case, own, FOR_QUALITY[::-1], args)
        if case.reference:
            for group in {"all", case.name.rpartition("/")[0] or "all"}:
                excesses[group].append(own.value / case.reference - 1)
        elif own.value:
            print(f"{case.name} misses a reference of 0, which no mean can show", file=sys.stderr)
        if not args.alone:
            no_worse.append(peer is None or own.value <= peer.value)
        cells = own.value, own.bound, own.seconds, _shown(peer), peer.bound if peer else ""
        row(case.name, case.reference, *cells)
    header("instances", "with a reference above 0", "mean excess over it")
    for group, values in sorted(excesses.items()):
        row(group, len(values), f"{fmean(values):.2%}")
    if no_worse:
        print(f"\nNo worse than CP-SAT on {sum(no_worse)} of {len(no_worse)}")


def _proofs(cases: Iterable[Case], args: argparse.Namespace) -> None:
    header("instance", "value", "jssp-rs, s", "CP-SAT, s")
    own_times, ratios = [], []
    for case in _chosen(cases, args):
        own, peer = _ours(case, args.time_limit), math.inf
        for setting in [] if args.alone else FOR_QUALITY[: args.settings]:
            # A later setting matters only if it is quicker.
            peer = min(peer, _peer(case, own, min(peer, args.time_limit), setting).proof_seconds)
        own_times.append(own.proof_seconds)
        if peer < math.inf:
            ratios.append(peer / min(own.proof_seconds, args.time_limit))
        times = [t if t < math.inf else f"> {args.time_limit:g}" for t in (own_times[-1], peer)]
        row(case.name, own.value, times[0], "not run" if args.alone else times[1])
    print(f"\nProven: {sum(map(math.isfinite, own_times))} of {len(own_times)}")
    if ratios:
        print(
            f"On the {len(ratios)} that CP-SAT proves: {geometric_mean(ratios):.3g} times as fast "
            "(geometric mean; where jssp-rs has no proof, it counts as the time limit)"
        )


# The cases


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def flexible_cases(folder: Path) -> Iterator[Case]:
    for known in _rows(folder / "bounds.csv"):
        instance = jssp_rs.read(folder / known["file"])
        shop = Shop(routes=routes_of(instance), num_machines=instance.num_machines)
        name, upper = known["file"].rpartition(".")[0], int(known["upper"])
        yield Case(name, shop, int(known["lower"]), upper, upper)


def tardiness_cases(path: Path) -> Iterator[Case]:
    """A job is due at f times its work. The first fifth weigh 4, the last fifth 1, the rest 2."""
    for known in _rows(path):
        instance = jssp_rs.load(known["instance"])
        work = [sum(duration for _, duration in route) for route in instance.routes]
        fifth = len(work) // 5
        shop = Shop(
            routes=routes_of(instance),
            num_machines=instance.num_machines,
            due=[math.floor(Fraction(known["f"]) * total) for total in work],
            weights=[4] * fifth + [2] * (len(work) - 2 * fifth) + [1] * fifth,
            objective="tardiness",
        )
        figures = (int(known[key]) for key in ("lower", "upper", "reference"))
        yield Case(f"f{known['f']}/{known['instance']}", shop, *figures)


def _is_wanted(args: argparse.Namespace, name: str) -> bool:
    return any(fnmatch(name, pattern) for pattern in args.only)


def _chosen(cases: Iterable[Case], args: argparse.Namespace) -> list[Case]:
    chosen = [case for case in cases if _is_wanted(args, case.name)][args.first :: args.every]
    return chosen or sys.exit("no instance is chosen")


# The runs


def _checked_value(case: Case, starts: Any, machines: Any, claimed: int) -> int:
    """A Schedule refuses what is infeasible, by code that neither search shares."""
    value = jssp_rs.Schedule(case.shop.instance(), starts, machines).value()
    if value != claimed:
        raise RuntimeError(f"{case.name}: a schedule that is worth {value} came as {claimed}")
    return claimed


def _check_bounds(case: Case, *runs: Run) -> None:
    bound = max(case.lower, *(run.bound for run in runs))
    value = min(case.upper, *(run.value for run in runs))
    if bound > value:
        sys.exit(f"{case.name}: a bound of {bound} is above a schedule's {value}; runs: {runs}")


def _measure_ours(case: Case, time_limit: float) -> Run:
    jssp_rs.Solver(jssp_rs.Instance([[(0, 1)]])).run()  # Loads what is imported on first use.
    instance = case.shop.instance()
    began = time.perf_counter()
    result = jssp_rs.Solver(instance, threads=THREADS, time_limit=time_limit).run()
    seconds, megabytes = time.perf_counter() - began, peak_megabytes()
    found = next(one.seconds for one in result.stats.history if one.makespan is not None)
    value = _checked_value(case, result.schedule.starts, result.schedule.machines, result.objective)
    # All that lies outside the run's own clock counts as coming before the first schedule.
    return Run(value, result.objective_bound, seconds, found + seconds - result.runtime, megabytes)


def _measure_peer(case: Case, time_limit: float, setting: dict[str, Any]) -> Run:
    # Imported here, so that the processes that measure jssp-rs do not hold it.
    from shops_cpsat import solve

    solve(Shop(routes=[[{0: 1}]], num_machines=1), 10, FOR_QUALITY[0])
    began = time.perf_counter()
    value, bound, starts, machines = solve(case.shop, time_limit, setting, case.hint)
    seconds = time.perf_counter() - began
    checked = math.inf if value is None else _checked_value(case, starts, machines, value)
    return Run(checked, bound, seconds)


def _ours(case: Case, time_limit: float) -> Run:
    run = isolated(_measure_ours, case, time_limit)
    _check_bounds(case, run)
    return run


def _peer(case: Case, own: Run, time_limit: float, setting: dict[str, Any]) -> Run:
    try:
        run = isolated(_measure_peer, case, time_limit, setting)
    except (BrokenProcessPool, MemoryError):
        print(f"CP-SAT died, as it does when memory runs out, with {setting}", file=sys.stderr)
        return Run(math.inf, 0, time_limit)
    _check_bounds(case, own, run)
    return run


def _best_peer(
    case: Case, own: Run, settings: list[dict[str, Any]], args: argparse.Namespace
) -> Run | None:
    """The best value and the best bound of the settings. None if CP-SAT is left out."""
    if args.alone or (args.skip_proven and own.value == max(own.bound, case.lower)):
        return None
    best = Run(math.inf, 0, args.time_limit)
    for setting in settings[: args.settings]:
        if best.value > best.bound:
            run = _peer(case, own, args.time_limit, setting)
            best = best._replace(value=min(best.value, run.value), bound=max(best.bound, run.bound))
    return best


def _shown(peer: Run | None) -> float | str:
    return "not run" if peer is None else peer.value if peer.value < math.inf else "none"


def _best_rule(case: Case) -> tuple[int, str, jssp_rs.Schedule]:
    instance = case.shop.instance()
    schedules = {rule: jssp_rs.dispatch(instance, rule) for rule in RULES}
    return min((schedule.value(), rule, schedule) for rule, schedule in schedules.items())


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parts = {
        part.__name__.replace("_", "-"): part
        for part in (
            flexible,
            flexible_proofs,
            tardiness_proofs,
            tardiness,
            generated,
            large,
        )
    }
    add = parser.add_argument
    add("part", choices=parts)
    add("path", nargs="?", type=Path)
    add("--time-limit", type=float, help="by default 120 s for proofs, and otherwise 30 s")
    add("--only", nargs="+", default=["*"], metavar="PATTERN", help="such as 'dauzere/*'")
    add("--every", type=int, default=1, metavar="N", help="take every Nth instance")
    add("--first", type=int, default=0, metavar="N", help="begin with the Nth, from 0")
    add("--settings", type=int, metavar="N", help="try only N of CP-SAT's settings")
    add("--alone", action="store_true", help="leave CP-SAT out")
    add("--skip-proven", action="store_true", help="leave CP-SAT out where our value is optimal")
    args = parser.parse_args()
    if (args.path is None) != (args.part in ("generated", "large")):
        parser.error(f"{args.part} takes {'a' if args.path is None else 'no'} path")
    if args.time_limit is None:
        args.time_limit = 120.0 if args.part.endswith("proofs") else 30.0
    describe_machine()
    print(f"\n## {args.part}: {parts[args.part].__doc__} Limit: {args.time_limit:g} s.")
    parts[args.part](args)


if __name__ == "__main__":
    main()
