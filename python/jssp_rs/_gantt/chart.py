"""What a Gantt chart looks like, whichever renderer draws it."""

import colorsys
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._model.critical_path import critical_path
from .._model.timetable import Timetable
from .._model.units import Times
from .._util.arrays import Floats, Ints

# Machine m's row is centred on m and is one unit high.
BAR_HEIGHT = 0.7
# Due dates have a row of their own, above the machines.
DUE_ROW = -1
LATE_COLOUR = "#b00020"
# Past this many jobs, neighbouring colours cannot be told apart in a legend.
MAX_LEGEND_JOBS = 20

# Red to violet, which stops short of coming round to red again.
_HUE_RANGE = 0.85
# Due dates widen a chart up to this multiple of the makespan. Later ones are left out.
_MAX_WIDENING = 1.25
_MAX_LISTED = 5


def job_colours(num_jobs: int) -> list[str]:
    """Hues in the order of the jobs, all pale enough to carry black text."""
    shades = (0.66, 0.8) if num_jobs <= MAX_LEGEND_JOBS else (0.68,)
    colours = (
        colorsys.hls_to_rgb(_HUE_RANGE * job / num_jobs, shades[job % len(shades)], 0.65)
        for job in range(num_jobs)
    )
    return ["#" + bytes(round(255 * part) for part in colour).hex() for colour in colours]


class Caption(NamedTuple):
    """What the chart of a result says of it."""

    verdict: str
    facts: dict[str, str]


class Spans(NamedTuple):
    """Stretches of time on the machines' rows."""

    rows: Ints
    starts: Times
    ends: Times


class Layer(NamedTuple):
    """Boxes of one kind, drawn over the operations' bars."""

    label: str
    spans: Spans
    colour: str
    height: float
    shift: float = 0
    """From the middle of the row to that of the box, downwards."""
    opacity: float = 1


class DueMark(NamedTuple):
    job: int
    time: float
    row: float
    """Each has its own height within `DUE_ROW`, so that the lines of late jobs stay apart."""


class Chart:
    """A row for each machine and a bar for each operation. Its times are in the user's units."""

    def __init__(self, timetable: Timetable, caption: Caption | None = None) -> None:
        self.timetable, self.shop, self.caption = timetable, timetable.shop, caption
        self.rows, scale = timetable.machines, timetable.shop.scale
        self.starts, self.ends = scale.values(timetable.starts), scale.values(timetable.ends)
        self.durations = scale.values(timetable.durations)
        self.makespan, self.now = scale.value(timetable.makespan), scale.value(timetable.now)

    def title(self) -> str:
        verdict = f" ({self.caption.verdict})" if self.caption else ""
        title = f"{self.timetable.objective_in_words()}{verdict}"
        if self.shop.objective == "makespan":
            return title
        return f"{title}, makespan {self.shop.scale.with_unit(self.timetable.makespan)}"

    @cached_property
    def _last_tick(self) -> int:
        makespan = self.timetable.makespan
        dates = [due for due in self.shop.due or () if due is not None]
        return max([makespan, *(due for due in dates if due <= _MAX_WIDENING * makespan)])

    @property
    def horizon(self) -> float:
        """Where the chart ends."""
        return self.shop.scale.value(self._last_tick) or 1

    def layers(self) -> list[Layer]:
        """Those that have anything to show, from the lowest up."""
        stripe = 0.12
        layers = (
            Layer("late job", self._late(), LATE_COLOUR, stripe, shift=(stripe - BAR_HEIGHT) / 2),
            Layer("changeover", self._changeovers(), "#57606a", 0.3),
            # A bar that pauses shows through.
            Layer("downtime", self._downtime(), "#d5dae0", 1, opacity=0.8),
        )
        return [layer for layer in layers if len(layer.spans.rows)]

    def _late(self) -> Spans:
        """The operations of the jobs that end after their due dates."""
        ops = np.flatnonzero(self.timetable.tardiness[self.shop.jobs] if self.shop.due else [])
        return Spans(self.rows[ops], self.starts[ops], self.ends[ops])

    def _downtime(self) -> Spans:
        """As far as the chart reaches."""
        return self._spans(
            [
                (machine, since, min(until, self._last_tick))
                for machine, periods in self.shop.downtime.items()
                for since, until in periods[periods[:, 0] < self._last_tick].tolist()
            ]
        )

    def _changeovers(self) -> Spans:
        found = self.timetable.changeovers()
        return self._spans([(int(self.rows[op]), start, end) for op, start, end in found])

    def _spans(self, spans: list[tuple[int, int, int]]) -> Spans:
        rows, starts, ends = np.array(spans, dtype=np.int64).reshape(-1, 3).T
        return Spans(rows, self.shop.scale.values(starts), self.shop.scale.values(ends))

    def due_marks(self) -> list[DueMark]:
        """A date before the start stands at 0."""
        dated = enumerate(self.shop.due or ())
        shown = sorted(
            (due, job) for job, due in dated if due is not None and due <= self._last_tick
        )
        return [
            DueMark(
                job, self.shop.scale.value(max(due, 0)), DUE_ROW - 0.5 + (place + 0.5) / len(shown)
            )
            for place, (due, job) in enumerate(shown)
        ]

    def label_spans(self) -> Spans:
        """By operation, where its label has room: its longest stretch without a pause."""
        starts, ends = self.timetable.starts.copy(), self.timetable.ends.copy()
        for op in np.flatnonzero(ends - starts > self.timetable.durations):
            edges = self.shop.downtime[self.rows[op]].ravel()
            inner = edges[(starts[op] < edges) & (edges < ends[op])]
            stretches = np.concatenate([[starts[op]], inner, [ends[op]]]).reshape(-1, 2)
            starts[op], ends[op] = stretches[np.diff(stretches).argmax()]
        return Spans(self.rows, self.shop.scale.values(starts), self.shop.scale.values(ends))

    def notes(self) -> dict[int, list[str]]:
        """By operation, what its job, machine and times do not say."""
        shop, timetable, shown = self.shop, self.timetable, self.shop.scale.with_unit
        notes: dict[int, list[str]] = defaultdict(list)
        for op, modes in shop.choices.items():
            others = [
                f"{shop.machine_labels[machine]} ({shown(duration)})"
                for machine, duration in modes.items()
                if machine != self.rows[op]
            ]
            listed = others[:_MAX_LISTED] + ["..."] * (len(others) > _MAX_LISTED)
            notes[op].append(f"Could also run on {', '.join(listed)}")
        for op, start, end in timetable.changeovers():
            notes[op].append(f"After a changeover from {shop.scale.text(start)} to {shown(end)}")
        pauses = timetable.ends - timetable.starts - timetable.durations
        for op in np.flatnonzero(pauses).tolist():
            notes[op].append(f"Pauses for {shown(pauses[op])} of downtime")
        if shop.lags is not None:
            for op in np.flatnonzero(shop.lags).tolist():
                notes[op].append(f"Followed by a lag of {shown(shop.lags[op])}")
        if shop.due:
            tardiness = timetable.tardiness.tolist()
            for op, job in enumerate(shop.jobs.tolist()):
                if (due := shop.due[job]) is not None:
                    verdict = f"{shown(tardiness[job])} late" if tardiness[job] else "on time"
                    notes[op].append(f"The job is due at {shown(due)}, and is {verdict}")
        return dict(notes)

    def path_corners(self) -> tuple[Floats, Floats]:
        """Times and rows of a line that runs just under each operation of the critical path."""
        path = critical_path(self.timetable)
        times = np.column_stack([self.starts[path], self.ends[path]])
        rows = self.rows[path].repeat(2) + BAR_HEIGHT / 2 + 0.05
        return times.ravel().astype(np.float64), rows.astype(np.float64)
