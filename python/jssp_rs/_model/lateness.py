"""Why the late jobs of a schedule are late."""

from typing import Any, NamedTuple

import numpy as np

from .._util.arrays import Ints, Mask, by_machine
from .._util.printable import joined, shortened
from .load import taken_before
from .timetable import NONE, Timetable
from .units import Time, TimeScale
from .wording import span_in_words

_MAX_NAMED_JOBS = 3
_MAX_NAMED_WAITS = 2
_MAX_LETTERS = 60


class Wait(NamedTuple):
    """The time from when a step could have started to when it does, in the instance's unit.

    `busy`, `changeovers`, `time_off` and `idle` add up to it.
    """

    step: int | str
    machine: int | str
    start: Time
    """When the job was released, or had come through its step before."""
    end: Time
    """When the step starts."""
    busy: Time
    """The machine worked on other jobs."""
    changeovers: Time
    """It was changed over."""
    time_off: Time
    """It was down, or not yet ready."""
    idle: Time
    """It stood free: kept for a job that was yet to come, or before the time of re-planning."""
    queue: int
    """The number of operations that held the machine during the wait."""
    behind: tuple[int | str, ...]
    """The jobs of the last three of them, in order of time."""


class LateJob(NamedTuple):
    """A job that ends after its due date. Times are in the instance's unit."""

    job: int | str
    due: Time
    end: Time
    tardiness: Time
    end_alone: Time
    """The earliest that it could end in an empty shop, on any choice of machines.

    In a re-planned schedule, all that has started stays. For a route that returns many times to a
    group of machines with changeovers, this may be only a lower bound.
    """
    waits: tuple[Wait, ...]
    """First the one that lost the most of its machine's working time."""
    reason: str
    """All this in a few sentences."""


class Lateness(NamedTuple):
    """What a `LateJob` says, with the job's number and with times in ticks, in its waits too."""

    job: int
    due: int
    end: int
    end_alone: int
    waits: list[Wait]
    reason: str


def late_jobs(timetable: Timetable) -> list[LateJob]:
    shop, value = timetable.shop, timetable.shop.scale.value

    def in_units(wait: Wait) -> Wait:
        times = ("start", "end", "busy", "changeovers", "time_off", "idle")
        values: dict[str, Any] = {name: value(getattr(wait, name)) for name in times}
        return wait._replace(**values)

    return [
        LateJob(
            shop.job_labels[one.job],
            value(one.due),
            value(one.end),
            value(one.end - one.due),
            value(one.end_alone),
            tuple(map(in_units, one.waits)),
            one.reason,
        )
        for one in lateness_in(timetable)
    ]


def lateness_in(timetable: Timetable) -> list[Lateness]:
    """Of each late job, beginning with the one that is late by the most."""
    tardiness = timetable.tardiness
    jobs = np.argsort(-tardiness, kind="stable")[: np.count_nonzero(tardiness)]
    if not len(jobs):
        return []
    waits, ends = _waits(timetable, tardiness > 0), timetable.job_ends.tolist()
    found = []
    for job, alone in zip(
        jobs.tolist(), timetable.shop.timing.ends_alone(timetable, jobs), strict=True
    ):
        own = sorted(waits.get(job, []), key=lost_to, reverse=True)
        facts = Lateness(job, ends[job] - int(tardiness[job]), ends[job], alone, own, "")
        found.append(facts._replace(reason=_reason(timetable, facts)))
    return found


def lost_to(wait: Wait) -> Time:
    """The machine's working time within a wait."""
    return wait.busy + wait.changeovers + wait.idle


def _waits(timetable: Timetable, is_late: Mask) -> dict[int, list[Wait]]:
    """By late job, in ticks."""
    shop, starts, ends = timetable.shop, timetable.starts, timetable.ends
    releases = np.where(starts >= timetable.now, shop.releases[shop.jobs], 0)
    # A release time that lies after a start has been moved since, and says nothing of the wait.
    first = np.minimum(shop.releases[shop.jobs], starts)
    arrivals = np.maximum(np.where(shop.steps, np.roll(timetable.job_free, 1), first), releases)
    changeovers = timetable.changeovers
    before = np.where(changeovers.previous == NONE, 0, ends[changeovers.previous])
    arrived, started, ended, freed, ready = (
        shop.timing.worked(timetable.machines, moments)
        for moments in (arrivals, starts, ends, before, changeovers.free)
    )
    # Past work may have run in what is time off today.
    work = np.minimum(timetable.durations, ended - started)
    waits: dict[int, list[Wait]] = {}
    for machine, at in by_machine(timetable.machines[timetable.order], range(shop.num_machines)):
        ops = timetable.order[at]
        places = np.flatnonzero(is_late[shop.jobs[ops]] & (arrivals[ops] < starts[ops]))
        waiting, jobs = ops[places], shop.jobs[ops].tolist()
        span = arrived[waiting], started[waiting]
        busy = _within(*span, started[ops], work[ops])
        changing = _within(*span, ready[ops], changeovers.durations[ops])
        working = span[1] - span[0] - _within(*span, freed[ops], ready[ops] - freed[ops])
        columns = (
            arrivals[waiting],
            starts[waiting],
            busy,
            changing,
            starts[waiting] - arrivals[waiting] - working,
            working - busy - changing,
            places - np.searchsorted(ends[ops], arrivals[waiting], side="right"),
        )
        names = [shop.job_labels[job] for job in jobs]
        label = shop.machine_labels[machine]
        rows = zip(*(column.tolist() for column in columns), strict=True)
        for op, place, row in zip(waiting.tolist(), places.tolist(), rows, strict=True):
            behind = tuple(names[place - min(row[-1], _MAX_NAMED_JOBS) : place])
            wait = Wait._make((shop.step_labels[op], label, *row, behind))
            waits.setdefault(jobs[place], []).append(wait)
    return waits


def _within(since: Ints, until: Ints, begins: Ints, lengths: Ints) -> Ints:
    return taken_before(until, begins, lengths) - taken_before(since, begins, lengths)


def _reason(timetable: Timetable, late: Lateness) -> str:
    shop, scale = timetable.shop, timetable.shop.scale
    last = shop.offsets[late.job + 1] - 1
    sentences = []
    if timetable.starts[last] < timetable.now:
        sentences.append(f"Its last step had started before {scale.when(timetable.now)}.")
    elif late.end_alone > late.due:
        case = "in an empty shop"
        if timetable.now:
            case = f"if it went first from {scale.when(timetable.now)} on"
        sentences.append(
            f"It would be late even {case}: it could not end before {scale.when(late.end_alone)}."
        )
        if late.end_alone == late.end and not timetable.now:
            return sentences[0]
    waits = [wait for wait in late.waits[:_MAX_NAMED_WAITS] if lost_to(wait)]
    sentences += (_wait_in_words(wait, scale) for wait in waits)
    if not waits and late.end_alone < late.end:
        ops = range(shop.offsets[late.job], last + 1)
        chosen = [shop.machine_labels[timetable.machines[op]] for op in ops if op in shop.choices]
        if chosen:
            names = joined(list(dict.fromkeys(map(_machine, chosen)))[:_MAX_NAMED_JOBS])
            sentences.append(f"It loses time by running on {names}, where it has a choice.")
        else:
            sentences.append("It loses time only to its machines' time off.")
    return " ".join(sentences)


def _wait_in_words(wait: Wait, scale: TimeScale) -> str:
    parts = []
    if wait.busy:
        names = [_named("job", job) for job in dict.fromkeys(wait.behind)]
        more = wait.queue - len(wait.behind)
        parts.append(
            f"{_span(wait.busy, scale)} behind {joined(names + [f'{more:,} more'] * (more > 0))}"
        )
    others = {"of changeovers": wait.changeovers, "of time off": wait.time_off, "idle": wait.idle}
    parts += (f"{_span(time, scale)} {what}" for what, time in others.items() if time)
    step, whole = shortened(str(wait.step), _MAX_LETTERS), _span(wait.end - wait.start, scale)
    return f"Step {step} waits {whole} for {_machine(wait.machine)} ({'; '.join(parts)})."


def _span(ticks: Time, scale: TimeScale) -> str:
    return span_in_words(int(ticks), scale, days=False)


def _machine(label: int | str) -> str:
    return _named("machine", label)


def _named(kind: str, label: int | str) -> str:
    text = str(label)
    return shortened(f"{kind} {text}" if text.isdigit() else text, _MAX_LETTERS)
