"""What was done before a re-plan is as it was done, whatever a dated instance says of it today.

An edit of a quantity or a routing speaks of the work that is to come. Without dates, an edited
duration is how a user says that an operation has taken longer, so nothing here applies.
"""

from dataclasses import replace
from fractions import Fraction

from .._model.shop import Shop
from .._util.errors import warn_of_each
from ..formats._schedules.match import MatchedRows, finder
from ..formats._schedules.rows import Row


def as_it_ran(shop: Shop, matched: MatchedRows) -> tuple[Shop, MatchedRows]:
    """Started operations keep their machines and the waits before them, finished ones their
    durations too.
    """
    if shop.scale.start is None or not matched.now:
        return shop, matched
    now, machine_of = matched.now, finder(shop.machine_labels)
    back = {
        op: row
        for op, row in displaced_rows(shop, matched).items()
        if row.start < now and row.duration is not None and machine_of(row.machine) >= 0
    }
    if back:
        rows = set(back.values())
        matched = replace(
            matched,
            rows=matched.rows | back,
            unknown=[row for row in matched.unknown if row not in rows],
            surplus=[row for row in matched.surplus if row not in rows],
            chosen=matched.chosen | {op: machine_of(row.machine) for op, row in back.items()},
        )
    durations: dict[int, Fraction] = {}
    for op, row in matched.rows.items():
        if row.duration is not None and row.duration >= 0 and row.start < now:
            is_finished = row.end is not None and row.end <= now
            if op in back or (is_finished and row.duration != _duration(shop, matched, op)):
                durations[op] = row.duration
    warn_of_each(
        f"taken to have run as in {matched.source}, although the instance now has another "
        "duration or machine; work that is to be done again needs an order of its own",
        [shop.place(op) for op in sorted(durations)],
    )
    if durations:
        shop = shop.refined(durations.values())
        modes = {
            op: {_machine(shop, matched, op): shop.scale.ticks(time)}
            for op, time in durations.items()
        }
        shop = shop.changed(choices=shop.choices | modes)
    return _with_past_lags(shop, matched), matched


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
