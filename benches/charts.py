"""How long the charts of large plans take to write: python benches/charts.py"""

import tempfile
import time
from datetime import datetime
from pathlib import Path

import numpy as np

import jssp_rs

STEPS, FAMILIES = 5, 4
MINUTES_TO_9999 = 4_193_000_000
# The kind of file, the orders and the machines.
CASES = (("html", 2000, 20), ("html", 20_000, 200), ("png", 1000, 20))


def plan(orders: int, machines: int) -> jssp_rs.Schedule:
    """A third of the machines work two shifts, and the others one. One order is due in 9999."""
    rng = np.random.default_rng(0)
    routes = [
        [(int(m), int(rng.integers(20, 460))) for m in rng.choice(machines, STEPS, replace=False)]
        for _ in range(orders)
    ]
    weeks = [[(1440 * day, 1440 * day + 480 * count) for day in range(5)] for count in (2, 1, 1)]
    horizon = 5000 * orders // machines
    instance = jssp_rs.Instance(
        routes,
        start=datetime(2026, 3, 2, 6),
        time_unit="min",
        shifts={machine: weeks[machine % 3] for machine in range(machines)},
        due=[MINUTES_TO_9999, *rng.integers(horizon // 3, horizon * 4 // 3, orders - 1).tolist()],
        families=[[order % FAMILIES] * STEPS for order in range(orders)],
        changeovers={0: (30 - 30 * np.eye(FAMILIES, dtype=int)).tolist()},
        objective="tardiness",
        job_names=[f"SO-{1000 + order}" for order in range(orders)],
    )
    return jssp_rs.dispatch(instance, "MWR")


def main() -> None:
    print("| chart | operations | machines | CPU time | size |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for kind, orders, machines in CASES:
            schedule, file = plan(orders, machines), Path(folder, f"chart.{kind}")
            began = time.process_time()
            schedule.write(file)
            seconds, megabytes = time.process_time() - began, file.stat().st_size / 1e6
            size = f"{orders * STEPS:,} | {machines}"
            print(f"| `.{kind}` | {size} | {seconds:.2g} s | {megabytes:.1f} MB |")


if __name__ == "__main__":
    main()
