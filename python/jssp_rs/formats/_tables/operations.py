"""From a table to an instance: cells → headings → a row for each operation → roles → numbers."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..._model.shop import Shop
from ..._model.units import TimeScale
from ..._util.arrays import Ints, Mask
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
from .moments import MOMENTS, Timeline
from .names import join_parts, numbered, report_placeholders
from .origin import dialect_of, families_of, orders_of
from .roles import NEEDS, TIMES, assign_roles, time_role
from .steps import Routes, check_step_column, routes_of
from .times import Number, Numbers, Values, combined
from .zeros import report_zeros

_OPTIONAL = ("quantity", "setup", "move", "wait", "release", "ready", "due", "weight", "family")


def parse_table(header: Header | None, request: Request, name: str | None) -> Shop:
    if header is None:
        raise InstanceError("found no table with columns for job, machine and duration")
    with request.gathering_faults():
        table = operations_table(header, request)
        prepare_rows(table)
        timeline = Timeline.of(request, (table[role].used() for role in MOMENTS))
        timeline.apply(table)
        operations = Operations(table)
        arguments = operations.arguments(operations.scale(), timeline.order)
        return operations.shop(**arguments, name=name)


def operations_table(header: Header, request: Request) -> Table:
    """A row for each operation, and a column for each role."""
    if header.grid.sheet is not None:
        request.notes.append(f"sheet {header.grid.sheet!r}")
    table = table_under(header, NEEDS, request)
    as_operations(table)
    assign_roles(table)
    drop_remarks(table, time_role(table))
    return table


def prepare_rows(
    table: Table, machines: Collection[str] = (), *, notes_faults: bool = False
) -> None:
    """Give every row its job and one machine. `machines` are names that are known to be real."""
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
        subject = f"the sheet {table.grid.sheet!r}" if table.grid.names_cells else "the table"
        raise InstanceError(f"{subject} has a header, but no operations")
    table.used["job"].cells = Column(job.texts, job.filled_down().codes * ~is_of_machine)
    has_time = np.any([table[role].filled for role in TIMES], axis=0)
    lacking = {
        "job": is_operation & ~table["job"].filled,
        "machine": ~is_heading & ~machine.filled,
        time_role(table): is_operation & ~has_time,
    }
    for role, rows in lacking.items():
        for row in np.flatnonzero(rows)[: int(not notes_faults)]:
            raise table.cell_fault(role, row, "is empty")
        table.note_fault(role, np.flatnonzero(rows), "is empty")
    declared = [*machines, *machine[is_of_machine].used()]
    if lacking[timed := time_role(table)].any():
        cells = zip(table[timed].cells(), lacking[timed], strict=True)
        table.used[timed].cells = Column.of("0" if lacks else cell for cell, lacks in cells)
    if (is_lost := lacking["job"] | lacking["machine"]).any():
        table.keep(~is_lost)
    check_step_column(table)
    products = [replace(one) for one in table.best("product")[:1]]
    join_parts(table)
    if products:
        table.used["product"] = products[0]
    expand_lists(table, declared)
    report_placeholders(table, {*machines, *table["machine"][table["ready"].filled].used()})
    apply_unit_columns(table, LENGTHS)


def _has_work(table: Table) -> Mask:
    has_work: Mask = np.any([table[role].filled for role in (*TIMES, "step", "setup")], axis=0)
    return has_work


class Operations:
    """The numbers of a table whose rows are prepared. `machine_names` holds all that it uses."""

    def __init__(self, table: Table, machine_names: list[str] | None = None) -> None:
        self._table = table
        self._job_names, jobs = numbered(table, "job")
        if machine_names is None:
            machine_names, machines = numbered(table, "machine")
        else:
            places = {name: number for number, name in enumerate(machine_names)}
            machines = np.array([places.get(text, -1) for text in table["machine"].texts])
            machines = machines[table["machine"].codes]
        self.machine_names, self._jobs, self._machines = machine_names, jobs, machines
        self._routes = routes = routes_of(table, np.flatnonzero(_has_work(table)), jobs, machines)
        self.numbers = numbers = _numbers(table)
        durations, self._formula = durations_of(table, numbers, jobs)
        for row in routes.rows[~durations.filled[routes.rows]][:1]:
            raise table.cell_fault(time_role(table), row, "is empty")
        self._times = {
            "durations": durations,
            "lags": _lags(table, numbers, routes),
            "releases": _by_owner(table, "release", numbers["release"], jobs, "job"),
            "ready": _by_owner(table, "ready", numbers["ready"], machines, "machine"),
            "due": _if_usable(table, "due", numbers, jobs),
        }
        self._weights = _if_usable(table, "weight", numbers, jobs)
        self.family_names, self._families = families_of(table, jobs, routes)

    def scale(self, *others: Values) -> TimeScale:
        """Its ticks are fine enough for some other times too."""
        return self.numbers.scale([*self._times.values(), *others])

    def arguments(self, scale: TimeScale, date_order: str | None) -> dict[str, Any]:
        """Those of its `Shop`."""
        table, routes, machines = self._table, self._routes, self._machines
        ticks = {key: values.ticks(scale.per_unit) for key, values in self._times.items()}
        dates = zip(ticks["due"].tolist(), self._times["due"].filled.tolist(), strict=True)
        weights = (self._weights.numbers[code] for code in self._weights.codes.tolist())
        modes = machines[routes.rows], ticks["durations"][routes.rows]
        return {
            "machines": machines[routes.firsts],
            "durations": ticks["durations"][routes.firsts],
            "lengths": np.bincount(self._jobs[routes.firsts], minlength=len(self._job_names)),
            "releases": ticks["releases"],
            "ready": np.pad(ticks["ready"], (0, len(self.machine_names) - len(ticks["ready"]))),
            "num_machines": len(self.machine_names),
            "job_names": _unless_plain(self._job_names),
            "machine_names": _unless_plain(self.machine_names),
            "scale": scale,
            "step_names": routes.step_names,
            "choices": choices_of(routes.operations, *modes),
            "lags": ticks["lags"],
            "due": [t if is_set else None for t, is_set in dates] if "due" in table.used else None,
            "weights": [1 if one is None else one for one in weights]
            if "weight" in table.used
            else None,
            "families": self._families,
            "family_names": self.family_names or None,
            "orders": orders_of(table, self.numbers, self._jobs),
            "dialect": dialect_of(table, date_order),
        }

    def report_steps_without_family(self, machines: Collection[int]) -> None:
        """Those that may run on some machines, which have changeovers."""
        table, routes = self._table, self._routes
        if self._families is not None and "" in self.family_names:
            is_bare = self._families[routes.operations] == self.family_names.index("")
            for row in routes.rows[is_bare & np.isin(self._machines[routes.rows], [*machines])][:1]:
                finding = f"{table.cell('family', row)} is empty, so that step needs no changeover"
                table.request.warn_of(f"{finding} before or after it", "empty families")

    def shop(self, **arguments: Any) -> Shop:
        """Also says how the table was read, and warns of what is doubtful or left over."""
        table, shop = self._table, Shop(**arguments)
        shop.require_can_last(int(shop.releases.max()))
        durations, main = self._times["durations"].floats(), time_role(table)
        table.request.notes.append(_columns_in_words(table, self._formula))
        if shop.choices:
            table.request.notes.append(f"steps with a choice of machines: {len(shop.choices):,}")
        reason = partial(unused.reason_in_work, table, self._jobs, self._routes, durations)
        unused.report_columns(table, sorted(table.unused, key=lambda one: one.position), reason)
        doubts.report_dotted_minutes(table, main, shop.scale.unit)
        for role in MOMENTS:
            doubts.report_dates_as_numbers(table, role, float(np.nansum(durations)))
        doubts.report_late_material(table, self._jobs, self._routes)
        if not (timed := table.used[main]).is_named and not table.has_orders:
            report_zeros(shop, table.request, timed.advice("duration" if main == "total" else main))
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
        for role in filter(table.used.__contains__, _OPTIONAL[:-1]):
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
        if (one := table.used.pop(role)).is_named or table.start or table.has_orders:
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


def _columns_in_words(table: Table, formula: str) -> str:
    """Each role, with its column where the title does not say it already."""
    names = {
        role: one.name
        for role, one in table.used.items()
        if role not in (*TIMES, "setup", "quantity", "product")
    }
    names["duration"] = formula
    words = (
        role if folded(name) == repr(role) else f"{role} = {name}" for role, name in names.items()
    )
    return f"columns {', '.join(words)}"


def _unless_plain(names: list[str]) -> list[str] | None:
    """None for names that only repeat the numbers 0, 1, 2 and so on."""
    return None if all(name == str(i) for i, name in enumerate(names)) else names
