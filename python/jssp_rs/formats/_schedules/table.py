"""A schedule's table: its columns and its times, with nothing left out in silence."""

import re
import shlex
from contextlib import suppress
from fractions import Fraction
from operator import attrgetter
from typing import Any

import numpy as np

from ..._model.shop import Shop
from ..._model.units import TimeScale
from ..._util.arrays import Ints
from ..._util.errors import InstanceError
from .._cells.columns import Column
from .._cells.header import Header, Needs
from .._cells.numbers import is_date
from .._cells.problems import PlacedError, quoted
from .._cells.remarks import drop_remarks
from .._cells.request import Request
from .._cells.table import JOINT, Field, Table, apply_unit_columns, table_under
from . import layout
from .dates import exact_time_in, in_units, moments_in
from .rows import ExactTicks, Rows, scaled
from .times import cell_times, has_dates

NEEDS: Needs = (("job",), ("machine",), ("start",))
# Of all that a title can say, these may move an operation in time.
_TIMING = {"start", "end", "wait", "date"}
_TURN = re.compile("[0-9]{1,18}")


class ScheduleRequest(Request):
    def ignoring(self, label: str) -> str:
        return f"--ignore {shlex.quote(label)} (ignore= of verify and Schedule.read)"


def rows_under(header: Header | None, request: Request, shop: Shop, unit: str = "") -> Rows:
    """`unit` is that of the columns which state none."""
    table, scale = _schedule_table(header, request, shop), shop.scale
    own = {layout.plain_title(one.heading.title): one for one in table.unused}
    names = layout.EXACT_START, layout.REPLANNED, layout.FAMILY, layout.TURN, *layout.CHANGEOVER
    table.settle(own[name] for name in names if name in own)
    _report_unused(table)
    starts, ends = _times(table, shop, unit)
    slack, now = Fraction(0), None
    if scale.start and layout.EXACT_START in own:
        starts, slack = _exact_starts(starts, ends, own[layout.EXACT_START].cells, scale)
    if scale.start and layout.REPLANNED in own:
        now = _replanned(table, own[layout.REPLANNED], scale)
    has_end = np.array([end is not None for end in ends], dtype=np.bool_)
    return Rows(
        place=table.place,
        jobs=table["job"],
        steps=table["step"],
        machines=table["machine"],
        families=own[layout.FAMILY].cells if layout.FAMILY in own else None,
        starts=scaled(starts, scale.per_unit),
        ends=scaled(
            (s if e is None else e for s, e in zip(starts, ends, strict=True)), scale.per_unit
        ),
        has_end=has_end,
        durations=_durations(table, own.get(layout.DURATION), shop, unit),
        turns=_turns(own[layout.TURN].cells) if layout.TURN in own else np.zeros_like(table.lines),
        slack=slack * scale.per_unit or 0,
        now=None if now is None else now * scale.per_unit,
    )


def _turns(cells: Column) -> Ints:
    """They only settle ties, so a cell that holds no turn is as good as empty."""
    found = map(_TURN.match, cells.texts)
    return np.array([int(turn[0]) if turn else 0 for turn in found])[cells.codes]


def _exact_starts(
    starts: list[Fraction], ends: list[Fraction | None], texts: Column, scale: TimeScale
) -> tuple[list[Fraction], Fraction]:
    """Each exact start that its date still shows, and the length to which dates were rounded."""
    assert scale.start is not None
    second, minute = in_units(1, scale), in_units(60, scale)
    past = in_units(scale.start.second, scale)
    has_seconds = any((time + past) % minute for time in starts + ends if time is not None)

    def settled(shown: Fraction, text: str) -> Fraction:
        exact = exact_time_in(text, scale)
        # A spreadsheet that shows no seconds cuts them off.
        most = second if has_seconds else minute
        return exact if exact is not None and -second < exact - shown < most else shown

    return list(map(settled, starts, texts.cells())), second if has_seconds else minute


def _replanned(table: Table, column: Field, scale: TimeScale) -> Fraction | None:
    times = [exact_time_in(text, scale) for text in column.cells.used()]
    if None in times:
        finding = f"the column {column.name} has been changed, and is not read; give --now"
        table.request.warn_of(finding, column.label)
        return None
    return max((time for time in times if time is not None), default=None)


def _durations(table: Table, column: Field | None, shop: Shop, unit: str) -> ExactTicks:
    """Those in a column that is headed as ours is. They only tell how finished work ran."""
    if column and not table.candidates("setup"):
        texts = column.cells.texts[1:]
        units = [column.heading.unit or unit] * len(texts)
        with suppress(InstanceError):
            times = cell_times(texts, str, shop, units)
            return scaled([-1, *times], shop.scale.per_unit)[column.cells.codes]
    return np.full(len(table.lines), -1, dtype=np.object_)


def _schedule_table(header: Header | None, request: Request, shop: Shop) -> Table:
    if header is None or not header.is_complete:
        lacking = header.lacking if header else [role for (role,) in NEEDS]
        raise InstanceError(
            "a schedule needs columns headed job, machine and start; "
            f"there is none for {' or '.join(lacking)}"
        )
    table = table_under(header, NEEDS, request)
    for role in ("job", "step", "machine", "start", "end"):
        found = table.best(role, attrgetter("has_numbers")) if role == "step" else []
        found = found or table.best(role)
        if len(found) > 1 and role not in ("job", "step"):
            raise PlacedError(
                table.grid.place(table.header_row), f"two columns are headed {role!r}"
            )
        if found:
            table.use(role, found[0])
    for (role,) in NEEDS:
        if role not in table.used:
            raise InstanceError(f"one column cannot be both the {role} and something else")
    drop_remarks(table, "start", set(map(str, shop.machine_labels)))
    if table.grid.list_name is None:
        table.used["job"].cells = table["job"].filled_down()
    for (role,) in NEEDS:
        for row in np.flatnonzero(~table[role].filled)[:1]:
            raise PlacedError(table.place(row), f"the {role} is missing")
    _choose_job(table, shop)
    apply_unit_columns(table, ("start", "end", "duration"))
    _take_durations(table, shop)
    return table


def _choose_job(table: Table, shop: Shop) -> None:
    """Of "Order", "Part" and the two together, the one whose names the instance has."""
    job, names = table.used["job"], set(shop.job_names or ())
    options = [job.cells]
    for one in table.candidates("job") if not names.issuperset(job.cells.used()) else ():
        pairs = zip(job.cells.cells(), one.cells.filled_down().cells(), strict=True)
        options += [one.cells, Column.of(map(JOINT.join, pairs))]
    job.cells = max(options, key=lambda cells: cells.where(t in names for t in cells.texts).sum())


def _take_durations(table: Table, shop: Shop) -> None:
    """Without ends, a column of whole durations is held to the instance in their place."""
    is_whole = not table.candidates("setup", "quantity") and not shop.has_time_off
    for one in table.best(
        "duration", lambda one: "duration" in one.heading.concepts and one.has_numbers
    )[:1]:
        if is_whole and "end" not in table.used:
            table.use("duration", one)


def _report_unused(table: Table) -> None:
    for one in table.unused:
        if _could_move_operations(table, one):
            finding = f"the column {one.name} is ignored, though it may hold times of the schedule"
            table.request.warn_of(finding, one.label)


def _could_move_operations(table: Table, one: Field) -> bool:
    """What describes the instance, such as a quantity or a due date, cannot."""
    heading = one.heading
    if one.is_harmless or one.counts_rows or not one.amounts:
        return False
    if heading.roles:
        return not heading.roles.keys().isdisjoint(("start", "end"))
    return bool(heading.concepts & _TIMING) or not (
        (heading.is_known and not heading.unit) or "id" in heading.concepts
    )


def _times(table: Table, shop: Shop, unit: str) -> tuple[list[Any], list[Any]]:
    """By row, the start, and the end or None."""
    roles = [role for role in ("start", "end", "duration") if role in table.used]
    columns = {role: table[role] if role == "start" else table[role].meaningful() for role in roles}
    stated = {role: table.used[role].heading.unit for role in roles}
    # A start and an end are on one clock.
    clock = stated["start"] or stated.get("end") or unit
    units = {role: stated[role] or (unit if role == "duration" else clock) for role in roles}
    cells = [
        (role, code) for role in roles for code in np.unique(columns[role].codes).tolist() if code
    ]

    def place(index: int) -> str:
        role, code = cells[index]
        return f"{table.place(int(np.argmax(columns[role].codes == code)))}: the {role}"

    texts = [columns[role].texts[code] for role, code in cells]
    for index, text in enumerate(() if shop.scale.start else texts):
        if is_date(text):
            problem = f"is a date, {quoted(text)}, but the instance has no start; give it with"
            raise PlacedError(place(index), f"{problem} --start (start= of read)", " ")
    if not shop.scale.unit and any(":" in text for text in texts):
        table.warn(
            "its times are read as hours, since the instance states no unit; state one with "
            "--time-unit (time_unit= in Python)"
        )
    # Together, since one column may settle what a comma in the other means.
    # Most ends are some other row's start.
    keys = list(zip(texts, (units[role] for role, _ in cells), strict=True))
    first = {key: index for index, key in reversed(list(enumerate(keys)))}
    indices = sorted(first.values())
    own_texts, own_units = [texts[i] for i in indices], [keys[i][1] for i in indices]
    # A duration is never a date, and comes last.
    points = sum(cells[index][0] != "duration" for index in indices)
    points *= has_dates(own_texts[:points], shop)
    dates = moments_in(
        own_texts[:points], lambda at: place(indices[at]), shop, table.request, table.grid.from_1904
    )
    found = list(map(shop.scale.time_at, dates)) + cell_times(
        own_texts[points:], lambda at: place(indices[points + at]), shop, own_units[points:]
    )
    values = map(dict(zip(map(keys.__getitem__, indices), found, strict=True)).__getitem__, keys)
    by_code: dict[str, dict[int, Any]] = {role: {} for role in roles}
    for (role, code), value in zip(cells, values, strict=True):
        by_code[role][code] = value
    times: list[list[Any]] = [
        list(map(by_code[role].get, columns[role].codes.tolist())) for role in roles
    ]
    starts, *rest = times
    if "duration" in roles:
        return starts, [
            None if time is None else start + time
            for start, time in zip(starts, rest[0], strict=True)
        ]
    return starts, rest[0] if rest else [None] * len(starts)
