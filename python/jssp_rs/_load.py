"""How busy each machine is."""

from typing import TYPE_CHECKING

import numpy as np

from ._arrays import Ints
from ._instance import Instance

if TYPE_CHECKING:
    from ._schedule import Schedule


def busy_ticks(instance: Instance) -> Ints:
    """By machine, the sum of its operations' durations."""
    busy = np.zeros(instance.num_machines, dtype=np.int64)
    np.add.at(busy, instance.machines, instance._durations)
    return busy


def bottleneck(schedule: "Schedule") -> str:
    """The machine with the most work, in words."""
    instance = schedule.instance
    busy = busy_ticks(instance)
    machine = int(busy.argmax())
    name = str(instance._machine_label(machine))
    share = busy[machine] / max(schedule._makespan, 1)
    work = f"busy for {instance._scale.with_unit(busy[machine])}, {share:.0%} of the makespan"
    return f"machine {name} ({work})" if name.isdigit() else f"{name} ({work})"
