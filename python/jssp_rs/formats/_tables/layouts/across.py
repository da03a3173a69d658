"""Layouts that spread a job's steps, or a step's machines, across the columns."""

from dataclasses import replace

import numpy as np

from ...._util.arrays import Ints, Mask
from ..._cells.columns import Column
from ..._cells.problems import PlacedError, listing
from ..._cells.request import folded
from ..._cells.table import Field, Table
from ..roles import TIMES
from .expanding import expand, expand_by_lists, has_row_for_each_job, is_blank, stem, time_fields
from .in_cells import split_route

_PER_OPERATION = ("step", "machine", *TIMES, "setup", "move", "wait", "quantity")


def machines_and_times(table: Table, job: Field) -> str | None:
    """Machine 1, Time 1, Machine 2, Time 2; or Machine, Time, Alternative machine."""
    series = {role: _series(table, role, job) for role in _PER_OPERATION}
    timed = next((role for role in TIMES if series[role]), None)
    if not series["machine"] and len(series["step"]) > 1:
        series["machine"], series["step"] = series["step"], []
    if not (timed and series["machine"]):
        return None
    machines, times = series["machine"], series[timed]
    has_alternatives = len(machines) == 1 and _add_alternatives(table, machines, times)
    shares_time = len(times) == 1 and (has_alternatives or machines[-1].heading.number is not None)
    if len(machines) == 1 or not (shares_time or len(times) == len(machines)):
        return None

    is_choice = has_alternatives or len(series["step"]) == 1
    if not is_choice and (shares_time or not has_row_for_each_job(job)):
        is_choice = True
        table.warn(
            f"the columns {listing(one.heading.title for one in machines)} are read as a choice of "
            "machines for the operation on their row; to confirm that, add a column 'Step'"
        )
    rows, places = np.nonzero(_present(machines, [] if shares_time else times))
    stacked = {role: fields for role, fields in series.items() if len(fields) == len(machines)}
    made = [_stacked(role, fields, rows, places) for role, fields in stacked.items()]
    expand(table, rows, [one for fields in stacked.values() for one in fields], made, is_choice)
    return "machines across the columns"


def _series(table: Table, role: str, job: Field) -> list[Field]:
    """The best column for a role, and those whose titles differ from it only by a number."""
    found = [one for one in table.candidates(role) if one is not job]
    if not found:
        return []
    first = min(found, key=lambda one: one.roles[role])
    found = [one for one in table.unused if one is first or (stem(one) == stem(first) != "")]
    if all(one.heading.number is not None for one in found):
        found.sort(key=lambda one: one.heading.number or 0)
    return found


def _add_alternatives(table: Table, machines: list[Field], times: list[Field]) -> bool:
    others = [one for one in table.candidates("alternative") if one.cells.meaningful().used()]
    own_times = [one for one in table.candidates("alternative_time") if one.has_numbers]
    machines += others
    times += own_times if len(own_times) == len(others) else []
    return bool(others)


def _present(machines: list[Field], times: list[Field]) -> Mask:
    """By row and place, whether it has an operation. Every row keeps at least one place."""
    is_present = np.column_stack([one.cells.meaningful().filled for one in machines])
    for place, one in enumerate(times):
        is_present[:, place] |= ~one.cells.meaningful().where(map(is_blank, one.cells.texts))
    is_present[:, 0] |= ~is_present.any(axis=1)
    return is_present


def _stacked(role: str, fields: list[Field], rows: Ints, places: Ints) -> Field:
    heading = replace(fields[0].heading, parts=tuple(one.heading.title for one in fields))
    texts = [one.cells.texts for one in fields]
    if len({one.heading.unit for one in fields} - {None}) > 1:
        heading = replace(heading, unit=None)
        texts = [[_with_unit(text, one) for text in one.cells.texts] for one in fields]
    codes = np.column_stack([one.cells.codes for one in fields])
    codes += np.cumsum([0, *map(len, texts[:-1])])
    cells = Column.of(text for own in texts for text in own)[codes[rows, places]]
    rank = min(one.roles.get(role, (0, 0))[0] for one in fields)
    return Field(heading, {role: (rank, -1)}, cells, label=fields[0].label)


def _with_unit(text: str, one: Field) -> str:
    # A title such as "S" or "M" is the name of a machine.
    has_unit = one.heading.unit and len(one.heading.title) > 1 and text[-1:].isdigit()
    return f"{text} {one.heading.unit}" if has_unit else text


def route_and_times_by_machine(table: Table, job: Field) -> str | None:
    """Route, Saw, Mill: a route in one cell, and a column of times for each machine."""
    found = table.best("route")
    if not found or time_fields(table):
        return None
    routes = [split_route(cell) for cell in found[0].cells.cells()]
    by_title = {str(one.heading.number): one for one in table.candidates("machine")}
    by_title |= {folded(one.heading.title.partition("(")[0]): one for one in table.unused}
    visited = dict.fromkeys(folded(name) for route in routes for name in route)
    if not visited or not visited.keys() <= by_title.keys():
        return None
    fields, times = [by_title[name] for name in visited], []
    for row, route in enumerate(routes):
        own = [by_title[folded(name)] for name in route]
        times.append([_with_unit(one.cells.text(row), one) for one in own])
        for one in fields if route else ():
            if one not in own and not is_blank(one.cells.text(row)):
                raise PlacedError(
                    table.place(row), f"{one.name} has a time, but is not in the route"
                )
    expand_by_lists(table, [found[0], *fields], routes, times)
    return "a route, and a column of times for each machine"


def choices_by_machine(table: Table, job: Field) -> str | None:
    """Step, M1, M2: a step's time on each machine that can do it."""
    fields = [one for one in table.candidates("machine") if one.heading.number is not None]
    has_step = any(one is not job for one in table.candidates("step"))
    if len(fields) < 2 or not has_step or time_fields(table):
        return None
    columns = [one.cells.meaningful() for one in fields]
    if any(is_blank(text) for column in columns for text in column.used()):
        table.warn("a time of 0 is read as a machine that cannot do the step; leave it empty")
    machines, times = [], []
    for cells in zip(*(column.cells() for column in columns), strict=True):
        able = [(one, cell) for one, cell in zip(fields, cells, strict=True) if not is_blank(cell)]
        machines.append([one.heading.title for one, _ in able])
        times.append([cell for _, cell in able])
    expand_by_lists(table, fields, machines, times, is_choice=True)
    return "a column of times for each machine"
