"""Instances and schedules as the objects of PyJobShop."""

import warnings
from itertools import pairwise, permutations
from typing import Any

import numpy as np

from ..._model.instance import Instance
from ..._model.schedule import BaseSchedule, timetable_of
from ..._model.shop import Shop
from ..._model.timetable import Timetable
from ..._util.errors import InstanceError
from ..._util.extras import needs_package
from .._instances.holding import EVERYTHING, FRACTIONS
from .export import shop_to_export
from .from_pyjobshop import OBJECTIVE_WEIGHTS, SETUPS_DIFFER


def to_pyjobshop(source: Instance | BaseSchedule) -> Any:
    """A `pyjobshop.ProblemData` of an instance, or a `pyjobshop.Solution` of a schedule.

    Tasks are numbered like our operations. A ready time becomes a break from time 0, and a lag
    after a job's last step becomes a further task that needs no resource.

    Raises:
        InstanceError: For a machine with both changeovers and downtime, or with a changeover
            before its first operation.

    Warns:
        UserWarning: If times or weights are multiplied to make them whole, or weights left out.
    """
    with needs_package("pyjobshop"):
        import pyjobshop

    shop = shop_to_export(source, "PyJobShop", EVERYTHING - {FRACTIONS})
    if shop.shifts:
        shop = shop.changed(downtime=shop.listed_time_off(), shifts=None)
    if shop.horizon - min(0, *filter(None, shop.due or ()), 0) > pyjobshop.MAX_VALUE:
        raise InstanceError(f"the times add up to over PyJobShop's limit, {pyjobshop.MAX_VALUE:,}")
    model = pyjobshop.Model()
    model.set_objective(**{OBJECTIVE_WEIGHTS[shop.objective]: 1})
    for machine, name in enumerate(shop.machine_names or [""] * shop.num_machines):
        model.add_machine(breaks=_breaks(shop, machine), name=name)
    _add_jobs(model, shop, no_due_date=pyjobshop.MAX_VALUE)
    _add_tasks(model, shop)
    _add_setup_times(model, shop)
    data = model.data()
    if isinstance(source, Instance):
        return data
    if not hasattr(pyjobshop, "ScheduledTask"):
        raise ImportError("a schedule needs PyJobShop 0.0.9 or later: run pip install -U pyjobshop")
    tasks = [pyjobshop.ScheduledTask(*task) for task in _scheduled(data, timetable_of(source))]
    return pyjobshop.Solution(data, tasks)


def _breaks(shop: Shop, machine: int) -> list[tuple[int, int]]:
    ready, later = int(shop.ready[machine]), []
    for since, until in shop.downtime.get(machine, ()):
        if since <= ready:
            ready = max(ready, int(until))
        else:
            later.append((int(since), int(until)))
    return [(0, ready), *later] if ready else later


def _add_jobs(model: Any, shop: Shop, no_due_date: int) -> None:
    weights = shop.whole_weights
    if shop.weights and shop.objective == "max_tardiness":
        weights = [1] * shop.num_jobs
        loss = "PyJobShop would weigh the max tardiness, so the weights are left out"
        warnings.warn(loss, stacklevel=3)
    elif shop.weight_scale > 1:
        loss = f"PyJobShop has whole weights only, so all are multiplied by {shop.weight_scale}"
        warnings.warn(loss, stacklevel=3)
    for job, name in enumerate(shop.job_names or [""] * shop.num_jobs):
        if shop.offsets[job] == shop.offsets[job + 1]:
            raise InstanceError(f"job {shop.job_labels[job]} is empty, which PyJobShop forbids")
        # Its objectives want a due date of every job.
        due = shop.due and (no_due_date if shop.due[job] is None else shop.due[job])
        model.add_job(weights[job], int(shop.releases[job]), due_date=due, name=name)


def _add_tasks(model: Any, shop: Shop) -> None:
    jobs, resources, tasks = model.jobs, model.resources, []
    for op, job in enumerate(shop.jobs.tolist()):
        modes = shop.modes(op)
        # A task of no duration would slip in before the break.
        earliest = 0 if all(modes.values()) else int(shop.ready[list(modes)].min())
        pauses = any(machine in shop.downtime for machine in modes)
        tasks.append(model.add_task(jobs[job], earliest_start=earliest, allow_breaks=pauses))
        for machine, duration in modes.items():
            model.add_mode(tasks[op], resources[machine], duration)
    lags = [0] * len(tasks) if shop.lags is None else shop.lags.tolist()
    for job, (first, end) in zip(jobs, pairwise(shop.offsets.tolist()), strict=True):
        for op in range(first, end - 1):
            model.add_end_before_start(tasks[op], tasks[op + 1], lags[op])
        if lags[end - 1]:
            wait = model.add_task(job)
            model.add_mode(wait, [], lags[end - 1])
            model.add_end_before_start(tasks[end - 1], wait)


def _add_setup_times(model: Any, shop: Shop) -> None:
    if shop.families is None:
        return
    offsets, machines, _ = shop.all_modes
    owners = np.arange(shop.num_operations).repeat(np.diff(offsets))
    tasks, families = model.tasks, shop.families.tolist()
    for machine, table in shop.changeovers.items():
        resource, times = model.resources[machine], table.tolist()
        place, ops = f"machine {shop.machine_labels[machine]}", owners[machines == machine].tolist()
        first = shop.start_families.get(machine)
        if first is not None and any(times[first][families[op]] for op in ops):
            raise InstanceError(
                f"{place} has a family at the start, and PyJobShop has no place for a changeover "
                "before the first operation"
            )
        for before, after in permutations(ops, 2):
            if time := times[families[before]][families[after]]:
                if resource.breaks and resource.breaks[-1][0]:
                    raise InstanceError(f"{place} has changeovers and downtime; {SETUPS_DIFFER}")
                model.add_setup_time(resource, tasks[before], tasks[after], time)


def _scheduled(data: Any, timetable: Timetable) -> list[tuple[Any, ...]]:
    """By task, the arguments of a `pyjobshop.ScheduledTask`."""
    columns = timetable.machines, timetable.starts, timetable.ends, timetable.durations
    rows, tasks = zip(*(column.tolist() for column in columns), strict=True), []
    for op, (machine, start, end, duration) in enumerate(rows):
        mode = next(one for one in data.task2modes(op) if data.modes[one].resources == [machine])
        tasks.append((mode, [machine], start, end, 0, end - start - duration))
    job_ends = timetable.job_ends.tolist()
    for wait in range(len(tasks), data.num_tasks):
        (mode,), end = data.task2modes(wait), job_ends[data.tasks[wait].job]
        tasks.append((mode, [], end - data.modes[mode].duration, end, 0, 0))
    return tasks
