"""Instances and schedules from the objects of PyJobShop."""

import dataclasses
import reprlib
from collections import defaultdict
from collections.abc import Collection, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import count, pairwise
from typing import Any

import numpy as np

from ..._model.instance import Instance, instance_of
from ..._model.shop import Shop
from ..._util.errors import InstanceError
from .._instances.earliest import with_earliest_starts

# The field of PyJobShop's objective for each of ours.
OBJECTIVE_WEIGHTS = {
    "makespan": "weight_makespan",
    "tardiness": "weight_total_tardiness",
    "late_jobs": "weight_tardy_jobs",
    "max_tardiness": "weight_max_tardiness",
    "flow_time": "weight_total_flow_time",
}
SETUPS_DIFFER = "PyJobShop lets a setup run during a break, and a changeover needs working time"

# By task, its duration on each machine. A task that needs no resource has no entry.
_Steps = dict[int, dict[int, int]]


def from_pyjobshop(data: Any) -> Instance:
    """An instance from a `pyjobshop.Model` or `pyjobshop.ProblemData`.

    The tasks of each job must form one chain of end-before-start constraints. Modes become a choice
    of machines, setup times changeovers, and delays and tasks that need no resource lags. A break
    from time 0 becomes a ready time, and later ones downtime.

    Raises:
        InstanceError: Naming the first constraint that would be lost.
    """
    if callable(getattr(data, "data", None)):
        data = data.data()
    if not all(hasattr(data, part) for part in ("tasks", "modes", "constraints")):
        raise TypeError(f"expected a pyjobshop Model or ProblemData, not {reprlib.repr(data)}")
    objective = _objective(data)
    _only(data.constraints, {"end_before_start", "setup_times"}, "the model")
    for index, job in enumerate(data.jobs):
        _only(job, {"name", "tasks", "release_date", "due_date", "weight"}, f"job {index}")
    calendars = [_calendar(resource, index) for index, resource in enumerate(data.resources)]
    downtime = {machine: breaks for machine, (_, breaks) in enumerate(calendars) if breaks}
    steps, chains = _steps(data, downtime), _routes(data)
    tasks = [task for chain in chains for task in chain if task in steps]
    lags = _lags(data, chains, steps)
    families, changeovers = _changeovers(data, steps, downtime)
    jobless = len(chains) - len(data.jobs)
    # Only the makespan counts the tasks that have no job.
    jobless_weight = int(objective == "makespan")
    shop = Shop(
        [0] * len(tasks),
        [0] * len(tasks),
        lengths=[sum(task in steps for task in chain) for chain in chains],
        choices={op: steps[task] for op, task in enumerate(tasks)},
        releases=[job.release_date for job in data.jobs] + [0] * jobless,
        ready=[ready for ready, _ in calendars],
        due=[_due_date(job) for job in data.jobs] + [None] * jobless,
        weights=[job.weight for job in data.jobs] + [jobless_weight] * jobless,
        lags=[lags[task] for task in tasks],
        families=[families.get(task, 0) for task in tasks] if changeovers else None,
        changeovers=changeovers,
        downtime=downtime,
        objective=objective,
        job_names=None if jobless else _names(data.jobs),
        machine_names=_names(data.resources),
    )
    if any(starts := [data.tasks[task].earliest_start for task in tasks]):
        releases, shop = shop.releases, with_earliest_starts(shop, starts)
        for job in np.flatnonzero(shop.releases != releases):
            if objective == "flow_time" and job < len(data.jobs):
                raise InstanceError(
                    f"job {job} begins with a task that has an earliest_start, but its flow time "
                    "counts from its release_date; give it as the release_date"
                )
    return instance_of(shop)


def placements_in_solution(solution: Any) -> list[list[tuple[int, int]]]:
    """By job and step, the start and the machine in a `pyjobshop.Solution`."""
    tasks = solution.tasks
    if not tasks:
        raise InstanceError("the PyJobShop solution is empty")
    # Only the data that it keeps tells the order of a job's tasks.
    return [
        [(tasks[task].start, tasks[task].resources[0]) for task in chain if tasks[task].resources]
        for chain in _routes(solution._data)  # noqa: SLF001
    ]


def _only(item: Any, understood: Collection[str], subject: str) -> None:
    """Refuse every other field that is set, so also those of later releases."""
    for field in dataclasses.fields(item):
        factory = field.default_factory
        default = field.default if factory is dataclasses.MISSING else factory()
        if field.name not in understood and getattr(item, field.name) != default:
            raise InstanceError(f"{subject} has {field.name}, which is not supported")


def _objective(data: Any) -> str:
    _only(data.objective, OBJECTIVE_WEIGHTS.values(), "the objective")
    terms = {
        name: field for name, field in OBJECTIVE_WEIGHTS.items() if getattr(data.objective, field)
    }
    if len(terms) != 1:
        has = " and ".join(terms.values()) or "no weight"
        raise InstanceError(f"the objective has {has}; it must have exactly one")
    if "max_tardiness" in terms and any(job.weight != 1 for job in data.jobs):
        raise InstanceError(
            "the objective has weight_max_tardiness, and the jobs have weights; only a max "
            "tardiness without weights is supported"
        )
    return next(iter(terms))


def _due_date(job: Any) -> int | None:
    """The default deadline is the end of time, so a job that is due then is never late."""
    return None if job.due_date == job.deadline else job.due_date


def _calendar(resource: Any, index: int) -> tuple[int, list[tuple[int, int]]]:
    """A machine's ready time, and its later breaks."""
    if hasattr(resource, "capacity"):
        kind = type(resource).__name__
        raise InstanceError(f"resource {index} is a {kind}; only machines are supported")
    _only(resource, {"name", "breaks"}, f"machine {index}")
    ready, later = 0, []
    for start, end in sorted(resource.breaks):
        if start == ready:
            ready = end
        else:
            later.append((start, end))
    return ready, later


def _steps(data: Any, downtime: dict[int, list[tuple[int, int]]]) -> _Steps:
    steps: _Steps = {}
    for mode in data.modes:
        task = mode.task
        if not mode.resources and len(data.task2modes(task)) == 1:
            continue
        if len(mode.resources) != 1:
            raise InstanceError(
                f"task {task} needs {len(mode.resources)} resources; only one is supported"
            )
        if any(mode.demands):
            raise InstanceError(f"task {task} has a mode with demands, which is not supported")
        (machine,) = mode.resources
        if machine in downtime and mode.duration and not data.tasks[task].allow_breaks:
            raise InstanceError(
                f"machine {machine} has a break at {downtime[machine][0][0]}, and task {task} may "
                "not pause over it; only tasks with allow_breaks are supported there"
            )
        # Of two modes on one machine, the slower is never the better.
        step = steps.setdefault(task, {})
        step[machine] = min(mode.duration, step.get(machine, mode.duration))
    for index, task in enumerate(data.tasks):
        times = ["earliest_start"] if index in steps else []
        _only(task, {"name", "job", "allow_breaks", *times}, f"task {index}")
    return steps


def _lags(data: Any, chains: list[list[int]], steps: _Steps) -> dict[int, int]:
    delays = {pair: 0 for chain in chains for pair in pairwise(chain)}
    for link in data.constraints.end_before_start:
        pair = link.task1, link.task2
        if link.delay < 0 or (link.delay and pair not in delays):
            raise InstanceError(
                f"{_link_name(link)} has a delay of {link.delay}; only a delay from 0, from a task "
                "to the next of its job, is supported"
            )
        if link.delay:
            delays[pair] = max(delays[pair], link.delay)
    lags: dict[int, int] = {}
    for chain in chains:
        if (step := chain[0]) not in steps:
            raise InstanceError(f"task {step} begins its job, so it must need a machine")
        lags[step] = 0
        for before, task in pairwise(chain):
            lags[step] += delays[before, task]
            if task in steps:
                step, lags[task] = task, 0
            else:
                lags[step] += data.modes[data.task2modes(task)[0]].duration
    return lags


def _changeovers(
    data: Any, steps: _Steps, downtime: Collection[int]
) -> tuple[dict[int, int], dict[int, Any]]:
    """Families by task, and tables by machine. Tasks that may share a machine differ in family."""
    times = {}
    for setup in data.constraints.setup_times:
        _only(setup, {"machine", "task1", "task2", "duration"}, "a setup time")
        can_meet = all(setup.machine in steps.get(task, ()) for task in (setup.task1, setup.task2))
        if can_meet and setup.task1 != setup.task2:
            times[setup.machine, setup.task1, setup.task2] = setup.duration
    times = {key: time for key, time in times.items() if time}
    machines = {machine for machine, _, _ in times}
    for machine in sorted(machines.intersection(downtime)):
        raise InstanceError(f"machine {machine} has setup_times and breaks; {SETUPS_DIFFER}")
    families: dict[int, int] = {}
    taken: dict[int, set[int]] = defaultdict(set)
    for task, step in steps.items():
        others = [taken[machine] for machine in step if machine in machines]
        families[task] = next(n for n in count() if not any(n in one for one in others))
        for one in others:
            one.add(families[task])
    tables = {m: np.zeros((max(taken[m]) + 1,) * 2, dtype=object) for m in machines}
    for (machine, before, after), time in times.items():
        tables[machine][families[before], families[after]] = time
    return families, {machine: table.tolist() for machine, table in tables.items()}


def _link_name(link: Any) -> str:
    return f"the link from task {link.task1} to {link.task2}"


def _routes(data: Any) -> list[list[int]]:
    """The tasks of each job in order, and then each chain of tasks that have no job."""
    before: dict[int, set[int]] = {task: set() for task in range(len(data.tasks))}
    for link in data.constraints.end_before_start:
        _only(link, {"task1", "task2", "delay"}, _link_name(link))
        before[link.task2].add(link.task1)
    try:
        order = list(TopologicalSorter(before).static_order())
    except CycleError:
        raise InstanceError("the end-before-start constraints form a cycle") from None
    routes: list[list[int]] = [[] for _ in data.jobs]
    job_of = {task: index for index, job in enumerate(data.jobs) for task in job.tasks}
    for task in order:
        if task not in job_of:
            job_of[task] = job_of[min(before[task])] if before[task] else len(routes)
            if job_of[task] < len(data.jobs):
                raise InstanceError(f"task {task} follows a job without belonging to it")
            if job_of[task] == len(routes):
                routes.append([])
        route = routes[job_of[task]]
        for other in before[task]:
            if job_of[other] != job_of[task]:
                raise InstanceError(
                    f"task {task} follows task {other} of another job, which is not supported"
                )
        if route and route[-1] not in before[task]:
            raise InstanceError(
                f"tasks {route[-1]} and {task} of one job have no fixed order; "
                "only jobs that are chains are supported"
            )
        route.append(task)
    return routes


def _names(items: Sequence[Any]) -> list[str] | None:
    names = [item.name for item in items]
    return names if all(map(str.strip, names)) and len(set(names)) == len(names) else None
