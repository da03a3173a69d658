"""An instance as a table with one row for each operation."""

import re
from fractions import Fraction
from itertools import zip_longest
from typing import Any, BinaryIO

import numpy as np

from ..._model.shop import Shop
from ..._model.units import exact_time
from .._cells.writing import Sheet, as_delimited, guarded, write_sheets
from .choices import needs_declaring

_THREE_DECIMALS = re.compile(r"[0-9]+\.[0-9]{3}")


def write_delimited(shop: Shop, file: BinaryIO, separator: str) -> None:
    def cell(column: int, value: Any) -> object:
        if value is None or column not in sheet.times:
            return guarded(value)
        text = shop.scale.text(value)
        # 1.125 could be read as a thousand and more; 1.1250 cannot.
        return text + "0" * bool(_THREE_DECIMALS.fullmatch(text))

    sheet = _sheet(shop)
    rows = (map(cell, range(len(row)), row) for row in sheet.rows)
    file.write(as_delimited([sheet.titles, *rows], separator, "\n"))


def write_workbook(shop: Shop, file: BinaryIO) -> None:
    write_sheets(file, [_sheet(shop)], shop.scale)


def _sheet(shop: Shop) -> Sheet:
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
    rows = list(zip_longest(*columns.values()))
    return Sheet("Operations", list(columns), rows, range(len(labels), len(labels | times)))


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
