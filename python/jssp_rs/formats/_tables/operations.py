"""From a table to an instance: cells → headings → a row for each operation → roles → numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._model.shop import Shop
from ..._util.arrays import Floats, Ints, Mask
from ..._util.errors import InstanceError
from .._cells.columns import Column
from .._cells.header import Header
from .._cells.problems import PlacedError, extend, option
from .._cells.remarks import drop_remarks
from .._cells.request import Request, folded
from .._cells.table import Table, apply_unit_columns, noun, table_under
from . import doubts, unused
from .choices import expand_lists
from .durations import LENGTHS, durations_of
from .layouts import as_operations
from .names import join_parts, numbered, report_placeholders
from .roles import NEEDS, TIMES, assign_roles, time_role
from .steps import Routes, check_step_column, routes_of
from .times import Number, Numbers, Values, combined
from .zeros import report_zeros

_OPTIONAL = ("quantity", "setup", "move", "wait", "release", "ready", "due", "weight")


def parse_table(header: Header | None, request: Request, name: str | None) -> Shop:
    if header is None:
        raise InstanceError("found no table with columns for job, machine and duration")
    if header.grid.sheet is not None:
        request.notes.append(f"sheet {header.grid.sheet!r}")
    table = table_under(header, NEEDS, request)
    as_operations(table)
    assign_roles(table)
    drop_remarks(table, time_role(table))
    _prepare_rows(table)
    return _shop(table, name)


def _prepare_rows(table: Table) -> None:
    """Give every row its job and one machine."""
    is_timed_twice = len(table.used.keys() & TIMES) > 1
    for role in table.used.keys() & (_OPTIONAL + TIMES * is_timed_twice):
        table.used[role].cells = table[role].meaningful()
    job, machine, is_bare = table["job"], table["machine"], ~_has_work(table)
    # A row may give only a machine's ready time, or only name the job of the rows below.
    is_of_machine = is_bare & ~job.filled & table["ready"].filled
    is_heading = (
        is_bare & job.filled & ~machine.filled & np.append(~job.filled[1:], False)[: len(is_bare)]
    )
    is_operation = ~is_of_machine & ~is_heading
    if not is_operation.any():
        raise InstanceError("the table has a header, but no operations")
    table.used["job"].cells = Column(job.texts, job.filled_down().codes * ~is_of_machine)
    has_time = np.any([table[role].filled for role in TIMES], axis=0)
    lacking = {
        "job": is_operation & ~table["job"].filled,
        "machine": ~is_heading & ~machine.filled,
        time_role(table): is_operation & ~has_time,
    }
    for role, rows in lacking.items():
        for row in np.flatnonzero(rows)[:1]:
            raise table.cell_fault(role, row, "is empty")
    check_step_column(table)
    join_parts(table)
    expand_lists(table, machine[is_of_machine].used())
    report_placeholders(table, table["machine"][table["ready"].filled].used())
    apply_unit_columns(table, LENGTHS)


def _has_work(table: Table) -> Mask:
    has_work: Mask = np.any([table[role].filled for role in (*TIMES, "step", "setup")], axis=0)
    return has_work


def _shop(table: Table, name: str | None) -> Shop:
    job_names, jobs = numbered(table, "job")
    machine_names, machines = numbered(table, "machine")
    routes = routes_of(table, np.flatnonzero(_has_work(table)), jobs, machines)
    numbers = _numbers(table)
    durations, formula = durations_of(table, numbers, jobs)
    for row in routes.rows[~durations.filled[routes.rows]][:1]:
        raise table.cell_fault(time_role(table), row, "is empty")
    times = {
        "durations": durations,
        "lags": _lags(table, numbers, routes),
        "releases": _by_owner(table, "release", numbers["release"], jobs, "job"),
        "ready": _by_owner(table, "ready", numbers["ready"], machines, "machine"),
        "due": _if_usable(table, "due", numbers, jobs),
    }
    weights = _if_usable(table, "weight", numbers, jobs)
    scale = numbers.scale(times.values())
    ticks = {key: values.ticks(scale.per_unit) for key, values in times.items()}
    is_due = times["due"].filled.tolist()
    due = [
        time if is_set else None for time, is_set in zip(ticks["due"].tolist(), is_due, strict=True)
    ]
    shop = Shop(
        machines=machines[routes.firsts],
        durations=ticks["durations"][routes.firsts],
        lengths=np.bincount(jobs[routes.firsts], minlength=len(job_names)),
        releases=ticks["releases"],
        ready=ticks["ready"],
        num_machines=len(machine_names),
        name=name,
        job_names=_unless_plain(job_names),
        machine_names=_unless_plain(machine_names),
        scale=scale,
        step_names=routes.step_names,
        choices=choices_of(
            routes.operations, machines[routes.rows], ticks["durations"][routes.rows]
        ),
        lags=ticks["lags"],
        due=due if "due" in table.used else None,
        weights=[
            1 if (one := weights.numbers[code]) is None else one for code in weights.codes.tolist()
        ]
        if "weight" in table.used
        else None,
    )
    table.request.notes.append(_columns_in_words(table, formula))
    if shop.choices:
        table.request.notes.append(f"steps with a choice of machines: {len(shop.choices):,}")
    _report(table, shop, routes, jobs, durations.floats())
    return shop


def _lags(table: Table, numbers: Numbers, routes: Routes) -> Values:
    """By operation, its move time and its wait time together."""
    move, wait = (
        _one_each(table, role, numbers[role], routes.rows, routes.operations, "step")
        for role in ("move", "wait")
    )
    return combined(lambda *times: sum(filter(None, times)), move, wait)


def _numbers(table: Table) -> Numbers:
    try:
        return Numbers(table, (*LENGTHS, "quantity", "release", "ready"))
    except PlacedError as error:
        # The fault may be in a column that the schedule can do without.
        for role in filter(table.used.__contains__, _OPTIONAL):
            if not _is_readable(table, role):
                advice = option("ignore", table.used[role].label)
                extend(error, f"to go without {table.used[role].name}, give {advice}")
        raise


def _is_readable(table: Table, role: str) -> bool:
    try:
        numbers = Numbers(table, [time_role(table)])
    except InstanceError:
        return True
    try:
        numbers.alone(role)
    except InstanceError:
        return False
    return True


def _if_usable(table: Table, role: str, numbers: Numbers, jobs: Ints) -> Values:
    """By job. The makespan does not depend on due dates and weights, so a fault only warns."""
    try:
        return _by_owner(table, role, numbers[role], jobs, "job")
    except InstanceError as error:
        if (one := table.used.pop(role)).is_named:
            raise
        table.request.warn_of(f"the column {one.name} is ignored: {error}", one.label)
        return _by_owner(table, role, numbers[role], jobs, "job")


def _by_owner(table: Table, role: str, values: Values, owners: Ints, owner: str) -> Values:
    for row in np.flatnonzero((owners < 0) & (np.nan_to_num(values.floats()) != 0))[:1]:
        raise table.cell_fault(role, row, f"belongs to no {owner}")
    rows = np.flatnonzero(owners >= 0)
    return _one_each(table, role, values, rows, owners[rows], owner)


def _one_each(
    table: Table, role: str, values: Values, rows: Ints, owners: Ints, owner: str
) -> Values:
    """The one number that the rows of each job, machine or step give. Some rows may lack it."""
    codes = np.zeros(owners.max() + 1, dtype=np.int64)
    if role not in table.used:
        return Values([None], codes)
    # Where 0 is the default, it counts as empty.
    is_given: Callable[[Any], bool] = (
        (lambda one: one is not None) if role in ("due", "weight") else bool
    )
    known: dict[Number | None, int] = {None: 0}
    own = np.array(
        [known.setdefault(one if is_given(one) else None, len(known)) for one in values.numbers]
    )[values.codes[rows]]
    np.maximum.at(codes, owners, own)
    for at in np.flatnonzero((own > 0) & (own != codes[owners]))[:1]:
        row, other = rows[at], rows[np.argmax((owners == owners[at]) & (own == codes[owners[at]]))]
        first, second = (table[role].text(one) for one in sorted((row, other)))
        raise PlacedError(
            table.place(row, other),
            f"{owner} {table[owner].text(row)} has two {noun(role)}s, {first} and {second}; "
            f"only one for each {owner} is supported",
        )
    return Values(list(known), codes)


def choices_of(operations: Ints, machines: Ints, durations: Ints) -> dict[int, dict[int, int]]:
    """The operations that occur several times, each with its durations by machine."""
    has_choice = np.bincount(operations)[operations] > 1
    modes = (column[has_choice].tolist() for column in (operations, machines, durations))
    choices: dict[int, dict[int, int]] = {}
    for op, machine, duration in zip(*modes, strict=True):
        choices.setdefault(op, {})[machine] = duration
    return choices


def _report(table: Table, shop: Shop, routes: Routes, jobs: Ints, durations: Floats) -> None:
    main = time_role(table)
    unused.report_columns(table, jobs, routes, durations)
    doubts.report_dotted_minutes(table, main, shop.scale.unit)
    for role in ("release", "ready", "due"):
        doubts.report_dates_as_numbers(table, role, float(np.nansum(durations)))
    doubts.report_late_material(table, jobs, routes)
    if not (timed := table.used[main]).is_named:
        report_zeros(shop, table.request, timed.advice("duration" if main == "total" else main))


def _columns_in_words(table: Table, formula: str) -> str:
    """Each role, with its column where the title does not say it already."""
    names = {
        role: one.name
        for role, one in table.used.items()
        if role not in (*TIMES, "setup", "quantity")
    }
    names["duration"] = formula
    words = (
        role if folded(name) == repr(role) else f"{role} = {name}" for role, name in names.items()
    )
    return f"columns {', '.join(words)}"


def _unless_plain(names: list[str]) -> list[str] | None:
    """None for names that only repeat the numbers 0, 1, 2 and so on."""
    return None if all(name == str(i) for i, name in enumerate(names)) else names
