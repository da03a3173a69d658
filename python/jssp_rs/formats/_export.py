"""What the conversions to other libraries share."""

import warnings

from .._instance import Instance, require_instance
from .._schedule import Schedule
from ._write import in_ticks


def instance_to_export(source: Instance | Schedule, library: str) -> Instance:
    instance = source.instance if isinstance(source, Schedule) else require_instance(source)
    if instance.ticks_per_unit > 1:
        warnings.warn(in_ticks(library, instance), stacklevel=3)
    return instance
