"""A schedule as CSV and as JSON. Times are written from their ticks, so no digit is lost."""

import csv
import io
import json
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._model.shop import Label
from ..._model.timetable import ScheduledOperation, Timetable

COLUMNS = (*ScheduledOperation._fields, "duration")
JSON_FORMAT = "jssp-rs schedule"
JSON_VERSION = 1

# A spreadsheet runs a cell that begins with one of these as a formula.
_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def rows_in_ticks(timetable: Timetable) -> Iterator[tuple[Label, Label, Label, int, int, int]]:
    """The values of `COLUMNS`, by operation."""
    labels = timetable.labels(np.arange(len(timetable.starts)))
    times = timetable.starts.tolist(), timetable.ends.tolist(), timetable.durations.tolist()
    return zip(*labels, *times, strict=True)


def as_csv(timetable: Timetable) -> bytes:
    scale = timetable.shop.scale
    time = str if scale.per_unit == 1 and not scale.clock else scale.text
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(COLUMNS)
    writer.writerows(
        (*map(_inert, row[:3]), *map(time, row[3:])) for row in rows_in_ticks(timetable)
    )
    text = buffer.getvalue()
    # Without the byte-order mark, Excel takes UTF-8 for a legacy code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "backslashreplace")


def _inert(label: Label) -> Label:
    is_formula = isinstance(label, str) and label.lstrip(" ").startswith(_FORMULA_MARKS)
    return f"'{label}" if is_formula else label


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
