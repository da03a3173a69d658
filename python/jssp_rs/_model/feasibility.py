"""What is wrong with a schedule that a user or a worker gives."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._util.arrays import INT64_MAX, Ints, Mask
from .._util.errors import InstanceError
from .changeovers import NONE, changeovers_in
from .shop import Shop
from .timetable import Timetable

# A column of equal starts would otherwise give a message for every pair on a machine.
_MAX_NAMED_OVERLAPS = 5


@dataclass(frozen=True)
class Violation:
    """One way in which a schedule breaks the rules. `str` gives its message."""

    kind: str
    """One of overlap, order, release, ready, machine, lag, downtime, changeover, duration, missing,
    duplicate and unknown.
    """
    message: str

    def __str__(self) -> str:
        return self.message


def require_feasible(timetable: Timetable) -> None:
    jobs, sequence = timetable.shop.jobs, timetable.sequence
    if sequence is not None and not (
        np.array_equal(np.sort(sequence), ops := np.arange(len(jobs)))
        and np.array_equal(sequence[np.argsort(jobs[sequence], kind="stable")], ops)
    ):
        raise InstanceError("the schedule's order does not hold each job's steps, one by one")
    for violation in violations(timetable):
        raise InstanceError(f"the schedule is not feasible: {violation}")


def violations(timetable: Timetable, given: Mask | None = None) -> Iterator[Violation]:
    """The rules that a timetable breaks.

    Release and ready times do not bind what started before the time of re-planning. Operations that
    are not `given` are passed over.
    """
    shop, starts, now = timetable.shop, timetable.starts, timetable.now
    ops = np.arange(len(starts)) if given is None else np.flatnonzero(given)
    room = shop.horizon if shop.lags is not None or shop.changeovers or shop.downtime else 0
    for op in ops[starts[ops] > INT64_MAX - room - timetable.durations[ops]]:
        raise InstanceError(f"{_starting(timetable, op)}, so its end does not fit in 64 bits")
    ends, text = timetable.ends, shop.scale.point

    def broken(kind: str, op: Any, what: str, time: Any) -> Violation:
        return Violation(kind, f"{_starting(timetable, op)}, before {what} at {text(time)}")

    yield from _wrong_machines(timetable, ops)
    bound = ops[(starts[ops] >= now) | (starts[ops] < 0)]
    releases, ready = shop.releases[shop.jobs], shop.ready[timetable.machines]
    for op in bound[starts[bound] < releases[bound]]:
        yield broken("release", op, "its job is released", releases[op])
    for op in bound[(starts[bound] < ready[bound]) & (ready[bound] > 0)]:
        machine = shop.machine_labels[timetable.machines[op]]
        yield broken("ready", op, f"machine {machine} is ready", ready[op])
    before, after = ops[:-1], ops[1:]
    free = timetable.job_free
    early = (shop.jobs[before] == shop.jobs[after]) & (starts[after] < free[before])
    for first, second in zip(before[early], after[early], strict=True):
        if starts[second] < ends[first]:
            yield broken("order", second, "the step that precedes it ends", ends[first])
        else:
            yield broken("lag", second, "the lag after the step that precedes it ends", free[first])
    if shop.downtime:
        working = timetable.working_starts
        for op in ops[starts[ops] < working[ops]]:
            machine = shop.machine_labels[timetable.machines[op]]
            yield broken("downtime", op, f"the downtime of machine {machine} ends", working[op])
    yield from _overlaps(timetable, ops)
    if shop.changeovers:
        yield from _short_changeovers(timetable, given)


def wrong_machine(shop: Shop, op: int, machine: object) -> Violation:
    """`machine` is its label."""
    suitable = " or ".join(str(shop.machine_labels[one]) for one in shop.modes(op))
    return Violation(
        "machine", f"{shop.place(op)} is on machine {machine}, but can run only on {suitable}"
    )


def _wrong_machines(timetable: Timetable, ops: Ints) -> Iterator[Violation]:
    shop, chosen = timetable.shop, timetable.chosen
    if chosen is not None:
        for op in ops[chosen[ops] != shop.machines[ops]].tolist():
            if chosen[op] not in shop.modes(op):
                yield wrong_machine(shop, op, shop.machine_labels[chosen[op]])


def _short_changeovers(timetable: Timetable, given: Mask | None) -> Iterator[Violation]:
    shop, starts, machines = timetable.shop, timetable.starts, timetable.machines
    found, text = changeovers_in(timetable), shop.scale.point
    is_short = found.is_short & (starts >= timetable.now)
    if given is not None:
        # An operation without a start may belong between any two on its machines.
        unsure = [m for op in np.flatnonzero(~given).tolist() for m in shop.modes(op)]
        is_short &= ~np.isin(machines, unsure)
    for op in np.flatnonzero(is_short).tolist():
        before = found.previous[op]
        origin = "its family at the start" if before == NONE else shop.place(before)
        yield Violation(
            "changeover",
            f"{_starting(timetable, op)}, before machine {shop.machine_labels[machines[op]]} has "
            f"changed over from {origin} at {text(found.ends[op])}",
        )


def _starting(timetable: Timetable, op: Any) -> str:
    return (
        f"{timetable.shop.place(op)} starts at {timetable.shop.scale.point(timetable.starts[op])}"
    )


def _overlaps(timetable: Timetable, ops: Ints) -> Iterator[Violation]:
    shop, starts, ends = timetable.shop, timetable.starts, timetable.ends
    # Sorting by end on equal starts lets an operation of no duration touch the start of another.
    order = ops[np.lexsort((ends[ops], starts[ops], timetable.machines[ops]))]
    machines = timetable.machines[order]
    clashes = (machines[:-1] == machines[1:]) & (starts[order[1:]] < ends[order[:-1]])
    for machine in np.unique(machines[1:][clashes]):
        first, last = np.searchsorted(machines, [machine, machine + 1])
        holders: list[tuple[int, int]] = []
        for op in order[first:last].tolist():
            while holders and holders[0][0] <= starts[op]:
                heapq.heappop(holders)
            for holding in _holding(shop, holders):
                place = f"on machine {shop.machine_labels[machine]}, which {holding}"
                yield Violation("overlap", f"{_starting(timetable, op)} {place}")
            heapq.heappush(holders, (int(ends[op]), op))


def _holding(shop: Shop, holders: list[tuple[int, int]]) -> list[str]:
    if len(holders) > _MAX_NAMED_OVERLAPS:
        return [f"{shop.place(holders[0][1])} and {len(holders) - 1:,} more operations hold"]
    text = shop.scale.point
    return [f"{shop.place(op)} holds until {text(end)}" for end, op in sorted(holders)]
