"""Finding a table's header: its separator or sheet, and its row or rows."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from .grid import Grid, delimited, separators_of
from .headings import Heading, Rank, heading_of, joined
from .numbers import is_amount, is_date, is_numeric
from .problems import quoted
from .request import Request, folded
from .words import NOTHING, cell_word

# What a kind of table cannot do without. Any role of a group will serve.
Needs = Sequence[Sequence[str]]
Line = tuple[int, list[str]]

NAMED: Rank = (-1, 0)
# Every text has spaces, so only its start is searched for a header that they separate.
_SPACED_HEAD = 4096
_AMOUNTS = {"quantity", "setup", "move", "wait", "release", "due", "time_per_piece"}


@dataclass(frozen=True)
class Header:
    grid: Grid
    first: int
    last: int
    """The rows with higher numbers are the body."""
    headings: list[Heading]
    roles: list[dict[str, Rank] | None]
    """By column, the roles that it could have, after the user's options. None if it is ignored."""
    lacking: list[str]
    above: Sequence[Line] = ()

    @property
    def is_complete(self) -> bool:
        return not self.lacking

    def columns(self, *roles: str) -> list[int]:
        """Those that could have one of some roles, from 0."""
        return [i for i, own in enumerate(self.roles) if own and not own.keys().isdisjoint(roles)]

    @property
    def titles(self) -> list[str]:
        return [heading.title for heading in self.headings if heading.title]


def header_in_text(text: str, needs: Needs, request: Request) -> Header | None:
    """The likeliest reading of the text as a table, complete or not."""
    found = best(header_in(delimited(text, mark), needs, request) for mark in separators_of(text))
    if found is None or not found.is_complete:
        # Prose has spaces too, so these separate only a header that holds nothing else.
        spaced = header_in(delimited(text[:_SPACED_HEAD], " "), needs, request)
        if spaced and spaced.is_complete and not spaced.titles[0].startswith("#"):
            roles = [next(iter(roles)) for roles in spaced.roles if roles]
            if len(set(roles)) + spaced.roles.count(None) == len(spaced.titles):
                return replace(spaced, grid=delimited(text, " "))
    return found


def header_in(grid: Grid, needs: Needs, request: Request) -> Header | None:
    """The first row that meets every need, or else the one that comes nearest."""

    def header(first: int, last: int, headings: list[Heading], at: int) -> Header:
        roles = _roles(headings, request)
        present = {role for column in roles for role in column or ()}
        lacking = [group[0] for group in needs if present.isdisjoint(group)]
        return Header(grid, first, last, headings, roles, lacking, head[:at])

    head, found = grid.head(), []
    positions = [str(request.columns.get(group[0])) for group in needs]
    for at, (number, cells) in enumerate(head):
        one = header(number, number, list(map(heading_of, cells)), at)
        if all(map(str.isdecimal, positions)) and one.is_complete:
            # Columns given by number need no header: a full row is one unless it has a time.
            *labels, time = ("".join(cells[int(i) - 1 : int(i)]) for i in positions)
            if number >= 0 and is_numeric(time):
                return header(number - 1, number - 1, [Heading("")] * len(cells), at)
            if not all(labels):
                continue
        if len(one.lacking) < len(needs) and number >= 0 and not _is_title(cells):
            if at and head[at - 1][0] == number - 1 and _groups_columns(head[at - 1][1]):
                upper = header(number - 1, number, list(map(heading_of, head[at - 1][1])), at - 1)
                both = header(number - 1, number, _joined(upper.headings, cells), at - 1)
                is_better = len(both.lacking) <= len(one.lacking) and _continues(upper, cells)
                one = both if is_better else one
            for below, more in head[at + 1 : at + 3]:
                if not _continues(one, more):
                    break
                one = header(one.first, below, _joined(one.headings, more), len(one.above))
        found.append(one)
        if one.is_complete:
            break
    return best(found)


def best(headers: Iterable[Header | None]) -> Header | None:
    return min(filter(None, headers), key=lambda h: (len(h.lacking), -len(h.titles)), default=None)


def columns_named(headings: Sequence[Heading], label: str | int) -> list[int]:
    """Those with a title, or the one at a position from 1."""
    text = folded(label)
    found = [i for i, one in enumerate(headings) if folded(one.title) == text]
    found = found or [i for i, one in enumerate(headings) if text in map(folded, one.parts)]
    if text.isdecimal() and len(text) < 6 and (isinstance(label, int) or not found):
        return [int(text) - 1] if 1 <= int(text) <= len(headings) else []
    return found if text else []


def _roles(headings: list[Heading], request: Request) -> list[dict[str, Rank] | None]:
    given = request.columns
    roles: list[dict[str, Rank] | None] = [
        {role: rank for role, rank in heading.roles.items() if role not in given}
        for heading in headings
    ]
    ignored = [index for label in request.ignored for index in columns_named(headings, label)]
    ignored += [
        index
        for index, heading in enumerate(headings)
        if heading.roles and all(given.get(role, "") is None for role in heading.roles)
    ]
    for index in ignored:
        roles[index] = None
    named: dict[int, dict[str, Rank]] = {}
    for role, label in given.items():
        found = [] if label is None else columns_named(headings, label)
        ranks = dict.fromkeys(found, NAMED)
        if role == "job" and not found and isinstance(label, str):
            # "Order+Part"
            parts = [columns_named(headings, part)[:1] for part in label.split("+")]
            ranks = {part[0]: (NAMED[0], i) for i, part in enumerate(parts) if all(parts)}
        for index, rank in ranks.items():
            named.setdefault(index, {})[role] = rank
    return [named.get(index, column) for index, column in enumerate(roles)]


def _is_title(cells: list[str]) -> bool:
    return not any(cells[1:])


def _groups_columns(cells: list[str]) -> bool:
    """Whether a row could be the upper half of a header, with "Setup" over "Time"."""
    headings = [heading_of(cell) for cell in cells if cell]
    return not _is_title(cells) and all(one.is_known and ":" not in one.title for one in headings)


def _continues(header: Header, cells: list[str]) -> bool:
    """Whether the row under a header gives units, another language, or the rest of its titles."""
    is_more = False
    for roles, cell in zip_longest(header.roles, cells):
        if cell and re.search(r"\d", cell) and not heading_of(cell).roles:
            return False
        if cell and roles and {"job", "machine", "route"} & roles.keys():
            is_title = (
                len(cell.encode()) > 1 and heading_of(cell).is_known and not re.search(r"\d", cell)
            )
            if not is_title and cell_word(cell.strip("()[]")) not in NOTHING:
                return False
        elif cell:
            is_more = True
    return is_more


def _joined(upper: list[Heading], cells: list[str]) -> list[Heading]:
    """An upper title spans the empty cells to its right."""
    lower = [heading_of("" if cell_word(cell) in NOTHING else cell.strip("()[]")) for cell in cells]
    pairs = list(zip_longest(upper, lower, fillvalue=Heading("")))
    spans: list[Heading] = []
    for above, _ in pairs:
        spans.append(above if above.title or not spans else spans[-1])
    return [
        joined(span if below.title else above, below)
        for span, (above, below) in zip(spans, pairs, strict=True)
    ]


def report_rows_above(header: Header, needs: Needs, request: Request) -> None:
    """A title is harmless, but not a row of the table, or an amount that holds for all of it."""
    places = [min(header.columns(*group), default=0) for group in needs]
    for number, cells in header.above:
        *labels, time = ("".join(cells[index : index + 1]) for index in places)
        is_row = all(labels) and is_numeric(time) and not is_date(time) and len(time) < 12
        key, _, value = ":".join(filter(None, cells)).partition(":")
        is_amount = _AMOUNTS & heading_of(key).roles.keys() and is_numeric(value.strip(": "))
        if is_row or is_amount:
            finding = f"{header.grid.place(number)} stands above the header, and is left out"
            request.warn_of(f"{finding}: {quoted(' '.join(filter(None, cells)))}", f"row {number}")


def report_sheets(sheets: Iterable[Grid], request: Request) -> None:
    """Report those of some sheets that were not read which hold more than remarks."""
    for sheet in sheets:
        if _holds_data([cells for _, cells in sheet.head()]):
            kind = "sheet" if sheet.is_visible else "hidden sheet"
            finding = f"the {kind} {sheet.sheet!r} is not read, though it holds a table or numbers"
            request.warn_of(finding, str(sheet.sheet))


def _holds_data(rows: list[list[str]]) -> bool:
    """Whether they have known titles, several numbers or dates, or one under a row of titles."""
    rows = [row for row in rows if "harmless" not in heading_of(row[0]).concepts]
    wide = [row for row in rows if not _is_title(row)]
    titles = (heading_of(cell) for row in wide[:-1] for cell in row)
    if any(one.roles or ("constraint" in one.concepts and one.is_known) for one in titles):
        return True
    amounts = [cell for row in rows for cell in row if is_amount(cell)]
    dates = sum(map(is_date, amounts))
    has_header = bool(wide) and not any(map(is_amount, wide[0]))
    return dates > 1 or len(amounts) - dates > 1 - has_header
