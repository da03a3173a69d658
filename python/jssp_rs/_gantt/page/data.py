"""What the page's script draws, as plain values. Times are in the user's unit."""

from datetime import datetime
from functools import cache
from typing import Any

import numpy as np

from ..._model.parts import SpansByMachine
from ..._model.units import WEEKDAYS
from ..._util.arrays import Ints, by_machine
from ..._util.printable import printable
from ..chart import MANY_JOBS, Chart
from ..notes import due_notes, operation_notes, products
from ..time_axis import MONTHS, STEPS
from ..view import LATE_SIGN, View, styles
from .tables import percentages


def page_data(chart: Chart) -> dict[str, Any]:
    timetable, scale = chart.timetable, chart.shop.scale
    text = cache(scale.text)

    def texts(ticks: Ints) -> list[str]:
        return list(map(text, ticks.tolist()))

    def times(ticks: Ints) -> list[Any]:
        """Without dates, they are texts in the user's notation, which keeps them exact."""
        return _values(chart, ticks) if chart.is_dated else texts(ticks)

    paused = chart.label_spans.where(np.unique(chart.pauses.owners))
    stretches = _values(chart, np.column_stack(paused[1:]))
    # Many notes are the same, so each is listed once.
    lines: dict[str, int] = {}
    notes = {
        op: [lines.setdefault(note, len(lines)) for note in own]
        for op, own in operation_notes(chart).items()
    }
    return {
        "jobs": _jobs(chart),
        "machines": _machines(chart),
        "step": [printable(str(step)) for step in chart.shop.step_labels],
        "start": times(timetable.starts),
        "end": times(timetable.ends),
        "duration": texts(timetable.durations),
        "notes": notes,
        "lines": list(map(printable, lines)),
        "unpaused": dict(zip(paused.owners.tolist(), stretches, strict=True)),
        "chain": chart.chain and {"label": chart.chain.label, "ops": chart.chain.ops.tolist()},
        "styles": {kind: style._asdict() for kind, style in styles(chart).items()},
        "layers": _layers(chart),
        "closed": _values(chart, chart.closed.ravel()),
        "horizon": chart.axis.end,
        "calendar": _calendar(chart),
        "now": scale.value(timetable.now),
        "tick": scale.value(1),
        "clock": scale.clock,
        "unit": printable(scale.unit or ""),
        "jobWord": chart.job_word.capitalize(),
        "lateSign": LATE_SIGN,
        "manyJobs": MANY_JOBS,
        "byJob": chart.by_job,
    }


def _values(chart: Chart, ticks: Ints) -> list[Any]:
    values: list[Any] = chart.shop.scale.values(ticks).tolist()
    return values


def _jobs(chart: Chart) -> dict[str, Any]:
    shop, value = chart.shop, chart.shop.scale.value
    return {
        "names": [printable(str(name)) for name in shop.job_labels],
        "colours": View(chart, by_job=False).colours,
        "of": shop.jobs.tolist(),
        "free": _values(chart, shop.releases),
        "start": _values(chart, chart.job_starts),
        "end": _values(chart, chart.timetable.job_ends),
        "due": shop.due and [None if due is None else value(due) for due in shop.due],
        "late": _values(chart, chart.tardiness),
        "product": list(map(printable, products(chart))),
        "dueNote": list(map(printable, due_notes(chart))),
    }


def _machines(chart: Chart) -> dict[str, Any]:
    shares = chart.timetable.loads.shares
    return {
        "names": [printable(str(name)) for name in chart.shop.machine_labels],
        "colours": View(chart, by_job=True).colours,
        "of": chart.timetable.machines.tolist(),
        "free": _values(chart, chart.shop.ready),
        "load": shares.round(3).tolist(),
        "percentage": percentages(shares),
    }


def _layers(chart: Chart) -> dict[str, Any]:
    ops, starts, ends = chart.changeovers
    spans, order = np.column_stack([starts, ends]), starts.argsort(kind="stable")
    groups = by_machine(chart.timetable.machines[ops[order]], chart.shop.changeovers)
    changeovers = {machine: spans[order[at]] for machine, at in groups}
    layers = {"changeover": changeovers, "off": chart.downtime, "stoppage": chart.stoppages}
    return {kind: _shared(chart, periods) for kind, periods in layers.items() if periods}


def _shared(chart: Chart, periods: SpansByMachine) -> dict[str, Any]:
    """Each list of edges once, since machines share their shifts, and by machine which it has."""
    numbers: dict[bytes, int] = {}
    of = {m: numbers.setdefault(own.tobytes(), len(numbers)) for m, own in periods.items()}
    return {"edges": [_values(chart, np.frombuffer(own, np.int64)) for own in numbers], "of": of}


def _calendar(chart: Chart) -> dict[str, Any] | None:
    """The script takes the plant's clock for UTC, which has no daylight saving."""
    axis = chart.axis
    if axis.start is None:
        return None
    return {
        "origin": (axis.start - datetime(1970, 1, 1)).total_seconds(),
        "unitSeconds": axis.unit_seconds,
        "folds": axis.folds.tolist(),
        "steps": [step._asdict() for step in STEPS],
        "weekdays": WEEKDAYS,
        "months": MONTHS,
    }
