"""The fastest peer on proofs: the program `scheduler` of Aries, which has one thread.

Aries is by Arthur Bit-Monnot and others: https://github.com/plaans/aries.
"""

import math
import re
import subprocess
import sys
import tempfile
from graphlib import TopologicalSorter
from itertools import pairwise
from pathlib import Path

from harness import Measurement, checked_makespan

import jssp_rs


def aries(program: Path, instance: jssp_rs.Instance, time_limit: float) -> Measurement:
    """Its time is what it reports for setting up and solving, without reading and printing."""
    with tempfile.TemporaryDirectory() as folder:
        given, orders = Path(folder, "instance.txt"), Path(folder, "orders.txt")
        jssp_rs.formats.write(instance, given, format="taillard")
        given.write_text("jobs machines\n" + given.read_text())  # It skips the first line.
        command = [program, "jobshop", given, "-t", str(math.ceil(time_limit)), "-o", orders]
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        optimum = re.search(r"> OPTIMAL \(cost: (\d+)\)", report)
        if not optimum:
            return Measurement(None, 0, time_limit, math.nan)
        makespan = checked_makespan(instance, _starts(instance, orders.read_text()))
    if makespan != int(optimum[1]):
        sys.exit(f"Aries reports {optimum[1]} for a schedule that ends at {makespan}")
    parts = (re.findall(rf"{part} time +: ([\d.]+) s", report)[-1] for part in ("Init", "Solve"))
    return Measurement(makespan, makespan, sum(map(float, parts)), math.nan)


def _starts(instance: jssp_rs.Instance, orders: str) -> list[int]:
    """The earliest starts that keep each machine's order, given as a line of (job, step, 0)."""
    routes = instance.routes
    before: dict[tuple[int, int], list[tuple[int, int]]] = {
        (job, step): [(job, step - 1)] if step else []
        for job, route in enumerate(routes)
        for step in range(len(route))
    }
    for line in orders.splitlines():
        order = [(int(job), int(step)) for job, step in re.findall(r"\((\d+), (\d+), 0\)", line)]
        for first, second in pairwise(order):
            before[second].append(first)
    starts: dict[tuple[int, int], int] = {}
    for op in TopologicalSorter(before).static_order():
        ends = (starts[job, step] + routes[job][step][1] for job, step in before[op])
        starts[op] = max(ends, default=0)
    return [starts[op] for op in before]
