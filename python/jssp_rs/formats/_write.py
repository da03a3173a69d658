"""Saving an instance in any of the formats, and saying what a format cannot hold."""

import json
import os
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from .._model.instance import Instance, shop_of
from .._model.shop import Shop
from .._util.arguments import choice
from .._util.atomic import replacing
from .._util.errors import InstanceError
from ._instances.fjs import flexible_rows
from ._instances.holding import (
    EMPTY_JOBS,
    EVERYTHING,
    FRACTIONS,
    READY,
    RELEASES,
    lacking,
    losses,
    no_place,
)
from ._instances.json import to_jsplib
from ._instances.matrices import MATRICES_HOLD, to_matrices
from ._instances.native import to_data
from ._tables.write import write_delimited, write_workbook


class _Format(NamedTuple):
    write: Callable[[Shop, BinaryIO], object]
    holds: frozenset[str]


def _standard(shop: Shop, file: BinaryIO) -> None:
    pairs = np.column_stack([shop.machines + _first_machine(shop), shop.durations])
    routes = (route.ravel().tolist() or [-1, -1] for route in np.split(pairs, shop.offsets[1:-1]))
    _write_lines(file, [(shop.num_jobs, shop.num_machines), *routes])


def _taillard(shop: Shop, file: BinaryIO) -> None:
    shape = shop.num_jobs, shop.num_machines
    if (shop.lengths != shop.num_machines).any():
        raise InstanceError("the format taillard needs as many steps in each job as machines")
    times, machines = shop.durations.reshape(shape), shop.machines.reshape(shape) + 1
    _write_lines(file, [shape, ["Times"], *times.tolist(), ["Machines"], *machines.tolist()])


def _flexible(shop: Shop, file: BinaryIO) -> None:
    _write_lines(file, flexible_rows(shop))


def _write_lines(file: BinaryIO, rows: Iterable[Iterable[object]]) -> None:
    file.writelines(f"{' '.join(map(str, row))}\n".encode() for row in rows)


def _json(convert: Callable[[Shop], Any]) -> Callable[[Shop, BinaryIO], object]:
    return lambda shop, file: file.write(f"{json.dumps(convert(shop))}\n".encode())


_NAMES = "names"
_TABLE = frozenset({RELEASES, READY, _NAMES, FRACTIONS, "choices", "due", "weights", "lags"})
WRITERS = {
    "standard": _Format(_standard, frozenset({EMPTY_JOBS})),
    "taillard": _Format(_taillard, frozenset()),
    "fjs": _Format(_flexible, frozenset({EMPTY_JOBS, "choices"})),
    "jsplib": _Format(_json(to_jsplib), frozenset()),
    "job-shop-lib": _Format(_json(to_matrices), MATRICES_HOLD),
    "json": _Format(_json(to_data), EVERYTHING | {_NAMES}),
    "csv": _Format(lambda shop, file: write_delimited(shop, file, ","), _TABLE),
    "tsv": _Format(lambda shop, file: write_delimited(shop, file, "\t"), _TABLE),
    "xlsx": _Format(write_workbook, _TABLE),
}
_SUFFIXES = {".txt": "standard"} | {
    f".{name}": name for name in ("fjs", "json", "csv", "tsv", "xlsx")
}


def write(instance: Instance, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Save an instance. An error leaves an existing file as it was.

    Args:
        format: "standard", "taillard", "fjs", "jsplib", "job-shop-lib", "json", "csv", "tsv" or
            "xlsx". By default, as the path ends: .txt, .fjs, .json, .csv, .tsv or .xlsx.

    Raises:
        InstanceError: If the format has no place for something that affects the schedule.

    Warns:
        UserWarning: If it drops names or the objective, or multiplies the times to make them whole.
    """
    shop = shop_of(instance)
    format = format_for(path, format)
    with replacing(path) as file:
        lost = write_to(file, shop, format)
    for loss in lost:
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


def write_to(file: BinaryIO, shop: Shop, format: str) -> list[str]:
    """Returns what the user should be warned of."""
    writer, holds = WRITERS[format]
    subject = f"the format {format}"
    if missing := lacking(shop, holds):
        able = ", ".join(name for name, other in WRITERS.items() if not lacking(shop, other.holds))
        raise InstanceError(f"{no_place(subject, missing)}; these have: {able}")
    writer(shop, file)
    keeps_numbers = _is_named_from_one(shop) if format == "fjs" else False
    keeps_numbers |= format in ("standard", "taillard") and _first_machine(shop) == 1
    lost = losses(shop, holds, subject)
    if _NAMES not in holds and (shop.job_names or (shop.machine_names and not keeps_numbers)):
        lost.insert(0, f"{subject} has no names, so jobs and machines are numbered")
    return lost


def _is_named_from_one(shop: Shop) -> bool:
    return shop.machine_names == tuple(map(str, range(1, len(shop.machine_names or ()) + 1)))


def _first_machine(shop: Shop) -> int:
    """1 where the machines are named 1, 2, 3 and so on, and a reader will see that they are."""
    return int(_is_named_from_one(shop) and shop.machines.max() + 1 == shop.num_machines)
