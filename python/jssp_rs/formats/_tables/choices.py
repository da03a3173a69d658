"""A cell that lists machines, which is a choice among them."""

import re
from collections.abc import Collection

from .._cells.columns import Column
from .._cells.problems import PlacedError, quoted
from .._cells.table import Table
from .._cells.words import NO_MACHINE, cell_word
from .layouts.in_cells import split_times
from .roles import NUMBERED, time_role

# These always part machines. The next ones may be within a name, as in "Saw, large".
_SURE = re.compile(r" ?\| ?| (?:or|oder|ou|oppure) | ?或者? ?", re.IGNORECASE)
_UNSURE = re.compile(r" ?[;,/、\uff0c\uff1b] ?| o ")
_TOGETHER = re.compile(r" ?[+&] ?| (?:and|und|et) ")


def may_be_a_list(name: str) -> bool:
    return name[0] in "[{" or any(mark.search(name) for mark in (_SURE, _UNSURE, _TOGETHER))


def needs_declaring(name: str) -> bool:
    """Whether a machine's name would be misread, or doubted, without a row of its own."""
    return may_be_a_list(name) or cell_word(name) in NO_MACHINE


def expand_lists(table: Table, declared: Collection[str], *, splits_times: bool = True) -> None:
    """Give each machine of a list a row. A name that is `declared` on a row of its own is whole."""
    machines = table["machine"]
    known = {*machines.used(), *declared}
    lists = {
        name: parts
        for name in known.difference(declared)
        if may_be_a_list(name) and (parts := _parts(table, name, known)) != [name]
    }
    if not lists:
        return
    names = [lists.get(name, [name]) for name in machines.cells()]
    times = _times_for_each(table[time_role(table)], names) if splits_times else None
    table.spread(names)
    if times is not None:
        table.used[time_role(table)].cells = times


def _times_for_each(cells: Column, names: list[list[str]]) -> Column:
    times = []
    for cell, own in zip(cells.cells(), names, strict=True):
        # A comma alone is a decimal mark.
        found = split_times(cell, len(own)) if re.search(r"[|;/]|, |,.*,", cell) else [cell]
        times += found if len(found) == len(own) else [cell] * len(own)
    return Column.of(times)


def _parts(table: Table, name: str, known: set[str]) -> list[str]:
    is_bracketed = name[0] + name[-1] in ("[]", "{}")
    inner = name[1:-1] if is_bracketed else name

    def split(*marks: re.Pattern[str]) -> list[str]:
        parts = re.split("|".join(mark.pattern for mark in marks), inner, flags=re.IGNORECASE)
        return list(dict.fromkeys(filter(None, (part.strip(" '\"") for part in parts))))

    if len(together := split(_TOGETHER)) > 1 and known.issuperset(together):
        problem = f"is {quoted(name)}, but an operation cannot hold several machines at once"
        problem += f"; for a choice, write {'|'.join(together)}"
        raise PlacedError(table.cell_with("machine", name), problem, " ")
    if len(parts := split(_SURE)) > 1 and not is_bracketed:
        return parts
    parts = split(_SURE, _UNSURE)
    numbered = [NUMBERED.fullmatch(part) for part in parts]
    are_alike = all(numbered) and len({match[1].casefold() for match in numbered if match}) == 1
    if parts and is_bracketed:
        return parts
    if len(parts) < 2 or known.issuperset(parts) or (are_alike and not parts[0].isdecimal()):
        return parts if len(parts) > 1 else [name]
    if known.isdisjoint(parts) and ";" not in name and not (are_alike and "," in name):
        return [name]
    row = table.rows_with("machine", name)[0]
    table.warn(
        f"{table.place(row)}: {quoted(name)} is read as a choice of machines; to confirm that, "
        f"write {'|'.join(parts)}, and if it is one machine, rename it"
    )
    return parts
