"""Jobs, steps and machines as the user knows them: by name, or else by number."""

from collections.abc import Sequence

from ._arrays import Ints
from ._instance import Instance

Label = int | str


def job_labels(instance: Instance) -> Sequence[Label]:
    return instance.job_names or range(instance.num_jobs)


def machine_labels(instance: Instance) -> Sequence[Label]:
    return instance.machine_names or range(instance.num_machines)


def step_labels(instance: Instance) -> Sequence[Label]:
    """By operation."""
    return instance._step_names or instance.steps.tolist()


def label_columns(instance: Instance, ops: Ints) -> tuple[list[Label], list[Label], list[Label]]:
    """The job, the step and the machine of some operations."""
    jobs, steps, machines = job_labels(instance), step_labels(instance), machine_labels(instance)
    return (
        [jobs[job] for job in instance.jobs[ops].tolist()],
        [steps[op] for op in ops.tolist()],
        [machines[machine] for machine in instance.machines[ops].tolist()],
    )
