"""Finding the table in a file: its separator or sheet, and its header row."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ..._util.errors import InstanceError
from .._cells.grid import Grid, delimited, separators_of
from .._cells.headings import REQUIRED, Columns, roles_in
from .._cells.problems import option
from .._cells.request import Request, picked
from .._cells.workbook import sheets_of

# Every text has spaces, so only its start is searched for a header that they separate.
_SPACED_HEAD = 4096


class Table(NamedTuple):
    grid: Grid
    header_row: int
    """The rows with higher numbers are the body."""
    titles: list[str]
    roles: int
    """How many of the required roles the titles fill."""

    @property
    def complete(self) -> bool:
        return self.roles == len(REQUIRED)


def table_in_text(text: str, columns: Columns) -> Table | None:
    """The likeliest reading of the text as a table, complete or not."""
    best = _best(table_in(delimited(text, mark), columns) for mark in separators_of(text))
    if best is None or not best.complete:
        # Prose has spaces too, so these separate only a header that holds nothing else.
        spaced = table_in(delimited(text[:_SPACED_HEAD], " "), columns)
        if spaced and spaced.complete and not spaced.titles[0].startswith("#"):
            titles = list(filter(None, spaced.titles))
            if len(roles_in(titles, columns)) == len(titles):
                return spaced._replace(grid=delimited(text, " "))
    return best


def table_in_workbook(data: bytes, request: Request) -> Table | None:
    sheets = sheets_of(data, request.doubts)
    if request.sheet is not None:
        grid, _ = list(sheets.values())[picked(request.sheet, list(sheets), "sheet", "sheet")]
        return table_in(grid, request.columns)
    tables = [table_in(grid, request.columns) for grid, visible in sheets.values() if visible]
    complete = [table for table in tables if table and table.complete]
    if len(complete) > 1:
        names = ", ".join(repr(table.grid.sheet) for table in complete)
        raise InstanceError(
            f"the sheets {names} each hold operations; pick one with {option('sheet')}"
        )
    best = _best(tables)
    for table in tables:
        if (
            best
            and table
            and table is not best
            and roles_in(table.titles, {}) & {"release", "ready"}
        ):
            request.warnings.append(
                f"the sheet {table.grid.sheet!r} is not read; release and ready times must be "
                f"columns of the sheet {best.grid.sheet!r}"
            )
    return best


def table_in(grid: Grid, columns: Columns) -> Table | None:
    """The first row that fills every required role, or else the one that comes nearest."""
    head = grid.head()
    if all(str(columns.get(role)).isdecimal() for role in REQUIRED):
        return _by_position(grid, head, columns)
    tables = []
    for number, cells in head:
        tables.append(Table(grid, number, cells, len(roles_in(cells, columns) & {*REQUIRED})))
        if tables[-1].complete:
            break
    return _best(tables)


def _by_position(grid: Grid, head: list[tuple[int, list[str]]], columns: Columns) -> Table | None:
    """Columns given by number need no header: the first full row is one unless it has a time."""
    for number, cells in head:
        if roles_in(cells, columns) >= {*REQUIRED}:
            places = [int(str(columns[role])) - 1 for role in REQUIRED]
            job, machine, duration = (cells[i] if 0 <= i < len(cells) else "" for i in places)
            if number >= 0 and re.match(r"[-+.,]?\d", duration):
                return Table(grid, number - 1, [""] * len(cells), len(REQUIRED))
            if job and machine:
                return Table(grid, number, cells, len(REQUIRED))
    return _best(Table(grid, number, cells, 0) for number, cells in head)


def _best(tables: Iterable[Table | None]) -> Table | None:
    return max(
        filter(None, tables),
        key=lambda table: (table.roles, sum(map(bool, table.titles))),
        default=None,
    )
