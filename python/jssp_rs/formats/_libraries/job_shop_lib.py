"""To and from the objects of job_shop_lib."""

import reprlib
from typing import Any

import numpy as np

from ..._model.instance import Instance, instance_of
from ..._model.schedule import BaseSchedule, timetable_of
from ..._util.errors import InstanceError
from ..._util.extras import needs_package
from .._instances.matrices import from_matrices, to_matrices
from .export import shop_to_export


def from_job_shop_lib(instance: Any) -> Instance:
    """An instance from a `job_shop_lib.JobShopInstance`.

    Raises:
        InstanceError: For a choice of machines, a deadline, a due date, a release date that is
            neither a whole job's nor a whole machine's, or an attribute added to the operations.
    """
    if not (hasattr(instance, "duration_matrix") and hasattr(instance, "to_dict")):
        raise TypeError(f"expected a JobShopInstance, not {reprlib.repr(instance)}")
    for job in instance.jobs:
        for operation in job:
            # Its own Operation has slots, and a subclass is its way to add constraints.
            added = [*getattr(operation, "__dict__", ())]
            for kind in type(operation).__mro__[:-2]:
                added += vars(kind).get("__slots__", ())
            if added:
                raise InstanceError(f"the operations have {added[0]!r}, which is not supported")
    return instance_of(from_matrices(instance.to_dict(), None))


def to_job_shop_lib(source: Instance | BaseSchedule) -> Any:
    """A `job_shop_lib.JobShopInstance` of an instance, or a `job_shop_lib.Schedule` of a schedule.

    A machine's ready time becomes a release date of its operations.

    Warns:
        UserWarning: If the times are multiplied by `ticks_per_unit` to make them whole.
    """
    with needs_package("job-shop-lib"):
        import job_shop_lib

    shop = shop_to_export(source, "job_shop_lib")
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
