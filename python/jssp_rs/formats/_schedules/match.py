"""Which row of a schedule stands for which operation of an instance.

Rows are matched by job and machine, so neither their order nor the way in which steps are
numbered matters. Steps only tell a job's visits to one machine apart, and place the rows
of a job that has a choice of machines.
"""

import os
import re
import unicodedata
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import count, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._model.schedule import BaseSchedule, chosen_machines, timetable_of
from ..._model.shop import Label, Shop
from ..._model.timetable import Timetable
from ..._util.arrays import INT64_MAX, Ints, Mask
from ..._util.errors import InstanceError
from ..._util.printable import printable
from .._cells.columns import Column, without_collecting
from .rows import ExactTicks, Row, Rows, Ticks
from .sources import rows_of_file, rows_of_frame, rows_of_schedule, rows_of_starts

# A row, and the number of its machine.
_Placed = tuple[Row, int]


@dataclass(frozen=True)
class MatchedRows:
    """Start times that are meant for a shop, but need be neither complete nor feasible.

    The arrays are by operation. The lists hold the numbers of rows.
    """

    shop: Shop
    rows: Rows
    row_of: Ints
    """-1 for an operation without a row."""
    machines: Ints
    unknown: list[int] = field(default_factory=list)
    """Rows of a job and a machine that do not meet in the instance."""
    surplus: list[int] = field(default_factory=list)
    """Rows beyond a job's visits to their machine."""
    doubtful: list[int] = field(default_factory=list)
    """Rows among which it is only a guess which are the surplus."""
    past_ends: dict[int, int] = field(default_factory=dict)
    """As `Timetable.past_ends`."""

    def by_operation(self, column: NDArray[Any]) -> NDArray[Any]:
        """From one of the rows' columns. It is 0 where there is no row."""
        return np.append(column, np.zeros(1, column.dtype))[self.row_of]

    @property
    def has_row(self) -> Mask:
        return self.row_of >= 0

    @property
    def starts(self) -> ExactTicks:
        return self.by_operation(self.rows.starts)

    @property
    def ends(self) -> ExactTicks:
        return self.by_operation(self.rows.ends)

    @property
    def has_end(self) -> Mask:
        return self.by_operation(self.rows.has_end)

    @cached_property
    def now(self) -> Ticks:
        now = self.rows.now or 0
        return now.numerator if now.denominator == 1 else now

    @cached_property
    def is_started(self) -> Mask:
        return self.has_row & (self.starts < self.now)

    @cached_property
    def stray(self) -> list[Row]:
        """The rows that stand for no operation."""
        return self.rows.at(self.unknown + self.surplus)

    @cached_property
    def timetable(self) -> Timetable:
        """Its times are rounded down to ticks."""
        starts = self.starts // 1
        for row in self.row_of[abs(starts) > INT64_MAX].tolist():
            place = self.rows.place(row)
            raise InstanceError(f"{self.rows.source}, {place}: the start is too large")
        return Timetable(
            self.shop, starts.astype(np.int64), self.now // 1, self.machines, {}, self.past_ends
        )

    def has_other_end(self) -> Mask:
        """Whether a row's end differs from that of the `timetable` by more than its rounding."""
        given, own = self.ends, self.timetable.ends
        differs: Mask = self.has_end & (given != own)
        differs[differs] = abs(given[differs] - own[differs]) >= self.rows.slack
        return differs

    def ordered(self) -> Timetable:
        """The `timetable`, with the order that the rows state."""
        return self.timetable.in_turns(self.by_operation(self.rows.turns))

    def from_now(self, now: Fraction | None) -> "MatchedRows":
        """With another time of re-planning, which is in the shop's units."""
        ticks = None if now is None else now * self.shop.scale.per_unit
        return replace(self, rows=replace(self.rows, now=ticks))

    def refined(self, times: Iterable[Ticks]) -> "MatchedRows":
        """The same, in ticks so fine that each of these times falls on one."""
        per_unit, parts = self.shop.scale.per_unit, {time.denominator for time in times}
        shop = self.shop.refined(Fraction(1, part * per_unit) for part in parts)
        if (factor := shop.scale.per_unit // per_unit) == 1:
            return self
        ends = {op: end * factor for op, end in self.past_ends.items()}
        return replace(self, shop=shop, rows=self.rows.recounted(factor), past_ends=ends)


@without_collecting()
def matched_rows(shop: Shop, source: Any, machines: Any = None, ignore: Any = ()) -> MatchedRows:
    """The rows of a `Schedule`, a file, a pandas table, or start times by operation.

    Only with the last, `machines` gives the machine of each operation.
    """
    has_rows = isinstance(source, BaseSchedule | str | os.PathLike) or hasattr(source, "itertuples")
    if has_rows and machines is not None:
        raise ValueError("machines goes with bare start times only; this schedule names its own")
    if isinstance(source, BaseSchedule):
        return _match(shop, rows_of_schedule(timetable_of(source), shop))
    if isinstance(source, str | os.PathLike):
        return _match(shop, rows_of_file(source, shop, ignore))
    if hasattr(source, "itertuples"):
        return _match(shop, rows_of_frame(source, shop, ignore))
    rows, chosen = rows_of_starts(source, shop), chosen_machines(shop, machines)
    ops = np.arange(shop.num_operations)
    return MatchedRows(shop, rows, ops, shop.machines if chosen is None else chosen)


def _match(shop: Shop, rows: Rows) -> MatchedRows:
    jobs, machines = (
        _numbers(rows.jobs, shop.job_labels),
        _numbers(rows.machines, shop.machine_labels),
    )
    steps = list(map(str, shop.step_labels))
    matched = MatchedRows(shop, rows, _named_rows(shop, rows, jobs, steps), shop.machines.copy())
    # Most jobs are unedited: each step has one row, on a machine that can do it, and none is over.
    is_unfit = ~matched.has_row | (shop.durations_on(matched.by_operation(machines)) < 0)
    is_unfit |= np.bincount(matched.row_of + 1)[matched.row_of + 1] > 1
    is_edited = np.bincount(jobs[jobs >= 0], minlength=shop.num_jobs) != shop.lengths
    is_edited[shop.jobs[is_unfit]] = True
    matched.row_of[is_edited[shop.jobs]] = -1
    left = np.flatnonzero((jobs < 0) | is_edited[jobs])
    _match_edited(matched, steps, rows.at(left), jobs[left].tolist(), machines[left].tolist())
    matched.machines[matched.has_row] = machines[matched.row_of[matched.has_row]]
    return matched


def _numbers(names: Column, labels: Sequence[Label]) -> Ints:
    """By row, the number of its job or machine, or -1."""
    return np.array(list(map(finder(labels), names.texts)))[names.codes]


def _named_rows(shop: Shop, rows: Rows, jobs: Ints, steps: list[str]) -> Ints:
    """By operation, a row that has its job and its step, or -1."""
    row_of = dict(zip(zip(jobs.tolist(), rows.steps.cells(), strict=True), count()))
    keys = zip(shop.jobs.tolist(), steps, strict=True)
    return np.fromiter(map(row_of.get, keys, repeat(-1)), np.int64)


def _match_edited(
    matched: MatchedRows, steps: list[str], rows: list[Row], jobs: list[int], machines: list[int]
) -> None:
    """Place the rows of the jobs that have none yet."""
    shop, visits = matched.shop, defaultdict(list)
    has_choice = np.isin(shop.jobs, shop.jobs[np.diff(shop.all_modes[0]) > 1])
    ops = np.flatnonzero(~matched.has_row & ~has_choice)
    for op, job, machine in np.column_stack([ops, shop.jobs[ops], shop.machines[ops]]).tolist():
        visits[job, machine].append(op)
    groups: dict[tuple[int, int], list[Row]] = defaultdict(list)
    with_choice: dict[int, list[_Placed]] = {
        job: [] for job in shop.jobs[~matched.has_row & has_choice].tolist()
    }
    for row, job, machine in zip(rows, jobs, machines, strict=True):
        if job in with_choice:
            with_choice[job].append((row, machine))
        elif (job, machine) in visits:
            groups[job, machine].append(row)
        else:
            matched.unknown.append(row.number)
    unedited = int((matched.has_row & ~has_choice).sum())
    for job, placed in with_choice.items():
        _match_choices(matched, range(*shop.offsets[job : job + 2]), placed)

    # Positions shift when a finished step is deleted; the user's own step numbers do not.
    agreeing = sum(
        len({row.step for row in rows} & {steps[op] for op in visits[pair]})
        for pair, rows in (groups.items() if shop.step_names else ())
    )
    trusted = bool(shop.step_names) and 2 * agreeing + unedited > sum(map(len, groups.values()))
    for pair, group in groups.items():
        if len(visits[pair]) == len(group) == 1:
            matched.row_of[visits[pair][0]] = group[0].number
        else:
            _match_visits(matched, {op: _loose(steps[op]) for op in visits[pair]}, group, trusted)


def _match_visits(
    matched: MatchedRows, steps: dict[int, str], rows: list[Row], trusted: bool
) -> None:
    """Divide one job's rows for one machine among its visits there, whose steps are given."""
    ours, theirs = set(steps.values()), {_loose(row.step) for row in rows}
    by_step = trusted and not ours.isdisjoint(theirs)
    if len(rows) > len(steps) and not by_step:
        matched.doubtful.extend(row.number for row in rows)
    if len(ours) == len(steps) and (by_step or theirs <= ours or theirs >= ours):
        waiting = {step: op for op, step in steps.items()}
        for row in rows:
            if _loose(row.step) in waiting:
                matched.row_of[waiting.pop(_loose(row.step))] = row.number
            else:
                matched.surplus.append(row.number)
        return
    numbered = all(step.isdecimal() for step in theirs)
    rows.sort(key=lambda row: (_step_order(row) if numbered else (), row.start, row.end))
    matched.row_of[list(steps)[: len(rows)]] = [row.number for row in rows[: len(steps)]]
    matched.surplus.extend(row.number for row in rows[len(steps) :])


def _match_choices(matched: MatchedRows, ops: range, placed: list[_Placed]) -> None:
    """Place the rows of a job with a choice: by their steps, unless their order explains more."""
    shop = matched.shop
    if all(_loose(row.step).isdecimal() for row, _ in placed):
        placed.sort(key=lambda one: (_step_order(one[0]), one[0].start))
    else:
        placed.sort(key=lambda one: (one[0].start, one[0].end))
    by_step, by_order = _by_step(shop, ops, placed), _by_order(shop, ops, placed)
    # Positions shift when a finished step is deleted; the user's own step numbers do not.
    trusted = shop.step_names is not None and 2 * len(by_step) > min(len(placed), len(ops))
    found = by_step if trusted or len(by_step) >= len(by_order) else by_order
    suitable = {machine for op in ops for machine in shop.modes(op)}
    taken = {_loose(placed[index][0].step) for index in by_step}
    for index, (row, machine) in enumerate(placed):
        if index in found:
            matched.row_of[found[index]] = row.number
        elif machine in suitable and (found is by_order or _loose(row.step) in taken):
            matched.surplus.append(row.number)
        else:
            matched.unknown.append(row.number)
    rivals = [row.number for row, machine in placed if machine in suitable]
    if len(rivals) > len(ops) and not trusted:
        matched.doubtful.extend(rivals)


def _by_step(shop: Shop, ops: range, placed: list[_Placed]) -> dict[int, int]:
    """By a row's position, the operation that it names, if that can run on its machine."""
    waiting, found = {_loose(str(shop.step_labels[op])): op for op in ops}, {}
    for index, (row, machine) in enumerate(placed):
        if (step := _loose(row.step)) in waiting and machine in shop.modes(waiting[step]):
            found[index] = waiting.pop(step)
    return found


def _by_order(shop: Shop, ops: range, placed: list[_Placed]) -> dict[int, int]:
    """By a row's position, the first operation that is left and can run on its machine."""
    waiting: dict[int, deque[int]] = defaultdict(deque)
    for op in ops:
        for machine in shop.modes(op):
            waiting[machine].append(op)
    indices: dict[int, int] = {}
    for index, (_, machine) in enumerate(placed):
        while waiting[machine] and waiting[machine][0] in indices:
            waiting[machine].popleft()
        if waiting[machine]:
            indices[waiting[machine].popleft()] = index
    return {index: op for op, index in indices.items()}


def _step_order(row: Row) -> tuple[int, str]:
    digits = _loose(row.step)
    return len(digits), digits


def finder(labels: Sequence[Label]) -> Callable[[str], int]:
    """Finds a name, also as a spreadsheet or a typist changed it. -1 for none, or for several."""
    exact = {str(label): index for index, label in enumerate(labels)}
    loose: dict[str, int] = {}
    for name, index in exact.items():
        loose[_loose(name)] = -1 if _loose(name) in loose else index
    return lambda name: exact[name] if name in exact else loose.get(_loose(name), -1)


@lru_cache(maxsize=2**16)
def _loose(name: str) -> str:
    """A name without case, stray spaces, a protecting apostrophe, or a number's idle zeros."""
    text = printable(" ".join(unicodedata.normalize("NFKC", name).split())).lstrip("' ").casefold()
    number = re.fullmatch(r"0*([0-9]+)(?:[.,]0+)?", text)
    return number[1] if number else text
