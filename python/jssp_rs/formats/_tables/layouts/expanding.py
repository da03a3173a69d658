"""What the layouts share: making several rows of one."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...._util.arrays import Ints
from ..._cells.columns import Column, count_of
from ..._cells.header import NAMED
from ..._cells.headings import Heading
from ..._cells.table import Field, Table
from ..roles import TIMES

# For each row, the cells of its operations.
Lists = list[list[str]]


def time_fields(table: Table) -> list[Field]:
    """The best columns of times. Without a machine beside it, a total is that of a job."""
    found = (table.best(role) for role in TIMES if role != "total" or table.best("machine"))
    return next(filter(None, found), [])


def has_row_for_each_job(job: Field) -> bool:
    """A row or two without a job may be totals or remarks."""
    named = job.cells.codes[job.cells.filled]
    return count_of(named) == len(named) > len(job.cells.codes) - 3


def stem(one: Field) -> str:
    """Its title without a number or a unit."""
    return re.sub(r"\((?:s|min|h)\)|\d+(st|nd|rd|th)\b|[\W\d_]", "", one.heading.title.casefold())


def is_blank(time: str) -> bool:
    return not time.strip("0.,:-")


def expand_by_lists(
    table: Table,
    sources: Sequence[Field],
    machines: Lists,
    times: Lists,
    *,
    is_choice: bool = False,
) -> None:
    """Replace columns by one of machines, named as the first, and one of times, as the last."""
    rows = np.repeat(np.arange(len(machines)), [len(route) or 1 for route in machines])
    names, amounts = (
        Column.of(c for row in lists for c in row or [""]) for lists in (machines, times)
    )
    first, last = sources[0], sources[-1]
    rank = NAMED if first.is_named else (0, -1)
    machine = Field(Heading(first.heading.title), {"machine": rank}, names, label=first.label)
    roles = {role: rank for role, rank in last.roles.items() if role in TIMES}
    heading = last.heading if len(last.heading.title) > 1 else Heading(last.heading.title)
    timed = replace(
        last, heading=heading, roles=roles or {"duration": (0, -1)}, cells=amounts, position=0
    )
    expand(table, rows, sources, [machine, timed], is_choice)


def expand(
    table: Table, rows: Ints, sources: Sequence[Field], made: list[Field], is_choice: bool
) -> None:
    """`rows` gives each new row's old one. Those of one are its steps, or its choice."""
    table.settle(sources)
    table.keep(rows)
    table.is_alternative = (np.diff(rows, prepend=-1) == 0) & is_choice
    # A time on a job's row may be for the job, or for each of its steps.
    for one in () if is_choice else table.candidates("setup", "move", "wait"):
        one.roles = one.roles if one.is_named else {}
    table.unused += made
