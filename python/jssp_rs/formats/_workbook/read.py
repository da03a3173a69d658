"""From the sheets of a workbook to a shop. Faults are gathered, and raised together."""

import datetime
from dataclasses import replace
from functools import partial

from ..._model.shop import Shop
from ..._util.errors import InstanceError
from .._cells.grid import Grid
from .._cells.header import Header
from .._cells.problems import listing, option
from .._cells.request import Request
from .._cells.table import Table
from .._cells.words import EVERY, cell_word
from .._tables.durations import LENGTHS
from .._tables.moments import MOMENTS, Timeline, no_start
from .._tables.operations import Operations, operations_table, parse_table, prepare_rows
from .._tables.sheets import header_in_workbook
from .._tables.unused import reason_by_itself, report_columns
from . import changeovers, downtime, machines, orders, shifts
from .kinds import KINDS, Sheets
from .parts import Parts
from .settings import Settings
from .sheet import check_numbers, table_of

# With this in place of a missing start, the other faults can still be found.
_ANY_START = datetime.datetime(2000, 1, 1)


def parse_workbook(grids: list[Grid], request: Request, name: str | None) -> Shop:
    sheets = Sheets(grids, request)
    if not sheets.is_planners:
        return parse_table(header_in_workbook(grids, request), request, name)
    with request.gathering_faults():
        return _Workbook(sheets, _work_in(sheets, grids, request), request).shop(name)


def _work_in(sheets: Sheets, grids: list[Grid], request: Request) -> tuple[Header, Request]:
    """The header of the routings or operations, and the options that are meant for that sheet."""
    found = [header for headers in sheets.headers.values() for header in headers]
    elsewhere = {role for one in found for role in request.for_sheet(one.grid).columns}
    here = {role for grid in sheets.others for role in request.for_sheet(grid).columns}
    columns = {r: c for r, c in request.columns.items() if r in here or r not in elsewhere}
    sheet = request.sheet
    if str(sheet).isdecimal() and 0 < int(str(sheet)) <= len(grids):
        is_name = any(grid.sheet == sheet for grid in grids)
        sheet = sheet if is_name else grids[int(str(sheet)) - 1].sheet
    request = replace(request, columns=columns, sheet=sheet)
    header = header_in_workbook(sheets.others, request)
    if header is None:
        raise InstanceError(
            "found no sheet of routings, with columns such as Product, Machine and Time per piece"
        )
    return replace(header, grid=replace(header.grid, names_cells=True)), request


class _Workbook:
    """Each step notes its faults, and goes on with what is sound."""

    def __init__(self, sheets: Sheets, work: tuple[Header, Request], request: Request) -> None:
        self._request = request
        self._work = operations_table(*work)
        self._tables = {
            kind: [table_of(kind, header, request) for header in sheets.headers[kind]]
            for kind in KINDS
        }
        self._tables["machines"] = [one for one in self._tables["machines"] if len(one.lines)]
        self._orders, self._listed = self._only("orders"), self._only("machines")
        self._settings = Settings(sheets.settings, request)
        self._timeline = self._read_dates()

    def _only(self, kind: str) -> Table | None:
        if len(tables := self._tables[kind]) > 1:
            names = [str(table.grid.sheet) for table in tables]
            advice = f"leave out all but one, as with {option('ignore', names[1])}"
            raise InstanceError(f"the sheets {listing(names)} each hold {kind}; {advice}")
        return tables[0] if tables else None

    def _read_dates(self) -> Timeline:
        request, faults = self._request, len(self._request.faults)
        timed = [table for table in (self._work, self._orders, self._listed) if table is not None]
        for table in timed:
            for role in table.used.keys() & MOMENTS:
                table.used[role].cells = table[role].meaningful()
        columns = [table[role].used() for table in timed for role in MOMENTS]
        columns += (
            t[role].used() for t in self._tables["downtime"] for role in downtime.DATED_ROLES
        )
        timeline = Timeline.of(request, [*columns, self._settings.dates])
        timeline.start = timeline.start or self._settings.start(timeline)
        dated = [t for t in timed if any(timeline.has_dates(t, role) for role in MOMENTS)]
        dated += (t for t in self._tables["shifts"] + self._tables["downtime"] if len(t.lines))
        if dated and timeline.start is None:
            if len(request.faults) == faults:
                subject = f"the sheet {dated[0].grid.sheet!r} has dates or times of day"
                request.faults.append(InstanceError(no_start(subject)))
            timeline.start = _ANY_START
        for table in timed:
            timeline.apply(table)
        self._work.needs_start = bool(dated) or request.start is not None
        return timeline

    def shop(self, name: str | None) -> Shop:
        objective, plant = self._settings.objective(), self._join()
        weeks = shifts.shifts_by_machine(self._tables["shifts"], self._listed, plant)
        stoppages = [
            stoppage
            for table in self._tables["downtime"]
            if len(table.lines)
            for stoppage in downtime.stoppages_in(table, plant, self._timeline)
        ]
        named = [changeovers.check_changeovers(t, plant) for t in self._tables["changeovers"]]
        if self._request.faults and not self._work["job"].filled.any():
            raise self._request.faults.pop()
        self._take_products_as_families()
        operations = Operations(self._work, plant.names if self._listed else None)
        if weeks and operations.numbers.unit == "d":
            raise InstanceError(
                "the durations are in days, and with shifts a day has no fixed length; give them "
                "in hours"
            )
        if weeks and (bare := [n for m, n in enumerate(plant.names) if m not in weeks]):
            self._request.notes.append(f"at work at all hours: {listing(bare, 5)}")
        parts = Parts(operations, plant)
        parts.take_machines(self._listed)
        parts.take_changeovers(self._tables["changeovers"], named)
        parts.take_time_off(weeks, stoppages)
        names = [*plant.names, *plant.groups, *parts.families]
        for kind, tables in self._tables.items():
            reason = partial(reason_by_itself, names=names, describes=KINDS[kind].describes)
            for table in tables if kind != "orders" else ():
                report_columns(table, table.unused, reason)
        if self._request.faults:
            raise self._request.faults.pop()
        scale = operations.scale(parts.times)
        arguments = operations.arguments(scale, self._timeline.order)
        arguments |= parts.arguments(scale, arguments["ready"])
        if objective not in (None, "makespan", "flow_time") and not any(
            date is not None for date in arguments["due"] or ()
        ):
            self._work.warn(f"no order has a due date, so the objective {objective!r} is left out")
            objective = None
        return operations.shop(**arguments, name=name, objective=objective)

    def _join(self) -> machines.Machines:
        """Make the work a table with a row for each machine of each order's steps."""
        work, listed = self._work, self._listed
        plant = machines.Machines(listed)
        prepare_rows(work, [*plant.names, *plant.groups], notes_faults=True)
        all_names = work["machine"].used()
        if self._orders is not None:
            if not len(self._orders.lines):
                raise InstanceError(f"the sheet {self._orders.grid.sheet!r} has no orders")
            orders.check_orders(self._orders, work)
        check_numbers(work, (*LENGTHS, "quantity", "weight", *MOMENTS))
        if listed is not None:
            check_numbers(listed, ["ready"])
            plant.expand(work)
        if self._orders is not None:
            orders.join_orders(self._orders, work)
        return plant if listed is not None else machines.Machines(None, all_names)

    def _take_products_as_families(self) -> None:
        """Where nothing has a family, changeovers are between products, or between orders."""
        work = self._work
        columns = (one[role] for one in self._tables["changeovers"] for role in ("from", "to"))
        texts = {text for column in columns for text in column.used()}
        named = {text for text in texts if cell_word(text) not in EVERY}
        if texts and not work["family"].filled.any():
            for role in filter(work.used.__contains__, ("product", "job")):
                if not named or not named.isdisjoint(work[role].used()):
                    work.used["family"] = replace(work.used[role])
                    return
