"""An instance as a table with one row for each operation."""

import re
from typing import Any, BinaryIO

import numpy as np

from ..._model.shop import Shop
from .._cells.writing import Sheet, as_delimited, guarded, write_sheets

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
    """The operations, and then the machines that have none."""
    unit = f" ({shop.scale.unit})" if shop.scale.unit else ""
    idle = np.setdiff1d(np.arange(shop.num_machines), shop.machines).tolist()
    machines, blanks = shop.machines.tolist() + idle, [None] * len(idle)
    columns: dict[str, list[Any]] = {
        "job": [shop.job_labels[job] for job in shop.jobs.tolist()] + blanks,
        "step": [*shop.step_labels, *blanks],
        "machine": [shop.machine_labels[machine] for machine in machines],
        f"duration{unit}": shop.durations.tolist() + blanks,
    }
    if shop.releases.any():
        columns[f"release{unit}"] = shop.releases[shop.jobs].tolist() + blanks
    if shop.ready.any() or idle:
        columns[f"machine ready{unit}"] = shop.ready[machines].tolist()
    rows = list(zip(*columns.values(), strict=True))
    return Sheet("Operations", list(columns), rows, range(3, len(columns)))
