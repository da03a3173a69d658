"""The kinds of sheet in a workbook, and which sheet is which, by its columns."""

from collections import defaultdict
from dataclasses import replace
from pathlib import PurePosixPath
from typing import NamedTuple

from .._cells.grid import Grid
from .._cells.header import Header, Needs, header_in
from .._cells.headings import LAST_RANK, UNKNOWN, heading_of
from .._cells.numbers import is_date
from .._cells.request import Request, folded
from .._tables.roles import NEEDS, TIMES
from .settings import holds_settings


class Kind(NamedTuple):
    roles: tuple[str, ...]
    """Those that its columns may have, in the order of choosing."""
    needs: Needs
    describes: tuple[str, ...] = ()
    """The concepts of a title that only names its rows."""


_OF_ORDERS = ("product", "quantity", "family", "release", "due", "weight")
_OF_MACHINES = ("group", "calendar", "ready", "family")
_LENGTHS = ("changeover", "duration", "setup")
KINDS = {
    "orders": Kind(("job", *_OF_ORDERS), (("job",), _OF_ORDERS)),
    "machines": Kind(("machine", *_OF_MACHINES), (("machine",),)),
    "shifts": Kind(
        ("days", "from", "to", "calendar", "machine"), (("days",), ("from",), ("to",)), ("shift",)
    ),
    "downtime": Kind(
        ("from", "to", "date", "machine", "duration"), (("from", "date"),), ("downtime",)
    ),
    "changeovers": Kind(("from", "to", *_LENGTHS, "machine"), (("from",), ("to",), _LENGTHS)),
}


class Sheets:
    """The sheets that go with the work, by kind, and the `others`, among which the work is."""

    def __init__(self, grids: list[Grid], request: Request) -> None:
        self.headers: dict[str, list[Header]] = defaultdict(list)
        self.settings: list[Grid] = []
        self.others: list[Grid] = []
        is_chosen = [_is_chosen(grid, at, request) for at, grid in enumerate(grids, 1)]
        open_ones = [
            grid
            for grid, chosen in zip(grids, is_chosen, strict=True)
            if grid.is_visible and not chosen and not request.ignores(str(grid.sheet))
        ]
        works = [header_in(grid, NEEDS, request.for_sheet(grid)) for grid in open_ones]
        work = [one.grid for one in works if one and one.is_complete]
        if request.columns and not work:
            works = [header_in(grid, NEEDS, request) for grid in open_ones]
            work = [one.grid for one in works if one and one.is_complete]
        for grid in grids:
            if grid not in open_ones or grid in work:
                self.others.append(grid)
            elif holds_settings(grid):
                self.settings.append(grid)
            elif found := _kind_of(grid, request, has_work=bool(work) or any(is_chosen)):
                self.headers[found[0]].append(found[1])
            else:
                self.others.append(grid)
        # Beside real orders, products with quantities are a stock list or a bill of materials.
        if any(map(_names_orders, orders := self.headers.get("orders", []))):
            self.headers["orders"] = list(filter(_names_orders, orders))
            self.others += (one.grid for one in orders if not _names_orders(one))
        # A bare list of machines says something only where it is one of a planner's sheets.
        if self.headers.keys() == {"machines"} and not any(
            one.columns(*_OF_MACHINES) for one in self.headers["machines"]
        ):
            self.headers.clear()
            self.others = [grid for grid in grids if grid not in self.settings]

    @property
    def is_planners(self) -> bool:
        return bool(self.headers or self.settings)


def _is_chosen(grid: Grid, position: int, request: Request) -> bool:
    return request.sheet is not None and folded(request.sheet) in map(
        folded, (str(grid.sheet), str(position))
    )


def _kind_of(grid: Grid, request: Request, *, has_work: bool) -> tuple[str, Header] | None:
    grid, request = replace(grid, names_cells=True), request.for_sheet(grid)
    # Those that need more are tried before those that their columns would fit too.
    for kind in ("shifts", "changeovers", "downtime", "orders", "machines"):
        header = header_in(grid, KINDS[kind].needs, request)
        if header and header.is_complete and _fits(kind, header, has_work=has_work):
            return kind, header
    return None


def _fits(kind: str, header: Header, *, has_work: bool) -> bool:
    roles = {role for own in header.roles for role in own or ()}
    named = heading_of(PurePosixPath(str(header.grid.sheet)).stem).concepts
    if kind == "orders":
        is_of_orders = _names_orders(header) or bool(roles & {"quantity", "due", "release"})
        # Without a sheet of all the work, one with times is half of it.
        return is_of_orders and "machine" not in roles and (has_work or roles.isdisjoint(TIMES))
    if "job" in roles:
        return False
    if kind == "machines":
        is_list = "machine" in named or "station" in named
        return "from" not in roles and bool(header.columns(*_OF_MACHINES) or is_list)
    if kind != "downtime":
        return not _begins_with_dates(header)
    # Any list of dates has such columns: the staff's leave, or the changes to the file.
    concepts = [one.concepts for one in header.headings if one.title]
    is_plain = not any(one & {UNKNOWN, "name", "constraint"} for one in concepts)
    says_so = any("downtime" in one for one in (named, *concepts))
    return says_so or (roles >= {"from", "to"} and ("machine" in roles or is_plain))


def _names_orders(header: Header) -> bool:
    return any(own["job"][0] < LAST_RANK for own in header.roles if own and "job" in own)


def _begins_with_dates(header: Header) -> bool:
    """A spreadsheet keeps a time of day as a moment of its first day, which is no date here."""
    columns = header.columns("from")
    rows = (cells for number, cells in header.grid.head() if number > header.last)
    texts = [cells[i] for cells in rows for i in columns if i < len(cells) and cells[i]]
    dates = sum(is_date(text) and text[:4] not in ("1899", "1900") for text in texts)
    return 2 * dates > len(texts)
