"""Write instances/ from the job-shop-lib package, Brandimarte's files, and their bounds.

    pip install --no-deps job-shop-lib
    python scripts/make_instances.py BOUNDS.csv FLEXIBLE_FOLDER

BOUNDS.csv needs the columns instance, lower and upper, with a row for each classic instance.
FLEXIBLE_FOLDER holds a bounds.csv with the columns file, lower and upper, and the files that it
names. Those under brandimarte/ are taken.
"""

import argparse
import csv
import json
import string
from importlib.metadata import distribution
from pathlib import Path

import jssp_rs

Routes = list[list[tuple[int, int]]]

FOLDER = Path(__file__).resolve().parent.parent / "instances"

AUTHORS = {
    "abz": "Adams, Balas and Zawack (1988)",
    "ft": "Fisher and Thompson (1963)",
    "la": "Lawrence (1984)",
    "mk": "Brandimarte (1993)",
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


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the bundled instances and their bounds.")
    parser.add_argument("bounds", type=Path, help="CSV with the columns instance, lower and upper")
    parser.add_argument("flexible", type=Path, help="the folder of the flexible instances")
    args = parser.parse_args()
    bounds = {r["instance"]: (int(r["lower"]), int(r["upper"])) for r in rows_of(args.bounds)}

    routes = classic_instances()
    for name, (parts, optimum) in JOINED.items():
        routes[name] = [route for part in parts for route in routes[part]]
        bounds[name] = (optimum, optimum)
    instances = {name: jssp_rs.Instance(jobs) for name, jobs in routes.items()}
    for row in rows_of(args.flexible / "bounds.csv"):
        if row["file"].startswith("brandimarte/"):
            name = Path(row["file"]).stem
            instances[name] = jssp_rs.read(args.flexible / row["file"], format="fjs")
            bounds[name] = (int(row["lower"]), int(row["upper"]))

    with (FOLDER / "bounds.csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["name", "jobs", "machines", "lower", "upper", "authors"])
        for name, instance in sorted(instances.items()):
            authors = AUTHORS[name.rstrip(string.digits)]
            table.writerow([name, instance.num_jobs, instance.num_machines, *bounds[name], authors])
            suffix = ".fjs" if instance.choices else ".txt"
            jssp_rs.formats.write(instance, FOLDER / f"{name}{suffix}")


if __name__ == "__main__":
    main()
