"""Layouts that hold a whole route in one cell, or a machine and its time together."""

import re
from collections.abc import Sequence

from ..._cells.numbers import is_numeric
from ..._cells.problems import PlacedError, listing, quoted
from ..._cells.table import Field, Table
from .expanding import Lists, expand_by_lists, has_row_for_each_job, stem, time_fields

_ARROW = r"-+>|=>|[→⇒>]"
_OUTSIDE_BRACKETS = r"(?![^(\[]{0,80}[)\]])"
# In the order in which they are tried.
_OF_MACHINES = (_ARROW, ";", "[,、]")
_OF_ROUTES = (*_OF_MACHINES, r"\|", " - ", "-", " ")
_OF_STEPS = (*_OF_MACHINES, r"\|", " - ", r"(?<=[)\]])[ -]*(?=\w)")
_OF_TIMES = (_ARROW, ";", r"\|", ", ", ",", "/", "-", " ")
_TIMED = re.compile(r"([^(\[:=]{1,200}?) ?(?:[(\[](.+)[)\]]|[:=] ?(.+))")
_PAIR = re.compile(r"""[(\[] ?['"]?([^,()\[\]'"]+)['"]? ?, ?([^,()\[\]]+)[)\]]""")


def steps_in_cells(table: Table, job: Field) -> str | None:
    """Saw[4] -> Mill[2] in one cell, or Saw (4) in a cell for each step."""
    if not all(map(_has_timed_steps, time_fields(table) + table.best("machine"))):
        return None
    fields = [one for one in table.unused if one is not job and _has_timed_steps(one)]
    fields = [one for one in fields if "route" in one.roles][:1] or fields
    if len(set(map(stem, fields))) != 1:
        return None
    # Rows of totals, and a repeated header, have no steps.
    titles = {one.heading.title for one in fields}
    machines: Lists = [[] for _ in table.lines]
    times: Lists = [[] for _ in table.lines]
    for one in fields:
        for row, cell in enumerate(one.cells.meaningful().cells()):
            if not (steps := _timed_steps(cell)) and cell and cell not in titles:
                cause = f"expected steps such as Saw[4] -> Mill[2], not {quoted(cell)}"
                raise PlacedError(table.place(row), cause)
            machines[row] += (machine for machine, _ in steps)
            times[row] += (time for _, time in steps)
    # With a row for each step, a cell can only list that step's machines.
    is_choice = len(fields) == 1 and not has_row_for_each_job(job) and bool(table.best("step"))
    expand_by_lists(table, fields, machines, times, is_choice=is_choice)
    return "machines with their times in one cell"


def _has_timed_steps(one: Field) -> bool:
    return not one.is_harmless and any(map(_timed_steps, one.cells.used()[:20]))


def _timed_steps(cell: str) -> list[tuple[str, str]]:
    if (pairs := _PAIR.findall(cell)) and not _PAIR.sub("", cell).strip("[](),;-> "):
        return [(name.strip(), time.strip()) for name, time in pairs]
    found = [_TIMED.fullmatch(part) for part in _split(cell, _OF_STEPS)]
    if len(found) == 1 and is_numeric(cell) and ":" in cell:
        return []
    steps = [(match[1], (match[2] or match[3]).strip()) for match in found if match]
    return steps if len(steps) == len(found) and all(is_numeric(time) for _, time in steps) else []


def lists_in_cells(table: Table, job: Field) -> str | None:
    """Saw, Mill in one cell and 4, 2 in another."""
    found = (table.best("machine") or table.best("route"))[:1] + time_fields(table)[:1]
    if len(found) < 2:
        return None
    machines, timed = found
    is_route = "route" in machines.roles
    # One separator for the whole column, lest "CNC-1" alone be split.
    texts = "\n".join(machines.cells.used())
    marks = [mark for mark in (_OF_ROUTES if is_route else _OF_MACHINES) if re.search(mark, texts)]
    is_by_job = has_row_for_each_job(job) and all(one is job for one in table.candidates("step"))
    if not is_route and not (marks and is_by_job):
        return None
    routes = [_split(cell.strip("[]"), marks[:1]) for cell in machines.cells.cells()]
    times = []
    for row, (route, cell) in enumerate(zip(routes, timed.cells.cells(), strict=True)):
        times.append(split_times(cell, len(route)))
        if len(times[-1]) != len(route) > 0:
            if not is_route and not re.search(r"[-= ]> |->|[→⇒]", texts):
                return None
            cause = f"{quoted(cell)} does not give a time for each of {listing(route)}"
            raise PlacedError(table.place(row), cause)
    may_be_decimal = any(re.fullmatch(r"\d+,\d+", text) for text in timed.cells.used())
    if (
        may_be_decimal
        and max(map(len, routes)) == 2
        and table.grid.separator == ";"
        and not is_route
    ):
        table.warn(
            f"a time such as 4,2 in {timed.name} is read as two times, one for each machine; to "
            "confirm that, head the machines' column 'Route'"
        )
    expand_by_lists(table, found, routes, times)
    return "routes and times as lists in cells"


def split_route(cell: str) -> list[str]:
    return _split(cell.strip("[]"), _OF_ROUTES[:-1])


def split_times(cell: str, count: int) -> list[str]:
    """The times in a cell, if some separator gives that many. Otherwise the cell."""
    lists = (_split(cell.strip("[]()"), [mark]) for mark in _OF_TIMES if count > 1)
    found = (times for times in lists if len(times) == count and all(map(is_numeric, times)))
    return next(found, [cell.strip("[]")])


def _split(cell: str, separators: Sequence[str]) -> list[str]:
    """At the first of the separators that the cell has outside brackets."""
    found = (re.split(f"(?:{mark}){_OUTSIDE_BRACKETS}", cell) for mark in separators)
    parts = next((parts for parts in found if len(parts) > 1), [cell])
    return list(filter(None, (part.strip(" '\"") for part in parts)))
