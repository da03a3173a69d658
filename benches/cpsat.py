"""The peer: OR-Tools CP-SAT, with fixed-size intervals and one no-overlap for each machine."""

import math
import sys
import time
from collections import defaultdict
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from harness import Measurement, checked_makespan, isolated, peak_megabytes

import jssp_rs

# For proofs. Without its linear relaxation, CP-SAT proves several times faster than by default.
TUNED = {
    "num_workers": 2,
    "num_full_subsolvers": 2,
    "subsolvers": ["no_lp", "quick_restart_no_lp"],
}
# For schedules under a time limit. The last two add its neighbourhood search.
FOR_QUALITY = [TUNED, {"num_workers": 2, "subsolvers": ["no_lp"]}, {"num_workers": 8}]


def cpsat(instance: jssp_rs.Instance, time_limit: float, setting: dict[str, Any]) -> Measurement:
    try:
        return isolated(_measure, instance, time_limit, setting)
    except (BrokenProcessPool, MemoryError):
        print(f"CP-SAT died, as it does when memory runs out, with {setting}", file=sys.stderr)
        return Measurement(None, 0, time_limit, math.nan)


def _measure(instance: jssp_rs.Instance, time_limit: float, setting: dict[str, Any]) -> Measurement:
    _solve(jssp_rs.Instance([[(0, 1)]]), 10, setting)  # Loads what is imported on first use.
    began = time.perf_counter()
    starts, lower_bound = _solve(instance, time_limit, setting)
    seconds, megabytes = time.perf_counter() - began, peak_megabytes()
    makespan = None if starts is None else checked_makespan(instance, starts)
    return Measurement(makespan, lower_bound, seconds, megabytes)


def _solve(
    instance: jssp_rs.Instance, time_limit: float, setting: dict[str, Any]
) -> tuple[list[int] | None, int]:
    # Imported here, so that the processes that measure jssp-rs do not hold it.
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    horizon = int(instance.durations.sum() + max(*instance.releases, *instance.ready))
    makespan = model.new_int_var(0, horizon, "")
    starts, intervals = [], defaultdict(list)
    for route, release in zip(instance.routes, instance.releases.tolist(), strict=True):
        job_free: Any = release
        for machine, duration in route:
            start = model.new_int_var(int(instance.ready[machine]), horizon - duration, "")
            model.add(start >= job_free)
            intervals[machine].append(model.new_fixed_size_interval_var(start, duration, ""))
            starts.append(start)
            job_free = start + duration
        if route:
            model.add(makespan >= job_free)
    for on_machine in intervals.values():
        model.add_no_overlap(on_machine)
    model.minimize(makespan)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    for name, value in setting.items():
        if isinstance(value, list):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)
    solved = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    values = [solver.value(start) for start in starts] if solved else None
    return values, round(solver.best_objective_bound)
