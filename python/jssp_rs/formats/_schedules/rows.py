"""The rows of anyone's schedule, from a file or a table, before they are held to an instance."""

import json
import os
import re
import reprlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from ..._model.shop import Shop
from ..._model.timetable import Timetable
from ..._util.errors import InstanceError
from .._cells.headings import candidates
from .._cells.source import read_text
from .any_grid import read_grid
from .times import cell_times, converted
from .write import JSON_FORMAT, JSON_VERSION, rows_in_ticks

_ROLES = ("job", "step", "machine", "start", "end")
_NEEDED = ("job", "machine", "start")
_SAMPLE_BYTES = 256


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


def rows_of_schedule(timetable: Timetable, shop: Shop) -> Rows:
    scale = timetable.shop.scale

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


def rows_of_frame(frame: Any, shop: Shop) -> Rows:
    """The rows of a pandas table."""
    cells = frame.astype(object).where(frame.notna(), "").itertuples(name=None)
    lines = [(f"row {index}", [str(cell).strip() for cell in row]) for index, *row in cells]
    header = "the header", list(map(str, frame.columns))
    return _of_table("the table", [header, *lines], shop)


def rows_of_file(path: str | os.PathLike[str], shop: Shop) -> Rows:
    source = os.fspath(path)
    if source.lower().endswith(".json") or _begins_as_json(source):
        return _of_json(source, read_text(source), shop)
    lines = ((f"line {line}", cells) for line, cells in read_grid(source))
    return _of_table(source, lines, shop)


def _begins_as_json(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        # Dropping these bytes leaves ASCII as it is in every Unicode encoding.
        sample = file.read(_SAMPLE_BYTES).translate(None, b"\0\xef\xbb\xbf\xfe\xff")
    return re.match(rb"\s*(\[\s*)?\{", sample) is not None


def _of_json(source: str, text: str, shop: Shop) -> Rows:
    try:
        data = json.loads(text, parse_float=str, parse_int=str)
    except json.JSONDecodeError as error:
        raise InstanceError(f"{source}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InstanceError(f"{source}: the JSON is nested too deeply") from None
    data = data if isinstance(data, dict) else {"operations": data}
    version = data.get("format_version", str(JSON_VERSION))
    if data.get("format", JSON_FORMAT) == JSON_FORMAT and version != str(JSON_VERSION):
        raise InstanceError(
            f"{source}: format_version is {reprlib.repr(version)}, "
            f"and this release reads version {JSON_VERSION}"
        )
    records = data.get("operations")
    if not isinstance(records, list):
        raise InstanceError(f'{source}: this is not a schedule: it has no list of "operations"')
    lines = [("the header", list(_ROLES))]
    for index, record in enumerate(records):
        if not isinstance(record, dict):
            raise InstanceError(f"{source}, operations[{index}]: expected an object")
        values = (record.get(key) for key in _ROLES)
        lines.append((f"operations[{index}]", ["" if v is None else str(v) for v in values]))
    unit = str(data.get("time_unit") or "")
    rows = _of_table(source, lines, shop, unit).rows
    (now,) = cell_times([str(data.get("now") or 0)], lambda _: f'{source}: "now"', shop, unit)
    return Rows(source, rows, now)


def _of_table(
    source: str,
    lines: Iterable[tuple[str, Sequence[str]]],
    shop: Shop,
    unit: str | None = None,
) -> Rows:
    lines = iter(lines)
    columns = _find_header(source, lines)
    places, records = [], []
    for place, cells in lines:
        record = {key: cells[index] if index < len(cells) else "" for key, index in columns.items()}
        if not any(record.values()):
            continue
        for key in _NEEDED:
            if not record[key]:
                raise InstanceError(f"{source}, {place}: the {key} is missing")
        places.append(place)
        records.append(record)

    # Together, since one column may settle what a comma in the other means.
    timed = [(n, key) for n, one in enumerate(records) for key in ("start", "end") if one.get(key)]
    values = cell_times(
        [records[n][key] for n, key in timed],
        lambda index: f"{source}, {places[timed[index][0]]}: the {timed[index][1]}",
        shop,
        unit,
    )
    times = dict(zip(timed, values, strict=True))
    rows = [
        Row(
            place,
            one["job"],
            one.get("step", ""),
            one["machine"],
            times[n, "start"],
            times.get((n, "end")),
        )
        for n, (place, one) in enumerate(zip(places, records, strict=True))
    ]
    return Rows(source, rows)


def _find_header(source: str, lines: Iterable[tuple[str, Sequence[str]]]) -> dict[str, int]:
    """The position of each column, from the first line that names those which are needed."""
    lacking = list(_NEEDED)
    for place, cells in lines:
        found = {role: sorted(candidates(cells, {})[role]) for role in _ROLES}
        lacking = min(lacking, [role for role in _NEEDED if not found[role]], key=len)
        if not lacking:
            chosen: dict[str, int] = {}
            for role, ranked in found.items():
                free = [(rank, index) for rank, index in ranked if index not in chosen.values()]
                if len(free) > 1 and free[0][0] == free[1][0] and role != "step":
                    raise InstanceError(f"{source}, {place}: two columns are headed {role!r}")
                if free:
                    chosen[role] = free[0][1]
            return chosen
    raise InstanceError(
        f"{source}: a schedule needs columns headed job, machine and start; "
        f"there is none for {' or '.join(lacking)}"
    )
