"""The rows of a schedule that comes as a `Schedule`, a file, a pandas table or bare times."""

import codecs
import json
import os
import re
import reprlib
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import compress
from typing import Any

import numpy as np

from ..._model.shop import Shop
from ..._model.timetable import Timetable
from ..._model.units import exact_time
from ..._util.arrays import Ints, listed
from ..._util.errors import InstanceError
from .._cells.columns import Column
from .._cells.dates import given_moment
from .._cells.grid import framed, of_records
from .._cells.header import header_in, header_in_text
from .._cells.headings import heading_of
from .._cells.problems import PlacedError, within
from .._cells.source import content_of
from .._cells.text import text_of
from .._cells.writing import is_unicode
from .layout import JSON_FORMAT, JSON_VERSIONS
from .rows import ExactTicks, Rows, scaled
from .sheets import compare_sheets, header_in_workbook
from .table import NEEDS, ScheduleRequest, rows_under
from .times import cell_times, converted, has_dates
from .write import family_labels


@dataclass(frozen=True)
class ScheduleFile:
    """A path that brings the command's `--ignore` to wherever a schedule's path is taken."""

    path: str
    ignore: Any = ()

    def __fspath__(self) -> str:
        return self.path


def rows_of_schedule(timetable: Timetable, shop: Shop) -> Rows:
    own, scale = timetable.shop, timetable.shop.scale

    def exact(ticks: Ints) -> ExactTicks:
        if (scale.unit, scale.per_unit) == (shop.scale.unit, shop.scale.per_unit):
            return ticks.astype(np.object_)
        distinct, codes = np.unique(ticks, return_inverse=True)
        try:
            times = [converted(scale.exact(one), scale.unit, shop) for one in distinct.tolist()]
        except ValueError as error:
            raise InstanceError(f"the schedule {error}") from None
        return scaled(times, shop.scale.per_unit)[codes]

    late = compress(own.job_labels, timetable.tardiness.tolist())
    rows = Rows(
        jobs=Column.of(map(str, own.job_labels))[own.jobs],
        steps=Column.of(map(str, own.step_labels)),
        machines=Column.of(map(str, own.machine_labels))[timetable.machines],
        families=None if own.families is None else Column.of(map(str, family_labels(own))),
        starts=exact(timetable.starts),
        ends=exact(timetable.ends),
        has_end=np.ones(own.num_operations, dtype=np.bool_),
        durations=exact(timetable.durations),
        turns=timetable.turns,
        now=exact(np.array([timetable.now]))[0] or None,
        late=None if own.due is None else set(map(str, late)),
    )
    return _counted_from(scale.start, rows, shop)


def _counted_from(start: datetime | None, rows: Rows, shop: Shop) -> Rows:
    """Times that count from some start, at the same dates counted from the instance's."""
    if start is None or shop.scale.start is None:
        return rows
    return rows.recounted(shift=shop.scale.time_at(start) * shop.scale.per_unit)


def rows_of_starts(starts: Any, shop: Shop) -> Rows:
    """A row for each operation, which says nothing but its start."""
    starts, times = listed(starts, "start times", "numbers"), []
    if len(starts) != shop.num_operations:
        raise InstanceError(f"{len(starts)} start times for {shop.num_operations} operations")
    for op, start in enumerate(starts):
        try:
            times.append(converted(exact_time(start), None, shop))
        except ValueError as error:
            raise InstanceError(f"{shop.place(op)}: the start time {error}") from None
    return _bare(scaled(times, shop.scale.per_unit))


def _bare(starts: ExactTicks) -> Rows:
    zeros = np.zeros(len(starts), dtype=np.int64)
    blank = Column([""], zeros)
    return Rows(
        jobs=blank,
        steps=blank,
        machines=blank,
        starts=starts,
        ends=starts,
        has_end=zeros > 0,
        durations=np.full_like(starts, -1),
        turns=zeros,
    )


def rows_of_frame(frame: Any, shop: Shop, ignore: Any) -> Rows:
    """The rows of a pandas table."""
    request = ScheduleRequest(ignore=ignore)
    with within("the table"):
        rows = rows_under(header_in(framed(frame), NEEDS, request), request, shop)
    request.report("the table")
    return replace(rows, source="the table")


def rows_of_file(path: str | os.PathLike[str], shop: Shop, ignore: Any) -> Rows:
    source, late = os.fspath(path), None
    request = ScheduleRequest(ignore=path.ignore if isinstance(path, ScheduleFile) else ignore)
    with within(source):
        data, _, sheets, _ = content_of(source, request)
        text = text_of(data, _code_page(data, shop))
        if sheets is not None:
            header = header_in_workbook(sheets, request)
            rows = rows_under(header, request, shop)
            late = compare_sheets(sheets, header, rows, shop, request) if header else None
        elif source.lower().endswith(".json") or re.match(r"\s*(\[\s*)?\{", text):
            rows = _of_json(text, request, shop)
        else:
            rows = rows_under(header_in_text(text, NEEDS, request), request, shop)
    request.report(source)
    return replace(rows, source=source, late=late)


def _code_page(data: bytes, shop: Shop) -> str | None:
    """A plan that is not Unicode was saved as the instance's file was."""
    encoding = shop.dialect.encoding if shop.dialect else "utf-8"
    is_default = codecs.lookup(encoding).name.startswith(("utf", "cp1252"))
    return None if is_default or is_unicode(data) else encoding


def _of_json(text: str, request: ScheduleRequest, shop: Shop) -> Rows:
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
    now = cell_times([str(data.get("now") or 0)], lambda _: '"now"', shop, [unit])[0]
    ticks = now * shop.scale.per_unit or None
    if not records:
        return replace(_bare(scaled([], 1)), now=ticks)
    # A field that every object lacks is missed in the first.
    present = {
        role for key in {key for one in records for key in one} for role in heading_of(key).roles
    }
    records[0] |= {role: None for (role,) in NEEDS if role not in present}
    header = header_in(of_records(records, "operations"), NEEDS, request)
    rows = replace(rows_under(header, request, shop, unit), now=ticks)
    is_counted = not has_dates([str(records[0].get("start"))], shop)
    return _counted_from(_start(data) if is_counted and shop.scale.start else None, rows, shop)


def _start(data: dict[str, Any]) -> datetime | None:
    try:
        return None if data.get("start") is None else given_moment(data["start"])
    except ValueError as error:
        raise InstanceError(f'"start" {error}') from None
