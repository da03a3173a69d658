"""The order of a table's rows within each job, and which rows are choices for one step."""

from typing import NamedTuple

import numpy as np

from ..._util.arrays import Ints, Mask
from ..._util.errors import InstanceError
from .._cells.columns import count_of, pairs
from .._cells.numbers import Notation, read_amounts
from .._cells.problems import PlacedError, extend, option, quoted
from .._cells.table import Table
from .roles import NUMBERED

_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")


class Routes(NamedTuple):
    rows: Ints
    """Those of the table, by job and then by step."""
    operations: Ints
    """The operation of each of these. Several rows of one are a choice."""
    firsts: Ints
    """By operation, its first row."""
    step_names: list[int | str] | None


def check_step_column(table: Table) -> None:
    """Beside a column "Job", "Order" is the step only if it differs on each of a job's rows."""
    if "step" in table.used and "job" in (one := table.used["step"]).roles:
        own = ~table.is_alternative
        if count_of(pairs(table["job"].codes, one.cells.codes)[own]) < own.sum():
            table.put_back("step")


def routes_of(table: Table, rows: Ints, jobs: Ints, machines: Ints) -> Routes:
    """`rows` are those that hold operations. Jobs and machines are by row of the table."""
    ranks = _ranks(table, rows)
    steps = np.cumsum(~table.is_alternative[rows]) if ranks is None else ranks
    order = np.lexsort((steps, jobs[rows]))
    rows, steps = rows[order], steps[order]
    is_same_job = np.diff(jobs[rows], prepend=-1) == 0
    is_further = is_same_job & (np.diff(steps, prepend=-1) == 0)
    if ranks is None:
        is_further |= is_same_job & _repeated_descriptions(table, rows, machines, is_same_job)
    operations = np.cumsum(~is_further) - 1
    if is_further.any():
        _check_choices(table, rows, operations, jobs, machines)
    firsts, column = rows[~is_further], table["step"]
    names = [int(text) if text.isdecimal() and len(text) < 19 else text for text in column.texts]
    step_names = (
        None if ranks is None else list(map(names.__getitem__, column.codes[firsts].tolist()))
    )
    return Routes(rows, operations, firsts, step_names)


def _ranks(table: Table, rows: Ints) -> Ints | None:
    """By row, the rank of its step. None if the order of the rows is the route."""
    texts, first, codes = table["step"][rows].distinct()
    if texts == [""]:
        return None
    is_certain = table.used["step"].roles["step"][0] <= 0
    numbered = [NUMBERED.fullmatch(text) for text in texts]
    prefixes = {match[1].casefold() if match else None for match in numbered}
    if len(prefixes) == 1 and all(match and match[1] for match in numbered):
        texts = [match[2] for match in numbered if match]
    elif is_certain and all(text.lower() in _ROMAN for text in texts):
        texts = [str(_ROMAN.index(text.lower())) for text in texts]
    elif is_certain and all(len(text) == 1 and "a" <= text.lower() <= "z" for text in texts):
        texts = [str(ord(text.lower())) for text in texts]
    elif not any(text[:1].isdigit() for text in texts) and not (is_certain and any(numbered)):
        return None
    if "" in texts:
        raise table.cell_fault("step", rows[first[texts.index("")]], "is empty")
    try:
        notation = Notation(table.request.decimal or ".", typed=table.notation.typed)
        steps = read_amounts(texts, lambda i: table.cell("step", rows[first[i]]), notation)
    except InstanceError as error:
        extend(error, f"to go by the order of the rows, give {option('columns', 'step=')}")
        raise
    rank = {value: i for i, value in enumerate(sorted({step.value for step in steps}))}
    return np.array([rank[step.value] for step in steps], dtype=np.int64)[codes]


def _repeated_descriptions(table: Table, rows: Ints, machines: Ints, is_same_job: Mask) -> Mask:
    """Which rows name the same step, such as "Cut", as the row before, but on another machine."""
    codes = table["step"].codes[rows]
    repeats: Mask = (np.diff(codes, prepend=-1) == 0) & (codes > 0) & ~table.is_alternative[rows]
    repeats &= is_same_job & (np.diff(machines[rows], prepend=-1) != 0)
    for at in np.flatnonzero(repeats)[:1]:
        if not (one := table.used["step"]).is_named:
            step = quoted(one.cells.text(rows[at]))
            table.warn(
                f"{table.place(*rows[at - 1 : at + 1])}: the step {step} is on two rows, which are "
                f"read as a choice of machines; confirm that with {one.advice('step')}, or make "
                f"each row a step with {option('columns', 'step=')}"
            )
    return repeats


def _check_choices(table: Table, rows: Ints, operations: Ints, jobs: Ints, machines: Ints) -> None:
    def step(at: int) -> str:
        return f"job {table['job'].text(rows[at])}, step {table['step'].text(rows[at]) or 'here'}"

    modes = pairs(operations, machines[rows])
    order = np.argsort(modes, kind="stable")
    for at in np.flatnonzero(np.diff(modes[order]) == 0)[:1]:
        place = table.place(*rows[order[at : at + 2]])
        raise PlacedError(place, f"{step(order[at])} is given twice for one machine")

    # Steps 10, 20, 10, 20 are rather two routes. In a table sorted by machine they say nothing.
    own = np.sort(rows)
    is_by_job = np.count_nonzero(np.diff(jobs[own])) + 1 == count_of(jobs[own])
    is_apart = (np.diff(operations) == 0) & (np.diff(np.searchsorted(own, rows)) > 1)
    for at in np.flatnonzero(is_apart & is_by_job)[:1]:
        if not table.used["step"].is_named:
            table.warn(
                f"{table.place(*rows[at : at + 2])}: {step(at)} comes again, and is read as a "
                f"choice of machines; confirm that with {table.used['step'].advice('step')}, or if "
                f"a column tells two jobs apart, give {option('columns', 'job=TITLE+TITLE')}"
            )
