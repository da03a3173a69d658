"""The rows of anyone's schedule, from a file or a table, before they are held to an instance."""

import json
import os
import re
import reprlib
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from ..._model.shop import Shop
from ..._model.timetable import Timetable
from ..._util.errors import InstanceError
from .._cells.grid import framed, of_records
from .._cells.header import Header, header_in, header_in_text
from .._cells.headings import heading_of
from .._cells.problems import PlacedError, within
from .._cells.source import content_of
from .._cells.text import text_of
from .table import NEEDS, ScheduleRequest, header_in_workbook, schedule_table, times_in
from .times import cell_times, converted
from .write import JSON_FORMAT, JSON_VERSION, rows_in_ticks


class Row(NamedTuple):
    place: str
    """Where it stands in its source, such as "line 7"."""
    job: str
    step: str
    """Empty if the source gives none."""
    machine: str
    start: Fraction
    end: Fraction | None


@dataclass(frozen=True)
class Rows:
    source: str
    rows: list[Row]
    now: Fraction = Fraction(0)
    """The time of re-planning, where the source records it."""


@dataclass(frozen=True)
class ScheduleFile:
    """A path that brings the command's `--ignore` to wherever a schedule's path is taken."""

    path: str
    ignore: Any = ()

    def __fspath__(self) -> str:
        return self.path


def rows_of_schedule(timetable: Timetable, shop: Shop) -> Rows:
    scale = timetable.shop.scale

    @cache
    def exact(ticks: int) -> Fraction:
        try:
            return converted(scale.exact(ticks), scale.unit, shop)
        except ValueError as error:
            raise InstanceError(f"the schedule {error}") from None

    rows = [
        Row(f"operation {op}", str(job), str(step), str(machine), exact(start), exact(end))
        for op, (job, step, machine, start, end, _) in enumerate(rows_in_ticks(timetable))
    ]
    return Rows("the schedule", rows, exact(timetable.now))


def rows_of_frame(frame: Any, shop: Shop, ignore: Any) -> Rows:
    """The rows of a pandas table."""
    request = ScheduleRequest(ignore=ignore)
    with within("the table"):
        rows = _rows(header_in(framed(frame), NEEDS, request), request, shop)
    request.report("the table")
    return Rows("the table", rows)


def rows_of_file(path: str | os.PathLike[str], shop: Shop, ignore: Any) -> Rows:
    source, now = os.fspath(path), Fraction(0)
    request = ScheduleRequest(ignore=path.ignore if isinstance(path, ScheduleFile) else ignore)
    with within(source):
        data, _, sheets, _ = content_of(source, request)
        text = text_of(data)
        if sheets is not None:
            rows = _rows(header_in_workbook(sheets, request), request, shop)
        elif source.lower().endswith(".json") or re.match(r"\s*(\[\s*)?\{", text):
            rows, now = _of_json(text, request, shop)
        else:
            rows = _rows(header_in_text(text, NEEDS, request), request, shop)
    request.report(source)
    return Rows(source, rows, now)


def _of_json(text: str, request: ScheduleRequest, shop: Shop) -> tuple[list[Row], Fraction]:
    try:
        data = json.loads(text, parse_float=str, parse_int=str)
    except json.JSONDecodeError as error:
        raise PlacedError(error.lineno, f"not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InstanceError("the JSON is nested too deeply") from None
    data = data if isinstance(data, dict) else {"operations": data}
    version = data.get("format_version", str(JSON_VERSION))
    if data.get("format", JSON_FORMAT) == JSON_FORMAT and version != str(JSON_VERSION):
        raise InstanceError(
            f"format_version is {reprlib.repr(version)}, "
            f"and this release reads version {JSON_VERSION}"
        )
    records = data.get("operations")
    if not isinstance(records, list):
        raise InstanceError('this is not a schedule: it has no list of "operations"')
    for index, record in enumerate(records):
        if not isinstance(record, dict):
            raise PlacedError(f"operations[{index}]", "expected an object")
    unit = str(data.get("time_unit") or "")
    (now,) = cell_times([str(data.get("now") or 0)], lambda _: '"now"', shop, [unit])
    if not records:
        return [], now
    # A field that every object lacks is missed in the first.
    present = {
        role for key in {key for one in records for key in one} for role in heading_of(key).roles
    }
    records[0] |= {role: None for (role,) in NEEDS if role not in present}
    return _rows(
        header_in(of_records(records, "operations"), NEEDS, request), request, shop, unit
    ), now


def _rows(header: Header | None, request: ScheduleRequest, shop: Shop, unit: str = "") -> list[Row]:
    table = schedule_table(header, request, shop)
    before, _, after = table.grid.place(0).rpartition("0")
    places = [f"{before}{line}{after}" for line in table.lines.tolist()]
    labels = (table[role].cells() for role in ("job", "step", "machine"))
    return list(map(Row, places, *labels, *times_in(table, shop, unit)))
