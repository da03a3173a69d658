"""The rows of anyone's schedule, from a file or a table, before they are held to an instance."""

import codecs
import json
import os
import re
import reprlib
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from functools import cache
from itertools import compress
from typing import Any

from ..._model.shop import Shop
from ..._model.timetable import Timetable
from ..._util.errors import InstanceError
from .._cells.dates import given_moment
from .._cells.grid import framed, of_records
from .._cells.header import header_in, header_in_text
from .._cells.headings import heading_of
from .._cells.problems import PlacedError, within
from .._cells.source import content_of
from .._cells.text import text_of
from .._cells.writing import is_unicode
from .layout import JSON_FORMAT, JSON_VERSIONS
from .sheets import compare_sheets, header_in_workbook
from .table import NEEDS, Row, ScheduleRequest, rows_under
from .times import cell_times, converted, has_dates
from .write import family_labels, rows_in_ticks

__all__ = ["Row", "Rows", "ScheduleFile", "rows_of_file", "rows_of_frame", "rows_of_schedule"]


@dataclass(frozen=True)
class Rows:
    source: str
    rows: list[Row]
    now: Fraction | None = None
    """The time of re-planning, where the source records it."""
    late: set[str] | None = None
    """The jobs that it calls late, if it says."""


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

    families = list(map(str, family_labels(timetable.shop)))
    rows = [
        Row(
            f"operation {op}",
            *(str(job), str(step), str(machine)),
            *(exact(start), exact(end)),
            families[op] if families else None,
            exact(duration),
        )
        for op, (job, step, machine, start, end, duration) in enumerate(rows_in_ticks(timetable))
    ]
    late = None
    if timetable.shop.due is not None:
        late = set(map(str, compress(timetable.shop.job_labels, timetable.tardiness.tolist())))
    return Rows(
        "the schedule", *_counted_from(scale.start, rows, exact(timetable.now) or None, shop), late
    )


def _counted_from(
    start: datetime | None, rows: list[Row], now: Fraction | None, shop: Shop
) -> tuple[list[Row], Fraction | None]:
    """Times that count from some start, at the same dates counted from the instance's."""
    if start is None or shop.scale.start in (None, start):
        return rows, now
    shift = shop.scale.time_at(start)
    moved = [
        row._replace(start=row.start + shift, end=None if row.end is None else row.end + shift)
        for row in rows
    ]
    return moved, None if now is None else now + shift


def rows_of_frame(frame: Any, shop: Shop, ignore: Any) -> Rows:
    """The rows of a pandas table."""
    request = ScheduleRequest(ignore=ignore)
    with within("the table"):
        rows, now = rows_under(header_in(framed(frame), NEEDS, request), request, shop)
    request.report("the table")
    return Rows("the table", rows, now)


def rows_of_file(path: str | os.PathLike[str], shop: Shop, ignore: Any) -> Rows:
    source, late = os.fspath(path), None
    request = ScheduleRequest(ignore=path.ignore if isinstance(path, ScheduleFile) else ignore)
    with within(source):
        data, _, sheets, _ = content_of(source, request)
        text = text_of(data, _code_page(data, shop))
        if sheets is not None:
            header = header_in_workbook(sheets, request)
            rows, now = rows_under(header, request, shop)
            late = compare_sheets(sheets, header, rows, shop, request) if header else None
        elif source.lower().endswith(".json") or re.match(r"\s*(\[\s*)?\{", text):
            rows, now = _of_json(text, request, shop)
        else:
            rows, now = rows_under(header_in_text(text, NEEDS, request), request, shop)
    request.report(source)
    return Rows(source, rows, now, late)


def _code_page(data: bytes, shop: Shop) -> str | None:
    """A plan that is not Unicode was saved as the instance's file was."""
    encoding = shop.dialect.encoding if shop.dialect else "utf-8"
    is_default = codecs.lookup(encoding).name.startswith(("utf", "cp1252"))
    return None if is_default or is_unicode(data) else encoding


def _of_json(text: str, request: ScheduleRequest, shop: Shop) -> tuple[list[Row], Fraction | None]:
    try:
        data = json.loads(text, parse_float=str, parse_int=str)
    except json.JSONDecodeError as error:
        raise PlacedError(error.lineno, f"not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InstanceError("the JSON is nested too deeply") from None
    data = data if isinstance(data, dict) else {"operations": data}
    version = data.get("format_version", "1")
    if data.get("format", JSON_FORMAT) == JSON_FORMAT and version not in map(str, JSON_VERSIONS):
        raise InstanceError(
            f"format_version is {reprlib.repr(version)}, "
            f"and this release reads version {JSON_VERSIONS[-1]} and earlier"
        )
    records = data.get("operations")
    if not isinstance(records, list):
        raise InstanceError('this is not a schedule: it has no list of "operations"')
    for index, record in enumerate(records):
        if not isinstance(record, dict):
            raise PlacedError(f"operations[{index}]", "expected an object")
    unit = str(data.get("time_unit") or "")
    now = cell_times([str(data.get("now") or 0)], lambda _: '"now"', shop, [unit])[0] or None
    if not records:
        return [], now
    # A field that every object lacks is missed in the first.
    present = {
        role for key in {key for one in records for key in one} for role in heading_of(key).roles
    }
    records[0] |= {role: None for (role,) in NEEDS if role not in present}
    header = header_in(of_records(records, "operations"), NEEDS, request)
    rows, _ = rows_under(header, request, shop, unit)
    is_counted = not has_dates([str(records[0].get("start"))], shop)
    return _counted_from(_start(data) if is_counted and shop.scale.start else None, rows, now, shop)


def _start(data: dict[str, Any]) -> datetime | None:
    try:
        return None if data.get("start") is None else given_moment(data["start"])
    except ValueError as error:
        raise InstanceError(f'"start" {error}') from None
