"""Which row of a schedule stands for which operation of an instance.

Rows are matched by job and machine, so neither their order nor the way in which steps are
numbered matters. Steps only tell a job's visits to one machine apart, and place the rows
of a job that has a choice of machines.
"""

import os
import re
import unicodedata
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._model.schedule import BaseSchedule, chosen_machines, timetable_of
from ..._model.shop import Label, Shop
from ..._model.timetable import Timetable
from ..._util.arrays import INT64_MAX, Ints, Mask
from ..._util.errors import InstanceError
from ..._util.printable import printable
from .._cells.columns import without_collecting
from .rows import ExactTicks, Rows, Ticks
from .sources import rows_of_file, rows_of_frame, rows_of_schedule, rows_of_starts


class Row(NamedTuple):
    """One of the few that need a closer look. A job or a machine that the shop lacks is -1."""

    number: int
    job: int
    machine: int
    job_name: str
    step: str
    machine_name: str
    start: Ticks
    end: Ticks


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
    overruled: list[int] = field(default_factory=list)
    """The operations whose duration, machine or end is the plan's, and not the instance's."""

    def numbered(self, at: Ints) -> Iterator[Ints]:
        """The jobs and the machines of some rows."""
        rows, shop = self.rows, self.shop
        for names, labels in (rows.jobs, shop.job_labels), (rows.machines, shop.machine_labels):
            yield np.array(list(map(finder(labels), names.texts)))[names.codes[at]]

    def at(self, numbers: Ints | list[int]) -> list[Row]:
        rows, at = self.rows, np.array(numbers, dtype=np.int64)
        if not len(at):
            return []
        found = (column.tolist() for column in (at, *self.numbered(at)))
        names = (column[at].cells() for column in (rows.jobs, rows.steps, rows.machines))
        return list(map(Row, *found, *names, rows.starts[at], rows.ends[at]))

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
        return self.at(self.unknown + self.surplus)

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
        return replace(self, rows=replace(self.rows, now=ticks, planned_at=self.now))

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
    matched = MatchedRows(shop, rows, np.empty_like(shop.machines), shop.machines.copy())
    jobs, machines = matched.numbered(np.arange(len(rows.starts)))
    steps = list(map(str, shop.step_labels))
    named = dict(zip(zip(jobs.tolist(), rows.steps.cells(), strict=True), count()))
    matched.row_of[:] = [named.get(key, -1) for key in zip(shop.jobs.tolist(), steps, strict=True)]
    # Most jobs are unedited: each step has one row, on a machine that can do it, and none is over.
    is_unfit = ~matched.has_row | (shop.durations_on(matched.by_operation(machines)) < 0)
    is_unfit |= np.bincount(matched.row_of + 1)[matched.row_of + 1] > 1
    is_edited = np.bincount(jobs[jobs >= 0], minlength=shop.num_jobs) != shop.lengths
    is_edited[shop.jobs[is_unfit]] = True
    matched.row_of[is_edited[shop.jobs]] = -1
    _match_edited(matched, steps, matched.at(np.flatnonzero((jobs < 0) | is_edited[jobs])))
    matched.machines[matched.has_row] = machines[matched.row_of[matched.has_row]]
    return matched


def _match_edited(matched: MatchedRows, steps: list[str], rows: list[Row]) -> None:
    """Place the rows of the jobs that have none yet."""
    shop, visits = matched.shop, defaultdict(list)
    has_choice = np.isin(shop.jobs, shop.jobs[np.diff(shop.all_modes[0]) > 1])
    ops = np.flatnonzero(~matched.has_row & ~has_choice)
    for op, job, machine in np.column_stack([ops, shop.jobs[ops], shop.machines[ops]]).tolist():
        visits[job, machine].append(op)
    groups: dict[tuple[int, int], list[Row]] = defaultdict(list)
    with_choice = set(shop.jobs[has_choice].tolist())
    by_job: dict[int, list[Row]] = defaultdict(list)
    for row in rows:
        if row.job in with_choice:
            by_job[row.job].append(row)
        elif (row.job, row.machine) in visits:
            groups[row.job, row.machine].append(row)
        else:
            matched.unknown.append(row.number)
    unedited = int((matched.has_row & ~has_choice).sum())
    for job in sorted(by_job):
        _match_choices(matched, range(*shop.offsets[job : job + 2]), by_job[job])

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


def _match_choices(matched: MatchedRows, ops: range, rows: list[Row]) -> None:
    """Place the rows of a job with a choice: by their steps, unless their order explains more."""
    shop, numbered = matched.shop, all(_loose(row.step).isdecimal() for row in rows)
    rows.sort(key=lambda row: (_step_order(row), row.start) if numbered else (row.start, row.end))
    by_step, by_order = _by_step(shop, ops, rows), _by_order(shop, ops, rows)
    # Positions shift when a finished step is deleted; the user's own step numbers do not.
    trusted = shop.step_names is not None and 2 * len(by_step) > min(len(rows), len(ops))
    found = by_step if trusted or len(by_step) >= len(by_order) else by_order
    suitable = {machine for op in ops for machine in shop.modes(op)}
    taken = {_loose(row.step) for row in by_step}
    for row in rows:
        if row in found:
            matched.row_of[found[row]] = row.number
        elif row.machine in suitable and (found is by_order or _loose(row.step) in taken):
            matched.surplus.append(row.number)
        else:
            matched.unknown.append(row.number)
    rivals = [row.number for row in rows if row.machine in suitable]
    if len(rivals) > len(ops) and not trusted:
        matched.doubtful.extend(rivals)


def _by_step(shop: Shop, ops: range, rows: list[Row]) -> dict[Row, int]:
    """The operation that each names, if that can run on its machine."""
    waiting, found = {_loose(str(shop.step_labels[op])): op for op in ops}, {}
    for row in rows:
        if (step := _loose(row.step)) in waiting and row.machine in shop.modes(waiting[step]):
            found[row] = waiting.pop(step)
    return found


def _by_order(shop: Shop, ops: range, rows: list[Row]) -> dict[Row, int]:
    """For each, the first operation that is left and can run on its machine."""
    waiting: dict[int, deque[int]] = defaultdict(deque)
    for op in ops:
        for machine in shop.modes(op):
            waiting[machine].append(op)
    taken: dict[int, Row] = {}
    for row in rows:
        queue = waiting[row.machine]
        while queue and queue[0] in taken:
            queue.popleft()
        if queue:
            taken[queue.popleft()] = row
    return {row: op for op, row in taken.items()}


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
