"""A schedule as CSV, xlsx and JSON. Times are written from their ticks, so no digit is lost."""

import json
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter
from typing import BinaryIO

import numpy as np

from ..._model.shop import Label
from ..._model.timetable import ScheduledOperation, Timetable
from .._cells.writing import Sheet, as_delimited, guarded, write_sheets

COLUMNS = (*ScheduledOperation._fields, "duration")
JSON_FORMAT = "jssp-rs schedule"
JSON_VERSION = 1
WORK_LIST = "By machine"
"""The sheet of a workbook that only shows the schedule in another order."""


def rows_in_ticks(timetable: Timetable) -> Iterator[tuple[Label, Label, Label, int, int, int]]:
    """The values of `COLUMNS`, by operation."""
    labels = timetable.labels(np.arange(len(timetable.starts)))
    times = timetable.starts.tolist(), timetable.ends.tolist(), timetable.durations.tolist()
    return zip(*labels, *times, strict=True)


def as_csv(timetable: Timetable) -> bytes:
    scale = timetable.shop.scale
    time = str if scale.per_unit == 1 and not scale.clock else scale.text
    # Programs read this file too, and a name that a spreadsheet changes is still matched.
    rows = (
        (*(guarded(label, formulas_only=True) for label in row[:3]), *map(time, row[3:]))
        for row in rows_in_ticks(timetable)
    )
    return as_delimited([COLUMNS, *rows], ",", "\r\n")


def write_workbook(timetable: Timetable, file: BinaryIO) -> None:
    rows = list(rows_in_ticks(timetable))
    order = np.lexsort((timetable.ends, timetable.starts, timetable.machines)).tolist()
    machine_first = itemgetter(2, 3, 4, 5, 0, 1)
    work = [machine_first(rows[op]) for op in order]
    # Only the first sheet is read back, so an edit of the second would be lost without a word.
    sheets = (
        Sheet("Schedule", COLUMNS, rows, times=(3, 4, 5)),
        Sheet(WORK_LIST, machine_first(COLUMNS), work, times=(1, 2, 3), is_locked=True),
    )
    write_sheets(file, sheets, timetable.shop.scale)


def as_json(timetable: Timetable) -> bytes:
    shop, quoted = timetable.shop, json.dumps
    time = str if shop.scale.per_unit == 1 else replace(shop.scale, clock=False).text
    operations = ",\n".join(
        f'    {{"job": {quoted(job)}, "step": {quoted(step)}, "machine": {quoted(machine)}, '
        f'"start": {time(start)}, "end": {time(end)}}}'
        for job, step, machine, start, end, _ in rows_in_ticks(timetable)
    )
    members = {
        "format": quoted(JSON_FORMAT),
        "format_version": JSON_VERSION,
        "instance": quoted(shop.name),
        "time_unit": quoted(shop.scale.unit),
        "now": time(timetable.now),
        "makespan": time(timetable.makespan),
        "operations": f"[\n{operations}\n  ]",
    }
    body = ",\n".join(f'  "{key}": {value}' for key, value in members.items())
    return f"{{\n{body}\n}}\n".encode()
