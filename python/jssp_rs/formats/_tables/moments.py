"""Columns of dates, as lengths of time since the start of the plan."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass

from .._cells.dates import (
    Moment,
    UnsettledOrderError,
    is_moment,
    moment_in,
    order_shown,
    serial_moment,
)
from .._cells.grid import NO_RESULT
from .._cells.numbers import is_date
from .._cells.problems import WITHOUT_RESULT, option
from .._cells.request import Request
from .._cells.table import Table

MOMENTS = ("release", "ready", "due")
NO_TIME = datetime.timedelta()
# A column of plain numbers holds day numbers only if each gives a date this near the start.
_NEAR = datetime.timedelta(days=3 * 365)


@dataclass
class Timeline:
    """What all the dates of a file share."""

    start: datetime.datetime | None
    order: str | None
    """Of day and month, for a column that does not show its own."""

    @classmethod
    def of(cls, request: Request, columns: Iterable[Iterable[str]]) -> "Timeline":
        shown = {order_shown(texts) for texts in columns} - {None}
        order = request.dates or (shown.pop() if len(shown) == 1 else None)
        return cls(request.start_in(order), order)

    def moment(self, text: str, order: str | None, *, from_1904: bool) -> Moment:
        """ValueError as from `moment_in`."""
        if text == NO_RESULT:
            raise ValueError(WITHOUT_RESULT)
        return serial_moment(text, from_1904=from_1904) or moment_in(text, order or self.order)

    def moments(self, table: Table, role: str) -> dict[str, Moment]:
        """By text, the dates of a column. Any other text is noted as a fault."""
        texts = table[role].used()
        order, found, is_settled = table.request.dates or order_shown(texts), {}, True
        for text in texts:
            try:
                found[text] = self.moment(text, order, from_1904=table.grid.from_1904)
            except UnsettledOrderError as error:
                if is_settled:
                    table.note_fault(role, table.rows_with(role, text)[:1], str(error))
                is_settled = False
            except ValueError as error:
                table.note_fault(role, table.rows_with(role, text), str(error))
        return found

    def has_dates(self, table: Table, role: str) -> bool:
        """Whether a column holds dates, and not times that are counted from the start."""
        texts = table[role].used()
        if any(map(is_date, texts)):
            return True
        if not texts or self.start is None or table.used[role].heading.unit:
            return False
        try:
            moments = [self.moment(text, None, from_1904=table.grid.from_1904) for text in texts]
        except ValueError:
            return False
        near = [abs(one.since(self.start)) < _NEAR for one in moments if one.day.year < 9999]
        return all(near) or "date" in table.used[role].heading.concepts

    def apply(self, table: Table) -> None:
        """Count the dates among a table's release, ready and due times from the start.

        What is released or ready before the start is so at the start. A due date may be past.
        """
        table.start = self.start
        for role in MOMENTS:
            if self.start is not None and self.has_dates(table, role):
                moments = self.moments(table, role)
                moments = _as_due_dates(table, moments) if role == "due" else moments
                spans = dict.fromkeys(table[role].used(), NO_TIME)
                for text, moment in moments.items():
                    span = moment.since(self.start, is_end=role == "due")
                    spans[text] = span if role == "due" else max(span, NO_TIME)
                table.used[role].since_start = spans


def _as_due_dates(table: Table, moments: dict[str, Moment]) -> dict[str, Moment]:
    """Programs store a bare date as its midnight, and show it so where the column has times."""
    at_midnight = [text for text, moment in moments.items() if moment.time == NO_TIME]
    is_cell = table.notation.typed and all(text.endswith("00:00:00") for text in at_midnight)
    has_bare_dates = any(one.time is None and is_moment(text) for text, one in moments.items())
    if not at_midnight or (has_bare_dates and not is_cell):
        return moments
    are_bare = is_cell or len(at_midnight) == len(moments)
    if not is_cell and not (field := table.used["due"]).is_named:
        table.warn(
            f"{table.cell_with('due', at_midnight[0])} is at 00:00, which is "
            f"read as the {'end' if are_bare else 'beginning'} of that day; write due dates "
            f"without a time or with 23:59, or confirm it with {field.advice('due')}"
        )
    return moments | {text: Moment(moments[text].day) for text in at_midnight if are_bare}


def no_start(subject: str) -> str:
    return (
        f"{subject}, but nothing says when the plan starts; give a sheet with a row such as "
        f"Start, 2026-03-09 06:00, or {option('start', '2026-03-09 06:00')}"
    )
