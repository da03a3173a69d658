"""What the sheets of a workbook share: their rows and roles, names, and the check of cells."""

import difflib
import heapq
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..._util.errors import InstanceError
from .._cells.columns import Column
from .._cells.grid import NO_RESULT
from .._cells.header import Header
from .._cells.numbers import DoubtfulMarkError, read_amounts
from .._cells.problems import MOST_FAULTS, WITHOUT_RESULT, option, quoted
from .._cells.remarks import says_total
from .._cells.request import Request
from .._cells.table import Table, noun, table_under
from .._tables.names import twin_key
from .._tables.times import without_pieces
from .kinds import KINDS

_MOST_COMPARED, _LONGEST = 30, 100


def table_of(kind: str, header: Header, request: Request) -> Table:
    """A sheet's rows, without remarks, and its best column for each role."""
    table = table_under(header, KINDS[kind].needs, request.for_sheet(header.grid))
    for role in KINDS[kind].roles:
        found = table.best(role)
        if len(found) > 1 and role not in ("job", "product"):
            first, second = (one.name for one in found[:2])
            advice = option("ignore", found[1].label)
            problem = f"the {noun(role)} could be {first} or {second}; leave one out with {advice}"
            request.faults.append(table.header_fault(problem))
        if found:
            table.use(role, found[0])
            # "-" may be a name, where a name is needed.
            found[0].cells = found[0].cells if role == "job" else found[0].cells.meaningful()
    _drop_remarks(table)
    request.notes.append(f"{kind} from {header.grid.sheet!r}")
    return table


def _drop_remarks(table: Table) -> None:
    fields = sorted(table.used.values(), key=lambda one: one.position)
    filled = np.sum([one.cells.filled for one in fields], axis=0)
    titles = [one.cells.where(t == one.heading.title for t in one.cells.texts) for one in fields]
    first = fields[0].cells
    is_remark = (filled == 0) | np.all(titles, axis=0)
    is_remark |= (filled == 1) & first.where(text[:2] == "# " for text in first.texts)
    if "job" in table.used and "product" in table.used:
        for row in np.flatnonzero(~table["product"].filled).tolist():
            is_remark[row] |= says_total(table["job"].text(row))
    table.keep(~is_remark)


def require_filled(table: Table, *roles: str) -> None:
    """Note each empty cell as a fault, and go on without its row."""
    is_whole = np.ones(len(table.lines), dtype=np.bool_)
    for role in roles:
        table.note_fault(role, np.flatnonzero(~table[role].filled), "is empty")
        is_whole &= table[role].filled
    table.keep(is_whole)


def check_numbers(table: Table, roles: Iterable[str]) -> None:
    """Note each cell that is no number from 0 as a fault, and go on with 1 in its place."""
    for role in filter(table.used.__contains__, roles):
        field, wrong = table.used[role], set()
        for text in (text for text in field.cells.used() if text not in field.since_start):
            if problem := _problem_with(text, role, table):
                table.note_fault(role, table.rows_with(role, text), problem)
                wrong.add(text)
        if wrong:
            field.cells = Column.of("1" if t in wrong else t for t in field.cells.cells())


def _problem_with(text: str, role: str, table: Table) -> str:
    try:
        (amount,) = read_amounts([without_pieces(text)], lambda _: "", table.notation)
    except DoubtfulMarkError:
        # Another cell may settle it.
        return ""
    except InstanceError as error:
        return str(error).strip()
    return f"is negative: {quoted(text)}" if amount.value < 0 and role != "due" else ""


def _letter_pairs(name: str) -> set[tuple[str, str]]:
    return set(pairwise(f" {name.casefold()[:_LONGEST]} "))


class Names:
    """Those that one sheet defines, and others refer to. `lack` completes "which ..."."""

    def __init__(self, names: Iterable[str], lack: str) -> None:
        self._names, self._lack = dict.fromkeys(names), lack

    @cached_property
    def _twins(self) -> dict[str, list[str]]:
        twins: dict[str, list[str]] = {}
        for name in self._names:
            twins.setdefault(twin_key(name), []).append(name)
        return twins

    def __contains__(self, name: str) -> bool:
        return name in self._names or len(self._twins.get(twin_key(name), ())) == 1

    def meant_by(self, name: str, table: Table, role: str, row: int | None = None) -> str | None:
        """The name itself, or its only look-alike, with a warning at a row or at its first."""
        if name in self._names:
            return name
        if name not in self:
            return None
        (twin,) = self._twins[twin_key(name)]
        place = table.cell_with(role, name) if row is None else table.cell(role, row)
        table.warn(f"{place} is {quoted(name)}, which is read as {quoted(twin)}; spell them alike")
        return twin

    def unknown(self, name: str, *, is_shown: bool = True) -> str:
        """What is wrong with a name, with the nearest one if the message will be shown."""
        if name == NO_RESULT:
            return WITHOUT_RESULT
        hint = f"; the nearest is {quoted(self._nearest(name))}" if is_shown and self._names else ""
        return f"is {quoted(name)}, which {self._lack}{hint}"

    def _nearest(self, name: str) -> str:
        """difflib is slow, so it compares only those that differ in the fewest pairs of letters."""
        own, pairs = _letter_pairs(name), self._pairs_by_name
        likely = heapq.nsmallest(_MOST_COMPARED, pairs, key=lambda one: len(own ^ pairs[one]))
        by_folded = {one.casefold()[:_LONGEST]: one for one in likely}
        (near,) = difflib.get_close_matches(name.casefold()[:_LONGEST], by_folded, n=1, cutoff=0)
        return by_folded[near]

    @cached_property
    def _pairs_by_name(self) -> dict[str, set[tuple[str, str]]]:
        return {name: _letter_pairs(name) for name in self._names}

    def resolve(self, table: Table, role: str) -> None:
        """Spell a column as the names are spelt. An unknown one is a fault, and its rows go."""
        meant, request = {"": ""}, table.request
        for name in table[role].used():
            if (found := self.meant_by(name, table, role)) is None:
                problem = self.unknown(name, is_shown=len(request.faults) < MOST_FAULTS)
                table.note_fault(role, table.rows_with(role, name), problem)
            else:
                meant[name] = found
        if role in table.used:
            table.keep(table[role].where(text in meant for text in table[role].texts))
            table.used[role].cells = table[role].mapped(lambda text: meant.get(text, ""))
