"""What was done before a re-plan is as it was done, whatever a dated instance says of it today.

An edit of a quantity, a routing, the shifts or the start speaks of the work that is to come.
Without dates, an edited duration is how a user says that an operation has taken longer, so nothing
here applies.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from .._util.arrays import Mask
from .._util.errors import warn_of_each
from ..formats._schedules.match import MatchedRows, Row, finder
from ..formats._schedules.rows import ExactTicks


def warn_of_overruled(matched: MatchedRows) -> None:
    warn_of_each(
        f"taken to have run as in {matched.rows.source}, although the instance now has "
        "another duration, machine or working time for it",
        list(map(matched.shop.place, matched.overruled)),
    )


def as_it_ran(matched: MatchedRows, undone: Mask | bool = False) -> MatchedRows:
    """Started operations keep their starts, their machines and the waits before them. Finished
    ones keep their durations and ends too. The `undone` ones cannot have started as planned.
    """
    if matched.shop.scale.start is None or matched.rows.now is None or not matched.has_row.any():
        return matched
    is_undone = np.broadcast_to(undone, matched.row_of.shape)
    matched, is_early = _from_first_start(matched)
    matched, is_restored = _with_lost_machines(matched, is_undone)
    # They are set aside while the others are looked at.
    row_of = matched.row_of
    matched = replace(matched, row_of=np.where(is_undone, -1, row_of))
    matched = _with_unrounded_ends(matched.refined(matched.starts[matched.is_started]))
    is_finished, is_early = _is_finished(matched), matched.by_operation(is_early)
    while True:
        past, is_changed = _with_past_durations(matched, is_finished, is_restored)
        past = _with_past_ends(past, is_early)
        # One that a new stoppage holds up until after now is running, with today's duration.
        is_held = is_changed & ~is_restored & (past.timetable.ends > past.timetable.now)
        if not is_held.any():
            break
        is_finished &= ~is_held
    overruled = sorted({*np.flatnonzero(is_changed).tolist(), *past.past_ends})
    return replace(_with_past_lags(past), row_of=row_of, overruled=overruled)


def _is_finished(matched: MatchedRows) -> Mask:
    return matched.has_end & (matched.starts <= matched.ends) & (matched.ends <= matched.now)


def _with_unrounded_ends(matched: MatchedRows) -> MatchedRows:
    """Pauses last whole seconds or minutes, so the work explains what a date has rounded off."""
    rows, slack = matched.rows, matched.rows.slack
    if not slack:
        return matched
    ops = matched.is_started & matched.by_operation(rows.has_end & (rows.durations >= 0))
    at, ends = matched.row_of[ops], rows.ends.copy()
    unpaused = rows.starts[at] + rows.durations[at]
    pauses = ends[at] - unpaused
    ends[at] -= np.where(matched.has_other_end()[ops] & (pauses > 0), pauses % slack, 0)
    ends[at] = np.where(abs(pauses) < slack, unpaused, ends[at])
    return replace(matched, rows=replace(rows, ends=ends))


def _from_first_start(matched: MatchedRows) -> tuple[MatchedRows, Mask]:
    """If the instance's start has been moved past work that has begun, time is counted from the
    first of that work. Also gives the rows that begin before the instance's own start.
    """
    is_early = matched.rows.starts < 0
    if (first := matched.rows.starts.min()) >= 0:
        return matched, is_early
    matched = matched.refined([first])
    shop, scale, lead = matched.shop, matched.shop.scale, -int(matched.rows.starts.min())
    releases = shop.releases + lead
    ops = matched.by_operation(is_early) & (shop.releases == 0)[shop.jobs]
    np.minimum.at(releases, shop.jobs[ops], (matched.starts[ops] // 1 + lead).astype(np.int64))
    earlier = shop.changed(
        scale=replace(scale, start=scale.moment(-lead)),
        releases=releases,
        ready=shop.ready + lead * (shop.ready > 0),
        due=shop.due and [None if due is None else due + lead for due in shop.due],
        downtime={machine: spans + lead for machine, spans in shop.downtime.items()},
        shifts={machine: spans + lead for machine, spans in shop.shifts.items()},
    )
    return replace(matched, shop=earlier, rows=matched.rows.recounted(shift=lead)), is_early


def _with_lost_machines(matched: MatchedRows, is_undone: Mask) -> tuple[MatchedRows, Mask]:
    """Also gives the operations that started on a machine which their step no longer offers."""
    row_of, machines = matched.row_of.copy(), matched.machines.copy()
    for op, row in displaced_rows(matched).items():
        has_run = row.start < matched.now and matched.rows.durations[row.number] >= 0
        if has_run and row.machine >= 0 and not is_undone[op]:
            row_of[op], machines[op] = row.number, row.machine
    is_restored = row_of != matched.row_of
    back = set(row_of[is_restored].tolist())
    unknown, surplus = (
        [row for row in rows if row not in back] for rows in (matched.unknown, matched.surplus)
    )
    restored = replace(matched, row_of=row_of, machines=machines, unknown=unknown, surplus=surplus)
    return restored, is_restored


def _past_durations(matched: MatchedRows) -> ExactTicks:
    """A finished operation with an end but no duration took the working time until then."""
    durations = matched.by_operation(matched.rows.durations)
    ops = np.flatnonzero((durations < 0) & _is_finished(matched) & matched.has_other_end())
    if len(ops):
        fine = matched.refined(matched.ends[ops])
        starts, ends = fine.timetable.starts[ops], fine.ends[ops].astype(np.int64)
        fine.shop.require_can_last(int(ends.max()))
        worked, machines = fine.shop.timing.worked, matched.machines[ops]
        work = worked(machines, ends) - worked(machines, starts)
        tick = Fraction(matched.shop.scale.per_unit, fine.shop.scale.per_unit)
        durations[ops] = [tick * ticks for ticks in work.tolist()]
    return durations


def _with_past_durations(
    matched: MatchedRows, is_finished: Mask, is_restored: Mask
) -> tuple[MatchedRows, Mask]:
    """Also gives the operations whose duration or machine it has changed."""
    durations, per_unit = _past_durations(matched), matched.shop.scale.per_unit
    differs = is_finished & (durations != matched.timetable.durations)
    is_changed = matched.is_started & (durations >= 0) & (is_restored | differs)
    if not is_changed.any():
        return matched, is_changed
    matched = matched.refined(durations[is_changed])
    shop, factor = matched.shop, matched.shop.scale.per_unit // per_unit
    modes = {
        op: {int(matched.machines[op]): int(durations[op] * factor)}
        for op in np.flatnonzero(is_changed).tolist()
    }
    return replace(matched, shop=shop.changed(choices=shop.choices | modes)), is_changed


def _with_past_ends(matched: MatchedRows, is_before_start: Mask) -> MatchedRows:
    """With the ends of the started operations that today's shifts do not explain.

    A stoppage that covers a start or lengthens one is not overruled: it is how a user says that
    work was held up.
    """
    timetable, durations = matched.timetable, matched.by_operation(matched.rows.durations)
    shop, machines, starts = timetable.shop, timetable.machines, timetable.starts
    stoppages = shop.timing_with(shifts={})
    is_off = shop.timing.next_working(machines, starts) > starts
    until = np.minimum(matched.ends // 1, timetable.now).clip(starts, timetable.ends)
    until = until.astype(np.int64)
    lost_before, lost_until = (at - stoppages.worked(machines, at) for at in (starts, until))
    is_later = matched.ends > timetable.ends
    # A running one has paused over time off that is no longer listed, or is now given overtime.
    has_paused = is_later & ((durations < 0) | (durations == timetable.durations))
    has_paused &= (timetable.ends <= timetable.now) | is_before_start
    is_given = np.where(_is_finished(matched), is_later | (lost_until <= lost_before), has_paused)
    is_given &= matched.has_other_end()
    has_run = matched.is_started & matched.has_end & (matched.ends >= matched.starts)
    has_run &= stoppages.next_working(machines, starts) == starts
    if not len(ops := np.flatnonzero(has_run & (is_given | is_off))):
        return matched
    ends = np.where(is_given, matched.ends, timetable.ends)[ops]
    matched = matched.refined(ends)
    ends *= matched.shop.scale.per_unit // shop.scale.per_unit
    return replace(matched, past_ends=dict(zip(ops.tolist(), map(int, ends), strict=True)))


def _with_past_lags(matched: MatchedRows) -> MatchedRows:
    """A wait that is over was no longer than the time between its two steps."""
    shop = matched.shop
    if shop.lags is None:
        return matched
    gaps = np.roll(matched.timetable.starts, -1) - matched.timetable.ends
    is_over = matched.has_row & np.roll(matched.is_started & (shop.steps > 0), -1)
    if not (is_cut := is_over & (gaps >= 0) & (gaps < shop.lags)).any():
        return matched
    return replace(matched, shop=shop.changed(lags=np.where(is_cut, gaps, shop.lags)))


def displaced_rows(matched: MatchedRows) -> dict[int, Row]:
    """By operation without a row, one that names its job and step but a machine that it has lost.

    Only the user's own step numbers can tell, since positions shift when a step is deleted.
    """
    shop, found = matched.shop, {}
    for row in matched.stray:
        if row.job >= 0 and shop.step_names is not None:
            first, end = shop.offsets[row.job : row.job + 2].tolist()
            step = finder(shop.step_names[first:end])(row.step)
            if step >= 0 and matched.row_of[first + step] < 0:
                found[first + step] = row
    return found
