"""Processor seconds from a planner's workbook to a first plan, its workbook and its chart.

python benches/workbook.py [--sizes 2000x40 20000x400 ...] [--profile]

A size is orders x machines. Each order has five steps. With 50 orders to a machine, they are
released over a year. Nearly all are late in the first plan, so nearly all get their reasons.

"command" is `jssp-rs solve --time-limit 0 -o plan.xlsx --gantt plan.html` from start
to exit. The other columns are timed in a process of their own. "verify" reads the plan back, which
the command does not.
"""

import argparse
import cProfile
import pstats
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import xlsxwriter
from harness import describe_machine, header, isolated, peak_megabytes, row

import jssp_rs

START = datetime(2026, 1, 5, 6)
STEPS, ORDERS_PER_PRODUCT, FAMILIES, GROUP_SIZE = 5, 10, 6, 2
DAYS_PER_ORDER_AND_MACHINE = 365 / 50

Sheets = dict[str, list[Sequence[Any]]]


def random_plant(orders: int, machines: int) -> Sheets:
    """Every sheet. Half the steps have a choice, and a quarter of the machines have changeovers."""
    rng, days = random.Random(0), round(DAYS_PER_ORDER_AND_MACHINE * orders / machines)
    products, groups = orders // ORDERS_PER_PRODUCT, machines // GROUP_SIZE
    sheets: Sheets = {
        "Plan": [("Start", START), ("Objective", "tardiness")],
        "Orders": [("Order", "Product", "Quantity", "Family", "Release", "Due", "Weight")],
        "Routings": [
            (
                "Product",
                "Step",
                "Machine",
                "Setup (min)",
                "Time per piece (min)",
                "Wait after (min)",
            )
        ],
        "Machines": [("Machine", "Group", "Calendar")],
        "Shifts": [
            ("Calendar", "Days", "From", "To"),
            ("two", "Mon-Fri", "06:00", "22:00"),
            ("three", "Mon-Fri", "06:00", "22:00"),
            ("three", "Mon-Thu", "22:00", "06:00"),
        ],
        "Downtime": [("Machine", "From", "To")],
        "Changeovers": [("Machine", "From", "To", "Duration (min)")],
    }
    for order in range(orders):
        release = START.date() + timedelta(rng.randrange(days))
        what = f"P{rng.randrange(products)}", rng.randint(10, 110), f"F{rng.randrange(FAMILIES)}"
        due = release + timedelta(rng.randint(5, 30))
        sheets["Orders"].append((f"SO-{order:06}", *what, release, due, rng.randint(1, 3)))
    for product in range(products):
        for step, group in enumerate(rng.sample(range(groups), STEPS), start=1):
            machine = group * GROUP_SIZE + rng.randrange(GROUP_SIZE)
            times = rng.randrange(0, 90, 15), rng.randint(2, 20) / 2, rng.choice([0, 0, 30, 240])
            on = rng.choice([f"G{group}", f"M{machine}"])
            sheets["Routings"].append((f"P{product}", 10 * step, on, *times))
    for machine in range(machines):
        name, service = f"M{machine}", START + timedelta(rng.randrange(days))
        sheets["Machines"].append((name, f"G{machine // GROUP_SIZE}", rng.choice(["two", "three"])))
        sheets["Downtime"].append((name, service, service + timedelta(hours=8)))
        pairs = [(a, b) for a in range(FAMILIES) for b in range(FAMILIES) if a != b]
        sheets["Changeovers"] += [
            (name, f"F{a}", f"F{b}", rng.randrange(10, 90, 5)) for a, b in pairs if machine % 4 == 0
        ]
    holidays = (START.date() + timedelta(day) for day in range(17, days, 36))
    sheets["Downtime"] += [(None, day, day) for day in holidays]
    return sheets


def save(sheets: Sheets, path: Path) -> None:
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    sheet.write(number, column, cell, *[moment] * isinstance(cell, datetime))


def command_seconds(folder: Path) -> float:
    line = "solve plant.xlsx --time-limit 0 --threads 1 --strict -o plan.xlsx --gantt plan.html"
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "jssp_rs", *line.split()]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def parts(folder: Path, is_profiled: bool) -> list[str]:
    """The cells of a row of the table, from "read" on."""
    seconds = []

    def timed(work: Callable[[], Any]) -> Any:
        began, profile = time.process_time(), cProfile.Profile()
        outcome = profile.runcall(work) if is_profiled else work()
        seconds.append(f"{time.process_time() - began:.2f}")
        if is_profiled:
            pstats.Stats(profile).strip_dirs().sort_stats("cumulative").print_stats(25)
        return outcome

    instance = timed(lambda: jssp_rs.read(folder / "plant.xlsx"))
    plan = timed(lambda: jssp_rs.Solver(instance, time_limit=0, threads=1).run().schedule)
    timed(lambda: plan.write(folder / "plan.xlsx"))
    timed(lambda: plan.write(folder / "plan.html"))
    assert timed(lambda: jssp_rs.Schedule.read(folder / "plan.xlsx", instance)) == plan
    days = plan.makespan / (24 * 60)
    return [*seconds, f"{days:,.0f}", f"{len(plan.late_jobs()):,}", f"{peak_megabytes():,.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="+", default=["2000x40", "20000x400"])
    parser.add_argument("--profile", action="store_true", help="print where each part's time goes")
    options = parser.parse_args()
    describe_machine()
    times = "command", "read", "first plan", "workbook", "chart", "verify"
    header("orders", "machines", *times, "days", "late orders", "MB")
    for size in options.sizes:
        orders, machines = map(int, size.split("x"))
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            save(random_plant(orders, machines), folder / "plant.xlsx")
            whole = f"{command_seconds(folder):.2f}"
            row(f"{orders:,}", machines, whole, *isolated(parts, folder, options.profile))


if __name__ == "__main__":
    main()
