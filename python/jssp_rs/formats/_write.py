"""Saving an instance in any of the formats, and saying what a format cannot hold."""

import json
import os
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from .._arguments import choice
from .._atomic import replacing
from .._errors import InstanceError
from .._instance import Instance, require_instance
from ._json import to_jsplib
from ._matrices import to_matrices
from ._native import to_data
from ._write_table import write_delimited, write_workbook


class _Format(NamedTuple):
    write: Callable[[Instance, BinaryIO], object]
    holds: frozenset[str]


def _standard(instance: Instance, file: BinaryIO) -> None:
    pairs = np.column_stack([instance.machines + _first_machine(instance), instance._durations])
    routes = (
        route.ravel().tolist() or [-1, -1] for route in np.split(pairs, instance.offsets[1:-1])
    )
    _write_lines(file, [(instance.num_jobs, instance.num_machines), *routes])


def _taillard(instance: Instance, file: BinaryIO) -> None:
    shape = instance.num_jobs, instance.num_machines
    if (np.diff(instance.offsets) != instance.num_machines).any():
        raise InstanceError("the format taillard needs as many steps in each job as machines")
    times, machines = instance._durations.reshape(shape), instance.machines.reshape(shape) + 1
    _write_lines(file, [shape, ["Times"], *times.tolist(), ["Machines"], *machines.tolist()])


def _write_lines(file: BinaryIO, rows: Iterable[Iterable[object]]) -> None:
    file.writelines(f"{' '.join(map(str, row))}\n".encode() for row in rows)


def _json(convert: Callable[[Instance], Any]) -> Callable[[Instance, BinaryIO], object]:
    return lambda instance, file: file.write(f"{json.dumps(convert(instance))}\n".encode())


_RELEASES, _READY, _EMPTY_JOBS = "release times", "ready times", "jobs without operations"
_NAMES, _FRACTIONS = "names", "fractions"
_TABLE = frozenset({_RELEASES, _READY, _NAMES, _FRACTIONS})
WRITERS = {
    "standard": _Format(_standard, frozenset({_EMPTY_JOBS})),
    "taillard": _Format(_taillard, frozenset()),
    "jsplib": _Format(_json(to_jsplib), frozenset()),
    "job-shop-lib": _Format(_json(to_matrices), frozenset({_RELEASES, _READY, _EMPTY_JOBS})),
    "json": _Format(_json(to_data), _TABLE | {_EMPTY_JOBS}),
    "csv": _Format(lambda instance, file: write_delimited(instance, file, ","), _TABLE),
    "tsv": _Format(lambda instance, file: write_delimited(instance, file, "\t"), _TABLE),
    "xlsx": _Format(write_workbook, _TABLE),
}
_SUFFIXES = {".txt": "standard", ".json": "json", ".csv": "csv", ".tsv": "tsv", ".xlsx": "xlsx"}


def write(instance: Instance, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Save an instance. The file is replaced whole, or not at all.

    Args:
        format: "standard", "taillard", "jsplib", "job-shop-lib", "json", "csv", "tsv" or "xlsx".
            By default, as the path ends: .txt, .json, .csv, .tsv or .xlsx.

    Raises:
        InstanceError: If the format has no place for something that affects the schedule.

    Warns:
        UserWarning: If it drops names, or multiplies the times to make them whole.
    """
    require_instance(instance)
    format = format_for(path, format)
    with replacing(path) as file:
        losses = write_to(file, instance, format)
    for loss in losses:
        warnings.warn(loss, stacklevel=2)


def format_for(path: str | os.PathLike[str], format: str | None) -> str:
    if format is not None:
        return choice("format", format, WRITERS)
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise ValueError(
            f"{os.fspath(path)} does not end in one of {', '.join(_SUFFIXES)}; "
            "name the format with --to (format= in Python)"
        )
    return _SUFFIXES[Path(path).suffix.lower()]


def write_to(file: BinaryIO, instance: Instance, format: str) -> list[str]:
    """Returns what the user should be warned of."""
    writer, holds = WRITERS[format]
    needs = {
        _RELEASES: instance._releases.any(),
        _READY: instance._ready.any(),
        _EMPTY_JOBS: not np.diff(instance.offsets).all(),
    }
    for feature, needed in needs.items():
        if needed and feature not in holds:
            able = ", ".join(name for name, other in WRITERS.items() if feature in other.holds)
            raise InstanceError(
                f"the format {format} has no place for {feature}; these have: {able}"
            )
    writer(instance, file)
    losses = []
    keeps_numbers = format in ("standard", "taillard") and _first_machine(instance)
    if _NAMES not in holds and (
        instance.job_names or (instance.machine_names and not keeps_numbers)
    ):
        losses.append(f"the format {format} has no names, so jobs and machines are numbered")
    if _FRACTIONS not in holds and instance.ticks_per_unit > 1:
        losses.append(in_ticks(f"the format {format}", instance))
    return losses


def in_ticks(subject: str, instance: Instance) -> str:
    return f"{subject} has whole times only, so all are multiplied by {instance.ticks_per_unit}"


def _first_machine(instance: Instance) -> int:
    """1 where the machines are named 1, 2, 3 and so on, and a reader will see that they are."""
    names = instance.machine_names or ()
    counted = all(name == str(number) for number, name in enumerate(names, start=1))
    return int(counted and instance.machines.max() + 1 == len(names))
