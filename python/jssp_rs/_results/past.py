"""What was done before a re-plan is as it was done, whatever a dated instance says of it today.

An edit of a quantity, a routing, the shifts or the start speaks of the work that is to come.
Without dates, an edited duration is how a user says that an operation has taken longer, so nothing
here applies.
"""

from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from .._model.calendar import next_working, worked
from .._model.shop import Shop
from .._util.errors import warn_of_each
from ..formats._schedules.match import MatchedRows, finder
from ..formats._schedules.rows import Row


class Past(NamedTuple):
    """An instance and the rows of a plan, made to agree on the work that has started."""

    shop: Shop
    matched: MatchedRows
    overruled: list[int]
    """The operations whose duration, machine or end is the plan's, and not the instance's."""

    def warn(self) -> None:
        warn_of_each(
            f"taken to have run as in {self.matched.source}, although the instance now has "
            "another duration, machine or working time for it",
            list(map(self.shop.place, self.overruled)),
        )


def as_it_ran(shop: Shop, matched: MatchedRows, undone: Collection[int] = ()) -> Past:
    """Started operations keep their starts, their machines and the waits before them. Finished
    ones keep their durations and ends too. The `undone` ones cannot have started as planned.
    """
    if shop.scale.start is None or not matched.is_replanned or not matched.rows:
        return Past(shop, matched, [])
    shop, matched, own_start = _from_first_start(shop, matched)
    # They are set aside while the others are looked at.
    aside = {op: row for op, row in matched.rows.items() if op in undone}
    matched, restored = _with_lost_machines(shop, matched, undone)
    matched = replace(
        matched, rows={op: row for op, row in matched.rows.items() if op not in aside}
    )
    shop = shop.refined(row.start for row in matched.rows.values() if row.start < matched.now)
    matched = _with_durations(shop, matched)
    durations = {
        op: row.duration
        for op, row in matched.rows.items()
        if row.duration is not None and row.duration >= 0 and row.start < matched.now
        if op in restored
        or (_is_finished(row, matched) and row.duration != _duration(shop, matched, op))
    }
    if durations:
        shop = shop.refined(durations.values())
        modes = {
            op: {_machine(shop, matched, op): shop.scale.ticks(time)}
            for op, time in durations.items()
        }
        shop = shop.changed(choices=shop.choices | modes)
    matched = replace(matched, past_ends=_past_ends(shop, matched, own_start))
    shop = shop.refined(matched.past_ends.values())
    shop = _with_past_lags(shop, matched)
    return Past(
        shop, replace(matched, rows=matched.rows | aside), sorted({*durations, *matched.past_ends})
    )


def _is_finished(row: Row, matched: MatchedRows) -> bool:
    return row.end is not None and row.start <= row.end <= matched.now


def _from_first_start(shop: Shop, matched: MatchedRows) -> tuple[Shop, MatchedRows, Fraction]:
    """If the instance's start has been moved past work that has begun, time is counted from the
    first of that work. Also gives the time at which the instance's own start then lies.
    """
    stray = matched.unknown + matched.surplus
    lead = -min(row.start for row in [*matched.rows.values(), *stray])
    if lead <= 0:
        return shop, matched, Fraction(0)
    shop = shop.refined([lead])
    scale, ticks = shop.scale, shop.scale.ticks(lead)
    releases = shop.releases + ticks
    for op, row in matched.rows.items():
        if not shop.releases[job := shop.jobs[op]]:
            releases[job] = min(releases[job], int((row.start + lead) * scale.per_unit))
    earlier = shop.changed(
        scale=replace(scale, start=scale.moment(-ticks)),
        releases=releases,
        ready=shop.ready + ticks * (shop.ready > 0),
        due=shop.due and [None if due is None else due + ticks for due in shop.due],
        downtime={machine: spans + ticks for machine, spans in shop.stoppages.items()},
        shifts={machine: spans + ticks for machine, spans in shop.shifts.items()},
    )

    def later(row: Row) -> Row:
        return row._replace(start=row.start + lead, end=None if row.end is None else row.end + lead)

    counted = replace(
        matched,
        now=matched.now + lead,
        rows={op: later(row) for op, row in matched.rows.items()},
        unknown=list(map(later, matched.unknown)),
        surplus=list(map(later, matched.surplus)),
        doubtful=list(map(later, matched.doubtful)),
    )
    return earlier, counted, lead


def _with_lost_machines(
    shop: Shop, matched: MatchedRows, undone: Collection[int]
) -> tuple[MatchedRows, set[int]]:
    """Also gives the operations that started on a machine which their step no longer offers."""
    machine_of = finder(shop.machine_labels)
    back = {
        op: row
        for op, row in displaced_rows(shop, matched).items()
        if row.start < matched.now and row.duration is not None and machine_of(row.machine) >= 0
        if op not in undone
    }
    rows = set(back.values())
    restored = replace(
        matched,
        rows=matched.rows | back,
        unknown=[row for row in matched.unknown if row not in rows],
        surplus=[row for row in matched.surplus if row not in rows],
        chosen=matched.chosen | {op: machine_of(row.machine) for op, row in back.items()},
    )
    return restored, set(back)


def _with_durations(shop: Shop, matched: MatchedRows) -> MatchedRows:
    """A finished operation with an end but no duration took the working time until then."""
    ends = {
        op: row.end
        for op, row in matched.rows.items()
        if row.duration is None and row.end is not None and _is_finished(row, matched)
    }
    if not ends:
        return matched
    shop = shop.refined(ends.values())
    timetable = matched.timetable(shop.covering(shop.scale.ticks(max(ends.values()))))
    downtime, machines, given = timetable.shop.downtime, timetable.machines, timetable.ends.copy()
    given[list(ends)] = list(map(shop.scale.ticks, ends.values()))
    work = worked(downtime, machines, given) - worked(downtime, machines, timetable.starts)
    filled = {
        op: matched.rows[op]._replace(duration=shop.scale.exact(work[op]))
        for op, end in ends.items()
        if abs(end - shop.scale.exact(timetable.ends[op])) >= matched.rows[op].slack
        and given[op] != timetable.ends[op]
    }
    return replace(matched, rows=matched.rows | filled)


def _past_ends(shop: Shop, matched: MatchedRows, own_start: Fraction) -> dict[int, Fraction]:
    """By started operation that today's shifts do not explain, its end.

    A stoppage that lengthens one is not overruled: it is how a user says that work was held up.
    """
    timetable = matched.timetable(shop)
    shop, machines, starts = timetable.shop, timetable.machines, timetable.starts
    is_off = next_working(shop.downtime, machines, starts) > starts
    is_off &= next_working(shop.stoppages, machines, starts) == starts
    until = timetable.ends.clip(max=int(matched.now * shop.scale.per_unit))
    lost_before, lost_until = (at - worked(shop.stoppages, machines, at) for at in (starts, until))
    is_stopped = lost_until > lost_before
    found = {}
    for op, row in matched.rows.items():
        if not 0 <= row.start < matched.now or row.end is None or row.end < row.start:
            continue
        end = shop.scale.exact(timetable.ends[op])
        is_same = end == row.end or abs(end - row.end) < row.slack
        if _is_finished(row, matched):
            if not is_same and (end < row.end or not is_stopped[op]):
                found[op] = row.end
        elif not is_same and end < row.end and row.duration in (None, _duration(shop, matched, op)):
            # It has paused over time off that is no longer listed, or is now given overtime.
            is_past_edited = end <= matched.now or row.start < own_start
            if is_past_edited:
                found[op] = row.end
        if is_off[op]:
            found.setdefault(op, end)
    return found


def _machine(shop: Shop, matched: MatchedRows, op: int) -> int:
    return matched.chosen.get(op, int(shop.machines[op]))


def _duration(shop: Shop, matched: MatchedRows, op: int) -> Fraction:
    return shop.scale.exact(shop.modes(op)[_machine(shop, matched, op)])


def _with_past_lags(shop: Shop, matched: MatchedRows) -> Shop:
    """A wait that is over was no longer than the time between its two steps."""
    if shop.lags is None:
        return shop
    timetable = matched.timetable(shop)
    starts, ends, lags = timetable.starts, timetable.ends, shop.lags.copy()
    for op, row in matched.rows.items():
        is_over = row.start < matched.now and shop.steps[op] and op - 1 in matched.rows
        if is_over and 0 <= (gap := starts[op] - ends[op - 1]) < lags[op - 1]:
            lags[op - 1] = gap
    return shop if (lags == shop.lags).all() else shop.changed(lags=lags)


def displaced_rows(shop: Shop, matched: MatchedRows) -> dict[int, Row]:
    """By operation without a row, one that names its job and step but a machine that it has lost.

    Only the user's own step numbers can tell, since positions shift when a step is deleted.
    """
    if shop.step_names is None or not (stray := matched.unknown + matched.surplus):
        return {}
    job_of, found = finder(shop.job_labels), {}
    for row in stray:
        if (job := job_of(row.job)) >= 0:
            first, end = shop.offsets[job : job + 2].tolist()
            step = finder(shop.step_names[first:end])(row.step)
            if step >= 0 and first + step not in matched.rows:
                found[first + step] = row
    return found
