"""The sheet of names and values: when the plan starts, and what it minimises."""

import datetime
from typing import NamedTuple

from ..._model.objectives import OBJECTIVES
from .._cells.dates import Moment, order_shown, time_of_day
from .._cells.grid import Grid
from .._cells.headings import heading_of
from .._cells.numbers import is_amount
from .._cells.problems import PlacedError, cell_name, listing, quoted
from .._cells.request import Request
from .._cells.words import NOTHING, OBJECTIVE_WORDS, cell_word
from .._tables.moments import Timeline

_MOST_ROWS = 50


class Setting(NamedTuple):
    grid: Grid
    row: int
    column: int
    """That of its value, from 1."""
    name: str
    value: str

    @property
    def role(self) -> str | None:
        heading = heading_of(self.name)
        if "objective" in heading.roles:
            return "objective"
        return "start" if "start" in heading.roles or "from" in heading.roles else None

    def fault(self, problem: str) -> PlacedError:
        cell = f"cell {cell_name(self.row, self.column)}, " * (self.row > 0)
        place = f"{self.grid.place(self.row)}: the {self.role} ({cell}{quoted(self.name)})"
        return PlacedError(place, problem, " ")


def settings_in(grid: Grid) -> list[Setting]:
    """A name has its value beside it, or in a sheet of two rows, perhaps under it."""
    rows = [(n, [(i, cell) for i, cell in enumerate(row, 1) if cell]) for n, row in grid.head()]
    rows = [(number, cells) for number, cells in rows if cells]
    if len(rows) == 2:
        (_, names), (number, values) = rows
        under = [Setting(grid, number, i, name, dict(values).get(i, "")) for i, name in names]
        if all(one.role for one in under):
            return under
    return [
        Setting(grid, number, *_name_and_value(cells)) for number, cells in rows[: _MOST_ROWS + 1]
    ]


def _name_and_value(cells: list[tuple[int, str]]) -> tuple[int, str, str]:
    column, value = cells[1] if len(cells) > 1 else (cells[0][0] + 1, "")
    # A time of day may have a cell of its own, after its date.
    if len(cells) > 2 and ":" in cells[2][1] and time_of_day(cells[2][1]) is not None:
        value = f"{value.removesuffix(' 00:00:00')} {cells[2][1]}"
    return column, cells[0][1], value


def holds_settings(grid: Grid) -> bool:
    """In a header, a title such as "From" has another title beside it, and no value."""
    settings = settings_in(grid)
    return len(settings) <= _MOST_ROWS and any(
        one.role == "objective" or (one.role and not heading_of(one.value).roles and one.value)
        for one in settings
    )


class Settings:
    def __init__(self, grids: list[Grid], request: Request) -> None:
        self._request = request
        self._given: dict[str | None, list[Setting]] = {"start": [], "objective": [], None: []}
        for one in (one for grid in grids for one in settings_in(grid)):
            if one.value and cell_word(one.value) not in NOTHING and not request.ignores(one.name):
                self._given[one.role].append(one)
        for one in self._given[None]:
            heading = heading_of(one.name)
            bears = is_amount(one.value) or heading.concepts & {"constraint", "time", "unit"}
            if bears and "harmless" not in heading.concepts and one.row >= 0:
                finding = f"{one.grid.place(one.row)}: {quoted(one.name)} is no setting"
                request.warn_of(f"{finding}, and is left out", one.name)

    @property
    def dates(self) -> list[str]:
        return [one.value for one in self._given["start"]]

    def start(self, timeline: Timeline) -> datetime.datetime | None:
        """Its time of day may have a row of its own."""
        times = {one: time_of_day(one.value) for one in self._given["start"]}
        dated = [one for one, time in times.items() if time is None] or list(times)
        if not dated:
            return None
        one, order = self._only(dated), self._request.dates or order_shown(self.dates)
        try:
            moment = timeline.moment(one.value, order, from_1904=one.grid.from_1904)
            time = next((time for time in times.values() if time is not None), moment.time)
            return Moment(moment.day, time).beginning
        except (ValueError, OverflowError) as error:
            self._request.faults.append(one.fault(str(error)))
            return None

    def objective(self) -> str | None:
        if not self._given["objective"]:
            return None
        one = self._only(self._given["objective"])
        word = cell_word(one.value).replace("_", "").replace("-", "")
        if word not in OBJECTIVE_WORDS:
            problem = f"is {quoted(one.value)}, but must be one of {listing(OBJECTIVES)}"
            self._request.faults.append(one.fault(problem))
        return OBJECTIVE_WORDS.get(word)

    def _only(self, settings: list[Setting]) -> Setting:
        first = settings[0]
        for one in settings:
            if one.value != first.value:
                problem = f"is given already, in {first.grid.place(first.row)}"
                self._request.faults.append(one.fault(problem))
        return first
