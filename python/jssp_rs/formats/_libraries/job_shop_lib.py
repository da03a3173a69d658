"""To and from the objects of job_shop_lib."""

import reprlib
from typing import Any

import numpy as np

from ..._model.instance import Instance, instance_of
from ..._model.schedule import BaseSchedule, timetable_of
from ..._util.errors import InstanceError
from ..._util.extras import needs_package
from .._instances.matrices import MATRICES_HOLD, from_matrices, to_matrices
from .export import shop_to_export


def from_job_shop_lib(instance: Any) -> Instance:
    """An instance from a `job_shop_lib.JobShopInstance`, as its operations are now.

    The due date of a job's last operation becomes the job's.

    Raises:
        InstanceError: For a deadline, a due date that is not a whole job's, a release date that is
            neither a whole job's nor a whole machine's, or an attribute added to the operations.
    """
    if not (hasattr(instance, "from_matrices") and hasattr(instance, "jobs")):
        raise TypeError(f"expected a JobShopInstance, not {reprlib.repr(instance)}")
    for job in instance.jobs:
        for operation in job:
            # Its own Operation has slots, and a subclass is its way to add constraints.
            added = [*getattr(operation, "__dict__", ())]
            for kind in type(operation).__mro__[:-2]:
                added += vars(kind).get("__slots__", ())
            if added:
                raise InstanceError(f"the operations have {added[0]!r}, which is not supported")

    # Its own matrices are cached, and do not follow a change to the operations.
    def matrix(attribute: str, default: object = None) -> list[list[Any]]:
        rows = [[getattr(one, attribute, default) for one in job] for job in instance.jobs]
        return rows if any(value != default for row in rows for value in row) else []

    data = {
        "name": instance.name,
        "metadata": instance.metadata,
        "duration_matrix": [[one.duration for one in job] for job in instance.jobs],
        "machines_matrix": [[_machines(one) for one in job] for job in instance.jobs],
        "release_dates_matrix": matrix("release_date", 0),
        "deadlines_matrix": matrix("deadline"),
        "due_dates_matrix": matrix("due_date"),
    }
    return instance_of(from_matrices(data, None))


def _machines(operation: Any) -> Any:
    machines = np.ravel(operation.machines).tolist()
    return machines[0] if len(machines) == 1 else machines


def to_job_shop_lib(source: Instance | BaseSchedule) -> Any:
    """A `job_shop_lib.JobShopInstance` of an instance, or a `job_shop_lib.Schedule` of a schedule.

    A machine's ready time becomes a release date of its operations, and a job's due date that of
    its last operation.

    Raises:
        InstanceError: For weights, lags, changeovers, downtime, or a choice of machines that differ
            in duration or ready time.

    Warns:
        UserWarning: If the times are multiplied by `ticks_per_unit` to make them whole.
    """
    with needs_package("job-shop-lib"):
        import job_shop_lib

    shop = shop_to_export(source, "job_shop_lib", MATRICES_HOLD)
    theirs = job_shop_lib.JobShopInstance.from_matrices(**to_matrices(shop))
    if isinstance(source, Instance):
        return theirs
    operations = [operation for job in theirs.jobs for operation in job]
    timetable = timetable_of(source)
    starts, machines = timetable.starts.tolist(), timetable.machines.tolist()
    by_machine: list[list[Any]] = [[] for _ in range(theirs.num_machines)]
    for op in np.lexsort((timetable.durations, timetable.starts)).tolist():
        scheduled = job_shop_lib.ScheduledOperation(operations[op], starts[op], machines[op])
        by_machine[machines[op]].append(scheduled)
    return job_shop_lib.Schedule(theirs, by_machine)


def placements_in_schedule(schedule: Any) -> list[list[tuple[int, int]]]:
    """By job and step, the start and the machine in a `job_shop_lib.Schedule`."""
    placed = {
        (one.job_id, one.position_in_job): (one.start_time, one.machine_id)
        for on_machine in schedule.schedule
        for one in on_machine
    }
    for job, operations in enumerate(schedule.instance.jobs):
        for step in range(len(operations)):
            if (job, step) not in placed:
                raise InstanceError(f"the job_shop_lib schedule lacks job {job}, step {step}")
    jobs = enumerate(schedule.instance.jobs)
    return [[placed[job, step] for step in range(len(operations))] for job, operations in jobs]
