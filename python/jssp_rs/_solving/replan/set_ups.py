"""What each machine is set up for at the time of re-planning.

It has the family of the last work that it started, even if that order is gone from the instance.
The current plan does each changeover as early as it can, so the one to its next operation may have
begun. That one is finished. Any other begins at now at the earliest.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._model.timetable import Timetable
from ..._util.arrays import Ints, by_machine
from ..._util.errors import warn_of_each
from ...formats._schedules.match import MatchedRows, finder
from .started import Kept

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
    current: Timetable, order: Ints, kept: Kept, matched: MatchedRows
) -> dict[int, SetUp]:
    """By machine with changeovers."""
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
        count = np.searchsorted(current.starts[left], now) + 1
        for runs, ops in (done, stayed[-1:]), (planned, left[:count]):
            runs[machine] += map(_Run, *(column[ops].tolist() for column in columns))
    rows, family_of = (
        matched.rows,
        finder(shop.family_names or range(max(map(len, shop.changeovers.values())))),
    )
    for row in (row for row in matched.stray if row.machine in done):
        family = _UNKNOWN if rows.families is None else family_of(rows.families.text(row.number))
        family = family if family < len(shop.changeovers[row.machine]) else _FREE
        end = math.ceil(row.end) if rows.has_end[row.number] else now
        # One that is under way ends now.
        runs, end = (done, min(end, now)) if row.start < now else (planned, end)
        runs[row.machine].append(_Run(row.start // 1, end, rows.turns[row.number], family))

    # The changeovers of a plan that was itself re-planned began no earlier than its own now.
    planned_at = min(now, math.ceil(rows.planned_at))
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
