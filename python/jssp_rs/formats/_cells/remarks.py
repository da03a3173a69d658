"""The rows of a table that are no operations: blanks, repeated headers, comments and totals."""

import re
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from ..._util.arrays import Floats, Mask
from ..._util.errors import InstanceError
from .columns import Column
from .numbers import is_numeric, read_amounts
from .problems import quoted
from .table import Table
from .words import TOTALS, cell_word

_CJK_TOTAL = re.compile("|".join(word for word in TOTALS if not word.isascii()))


def drop_remarks(table: Table, time_role: str, machines: Collection[str] = ()) -> None:
    """`time_role` is filled in every operation. `machines` are names that are known to be real."""
    fields = sorted(table.used.values(), key=lambda one: one.position)
    filled = np.sum([one.cells.filled for one in fields], axis=0)
    heading, times = table.used[time_role].heading, table[time_role]
    titles = {heading.title, *heading.parts} - {""}
    is_remark = (filled == 0) | times.where(text in titles for text in times.texts)
    is_remark |= (filled == 1) & fields[0].cells.where(t[:2] == "# " for t in fields[0].cells.texts)
    if table.grid.list_name is None and len(filled):
        is_total, is_stray = _totals(table, time_role, ~is_remark, machines)
        is_remark |= is_total
        has_machine = table["machine"].filled
        is_last = ~np.logical_or.accumulate(has_machine[::-1])[::-1]
        is_stray |= (filled == 1) & is_last & has_machine.any()
        is_stray[:1] |= _is_foreign_header(table)
        for row in np.flatnonzero(is_stray & ~is_remark)[:3]:
            finding = f"{table.place(row)} is not an operation, and is left out"
            table.request.warn_of(finding, f"row {table.lines[row]}")
        is_remark |= is_stray
    if is_remark.any():
        table.keep(~is_remark)


def _is_foreign_header(table: Table) -> bool:
    """Whether the first row gives the titles again, in a language that is not known."""
    columns = [one.cells for one in table.used.values()]
    return len(table.lines) > 1 and all(
        cells.text(0)
        and not re.search(r"\d", cells.text(0))
        and cells.codes[0] not in cells.codes[1:]
        for cells in columns
    )


def says_total(text: str) -> bool:
    words = re.findall(r"[^\W\d]+", text[:100])
    return any(cell_word(word) in TOTALS or _CJK_TOTAL.search(word) for word in words)


def _totals(
    table: Table, time_role: str, rows: Mask, machines: Collection[str]
) -> tuple[Mask, Mask]:
    """The rows that are surely totals, and those without a machine that only add up like one."""
    job, machine = table["job"], table["machine"]
    rows = rows & ~machine.where(text in machines for text in machine.texts)
    no_machine = rows & ~machine.meaningful().filled
    machine_says = rows & _says(machine, rows)
    suspects = no_machine | machine_says
    if not rows.any():
        return suspects, suspects
    is_sum, is_long_sum = _sums(table, time_role, rows & ~suspects)

    def on_all_rows(flags: Mask) -> Mask:
        return rows & ~np.isin(machine.codes, machine.codes[rows & ~flags])

    # "Total Gym" may be a job.
    is_label = ~np.isin(job.codes, job.codes[rows & ~suspects & ~is_long_sum])
    says = (_says(job, suspects | is_long_sum) & is_label) | _says(table["step"], suspects)
    for one in table.unused:
        says |= _says(one.cells, suspects) & (is_sum | ~job.filled)
    is_bare = ~table[time_role].filled | (("step" in table.used) & ~table["step"].filled)
    is_total = says & (suspects | on_all_rows(is_long_sum))
    is_total |= machine_says & (is_bare | on_all_rows(is_sum))

    # In a language that is not known, only the sums can tell.
    is_doubtful = on_all_rows(is_long_sum) & ~no_machine
    is_doubtful &= (
        (np.bincount(machine.codes, minlength=1)[machine.codes] > 1) | is_label | ~job.filled
    )
    is_doubtful |= machine_says & machine.where(cell_word(t) in TOTALS for t in machine.texts)
    for row in np.flatnonzero(is_doubtful & ~is_total)[: int(not table.used["machine"].is_named)]:
        table.warn(
            f"{table.place(row)} may be a total, but is read as work on the machine "
            f"{quoted(machine.text(row))}; leave out each such row, as with "
            f"{table.request.ignoring(f'row {table.lines[row]}')}, or confirm the machines with "
            f"{table.used['machine'].advice('machine')}"
        )
    if is_total.any():
        table.request.notes.append(f"rows of totals left out: {is_total.sum():,}")
    return is_total, no_machine & is_long_sum & (is_label | ~job.filled) & ~is_total


def _says(cells: Column, rows: Mask) -> Mask:
    """Whether a cell holds a word for a total. Only some rows are looked at."""
    codes = [code for code in cells[rows].used_codes() if says_total(cells.texts[code])]
    return np.isin(cells.codes, codes)


def _sums(table: Table, time_role: str, counted: Mask) -> tuple[Mask, Mask]:
    """By row, whether its time is the sum of the job's above it, or of all; and of two or more."""
    values = _values(table, table[time_role])
    # A subtotal may have a label of its own in the job's column.
    jobs = table["job"].filled_down(~counted | ~table["job"].filled).codes
    firsts = np.maximum.accumulate(np.arange(len(jobs)) * (np.diff(jobs, prepend=0) != 0))
    summed, is_term = values * counted, ((values > 0) & counted).astype(np.int64)
    above, terms = np.cumsum(summed) - summed, np.cumsum(is_term) - is_term
    of_job = np.isclose(values, above - above[firsts], rtol=1e-4)
    of_all = np.isclose(values, above, rtol=1e-4) & (
        above + values * counted >= values @ counted - 1e-6
    )
    is_sum = (values > 0) & (of_job | of_all)
    return is_sum, is_sum & np.where(of_job, terms - terms[firsts] > 1, terms > 2)


def _values(table: Table, cells: Column) -> Floats:
    """By row, its number without regard to a unit, or 0."""
    texts = [text if is_numeric(text) else "0" for text in cells.texts]
    with suppress(InstanceError):
        amounts = read_amounts(texts, str, table.notation)
        return np.array([float(amount.value) for amount in amounts])[cells.codes]
    return np.zeros(len(cells.codes))
