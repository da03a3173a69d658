"""The jobs and machines of a table: which rows belong to which, and what they are called."""

import re
from collections.abc import Collection

import numpy as np

from ..._util.arrays import Ints
from .._cells.columns import Column, count_of, decides, pairs
from .._cells.grid import NO_RESULT
from .._cells.problems import WITHOUT_RESULT, option, quoted
from .._cells.table import JOINT, Field, Table
from .._cells.words import NO_MACHINE, cell_word, plain

_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|NAME\?|[A-Z/0]+!)|###+|Err:\d+")
_WHOLE_WITH_POINT = re.compile(r"[0-9]+\.0")
# A dash between digits parts two numbers: 1-12 is not 11-2.
_IDLE_MARKS = re.compile(r"(?<!\d)[-_.]+|[-_.]+(?!\d)|(?<![\d.])0+(?=\d)")
_MARKUP = re.compile(r"</?[a-z]{1,6}>|&nbsp;|\*\*|\x1b\[[0-9;]*m")
_MOST_TWINS = 5


def join_parts(table: Table) -> None:
    """An order and a part make the job, where an order has several parts with their own routes."""
    job = table.used["job"]
    for one in sorted(table.candidates("job"), key=lambda one: one.roles["job"]):
        jobs = job.cells.codes
        parts = one.cells.filled_down(~one.cells.filled & (np.diff(jobs, prepend=-1) == 0))
        if decides(jobs[parts.filled], parts.codes[parts.filled]) and not one.is_named:
            continue
        table.settle([one])
        both = pairs(jobs, parts.codes)
        if not (one.is_named or _tells_routes_apart(table, jobs, both)):
            advice = option("columns", f"job={job.label}+{one.label}")
            table.warn(
                f"a job has several entries in the column {one.name}, which is ignored; if each is "
                f"a job of its own, give {advice}, and otherwise {option('ignore', one.label)}"
            )
            continue
        _, firsts = np.unique(both, return_index=True)
        cells = ((job.cells.text(row), parts.text(row)) for row in firsts.tolist())
        job.cells = Column.of(JOINT.join(filter(None, pair)) if pair[0] else "" for pair in cells)[
            both
        ]
        table.request.notes.append(f"a job is {job.name} with {one.name}")


def _tells_routes_apart(table: Table, jobs: Ints, both: Ints) -> bool:
    """Whether steps repeat within an order, or without steps, whether parts take several rows."""
    if not table["step"].filled.any():
        return count_of(both) < int(np.count_nonzero(~table.is_alternative))
    steps = table["step"].codes
    return count_of(pairs(jobs, steps)) < count_of(pairs(both, steps))


def numbered(table: Table, role: str) -> tuple[list[str], Ints]:
    """The names of the jobs or machines, and by row its number, or -1."""
    column = _without_twins(table, role)
    rows = np.flatnonzero(column.filled)
    names, first, numbers = column[rows].distinct()
    for name, row in zip(names, rows[first].tolist(), strict=True):
        if name == NO_RESULT:
            raise table.cell_fault(role, row, WITHOUT_RESULT)
        if _SPREADSHEET_ERROR.fullmatch(name):
            raise table.cell_fault(role, row, f"is a spreadsheet's error: {quoted(name)}")
    if all(name.isdecimal() and len(name) < 19 for name in names):
        values = np.array(list(map(int, names)))
        # Jobs stay in the order of the file, unless their names are plainly their numbers.
        if role == "machine" or values.max() < len(names):
            order = np.argsort(values, kind="stable")
            names, numbers = [names[i] for i in order.tolist()], np.argsort(order)[numbers]
    by_row = np.full(len(table.lines), -1)
    by_row[rows] = numbers
    return names, by_row


def twin_key(name: str) -> str:
    """The same for names that differ only by case, accents, spaces, dashes, zeros or markup."""
    text = re.sub("[\u2010-\u2015]", "-", _MARKUP.sub("", plain(name)).casefold()).removesuffix(
        ".0"
    )
    return _IDLE_MARKS.sub("", re.sub(r"(?<=\d) (?=\d)", "-", text).replace(" ", "")) or text


def _without_twins(table: Table, role: str) -> Column:
    """Look-alike machines become one, lest it be booked twice. Jobs only draw a warning."""
    column = table[role]
    uses = np.bincount(column.codes, minlength=len(column.texts))
    used = [i for i in np.argsort(-uses, kind="stable").tolist() if i and uses[i]]
    texts, codes = column.texts, np.arange(len(column.texts))
    if all(_WHOLE_WITH_POINT.fullmatch(texts[code]) for code in used):
        texts = [text.removesuffix(".0") for text in texts]
    # A machine with a ready time is meant as it is written.
    declared = set(column.codes[table["ready"].filled].tolist()) if role == "machine" else set()
    seen: dict[str, int] = {}
    for code in used:
        twin = seen.setdefault(twin_key(texts[code]), code)
        codes[code] = (
            code
            if {code, twin} <= declared and texts[code].casefold() != texts[twin].casefold()
            else twin
        )
    for code in np.flatnonzero(codes != np.arange(len(texts)))[:_MOST_TWINS]:
        verdict = "one machine" if role == "machine" else "two jobs"
        table.warn(
            f"{quoted(texts[codes[code]])} and {quoted(texts[code])} count as {verdict}; "
            "spell them alike if they are one, and rename one if they are two"
        )
    return Column(texts, codes[column.codes] if role == "machine" else column.codes)


def report_placeholders(table: Table, declared: Collection[str]) -> None:
    """Work on "n/a" probably needs no machine, and should not have to queue for one."""
    field: Field = table.used["machine"]
    names = [n for n in field.cells.used() if cell_word(n) in NO_MACHINE and n not in declared]
    for name in [] if field.is_named else names[:_MOST_TWINS]:
        row = table.rows_with("machine", name)[0]
        table.warn(
            f"{table.place(row)}: {quoted(name)} is read as one machine, which does one thing at a "
            "time; for a step that needs no machine, put its time in a column 'Wait after' of the "
            f"step before it, or else confirm the machines with {field.advice('machine')}"
        )
