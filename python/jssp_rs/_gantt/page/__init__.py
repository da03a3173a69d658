"""The interactive Gantt chart: one HTML page that holds its own style, script and data."""

import base64
import hashlib
import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from ..._model.critical_path import critical_path
from ..._model.shop import Label
from ..._util import html
from ..._util.arrays import Ints
from ..._util.printable import printable
from ..chart import Chart, Layer, job_colours


def page(chart: Chart) -> str:
    facts = {}
    if chart.shop.objective != "makespan":
        facts["objective"] = chart.timetable.objective_in_words()
    facts["makespan"] = chart.shop.scale.with_unit(chart.timetable.makespan)
    facts["bottleneck"] = chart.timetable.bottleneck()
    name, script = chart.shop.name, _asset("page.js")
    return Template(_asset("page.html")).substitute(
        title=html.text(f"Schedule of {name}" if name else "Schedule"),
        facts=html.facts((chart.caption.facts if chart.caption else facts).items()),
        loads=_loads(chart),
        due_dates=_due_dates(chart),
        # Without "<", no name can close the element that holds the data.
        data=json.dumps(_data(chart), separators=(",", ":")).replace("<", "\\u003c"),
        style=_asset("page.css"),
        script=script,
        script_hash="sha256-" + base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


def _loads(chart: Chart) -> str:
    shop = chart.shop
    busy, names = chart.timetable.busy(), shop.machine_labels
    shown, whole = shop.scale.with_unit, max(chart.timetable.makespan, 1)
    rows = (
        (names[machine], shown(busy[machine]), f"{busy[machine] / whole:.0%}")
        for machine in (-busy).argsort(kind="stable")
    )
    return html.grid(("machine", "busy", "of the makespan"), rows)


def _due_dates(chart: Chart) -> str:
    """A table of the jobs that have one, the latest first."""
    shop, shown = chart.shop, chart.shop.scale.with_unit
    if shop.due is None:
        return ""
    ends, tardiness = chart.timetable.job_ends, chart.timetable.tardiness
    rows = [
        (shop.job_labels[job], shown(due), shown(ends[job]), shown(late) if late else "")
        for job in (-tardiness).argsort(kind="stable")
        for due, late in [(shop.due[job], tardiness[job])]
        if due is not None
    ]
    summary = f"Due dates: {(tardiness > 0).sum():,} of {len(rows):,} missed"
    table = html.grid(("job", "due", "ends", "late by"), rows)
    return f'<details id="due-dates"><summary>{summary}</summary>{table}</details>'


def _layer(layer: Layer) -> dict[str, Any]:
    return layer._asdict() | {"spans": [column.tolist() for column in layer.spans]}


def _data(chart: Chart) -> dict[str, Any]:
    """What page.js draws. Times are texts in the user's notation, which keeps them exact."""
    shop, scale = chart.shop, chart.shop.scale

    def times(ticks: Ints) -> list[str]:
        return list(map(scale.text, ticks.tolist()))

    def owners(names: Sequence[Label], of: Ints, free: Ints) -> dict[str, Any]:
        return {
            "names": [printable(str(name)) for name in names],
            "colours": job_colours(len(names)),
            "of": of.tolist(),
            "free": scale.values(free).tolist(),
        }

    load = chart.timetable.busy() / max(chart.timetable.makespan, 1)
    machines = owners(shop.machine_labels, chart.rows, shop.ready)
    jobs = owners(shop.job_labels, shop.jobs, shop.releases)
    if shop.due:
        jobs["due"] = [None if due is None else scale.value(due) for due in shop.due]
        jobs["late"] = (chart.timetable.tardiness > 0).tolist()
        jobs["end"] = scale.values(chart.timetable.job_ends).tolist()
    _, label_starts, label_ends = chart.label_spans()
    return {
        "jobs": jobs,
        "machines": machines | {"load": load.tolist()},
        "step": list(shop.step_labels),
        "start": times(chart.timetable.starts),
        "end": times(chart.timetable.ends),
        "duration": times(chart.timetable.durations),
        "path": critical_path(chart.timetable).tolist(),
        "notes": {op: list(map(printable, notes)) for op, notes in chart.notes().items()},
        "unpaused": {
            op: [label_starts[op].item(), label_ends[op].item()]
            for op in np.flatnonzero(label_ends - label_starts < chart.ends - chart.starts).tolist()
        },
        "layers": list(map(_layer, chart.layers())),
        "horizon": chart.horizon,
        "now": chart.now,
        "tick": scale.value(1),
        "clock": scale.clock,
        "unit": printable(scale.unit or ""),
    }
