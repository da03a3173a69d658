"""The rows under a header, and which of their columns has which role."""

import datetime
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ..._util.arrays import Ints, Mask
from .columns import Column, decides, gather
from .grid import MERGED, Grid
from .header import NAMED, Header, Needs, report_rows_above
from .headings import Heading, Rank
from .numbers import Notation, is_amount, is_numeric, unit_named
from .problems import PlacedError, cell_name, option, quoted
from .request import HIDDEN_ROWS, Request
from .words import DITTO

# Between an order and a part, in the name of the job that they make.
JOINT = " / "
# No mark is made of what numbers are.
_MAY_BE_MARK = re.compile(r"[^0-9.,:]")
_SAMPLE = 1000
_NEVER_HARMLESS = {"constraint", "quantity", "due", "release", "ready", "duration"}
_NOUNS = {"release": "release time", "ready": "ready time", "due": "due date"}
_NOUNS |= {"setup": "setup time", "move": "move time", "wait": "wait time"}
_NOUNS |= {"from": "entry", "to": "entry", "days": "entry"}


@dataclass(eq=False)
class Field:
    """A column, with what is known of it."""

    heading: Heading
    roles: dict[str, Rank]
    cells: Column
    position: int = 0
    """From 1, or 0 if it is made of several."""
    label: str = ""
    """What the options can call it."""
    source: tuple[Grid, Ints] | None = None
    """If it was joined from another sheet: that, and by row its number there, or -1."""
    since_start: dict[str, datetime.timedelta] = field(default_factory=dict)
    """For each of its texts that is a date, how long after the start of the plan that is."""

    @property
    def name(self) -> str:
        """For a message."""
        return quoted(self.heading.title) if self.heading.title else str(self.position)

    @property
    def is_named(self) -> bool:
        """Whether the user gave it its role, and so has settled any doubt about that."""
        return any(rank == NAMED[0] for rank, _ in self.roles.values())

    @property
    def has_numbers(self) -> bool:
        return any(map(is_numeric, self.cells.used()))

    @property
    def amounts(self) -> list[str]:
        """Some of its numbers and dates, if it holds mostly those and not only zeros."""
        texts = self.cells.meaningful().used()[:_SAMPLE]
        found = list(filter(is_amount, texts))
        return found if 2 * len(found) >= len(texts) and any(t.strip("0.,:") for t in found) else []

    @property
    def is_harmless(self) -> bool:
        """By its title: "Setup cost" and "Customer no" are, but not "Customer due date"."""
        concepts = self.heading.concepts
        is_timed = self.heading.unit and "rate" not in concepts
        return "harmless" in concepts and not is_timed and concepts.isdisjoint(_NEVER_HARMLESS)

    @property
    def counts_rows(self) -> bool:
        """Whether it is a first column of 1, 2, 3, with no title or one such as "No"."""
        is_bare = self.position == 1 and self.heading.concepts <= {"id"}
        numbers = [
            int(text)
            for text in self.cells.cells()
            if is_bare and text.isdecimal() and len(text) < 10
        ]
        return len(set(numbers)) == len(self.cells.codes) > 0 and max(numbers) <= 2 * len(numbers)

    def advice(self, role: str) -> str:
        return option("columns", f"{role}={self.label}")


@dataclass
class Table:
    grid: Grid
    request: Request
    header_row: int
    lines: Ints
    """By row, its number in the file."""
    unused: list[Field]
    used: dict[str, Field] = field(default_factory=dict)
    """By role."""
    is_alternative: Mask = field(init=False)
    """By row, whether it gives another machine for the row before it."""
    start: datetime.datetime | None = None
    needs_start: bool = True
    """False if the start is only there to show dates, and nothing is counted from it."""
    has_orders: bool = False
    """Whether a sheet of orders was joined to it."""

    def __post_init__(self) -> None:
        self.is_alternative = np.zeros(len(self.lines), dtype=np.bool_)

    def __getitem__(self, role: str) -> Column:
        """The cells of a role. They are empty if no column has it."""
        return self.used[role].cells if role in self.used else Column([""], self.lines * 0)

    @property
    def notation(self) -> Notation:
        return Notation(self.request.decimal, self.grid.separator == ",", not self.grid.separator)

    def candidates(self, *roles: str) -> list[Field]:
        """The unused columns that could have one of some roles."""
        return [one for one in self.unused if not one.roles.keys().isdisjoint(roles)]

    def best(self, role: str, fits: Callable[[Field], object] = bool) -> list[Field]:
        """The best of the candidates: several, if their titles tie and their cells differ."""
        found = [one for one in self.candidates(role) if one.is_named or fits(one)]
        found.sort(key=lambda one: one.roles[role])
        first = found[:1]
        tied = [one for one in found[1:] if one.roles[role] == found[0].roles[role]]
        return first + [one for one in tied if not _are_alike(role, first[0].cells, one.cells)]

    def use(self, role: str, one: Field) -> None:
        self.unused.remove(one)
        self.used[role] = one

    def put_back(self, role: str) -> None:
        self.unused.append(self.used.pop(role))

    def settle(self, fields: Iterable[Field]) -> None:
        """Mark columns as accounted for."""
        settled = list(fields)
        self.unused = [one for one in self.unused if one not in settled]

    def keep(self, rows: Mask | Ints) -> None:
        """Keep some rows. Given by their numbers, they may be repeated."""
        self.lines, self.is_alternative = self.lines[rows], self.is_alternative[rows]
        for one in (*self.unused, *self.used.values()):
            one.cells = one.cells[rows]
            one.source = one.source and (one.source[0], one.source[1][rows])

    def spread(self, machines: list[list[str]]) -> None:
        """Repeat each row for each machine of its choice."""
        rows = np.repeat(np.arange(len(machines)), list(map(len, machines)))
        self.keep(rows)
        self.is_alternative |= np.diff(rows, prepend=-1) == 0
        self.used["machine"].cells = Column.of(name for own in machines for name in own)

    def warn(self, message: str) -> None:
        self.request.warnings.append(message)

    def place(self, *rows: int) -> str:
        return self.grid.place(*sorted(set(self.lines[list(rows)].tolist())))

    def cell(self, role: str, row: int) -> str:
        one = self.used[role]
        grid, lines = one.source or (self.grid, self.lines)
        line = int(lines[row])
        if line < 0:
            return f"{self.place(row)}: the {noun(role)} (no row on the sheet {grid.sheet!r})"
        is_cell = grid.names_cells and self.header_row >= 0
        column = f"cell {cell_name(line, one.position)}" if is_cell else f"column {one.position}"
        where = [column] if one.position else []
        where += [one.name] * bool(one.heading.title)
        return f"{grid.place(line)}: the {noun(role)} ({', '.join(where)})"

    def rows_with(self, role: str, text: str) -> Ints:
        return np.flatnonzero(self[role].codes == self[role].texts.index(text))

    def cell_with(self, role: str, text: str) -> str:
        """The first that holds a text."""
        return self.cell(role, self.rows_with(role, text)[0])

    def note_fault(self, role: str, rows: Iterable[int], problem: str) -> None:
        """Like raising `cell_fault` for each of some rows, but reading goes on."""
        self.request.faults += (self.cell_fault(role, row, problem) for row in rows)

    def cell_fault(self, role: str, row: int, problem: str) -> PlacedError:
        return PlacedError(self.cell(role, row), problem, " ")

    def header_fault(self, cause: str) -> PlacedError:
        return PlacedError(self.grid.place(max(self.header_row, 0)), cause)


def noun(role: str) -> str:
    return _NOUNS.get(role, role.replace("_", " "))


def table_under(header: Header, needs: Needs, request: Request) -> Table:
    """The body, without the rows and columns to be ignored, and with merged cells filled in."""
    report_rows_above(header, needs, request)
    lines, columns = gather(header.grid, header.last, len(header.headings))
    titles, fields = header.titles, []
    for index in sorted({*columns, *(i for i, roles in enumerate(header.roles) if roles)}):
        is_titled = index < len(header.headings)
        heading, roles = (
            (header.headings[index], header.roles[index]) if is_titled else (Heading(""), {})
        )
        is_clear = titles.count(heading.title) == 1 and "=" not in heading.title
        if roles is not None and (is_titled or not request.ignores(str(index + 1))):
            cells = columns.get(index, Column([""], lines * 0))
            label = heading.title if is_clear else str(index + 1)
            fields.append(Field(heading, roles, cells, index + 1, label))
    table = Table(header.grid, request, header.first, lines, fields)
    if header.grid.list_name is None:
        _fill_repeats(table)
    _leave_out_rows(table)
    return table


def _fill_repeats(table: Table) -> None:
    """A merged cell or a ditto mark stands for the cell above."""
    telling = [one.cells for one in table.unused if one.roles] or [f.cells for f in table.unused]
    if any(MERGED in cells.texts for cells in telling):
        # An operation may take up two rows, all merged but for a remark.
        own = [cells.where(text not in ("", MERGED) for text in cells.texts) for cells in telling]
        is_own = np.any(own, axis=0)
    else:
        is_own = np.ones(len(table.lines), dtype=np.bool_)
    marks = {MERGED, *DITTO}
    for one in table.unused:
        if not _MAY_BE_MARK.search("".join(one.cells.texts)):
            continue
        is_mark = [
            len(text) < 15 and text.lower().replace(" ", "") in marks for text in one.cells.texts
        ]
        if any(is_mark):
            filled = one.cells.filled_down(one.cells.where(is_mark))
            # Above the first row is the header.
            one.cells = replace(filled, codes=filled.codes * ~filled.where(is_mark))
    if not is_own.all():
        table.keep(is_own)


def _leave_out_rows(table: Table) -> None:
    words = [str(label).lower().split() for label in table.request.ignored]
    named = [w[1] for w in words if len(w) == 2 and w[0] in ("row", "line") and w[1].isdecimal()]
    if named:
        table.keep(~np.isin(table.lines, [int(number[:15]) for number in named]))
    hidden = np.flatnonzero(np.isin(table.lines, table.grid.hidden_rows))
    if len(hidden) and table.request.ignores(HIDDEN_ROWS):
        table.keep(np.delete(np.arange(len(table.lines)), hidden))
        table.request.notes.append(f"hidden rows left out: {len(hidden):,}")
    elif len(hidden):
        more = f" and {len(hidden) - 1:,} more are" if len(hidden) > 1 else " is"
        table.warn(
            f"{table.place(hidden[0])}{more} hidden or filtered out, and read all the same; show "
            f"such rows, or leave them out with {table.request.ignoring(HIDDEN_ROWS)}"
        )


def apply_unit_columns(table: Table, roles: Iterable[str]) -> None:
    """A column of "min" and "h" is the unit of the times before it, or of all if it is alone."""
    units = [one for one in table.unused if _holds_units(one)]
    for role in roles:
        if (timed := table.used.get(role)) and not timed.heading.unit:
            after = [one for one in units if one.position == timed.position + 1]
            for unit in after or (units if len(units) == 1 else ()):
                own = unit.cells.meaningful().filled_down().cells()
                cells = zip(timed.cells.cells(), own, strict=True)
                timed.cells = Column.of(
                    f"{a} {b}".strip() if a[-1:].isdigit() else a for a, b in cells
                )
                table.settle([unit])


def _holds_units(one: Field) -> bool:
    texts = one.cells.meaningful().used()
    # "S" and "M" are rather sizes.
    return all(map(unit_named, texts)) and bool({text.lower() for text in texts} - {"s", "m", "d"})


def _are_alike(role: str, one: Column, other: Column) -> bool:
    """Whether either column would give the same schedule."""
    if role in ("job", "machine"):
        return decides(one.codes, other.codes) and decides(other.codes, one.codes)
    return one.cells() == other.cells()
