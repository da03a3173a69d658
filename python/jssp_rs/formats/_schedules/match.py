"""Which row of a schedule stands for which operation of an instance.

Rows are matched by job and machine, so neither their order nor the way in which steps are
numbered matters. Steps only tell a job's visits to one machine apart, and place the rows
of a job that has a choice of machines.
"""

import os
import re
import unicodedata
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from ..._model.schedule import BaseSchedule, chosen_machines, timetable_of
from ..._model.shop import Label, Shop
from ..._model.timetable import Timetable
from ..._model.units import exact_time
from ..._util.arrays import INT64_MAX, listed
from ..._util.errors import InstanceError
from ..._util.printable import printable
from .._cells.columns import without_collecting
from .rows import Row, Rows, rows_of_file, rows_of_frame, rows_of_schedule
from .times import converted

# A row, and the number of its machine.
_Placed = tuple[Row, int]


@dataclass
class MatchedRows:
    """Start times that are meant for an instance, but need be neither complete nor feasible."""

    source: str
    now: Fraction
    rows: dict[int, Row] = field(default_factory=dict)
    """By operation."""
    unknown: list[Row] = field(default_factory=list)
    """Rows of a job and a machine that do not meet in the instance."""
    surplus: list[Row] = field(default_factory=list)
    """Rows beyond a job's visits to their machine."""
    doubtful: list[Row] = field(default_factory=list)
    """Rows among which it is only a guess which are the surplus."""
    chosen: dict[int, int] = field(default_factory=dict)
    """By operation, its machine, where that may be another than the shop's `machines` has."""
    late: set[str] | None = None
    """The jobs that the source calls late, if it says."""
    is_replanned: bool = False
    """Whether `now` was given or recorded. It may be 0 all the same."""
    past_ends: dict[int, Fraction] = field(default_factory=dict)
    """As `Timetable.past_ends`."""

    def timetable(self, shop: Shop, now: int = 0) -> Timetable:
        """The starts are rounded down to ticks, and are 0 where there is no row."""
        starts = np.zeros(shop.num_operations, dtype=np.int64)
        for op, row in self.rows.items():
            ticks = row.start.numerator * shop.scale.per_unit // row.start.denominator
            if abs(ticks) > INT64_MAX:
                raise InstanceError(f"{self.source}, {row.place}: the start is too large")
            starts[op] = ticks
        machines = shop.machines.copy()
        machines[list(self.chosen)] = list(self.chosen.values())
        ends = {op: shop.scale.ticks(end) for op, end in self.past_ends.items()}
        return Timetable(shop, starts, now, machines if self.chosen else None, past_ends=ends)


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
    starts = listed(source, "start times", "numbers")
    if len(starts) != shop.num_operations:
        raise InstanceError(f"{len(starts)} start times for {shop.num_operations} operations")
    matched = MatchedRows("the schedule", Fraction(0))
    if (chosen := chosen_machines(shop, machines)) is not None:
        matched.chosen = dict(enumerate(chosen.tolist()))
    for op, start in enumerate(starts):
        try:
            time = converted(exact_time(start), None, shop)
        except ValueError as error:
            raise InstanceError(f"{shop.place(op)}: the start time {error}") from None
        matched.rows[op] = Row(f"operation {op}", "", "", "", time, None)
    return matched


def _match(shop: Shop, given: Rows) -> MatchedRows:
    visits = defaultdict(list)
    for op, pair in enumerate(zip(shop.jobs.tolist(), shop.machines.tolist(), strict=True)):
        visits[pair].append(op)
    job_of, machine_of = finder(shop.job_labels), finder(shop.machine_labels)

    matched = MatchedRows(given.source, given.now or Fraction(0), late=given.late)
    matched.is_replanned = given.now is not None
    groups: dict[tuple[int, int], list[Row]] = defaultdict(list)
    with_choice: dict[int, list[_Placed]] = {int(shop.jobs[op]): [] for op in shop.choices}
    for row in given.rows:
        job, machine = pair = job_of(row.job), machine_of(row.machine)
        if job in with_choice:
            with_choice[job].append((row, machine))
        else:
            (groups[pair] if pair in visits else matched.unknown).append(row)
    for job, placed in with_choice.items():
        _match_choices(matched, shop, range(*shop.offsets[job : job + 2]), placed)

    steps = [str(step) for step in shop.step_labels]
    # Positions shift when a finished step is deleted; the user's own step numbers do not.
    agreeing = sum(
        len({row.step for row in rows} & {steps[op] for op in visits[pair]})
        for pair, rows in (groups.items() if shop.step_names else ())
    )
    trusted = shop.step_names is not None and 2 * agreeing > sum(map(len, groups.values()))
    for pair, rows in groups.items():
        ops = visits[pair]
        if len(ops) == len(rows) == 1:
            matched.rows[ops[0]] = rows[0]
        else:
            _match_visits(matched, {op: _loose(steps[op]) for op in ops}, rows, trusted)
    return matched


def _match_visits(
    matched: MatchedRows, steps: dict[int, str], rows: list[Row], trusted: bool
) -> None:
    """Divide one job's rows for one machine among its visits there, whose steps are given."""
    ours, theirs = set(steps.values()), {_loose(row.step) for row in rows}
    by_step = trusted and not ours.isdisjoint(theirs)
    if len(rows) > len(steps) and not by_step:
        matched.doubtful += rows
    if len(ours) == len(steps) and (by_step or theirs <= ours or theirs >= ours):
        waiting = {step: op for op, step in steps.items()}
        for row in rows:
            if _loose(row.step) in waiting:
                matched.rows[waiting.pop(_loose(row.step))] = row
            else:
                matched.surplus.append(row)
        return
    numbered = all(step.isdecimal() for step in theirs)
    rows.sort(key=lambda row: (_step_order(row) if numbered else (), row.start, row.end or 0))
    matched.rows.update(zip(steps, rows, strict=False))
    matched.surplus += rows[len(steps) :]


def _match_choices(matched: MatchedRows, shop: Shop, ops: range, placed: list[_Placed]) -> None:
    """Place the rows of a job with a choice: by their steps, unless their order explains more."""
    if all(_loose(row.step).isdecimal() for row, _ in placed):
        placed.sort(key=lambda one: (_step_order(one[0]), one[0].start))
    else:
        placed.sort(key=lambda one: (one[0].start, one[0].end or 0))
    by_step, by_order = _by_step(shop, ops, placed), _by_order(shop, ops, placed)
    # Positions shift when a finished step is deleted; the user's own step numbers do not.
    trusted = shop.step_names is not None and 2 * len(by_step) > min(len(placed), len(ops))
    found = by_step if trusted or len(by_step) >= len(by_order) else by_order
    suitable = {machine for op in ops for machine in shop.modes(op)}
    taken = {_loose(placed[index][0].step) for index in by_step}
    for index, (row, machine) in enumerate(placed):
        if index in found:
            matched.rows[found[index]], matched.chosen[found[index]] = row, machine
        elif machine in suitable and (found is by_order or _loose(row.step) in taken):
            matched.surplus.append(row)
        else:
            matched.unknown.append(row)
    rivals = [row for row, machine in placed if machine in suitable]
    if len(rivals) > len(ops) and not trusted:
        matched.doubtful += rivals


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
