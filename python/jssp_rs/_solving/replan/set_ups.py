"""What each machine is set up for at the time of re-planning.

It has the family of the last work that it started, even if that order is gone from the instance.
The current plan does each changeover as early as it can, so the one to its next operation may have
begun. That one is finished. Any other begins at now at the earliest.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._model.timetable import Timetable
from ..._util.arrays import Ints, by_machine
from ..._util.errors import warn_of_each
from ...formats._schedules.match import MatchedRows, finder
from ...formats._schedules.rows import Row
from .started import Kept, gone_rows

# In place of a family: one to and from which no changeover takes time, and one that nobody gave.
_FREE, _UNKNOWN = -1, -2


class SetUp(NamedTuple):
    """By the family of a machine's next operation."""

    remaining: Ints
    """The working time that its changeover still needs, from when the machine is free after now."""
    begins: Ints
    durations: Ints
    """Of the whole changeover, with the part that is done."""


class _Run(NamedTuple):
    """An operation of the current plan."""

    start: int
    end: int
    turn: int
    family: int


def set_ups_at_now(
    current: Timetable, order: Ints, kept: Kept, matched: MatchedRows, planned_at: int
) -> dict[int, SetUp]:
    """By machine with changeovers. The current plan was made at `planned_at`."""
    shop, now = current.shop, current.now
    if shop.families is None or not shop.changeovers:
        return {}
    done: dict[int, list[_Run]] = {machine: [] for machine in shop.changeovers}
    planned: dict[int, list[_Run]] = {machine: [] for machine in shop.changeovers}
    order = order[matched.has_row[order]]
    columns = current.starts, current.ends, matched.by_operation(matched.rows.turns), shop.families
    for machine, at in by_machine(current.machines[order], shop.changeovers):
        # Of the work that stays only the last matters, and of that from now on only the first.
        stayed, left = order[at][~kept.left[order[at]]], order[at][kept.left[order[at]]]
        left = left[np.argsort(current.starts[left], kind="stable")]
        end = np.searchsorted(current.starts[left], now) + 1
        for runs, ops in (done, stayed[-1:]), (planned, left[:end]):
            runs[machine] += map(_Run, *(column[ops].tolist() for column in columns))
    gone = gone_rows(matched)
    for machine in gone.keys() & done.keys():
        for run in _gone_runs(matched, machine, gone[machine], now):
            (done if run.start < now else planned)[machine].append(run)

    set_ups, unknown = {}, []
    for machine in shop.changeovers:
        at_first = _Run(0, 0, 0, shop.start_families.get(machine, _FREE))
        last = max(reversed(done[machine]), key=lambda run: run[:3], default=at_first)
        later = (run for run in planned[machine] if run.start >= last.start)
        following = min(later, key=lambda run: run[:3], default=None)
        set_ups[machine] = _set_up(current, kept, machine, last, following, planned_at)
        if last.family == _UNKNOWN:
            unknown.append(f"machine {shop.machine_labels[machine]}")
    warn_of_each(
        f"its last work is no longer in the instance, and {matched.rows.source} does not give "
        "that work's family, so the longest changeover is allowed for",
        unknown,
    )
    return set_ups


def _gone_runs(matched: MatchedRows, machine: int, gone: list[Row], now: int) -> Iterator[_Run]:
    """One that is under way ends now."""
    rows, size = matched.rows, len(matched.shop.changeovers[machine])
    family_of = finder(matched.shop.family_names or range(size))
    for number, _, _, _, start, end in gone:
        family = _UNKNOWN if rows.families is None else family_of(rows.families.text(number))
        end = math.ceil(end) if rows.has_end[number] else now
        end = min(end, now) if start < now else end
        yield _Run(start // 1, end, rows.turns[number], family if family < size else _FREE)


def _set_up(
    current: Timetable, kept: Kept, machine: int, last: _Run, following: _Run | None, since: int
) -> SetUp:
    shop, now, table = current.shop, current.now, current.shop.changeovers[machine]

    def away_from(family: int) -> Ints:
        if family == _UNKNOWN:
            return np.array(table.max(axis=0))
        return np.zeros_like(table[0]) if family == _FREE else np.array(table[family])

    def working(begin: int, end: int) -> int:
        readings = shop.timing.worked(np.array([machine] * 2), np.array([begin, end]))
        return max(0, int(readings[1] - readings[0]))

    kept_free = max(kept.machine_free[machine], int(shop.ready[machine]))
    free, remaining = max(kept_free, last.end), away_from(last.family)
    begins, done = np.full_like(remaining, max(free, now)), np.zeros_like(remaining)
    if following is not None and following.family >= 0:
        family, needed = following.family, int(remaining[following.family])
        # If the plan leaves too little time after it was made, the changeover is older than that.
        begin = max(free, since)
        if last.family == _UNKNOWN or working(begin, following.start) < needed:
            begin = free
        part = min(needed, working(begin, now))
        if last.family == _UNKNOWN:
            part = min(part, max(0, needed - working(now, following.start)))
        if part:
            if last.family != _UNKNOWN:
                remaining = needed - part + away_from(family)
            remaining[family], begins[family], done[family] = needed - part, begin, part
    # A check of the new plan sees only the operations that are in it.
    seen = away_from(kept.families.get(machine, _FREE)) - working(kept_free, now)
    is_short = remaining < seen
    begins[is_short], done[is_short] = max(free, now), 0
    remaining = np.maximum(remaining, seen)
    return SetUp(remaining, begins, remaining + done)


def next_changeovers(whole: Timetable, set_ups: dict[int, SetUp]) -> dict[int, tuple[int, int]]:
    """As `Timetable.next_changeovers`."""
    if whole.shop.families is None or not set_ups:
        return {}
    order = whole.order[whole.starts[whole.order] >= whole.now]
    machines, firsts = np.unique(whole.machines[order], return_index=True)
    found = {}
    for machine, op in zip(machines.tolist(), order[firsts].tolist(), strict=True):
        if machine in set_ups:
            set_up, family = set_ups[machine], whole.shop.families[op]
            found[op] = int(set_up.begins[family]), int(set_up.durations[family])
    return found
