"""To and from the objects of PyJobShop."""

import dataclasses
import reprlib
from collections.abc import Collection, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from ..._model.instance import Instance, instance_of, shop_of
from ..._model.schedule import BaseSchedule, timetable_of
from ..._util.errors import InstanceError
from ..._util.extras import needs_package
from .._cells.problems import NO_CHOICE
from .._instances.earliest import with_earliest_starts
from .export import shop_to_export


def from_pyjobshop(data: Any) -> Instance:
    """An instance from a `pyjobshop.Model` or `pyjobshop.ProblemData`.

    The tasks of each job must form one chain of end-before-start constraints. A machine's break
    from time 0 becomes its ready time.

    Raises:
        InstanceError: Naming the first feature that a job shop lacks.
    """
    if callable(getattr(data, "data", None)):
        data = data.data()
    if not all(hasattr(data, part) for part in ("tasks", "modes", "constraints")):
        raise TypeError(f"expected a pyjobshop Model or ProblemData, not {reprlib.repr(data)}")
    _only(data.objective, {"weight_makespan"}, "the objective")
    if data.objective.weight_makespan <= 0:
        raise InstanceError("the objective is not the makespan, and no other is supported")
    _only(data.constraints, {"end_before_start"}, "the model")
    for index, job in enumerate(data.jobs):
        # A job's weight has no bearing on the makespan.
        _only(job, {"name", "tasks", "release_date", "weight"}, f"job {index}")
    for index, task in enumerate(data.tasks):
        _only(task, {"name", "job", "earliest_start"}, f"task {index}")
    ready = [_ready_time(resource, index) for index, resource in enumerate(data.resources)]
    modes, routes = _mode_of_each_task(data), _routes(data)
    jobless = len(routes) - len(data.jobs)
    instance = Instance(
        [[(modes[task].resources[0], modes[task].duration) for task in route] for route in routes],
        releases=[job.release_date for job in data.jobs] + [0] * jobless,
        ready=ready,
        job_names=None if jobless else _names(data.jobs),
        machine_names=_names(data.resources),
    )
    starts = [data.tasks[task].earliest_start for route in routes for task in route]
    return instance_of(with_earliest_starts(shop_of(instance), starts)) if any(starts) else instance


def to_pyjobshop(source: Instance | BaseSchedule) -> Any:
    """A `pyjobshop.ProblemData` of an instance, or a `pyjobshop.Solution` of a schedule.

    Tasks and modes are numbered like our operations. A ready time becomes a break from time 0.

    Warns:
        UserWarning: If the times are multiplied by `ticks_per_unit` to make them whole.
    """
    with needs_package("pyjobshop"):
        import pyjobshop

    shop = shop_to_export(source, "PyJobShop")
    machines, durations = shop.machines.tolist(), shop.durations.tolist()
    releases, ready = shop.releases.tolist(), shop.ready.tolist()
    if shop.horizon > pyjobshop.MAX_VALUE:
        raise InstanceError(f"the times add up to over PyJobShop's limit, {pyjobshop.MAX_VALUE:,}")
    model = pyjobshop.Model()
    resources = [
        model.add_machine(breaks=[(0, time)] if time else [], name=name)
        for time, name in zip(ready, shop.machine_names or [""] * len(ready), strict=True)
    ]
    for job, (first, end) in enumerate(pairwise(shop.offsets.tolist())):
        if first == end:
            raise InstanceError(f"job {shop.job_labels[job]} is empty, which PyJobShop forbids")
        name = shop.job_names[job] if shop.job_names else ""
        theirs = model.add_job(release_date=releases[job], name=name)
        tasks = []
        for machine, duration in zip(machines[first:end], durations[first:end], strict=True):
            # A task of no duration would slip in before the break.
            tasks.append(model.add_task(theirs, earliest_start=0 if duration else ready[machine]))
            model.add_mode(tasks[-1], resources[machine], duration)
        for before, after in pairwise(tasks):
            model.add_end_before_start(before, after)
    if isinstance(source, Instance):
        return model.data()
    scheduled = [
        pyjobshop.ScheduledTask(op, [machines[op]], start, start + durations[op])
        for op, start in enumerate(timetable_of(source).starts.tolist())
    ]
    return pyjobshop.Solution(model.data(), scheduled)


def _only(item: Any, understood: Collection[str], subject: str) -> None:
    """Refuse every other field that is set, so also those of later releases."""
    for field in dataclasses.fields(item):
        factory = field.default_factory
        default = field.default if factory is dataclasses.MISSING else factory()
        if field.name not in understood and getattr(item, field.name) != default:
            raise InstanceError(f"{subject} has {field.name}, which is not supported")


def _ready_time(resource: Any, index: int) -> int:
    if hasattr(resource, "capacity"):
        kind = type(resource).__name__
        raise InstanceError(f"resource {index} is a {kind}; only machines are supported")
    _only(resource, {"name", "breaks"}, f"machine {index}")
    ready = 0
    for start, end in sorted(resource.breaks):
        if start != ready:
            raise InstanceError(
                f"machine {index} has a break at {start}; only one at 0 is supported"
            )
        ready = end
    return ready


def _mode_of_each_task(data: Any) -> dict[int, Any]:
    modes = {}
    for mode in data.modes:
        if mode.task in modes:
            raise InstanceError(f"task {mode.task} has several modes; {NO_CHOICE}")
        if len(mode.resources) != 1:
            raise InstanceError(
                f"task {mode.task} needs {len(mode.resources)} resources; only one is supported"
            )
        modes[mode.task] = mode
    return modes


def _routes(data: Any) -> list[list[int]]:
    """The tasks of each job in order, and then each chain of tasks that have no job."""
    before: dict[int, set[int]] = {task: set() for task in range(len(data.tasks))}
    for link in data.constraints.end_before_start:
        _only(link, {"task1", "task2"}, f"the link from task {link.task1} to {link.task2}")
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
