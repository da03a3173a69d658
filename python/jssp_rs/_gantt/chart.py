"""What a Gantt chart says of a schedule, whichever renderer draws it and whatever its rows are."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._model.parts import SpansByMachine
from .._model.timetable import Timetable
from .._util.arguments import choice
from .._util.arrays import Floats, Ints, Mask, by_machine
from .._util.printable import shortened
from .time_axis import DAY, HOUR, TimeAxis

# What the rows can be. An order is a job.
ROWS = ("machine", "order", "job")
# With more jobs than this, a chart gives up some detail for the shape of the whole.
MANY_JOBS = 60

# Due dates widen a chart up to this multiple of the makespan. Later ones lie beyond its edge.
_MAX_WIDENING = 1.25
# A break is drawn as it is. A night is folded to the first width, and a longer time to the second.
_MIN_FOLDED, _NIGHT_WIDTH, _WEEKEND_WIDTH = 4 * HOUR, 0.5 * HOUR, 1.25 * HOUR
_MAX_NAME = 24


class Caption(NamedTuple):
    """What the chart of a result says of it."""

    verdict: str
    facts: dict[str, str]


class Spans(NamedTuple):
    """Stretches of time in ticks. Each has an owner: a machine, an operation or a row."""

    owners: Ints
    starts: Ints
    ends: Ints

    def where(self, wanted: Ints | Mask) -> "Spans":
        return Spans(*(column[wanted] for column in self))


class Chain(NamedTuple):
    """Operations of which each waits for the one before it."""

    label: str
    meaning: str
    ops: Ints


class Chart:
    def __init__(
        self, timetable: Timetable, caption: Caption | None = None, by: str = "machine"
    ) -> None:
        self.timetable, self.shop, self.caption = timetable, timetable.shop, caption
        self.is_dated = self.shop.scale.start is not None
        self.by_job = choice("by", by, ROWS) != "machine"
        self.tardiness = timetable.tardiness

    @property
    def job_word(self) -> str:
        return "order" if self.is_dated or self.shop.orders else "job"

    @property
    def downtime_word(self) -> str:
        return "time off" if self.shop.shifts else "downtime"

    def title(self) -> str:
        scale, makespan = self.shop.scale, self.timetable.makespan
        verdict = f" ({self.caption.verdict})" if self.caption else ""
        title = f"{self.timetable.objective_in_words()}{verdict}"
        if self.shop.objective == "makespan" or self.is_dated:
            return title
        return f"{title}, makespan {scale.with_unit(makespan)}"

    @property
    def job_starts(self) -> Ints:
        """By job. One without steps has its release time."""
        shop = self.shop
        firsts = np.minimum(shop.offsets[:-1], shop.num_operations - 1)
        return np.where(shop.lengths > 0, self.timetable.starts[firsts], shop.releases)

    @cached_property
    def last_tick(self) -> int:
        """Where the chart ends."""
        makespan = self.timetable.makespan
        if self.shop.num_jobs > MANY_JOBS:
            # The bars need the room, and every due date after the end is met.
            return makespan
        dates = [due for due in self.shop.due or () if due is not None]
        last = max([makespan, *(due for due in dates if due <= _MAX_WIDENING * makespan)])
        return last if self.shop.can_last(last) else makespan

    @cached_property
    def axis(self) -> TimeAxis:
        scale = self.shop.scale
        end = scale.value(self.last_tick) or 1
        if not self.is_dated:
            return TimeAxis(end, np.empty((0, 3)))
        unit_seconds = float(scale.tick_seconds * scale.per_unit)
        return TimeAxis(end, self._folds(unit_seconds), scale.start, unit_seconds)

    def _folds(self, unit_seconds: float) -> Floats:
        closed = self.shop.scale.values(self.closed)
        seconds = (closed[:, 1] - closed[:, 0]) * unit_seconds
        widths = np.where(seconds > DAY, _WEEKEND_WIDTH, _NIGHT_WIDTH) / unit_seconds
        folds: Floats = np.column_stack([closed, widths])[seconds >= _MIN_FOLDED]
        return folds

    @cached_property
    def downtime(self) -> SpansByMachine:
        """By machine, as far as the chart reaches."""
        return self.shop.time_off(self.last_tick)

    @property
    def stoppages(self) -> SpansByMachine:
        """The downtime that is not for want of a shift. Without shifts, none stands out."""
        return {
            machine: np.minimum(periods[:count], self.last_tick)
            for machine, periods in self.shop.downtime.items()
            if self.shop.shifts and (count := np.searchsorted(periods[:, 0], self.last_tick))
        }

    @cached_property
    def closed(self) -> Ints:
        """Rows of (from, to), in which every machine that has work is down."""
        used = np.unique(self.timetable.machines).tolist()
        if not all(machine in self.downtime for machine in used):
            return np.empty((0, 2), dtype=np.int64)
        calendars = {self.downtime[machine].tobytes(): self.downtime[machine] for machine in used}
        begins, ends = np.sort(np.concatenate(list(calendars.values())), axis=0).T
        # All n are down from the (k + n)th beginning until the (k + 1)th end, if that is later.
        others = len(calendars) - 1
        periods = np.column_stack([begins[others:], ends[: len(ends) - others]])
        found: Ints = periods[periods[:, 0] < periods[:, 1]]
        return found

    @cached_property
    def changeovers(self) -> Spans:
        """Each belongs to the operation that follows it."""
        if not self.shop.changeovers:
            return Spans(*np.empty((3, 0), dtype=np.int64))
        found = self.timetable.changeovers
        ops = np.flatnonzero(found.durations)
        return Spans(ops, found.starts[ops], found.ends[ops])

    @cached_property
    def pauses(self) -> Spans:
        """The downtime within operations. Those of one operation come together, and in order."""
        timetable, found = self.timetable, [np.empty((0, 3), dtype=np.int64)]
        for machine, ops in by_machine(timetable.machines, self.downtime):
            periods = self.downtime[machine]
            first = np.searchsorted(periods[:, 0], timetable.starts[ops])
            counts = np.searchsorted(periods[:, 0], timetable.ends[ops]) - first
            which = (first - counts.cumsum() + counts).repeat(counts) + np.arange(counts.sum())
            found.append(np.column_stack([ops.repeat(counts), periods[which]]))
        return Spans(*np.concatenate(found).T)

    @cached_property
    def label_spans(self) -> Spans:
        """By operation, where its label has room: its longest stretch without a pause."""
        ops = np.arange(self.shop.num_operations)
        owners = np.concatenate([ops, self.pauses.owners])
        starts = np.concatenate([self.timetable.starts, self.pauses.ends])
        ends = np.concatenate([self.timetable.ends, self.pauses.starts])
        starts, ends = (times[np.lexsort((times, owners))] for times in (starts, ends))
        owners.sort()
        longest = np.lexsort((starts - ends, owners))[np.searchsorted(owners, ops)]
        return Spans(ops, starts[longest], ends[longest])

    @cached_property
    def chain(self) -> Chain | None:
        """The critical path, if the makespan is the aim. Or else that of the job that is latest."""
        if self.shop.objective == "makespan":
            meaning = "if one of these is late, so is the schedule"
            return Chain("critical path", meaning, self.timetable.critical_path())
        if not self.tardiness.any():
            return None
        job = int(self.tardiness.argmax())
        name = self.shop.job_labels[job]
        name = shortened(name, _MAX_NAME) if isinstance(name, str) else f"{self.job_word} {name}"
        meaning = f"each waits for the one before, and no {self.job_word} is later"
        return Chain(f"what holds up {name}", meaning, self.timetable.critical_path(job))
