"""The sheet of changeovers: the time that a machine needs between two families."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._util.arrays import Ints
from ..._util.errors import InstanceError
from .._cells.problems import quoted
from .._cells.table import Table
from .._cells.words import EVERY, cell_word
from .._tables.times import Number, Values
from .machines import Machines
from .sheet import Names, check_numbers, require_filled

UNUSED_FAMILIES = "unused families"
ANY = -1
_MOST_NAMED = 5
_MOST_ENTRIES = 20_000_000


class Changeover(NamedTuple):
    rank: tuple[int, int]
    """A row counts over those that name its machines, or else its families, less narrowly."""
    machines: list[int]
    before: int
    after: int
    time: Number


def check_changeovers(table: Table, machines: Machines) -> list[tuple[int, list[int]]]:
    """Note the faults of the sheet. Gives each row's machines, as `Machines.named_in` does."""
    timed, *others = (role for role in ("changeover", "duration", "setup") if role in table.used)
    for role in others:
        table.put_back(role)
    table.used["changeover"] = table.used.pop(timed)
    check_numbers(table, ["changeover"])
    require_filled(table, "from", "to", "changeover")
    return machines.named_in(table)


def changeovers_in(
    table: Table, named: list[tuple[int, list[int]]], times: Values, families: Sequence[str]
) -> list[Changeover]:
    """The rows that speak of `families`, which are those that some step or machine has."""
    numbers = _family_numbers(table, families)
    found, firsts = [], dict[tuple[int, ...], int]()
    pairs = zip(table["from"].cells(), table["to"].cells(), strict=True)
    own = [times.numbers[code] or 0 for code in times.codes.tolist()]
    for row, ((narrowness, machines), (before, after)) in enumerate(zip(named, pairs, strict=True)):
        if before not in numbers or after not in numbers:
            continue
        pair = numbers[before], numbers[after]
        keys = ((narrowness, m, *pair) for m in machines)
        earlier = {firsts.setdefault(key, row) for key in keys}
        for first in sorted(one for one in earlier if own[one] != own[row])[:1]:
            problem = f"from {quoted(before)} to {quoted(after)} is another in row"
            table.note_fault(
                "changeover", [row], f"{problem} {table.lines[first]}; keep one of them"
            )
        found.append(Changeover((narrowness, -pair.count(ANY)), machines, *pair, own[row]))
    return found


def _family_numbers(table: Table, families: Sequence[str]) -> dict[str, int]:
    """By the texts of the sheet. A table for all of a plant's families may name more than occur."""
    known = Names(filter(None, families), "no order, step or machine has")
    places, numbers, unknown = {name: i for i, name in enumerate(families)}, {}, set[str]()
    for role in ("from", "to"):
        for text in table[role].used():
            if (name := known.meant_by(text, table, role)) is not None:
                numbers[text] = places[name]
            elif cell_word(text) in EVERY:
                numbers[text] = ANY
            elif text not in unknown and len(unknown) < _MOST_NAMED:
                unknown.add(text)
                finding = f"{table.cell_with(role, text)} {known.unknown(text)}"
                table.request.warn_of(f"{finding}; its rows are left out", UNUSED_FAMILIES)
    return numbers


def tables_of(changeovers: list[Changeover], families: int, per_unit: int) -> dict[int, Ints]:
    """By machine, in ticks."""
    machines = {machine for one in changeovers for machine in one.machines}
    if len(machines) * families**2 > _MOST_ENTRIES:
        raise InstanceError(
            f"{families:,} families on {len(machines):,} machines with changeovers are over the "
            f"limit of {_MOST_ENTRIES:,} pairs; let orders that need no changeover share a family"
        )
    tables = {machine: np.zeros((families, families), dtype=np.int64) for machine in machines}
    for one in sorted(changeovers, key=lambda one: one.rank):
        pair = tuple(slice(None) if at == ANY else at for at in (one.before, one.after))
        ticks = round(one.time * per_unit)
        for table in map(tables.__getitem__, one.machines):
            if ANY in (one.before, one.after):
                # Any family is any other.
                same = table.diagonal().copy()
                table[pair] = ticks
                np.fill_diagonal(table, same)
            else:
                table[pair] = ticks
    return tables
