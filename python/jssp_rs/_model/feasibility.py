"""What the checker finds wrong with a schedule that a user or a worker gives, in words."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._util.arrays import INT64_MAX, Mask
from .._util.errors import InstanceError
from .shop import Shop
from .timetable import Timetable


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
    shop, starts = timetable.shop, timetable.starts
    given = np.ones(len(starts), dtype=np.bool_) if given is None else given
    room = shop.horizon if shop.lags is not None or shop.changeovers or shop.has_time_off else 0
    room += shop.has_time_off * INT64_MAX // 4
    for op in np.flatnonzero(given & (starts > INT64_MAX - room - timetable.durations)).tolist():
        raise InstanceError(f"{_starting(timetable, op)}, so its end does not fit in 64 bits")
    return (_in_words(timetable, *found) for found in shop.timing.violations(timetable, given))


def wrong_machine(shop: Shop, op: int, machine: object) -> Violation:
    """`machine` is its label."""
    suitable = " or ".join(str(shop.machine_labels[one]) for one in shop.modes(op))
    return Violation(
        "machine", f"{shop.place(op)} is on machine {machine}, but can run only on {suitable}"
    )


def _in_words(timetable: Timetable, kind: str, op: int, other: int | None, more: int) -> Violation:
    shop, text, machine = timetable.shop, timetable.shop.scale.point, timetable.machines[op]
    name, starting = f"machine {shop.machine_labels[machine]}", _starting(timetable, op)
    origin = "its family at the start" if other is None else shop.place(other)
    before = op if other is None else other
    match kind:
        case "machine":
            return wrong_machine(shop, op, shop.machine_labels[machine])
        case "overlap":
            holding = f"holds until {text(timetable.ends[before])}"
            holding = f"and {more:,} more operations hold" if more else holding
            return Violation(kind, f"{starting} on {name}, which {origin} {holding}")
        case "release":
            event, time = "its job is released", shop.releases[shop.jobs[op]]
        case "ready":
            event, time = f"{name} is ready", shop.ready[machine]
        case "order":
            event, time = "the step that precedes it ends", timetable.ends[before]
        case "lag":
            event, time = "the lag after the step that precedes it ends", timetable.job_free[before]
        case "downtime":
            event, time = f"the downtime of {name} ends", timetable.working_starts[op]
        case "changeover":
            event, time = f"{name} has changed over from {origin}", timetable.changeovers.ends[op]
        case _:
            raise RuntimeError(f"{starting}, and the checker disputes its {kind}")
    return Violation(kind, f"{starting}, before {event} at {text(time)}")


def _starting(timetable: Timetable, op: int) -> str:
    return (
        f"{timetable.shop.place(op)} starts at {timetable.shop.scale.point(timetable.starts[op])}"
    )
