"""A shop's rules and its optimum, from the definitions alone: the clock moves a tick at a time."""

from functools import cache
from typing import NamedTuple


class State(NamedTuple):
    steps: tuple
    job_free: tuple
    machine_free: tuple
    families: tuple


def value_of(case, objective, job_ends):
    jobs = [job for job, route in enumerate(case.routes) if route]
    late = {j: max(0, job_ends[j] - case.due[j]) for j in jobs if case.due[j] is not None}
    return {
        "makespan": max(job_ends[j] for j in jobs),
        "tardiness": sum(case.weights[j] * time for j, time in late.items()),
        "late_jobs": sum(case.weights[j] for j, time in late.items() if time),
        "max_tardiness": max(late.values(), default=0),
        "flow_time": sum(case.weights[j] * (job_ends[j] - case.releases[j]) for j in jobs),
    }[objective]


def optimum(case, objective):
    return min(value_of(case, objective, ends) for ends in _all_job_ends(case))


def replanned_optimum(case, objective, starts, machines, now):
    """The best of the schedules that keep what starts before `now`, and start the rest later."""
    states = _following(case, starts, machines, until=now)
    return min(value_of(case, objective, ends) for ends in _completions(case, states, now))


def job_ends_of(case, starts, machines):
    """None if no order of the operations makes the schedule feasible."""
    states = _following(case, starts, machines, until=float("inf"))
    return states.pop().job_free if states else None


def random_schedule(case, rng):
    """Starts and machines by operation, from a random order with no needless wait."""
    jobs = [job for job, _ in case.operations]
    state, placed = _empty(case), {}
    for job in rng.sample(jobs, len(jobs)):
        step = state.steps[job]
        machine = rng.choice(list(case.routes[job][step]))
        start = _earliest(case, state, job, machine, 0)
        state, placed[job, step] = _appended(case, state, job, machine, start), (start, machine)
    return tuple(map(list, zip(*map(placed.get, case.operations), strict=True)))


def start_alone(case, operation, machine):
    """The earliest start of an operation that is the first of its job and on its machine."""
    job, step = case.operations[operation]
    state = _empty(case)
    return _earliest(case, state._replace(steps=_with(state.steps, job, step)), job, machine, 0)


def assert_sound(case, objective, result, best=None):
    """What every run promises, however it ended."""
    schedule, context = result.schedule, (objective, case)
    job_ends = job_ends_of(case, schedule.starts.tolist(), schedule.machines.tolist())
    assert job_ends is not None, (schedule.starts, schedule.machines, case)
    assert result.objective == value_of(case, objective, job_ends), context
    assert result.lower_bound <= result.makespan == value_of(case, "makespan", job_ends), context
    assert result.objective_bound <= (result.objective if best is None else best), context
    assert best is None or best <= result.objective, context
    assert result.optimal == (result.objective == result.objective_bound), context
    assert result.optimal == (result.stop_reason == "optimal"), context


@cache
def _all_job_ends(case):
    return _completions(case, {_empty(case)}, 0)


def _empty(case):
    families = tuple(case.start_families.get(machine) for machine in range(len(case.ready)))
    return State((0,) * len(case.routes), tuple(case.releases), tuple(case.ready), families)


def _completions(case, states, now):
    """Append the operations in every order and on every machine, each as early as it fits."""
    for _ in range(len(case.operations) - sum(next(iter(states)).steps)):
        states = {
            _appended(case, state, job, machine, _earliest(case, state, job, machine, now))
            for state in states
            for job, step in enumerate(state.steps)
            if step < len(case.routes[job])
            for machine in case.routes[job][step]
        }
    return {state.job_free for state in states}


def _following(case, starts, machines, until):
    """The states after the operations that start before `until`, in every feasible order."""
    given = dict(zip(case.operations, zip(starts, machines, strict=True), strict=True))
    states = {_empty(case)}
    for time in sorted(start for start in starts if start < until):
        states = {
            _appended(case, state, job, machine, time)
            for state in states
            for job, step in enumerate(state.steps)
            for start, machine in [given.get((job, step), (None, None))]
            if start == time
            and machine in case.routes[job][step]
            and _earliest(case, state, job, machine, time) == time
        }
    return states


def _earliest(case, state, job, machine, least):
    time, before = state.machine_free[machine], state.families[machine]
    if before is not None and machine in case.changeovers:
        family = case.families[job][state.steps[job]]
        time = _after_working(case, machine, time, case.changeovers[machine][before][family])
    time = max(time, state.job_free[job], least)
    while _is_down(case, machine, time):
        time += 1
    return time


def _appended(case, state, job, machine, start):
    step = state.steps[job]
    end = _after_working(case, machine, start, case.routes[job][step][machine])
    return State(
        _with(state.steps, job, step + 1),
        _with(state.job_free, job, end + case.lags[job][step]),
        _with(state.machine_free, machine, end),
        _with(state.families, machine, case.families[job][step]),
    )


def _after_working(case, machine, time, work):
    while work:
        work -= not _is_down(case, machine, time)
        time += 1
    return time


def _is_down(case, machine, time):
    return any(begin <= time < end for begin, end in case.downtime.get(machine, ()))


def _with(values, index, value):
    return (*values[:index], value, *values[index + 1 :])
