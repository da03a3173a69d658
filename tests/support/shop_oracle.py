"""A shop's rules and its optimum, from the definitions alone: the clock moves a tick at a time."""

from functools import cache
from operator import add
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
    states = _states_at(case, starts, machines, now)
    return min(value_of(case, objective, ends) for ends in _completions(case, states, now))


def least_moves(case, objective, starts, machines, now):
    """Of the best schedules from `now` on, the least (moved, on other machines, sum of shifts).

    The last jobs are new if there are fewer starts than operations.
    """
    old = dict(zip(case.operations, zip(starts, machines, strict=True), strict=False))
    best = replanned_optimum(case, objective, starts, machines, now)
    reached = dict.fromkeys(_states_at(case, starts, machines, now), (0, 0, 0))
    for _ in range(len(case.operations) - sum(start < now for start in starts)):
        before, reached = reached, {}
        for state, sums in before.items():
            for job, step in enumerate(state.steps):
                for machine in case.routes[job][step] if step < len(case.routes[job]) else ():
                    first = _earliest(case, state, job, machine, now)
                    was, was_on = old.get((job, step), (None, None))
                    for start in range(first, max(first, was or 0) + 1):
                        after = _appended(case, state, job, machine, start)
                        if _is_down(case, machine, start) or _spent(case, objective, after) > best:
                            continue
                        total = sums
                        if was is not None:
                            own = (start, machine) != (was, was_on), machine != was_on
                            total = tuple(map(add, sums, (*own, abs(start - was))))
                        reached[after] = min(total, reached.get(after, total))
    return min(reached.values())


def _spent(case, objective, state):
    """A bound on the objective, which is exact once all is placed."""
    least = (route[step:] for route, step in zip(case.routes, state.steps, strict=True))
    left = (sum(min(modes.values()) for modes in route) for route in least)
    return value_of(case, objective, list(map(add, state.job_free, left)))


def _states_at(case, starts, machines, now):
    """In place of a family, a machine has for each family the time at which it can be set up.

    The changeover to its next planned operation is finished if it has begun. No other has begun.
    """
    planned = list(zip(starts, case.operations, machines, strict=False))

    def set_up_times(state, machine):
        free, family = state.machine_free[machine], state.families[machine]
        if family is None or machine not in case.changeovers:
            return None
        table = case.changeovers[machine]
        following = [
            (start, case.routes[job][step][on], case.families[job][step])
            for start, (job, step), on in planned
            if on == machine and start >= now
        ]
        goal = min(following)[2] if following else None
        has_worked = any(not _is_down(case, machine, time) for time in range(free, now))
        if goal is None or not has_worked or not table[family][goal]:
            return tuple(_after_working(case, machine, max(free, now), t) for t in table[family])
        direct = [_after_working(case, machine, free, time) for time in table[family]]
        further = [_after_working(case, machine, max(direct[goal], now), t) for t in table[goal]]
        return tuple(d if to == goal else max(d, further[to]) for to, d in enumerate(direct))

    return {
        state._replace(families=tuple(set_up_times(state, m) for m in range(len(case.ready))))
        for state in _following(case, starts, machines, until=now)
    }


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
    given = dict(zip(case.operations, zip(starts, machines, strict=True), strict=False))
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
    family = case.families[job][state.steps[job]]
    if isinstance(before, tuple):
        time = before[family]
    elif before is not None and machine in case.changeovers:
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
