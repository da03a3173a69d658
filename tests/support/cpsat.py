"""The optimum by CP-SAT, for instances beyond exhaustive search."""

from collections import defaultdict
from functools import cache

from ortools.sat.python import cp_model

from .checker import checked_makespan


@cache
def cpsat_optimum(case):
    model, starts, intervals = cp_model.CpModel(), [], defaultdict(list)
    horizon = case.horizon
    makespan = model.new_int_var(0, horizon, "")
    for route, free in zip(case.routes, case.releases, strict=True):
        for machine, duration in route:
            start = model.new_int_var(case.ready[machine], horizon, "")
            model.add(start >= free)
            free = start + duration
            model.add(makespan >= free)
            starts.append(start)
            intervals[machine].append(model.new_fixed_size_interval_var(start, duration, ""))
    for held in intervals.values():
        model.add_no_overlap(held)
    model.minimize(makespan)

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 0
    solver.parameters.max_time_in_seconds = 60
    assert solver.solve(model) == cp_model.OPTIMAL, case
    return checked_makespan(case, map(solver.value, starts))
