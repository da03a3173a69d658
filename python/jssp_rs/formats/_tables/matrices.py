"""Two sheets with a row for each job: its machines on one, and its times on the other."""

from collections.abc import Iterator
from itertools import chain, dropwhile, zip_longest
from typing import NamedTuple

from .._cells.grid import Grid, Row
from .._cells.header import Header, Line
from .._cells.headings import UNKNOWN, Heading, heading_of, matrix_kind
from .._cells.numbers import is_numeric
from .._cells.problems import PlacedError, quoted
from .._cells.request import Request, folded


class _Matrix(NamedTuple):
    grid: Grid
    rows: list[Line]
    titles: list[Heading]
    """Its sheet's name and its corner, either of which may say what it holds."""

    @classmethod
    def of(cls, grid: Grid) -> "_Matrix":
        rows = list(dropwhile(lambda row: sum(map(bool, row[1])) < 2, grid.filled()))
        margin = min((list(map(bool, cells)).index(True) for _, cells in rows), default=0)
        rows = [(number, cells[margin:]) for number, cells in rows]
        titles = [str(grid.sheet), *(cells[0] for _, cells in rows[:1])]
        return cls(grid, rows, list(map(heading_of, titles)))

    @property
    def holds(self) -> str:
        """Machines or times; or something else; or it is not known."""
        for title in self.titles:
            if kind := matrix_kind(title.title):
                return kind
            if title.concepts & {"setup", "move", "wait", "due", "release", "constraint"}:
                return "else"
        return UNKNOWN

    def transposed(self) -> "_Matrix":
        columns = zip_longest(*(cells for _, cells in self.rows), fillvalue="")
        rows = [(number, list(cells)) for number, cells in enumerate(columns, 1) if any(cells)]
        return self._replace(rows=rows)


def joined_matrices(headers: list[Header], request: Request) -> tuple[Grid, list[Grid]] | None:
    """The two as one table with the columns Job, Machine 1, Time 1 and so on; and their sheets."""
    matrices = [one for header in headers if (one := _Matrix.of(header.grid)).rows]
    routed, timed, unknown = (
        [one for one in matrices if one.holds == kind] for kind in ("Machines", "Times", UNKNOWN)
    )
    # The name of one sheet tells what the other is.
    routed, timed = routed or unknown, timed or unknown
    if not (len(routed) == len(timed) == 1 and len(routed[0].rows) == len(timed[0].rows)):
        return None
    machines, times = routed[0], timed[0]
    if machines is times:
        return None
    if all(map(_names_a_job, filter(None, times.rows[0][1][1:]))):
        machines, times = machines.transposed(), times.transposed()
    rows = list(_side_by_side(machines, times, request))
    return Grid(lambda: iter(rows)), [machines.grid, times.grid]


def _names_a_job(title: str) -> bool:
    return (title[0] in "Jj" and is_numeric(title[1:])) or "job" in heading_of(title).roles


def _side_by_side(machines: _Matrix, times: _Matrix, request: Request) -> Iterator[Row]:
    has_titles, has_labels = _margins(machines, times)
    routes, amounts = machines.rows[has_titles:], times.rows[has_titles:]
    if has_labels:
        amounts = _in_order_of(routes, amounts, machines.grid)
    by_machine = _machine_columns(machines, times, has_labels, request) if has_titles else {}
    unit = next((f" ({title.unit})" for title in times.titles if title.unit), "")
    width = max((len(cells) for _, cells in routes + amounts), default=0) - has_labels
    yield -1, ["Job", *chain(*((f"Machine {i + 1}", f"Time {i + 1}{unit}") for i in range(width)))]
    for job, ((number, route), (_, cells)) in enumerate(zip(routes, amounts, strict=True)):
        label, route, cells = (
            route[0] if has_labels else str(job),
            route[has_labels:],
            cells[has_labels:],
        )
        if by_machine:
            padded = cells + [""] * width
            cells = [name and padded[by_machine[folded(name)]] for name in route]
        yield number, [label, *chain(*zip_longest(route, cells, fillvalue=""))]


def _margins(machines: _Matrix, times: _Matrix) -> tuple[bool, bool]:
    """Whether the first row holds titles, and the first column names of jobs."""
    tops = [list(filter(None, one.rows[0][1][1:])) for one in (machines, times)]
    corner = times.rows[0][1][0]
    counts = [[str(first + i) for i in range(len(tops[1]))] for first in (0, 1, 2)]
    has_titles = not any(map(is_numeric, tops[1])) or (
        tops[0] == tops[1] and tops[1] in counts and not is_numeric(corner)
    )
    sides = [[cells[0] for _, cells in one.rows[has_titles:]] for one in (machines, times)]
    is_keyed = sorted(sides[0]) == sorted(set(sides[1])) and heading_of(corner).number is None
    return has_titles, not all(map(is_numeric, sides[1])) or (has_titles and is_keyed)


def _in_order_of(routes: list[Line], amounts: list[Line], grid: Grid) -> list[Line]:
    by_job = {cells[0]: (number, cells) for number, cells in amounts}
    ordered = []
    for number, (job, *_) in routes:
        if job not in by_job:
            raise PlacedError(grid.place(number), f"job {quoted(job)} needs one row on each sheet")
        ordered.append(by_job.pop(job))
    return ordered


def _machine_columns(
    machines: _Matrix, times: _Matrix, has_labels: bool, request: Request
) -> dict[str, int]:
    """Where the times are by machine, and not by step, the column of each machine."""
    theirs, titles = (one.rows[0][1][has_labels:] for one in (machines, times))
    visited = {
        folded(cell) for _, cells in machines.rows[1:] for cell in cells[has_labels:] if cell
    }
    numbered = {
        str(heading_of(t).number): i
        for i, t in enumerate(titles)
        if "machine" in heading_of(t).roles
    }
    columns = numbered | {
        folded(title): i for i, title in enumerate(titles) if not is_numeric(title)
    }
    if visited <= columns.keys() and list(filter(None, theirs)) != list(filter(None, titles)):
        return columns
    if numbered or not visited.isdisjoint(columns):
        request.warnings.append(
            f"the columns of the sheet {times.grid.sheet!r} are headed by machines, but are read "
            "as the steps of each job; to confirm that, head them Step 1, Step 2 and so on"
        )
    return {}
