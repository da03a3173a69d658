"""A chart laid out in rows, by machine or by job. Row r is centred on r, and is one unit high."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._model.parts import SpansByMachine
from .._util.arrays import Floats, Ints
from .chart import MANY_JOBS, Chart, Spans
from .colours import colours_for

BAR_HEIGHT = 0.7
LATE_COLOUR = "#b00020"
# Stands before the name of a late job, so that no colour is needed to find it.
LATE_SIGN = "! "

_STRIPE = 0.12
_DUE_LANES, _LANE_HEIGHT = 8, 0.22


class Style(NamedTuple):
    """How the boxes of one kind look. They are drawn over the operations' bars."""

    label: str
    colour: str
    height: float
    shift: float = 0
    """From the middle of the row to that of the box, downwards."""
    opacity: float = 1
    is_downtime: bool = False


class Layer(NamedTuple):
    style: Style
    spans: Spans


class DueMarks(NamedTuple):
    """Each array has an entry for each mark."""

    jobs: Ints
    ticks: Ints
    """A date that lies outside the chart stands at its edge."""
    beyond: Ints
    """-1 for a date before the chart, 1 for one after it, and otherwise 0."""
    rows: Floats


def styles(chart: Chart) -> dict[str, Style]:
    """From the lowest up. A bar that pauses shows through the downtime."""
    return {
        "late": Style(f"late {chart.job_word}", LATE_COLOUR, _STRIPE, (_STRIPE - BAR_HEIGHT) / 2),
        "changeover": Style("changeover", "#57606a", 0.3),
        "off": Style(chart.downtime_word, "#d5dae0", 1, opacity=0.8, is_downtime=True),
        "stoppage": Style("downtime", "#7d8590", 1, opacity=0.5, is_downtime=True),
    }


class View:
    """Each row belongs to a machine or a job, and its bars are named after the *others*."""

    def __init__(self, chart: Chart, *, by_job: bool) -> None:
        self.chart, self.by_job = chart, by_job
        shop, timetable = chart.shop, chart.timetable
        jobs, machines = _marked(shop.job_labels, chart), list(map(str, shop.machine_labels))
        self.word, self.other_word = "machine", chart.job_word
        if not by_job:
            self.owners = np.arange(shop.num_machines)
            self.rows, self.names = timetable.machines, machines
            self.others, self.other_names = shop.jobs, jobs
            return
        self.word, self.other_word = self.other_word, self.word
        self.owners = np.arange(shop.num_jobs)
        if shop.num_jobs > MANY_JOBS:
            # This makes a band of their bars.
            self.owners = chart.job_starts.argsort(kind="stable")
        self.rows, self.names = self.owners.argsort()[shop.jobs], [jobs[j] for j in self.owners]
        self.others, self.other_names = timetable.machines, machines

    def full_names(self, *, of_jobs: bool) -> list[str]:
        """Of the jobs or the machines, in the instance's order. A number is given as "job 3"."""
        chart, shop = self.chart, self.chart.shop
        if not of_jobs:
            return list(shop.machine_names or (f"machine {n}" for n in shop.machine_labels))
        names = shop.job_names or (f"{chart.job_word} {n}" for n in shop.job_labels)
        return _marked(names, chart)

    @property
    def bars(self) -> Spans:
        """By operation."""
        return Spans(self.rows, self.chart.timetable.starts, self.chart.timetable.ends)

    @cached_property
    def colours(self) -> list[str]:
        """Of the others."""
        ops = np.lexsort((self.bars.ends, self.bars.starts, self.rows))
        others, in_one_row = self.others[ops], np.diff(self.rows[ops]) == 0
        return colours_for(len(self.other_names), others[:-1][in_one_row], others[1:][in_one_row])

    @cached_property
    def layers(self) -> list[Layer]:
        """Those that have anything to show, from the lowest up."""
        chart, style = self.chart, styles(self.chart)
        layers = [Layer(style["late"], self.bars.where(chart.tardiness[chart.shop.jobs] > 0))]
        if not self.by_job:
            layers += [
                Layer(style["changeover"], self._in_rows(chart.changeovers)),
                Layer(style["off"], _as_spans(chart.downtime)),
                Layer(style["stoppage"], _as_spans(chart.stoppages)),
            ]
            return [layer for layer in layers if len(layer.spans.owners)]
        rows = len(self.names)
        everywhere = style["off"]._replace(height=rows, shift=(rows - 1) / 2)
        layers += [
            Layer(style["off"]._replace(height=BAR_HEIGHT), self._in_rows(chart.pauses)),
            Layer(everywhere, _as_spans({0: chart.closed})),
        ]
        return [layer for layer in layers if len(layer.spans.owners)]

    def _in_rows(self, spans: Spans) -> Spans:
        return spans._replace(owners=self.rows[spans.owners])

    def unready(self) -> Spans:
        """The time before a machine is ready, or a job is released."""
        shop, now = self.chart.shop, self.chart.timetable.now
        free = (shop.releases if self.by_job else shop.ready)[self.owners]
        return Spans(np.arange(len(free)), np.full(len(free), now), free).where(free > now)

    @property
    def due_height(self) -> float:
        """By machine, due dates have lanes of their own above the first row."""
        if self.by_job or not len(marks := self.due_marks.jobs):
            return 0
        return max(1, min(len(marks), _DUE_LANES) * _LANE_HEIGHT)

    @cached_property
    def due_marks(self) -> DueMarks:
        dated = enumerate(self.chart.shop.due or ())
        pairs = sorted((due, job) for job, due in dated if due is not None)
        dates, jobs = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        ticks = np.clip(dates, 0, self.chart.last_tick)
        if self.by_job:
            rows = self.owners.argsort()[jobs] - BAR_HEIGHT / 2
        else:
            lanes = min(len(jobs), _DUE_LANES)
            height = max(1 / max(lanes, 1), _LANE_HEIGHT)
            rows = -0.5 - height * (lanes - 0.5 - np.arange(len(jobs)) % _DUE_LANES)
        return DueMarks(jobs, ticks, np.sign(dates - ticks), rows.astype(np.float64))

    def chain_corners(self, ops: Ints) -> tuple[Ints, Floats]:
        """Ticks and rows of a line that runs just under each of these operations."""
        _, starts, ends = self.bars.where(ops)
        rows = self.rows[ops].repeat(2) + BAR_HEIGHT / 2 + 0.05
        return np.column_stack([starts, ends]).ravel(), rows.astype(np.float64)


def _marked(job_names: Iterable[object], chart: Chart) -> list[str]:
    pairs = zip(job_names, chart.tardiness.tolist(), strict=True)
    return [f"{LATE_SIGN if late else ''}{name}" for name, late in pairs]


def _as_spans(downtime: SpansByMachine) -> Spans:
    rows = [np.insert(periods, 0, row, axis=1) for row, periods in downtime.items()]
    return Spans(*np.concatenate([np.empty((0, 3), dtype=np.int64), *rows]).T)
