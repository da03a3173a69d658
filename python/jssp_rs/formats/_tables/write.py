"""An instance as a table with one row for each operation."""

import re
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import starmap
from typing import Any, BinaryIO

import numpy as np

from ..._model.shop import Shop
from ..._model.units import exact_time
from .._cells.writing import as_delimited, guarded
from .._cells.xlsx_writing import Page, SheetColumn, time_cell, write_pages
from .choices import needs_declaring

_THREE_DECIMALS = re.compile(r"[0-9]+\.[0-9]{3}")


def write_delimited(shop: Shop, file: BinaryIO, separator: str) -> None:
    def time(ticks: int) -> str:
        text = shop.scale.text(ticks)
        # 1.125 could be read as a thousand and more; 1.1250 cannot.
        return text + "0" * bool(_THREE_DECIMALS.fullmatch(text))

    columns = _columns(shop, time, guarded)
    file.write(as_delimited([columns, *zip(*columns.values(), strict=True)], separator, "\n"))


def write_workbook(shop: Shop, file: BinaryIO) -> None:
    columns = _columns(shop, partial(time_cell, scale=shop.scale), lambda cell: cell)
    write_pages(file, [Page("Operations", list(starmap(SheetColumn, columns.items())))])


def _columns(
    shop: Shop, time: Callable[[int], object], label: Callable[[object], object]
) -> dict[str, list[Any]]:
    """A row for each machine of each operation, and then for each machine that needs one."""
    unit = f" ({shop.scale.unit})" if shop.scale.unit else ""
    offsets, machines, durations = shop.all_modes
    ops = np.repeat(np.arange(shop.num_operations), np.diff(offsets))
    jobs = shop.jobs[ops].tolist()
    # Such a row also says that a name such as "Saw/Drill" or "n/a" is that of one machine.
    declared = sorted(
        {*np.setdiff1d(np.arange(shop.num_machines), machines).tolist()}
        | {m for m, name in enumerate(shop.machine_names or ()) if needs_declaring(name)}
    )
    names = shop.machine_labels
    labels: dict[str, list[Any]] = {
        "job": [shop.job_labels[job] for job in jobs],
        "step": [shop.step_labels[op] for op in ops.tolist()],
        "machine": [names[machine] for machine in machines.tolist() + declared],
    }
    times: dict[str, list[Any]] = {f"duration{unit}": durations.tolist()}
    if shop.lags is not None:
        times[f"wait after{unit}"] = shop.lags[ops].tolist()
    if shop.releases.any():
        times[f"release{unit}"] = shop.releases[jobs].tolist()
    if shop.ready.any() or declared:
        times[f"machine ready{unit}"] = shop.ready[machines.tolist() + declared].tolist()
    if shop.due is not None:
        times[f"due{unit}"] = [shop.due[job] for job in jobs]
    columns = labels | times
    if shop.weights is not None:
        columns["weight"] = [_weight(shop.weights[job]) for job in jobs]
    for title, cells in columns.items():
        write = time if title in times else label
        padding = [None] * (len(machines) + len(declared) - len(cells))
        columns[title] = [None if cell is None else write(cell) for cell in cells] + padding
    return columns


def _weight(weight: Fraction | int) -> object:
    """A fraction that a decimal would round is written as 1/3."""
    if isinstance(weight, int):
        return weight
    text = repr(float(weight))
    return (
        float(weight)
        if exact_time(text) == weight and len(text.partition(".")[2]) != 3
        else str(weight)
    )
