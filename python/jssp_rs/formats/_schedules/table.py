"""A schedule's table: its sheet, its columns and its times, with nothing left out in silence."""

import shlex
from operator import attrgetter
from typing import Any

import numpy as np

from ..._model.shop import Shop
from ..._util.errors import InstanceError
from .._cells.columns import Column
from .._cells.grid import Grid
from .._cells.header import Header, Needs, best, header_in
from .._cells.problems import PlacedError
from .._cells.remarks import drop_remarks
from .._cells.request import Request
from .._cells.table import JOINT, Field, Table, apply_unit_columns, table_under
from .times import cell_times
from .write import WORK_LIST

NEEDS: Needs = (("job",), ("machine",), ("start",))
# Of all that a title can say, these may move an operation in time.
_TIMING = {"start", "end", "wait", "date"}


class ScheduleRequest(Request):
    def ignoring(self, label: str) -> str:
        return f"--ignore {shlex.quote(label)} (ignore= of verify and Schedule.read)"


def header_in_workbook(sheets: list[Grid], request: Request) -> Header | None:
    """That of the first visible sheet with a schedule."""
    sheets = [sheet for sheet in sheets if not request.ignores(str(sheet.sheet))]
    found = None
    for sheet in sheets:
        if sheet.sheet == WORK_LIST and found and found.is_complete:
            continue
        header = header_in(sheet, NEEDS, request)
        if sheet.is_visible and not (found and found.is_complete):
            found = best([found, header])
        elif header and header.is_complete:
            kind = "sheet" if sheet.is_visible else "hidden sheet"
            finding = f"the {kind} {sheet.sheet!r} holds a schedule too, and is not read"
            request.warn_of(finding, str(sheet.sheet))
    return found


def schedule_table(header: Header | None, request: Request, shop: Shop) -> Table:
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
    _report_unused(table)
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
    is_whole = not table.candidates("setup", "quantity") and not shop.downtime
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


def times_in(table: Table, shop: Shop, unit: str) -> tuple[list[Any], list[Any]]:
    """By row, the start, and the end or None. `unit` is that of the columns which state none."""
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
    found = cell_times(own_texts, lambda at: place(indices[at]), shop, own_units)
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
