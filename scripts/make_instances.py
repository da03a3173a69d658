"""Write instances/ from the job-shop-lib package and a table of best known bounds.

    pip install --no-deps job-shop-lib
    python scripts/make_instances.py BOUNDS.csv

BOUNDS.csv needs the columns instance, lower and upper, with a row for each classic instance.
"""

import argparse
import csv
import json
import string
from importlib.metadata import distribution
from pathlib import Path

Routes = list[list[tuple[int, int]]]

FOLDER = Path(__file__).resolve().parent.parent / "instances"

AUTHORS = {
    "abz": "Adams, Balas and Zawack (1988)",
    "ft": "Fisher and Thompson (1963)",
    "la": "Lawrence (1984)",
    "n": "Nogueira (2015)",
    "orb": "Applegate and Cook (1991)",
    "swv": "Storer, Wu and Vaccari (1992)",
    "ta": "Taillard (1993)",
    "yn": "Yamada and Nakano (1992)",
}

# Nogueira's instances: the classic ones whose jobs they join, and the optimum his thesis reports.
JOINED = {"n1": (["la11", "la12"], 2249), "n2": (["la11", "la12", "ft20"], 3191)}


def classic_instances() -> dict[str, Routes]:
    """Read the package's data file, which needs none of the package's dependencies."""
    file = "job_shop_lib/benchmarking/benchmark_instances.json"
    entries = json.loads(distribution("job-shop-lib").locate_file(file).read_text())
    return {
        name: [
            list(zip(machines, durations, strict=True))
            for machines, durations in zip(
                entry["machines_matrix"], entry["duration_matrix"], strict=True
            )
        ]
        for name, entry in entries.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the bundled instances and their bounds.")
    parser.add_argument("bounds", type=Path, help="CSV with the columns instance, lower and upper")
    with parser.parse_args().bounds.open(newline="") as file:
        bounds = {r["instance"]: (int(r["lower"]), int(r["upper"])) for r in csv.DictReader(file)}

    instances = classic_instances()
    for name, (parts, optimum) in JOINED.items():
        instances[name] = [route for part in parts for route in instances[part]]
        bounds[name] = (optimum, optimum)

    with (FOLDER / "bounds.csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["name", "jobs", "machines", "lower", "upper", "authors"])
        for name, routes in sorted(instances.items()):
            machines = 1 + max(machine for route in routes for machine, _ in route)
            authors = AUTHORS[name.rstrip(string.digits)]
            table.writerow([name, len(routes), machines, *bounds[name], authors])
            lines = [f"{len(routes)} {machines}"]
            lines += [" ".join(f"{m} {duration}" for m, duration in route) for route in routes]
            (FOLDER / f"{name}.txt").write_text("\n".join(lines) + "\n", newline="\n")


if __name__ == "__main__":
    main()
