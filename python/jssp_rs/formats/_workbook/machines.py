"""The machines of a workbook, their groups, and the cells that name them."""

import re
from collections.abc import Iterable

import numpy as np

from .._cells.problems import quoted
from .._cells.table import Table
from .._cells.words import EVERY, cell_word
from .._tables.choices import expand_lists
from .sheet import Names, require_filled

# How narrowly a cell names its machines.
ALL, GROUP, MACHINE = range(3)


class Machines:
    """From their sheet, or without one from the `names` that the work uses."""

    def __init__(self, table: Table | None, names: Iterable[str] = ()) -> None:
        self.groups: dict[str, list[str]] = {}
        if table is not None:
            require_filled(table, "machine")
            self._take_groups(table)
            _drop_repeats(table)
        self.names = list(names) if table is None else table["machine"].cells()
        self.numbers = {name: number for number, name in enumerate(self.names)}
        lack = (
            "no step uses"
            if table is None
            else f"is no machine or group on the sheet {table.grid.sheet!r}"
        )
        self.known = Names([*self.names, *self.groups], lack)

    def _take_groups(self, table: Table) -> None:
        names, rows = table["machine"].cells(), dict[str, int]()
        for row, cell in enumerate(table["group"].cells()):
            for group in filter(None, re.split(" ?[|;,] ?", cell)):
                rows.setdefault(group, row)
                if names[row] not in self.groups.setdefault(group, []):
                    self.groups[group].append(names[row])
        for name in self.groups.keys() & set(names):
            if self.groups.pop(name) != [name]:
                problem = f"is {quoted(name)}, which is also a machine; rename one of the two"
                table.note_fault("group", [rows[name]], problem)

    def expand(self, table: Table) -> None:
        """Give each machine of a group a row. Lists have been expanded before."""
        self.known.resolve(table, "machine")
        if not self.groups.keys().isdisjoint(table["machine"].used()):
            table.spread([self.groups.get(name, [name]) for name in table["machine"].cells()])

    def named_in(self, table: Table) -> list[tuple[int, list[int]]]:
        """By row, how narrowly it names machines, and their numbers. An empty cell names all.

        A list becomes a row for each of its names.
        """
        if "machine" in table.used:
            table.used["machine"].cells = table["machine"].mapped(
                lambda text: "" if cell_word(text) in EVERY and text not in self.known else text
            )
            expand_lists(table, [*self.names, *self.groups], splits_times=False)
            self.known.resolve(table, "machine")
        named = {name: (MACHINE, [number]) for name, number in self.numbers.items()}
        named |= {
            name: (GROUP, [self.numbers[m] for m in own]) for name, own in self.groups.items()
        }
        named[""] = ALL, list(self.numbers.values())
        return [named[name] for name in table["machine"].cells()]


def _drop_repeats(table: Table) -> None:
    """A machine may have a row for each of its groups, if they agree in all else."""
    firsts: dict[str, int] = {}
    for row, name in enumerate(table["machine"].cells()):
        first = firsts.setdefault(name, row)
        differ = {role for role in table.used if table[role].text(row) != table[role].text(first)}
        if first != row and differ != {"group"}:
            problem = f"is {quoted(name)}, as in row {table.lines[first]}"
            table.note_fault("machine", [row], f"{problem}; give each machine one row")
    table.keep(np.array(list(firsts.values()), dtype=np.int64))
