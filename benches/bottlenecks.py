"""Shops that one machine or group decides, against known values. Every schedule is checked.

    python benches/bottlenecks.py FOLDER [--time-limit 10]

FOLDER holds instance files, and a values.csv with the columns file, value and is_optimal (yes or
anything else).
"""

import argparse
import csv
import sys
import time
from pathlib import Path

from harness import THREADS, describe_machine, header, isolated, row

import jssp_rs


def _measure(path: Path, time_limit: float) -> tuple[float, float, float]:
    instance = jssp_rs.read(path)
    began = time.perf_counter()
    result = jssp_rs.Solver(instance, threads=THREADS, time_limit=time_limit).run()
    seconds = time.perf_counter() - began
    checked = jssp_rs.Schedule(instance, result.schedule.starts, result.schedule.machines)
    return checked.value(), result.objective_bound, seconds


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=10)
    args = parser.parse_args()
    describe_machine()
    header("shop", "known", "optimal?", "value", "bound", "seconds")
    for known in csv.DictReader((args.folder / "values.csv").read_text().splitlines()):
        path, upper = args.folder / known["file"], int(known["value"])
        value, bound, seconds = isolated(_measure, path, args.time_limit)
        if bound > upper or (known["is_optimal"] == "yes" and value < upper):
            sys.exit(f"{path.stem}: [{bound}, {value}] contradicts {upper}")
        row(path.stem, upper, known["is_optimal"], value, bound, seconds)


if __name__ == "__main__":
    main()
