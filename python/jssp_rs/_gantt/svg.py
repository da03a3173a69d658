"""A small Gantt chart for a notebook, drawn without matplotlib."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from .._util import html
from .._util.printable import shortened
from .chart import (
    BAR_HEIGHT,
    DUE_ROW,
    LATE_COLOUR,
    Chart,
    Layer,
    job_colours,
)

# A chart is stored in its notebook, at about 150 bytes an operation.
_MAX_BARS = 3000
_MAX_MACHINES = 60

# In pixels.
_LEFT, _WIDTH, _RIGHT = 100, 680, 44
_ROW = 22
_FOOT, _LINE = 42, 14
_DIGIT = 7


def svg_gantt(chart: Chart) -> str:
    """The chart as markup, or a sentence in its place when the schedule is too large."""
    shop = chart.shop
    layers = chart.layers()
    bars = max([shop.num_operations, *(len(layer.spans.rows) for layer in layers)])
    if bars > _MAX_BARS or shop.num_machines > _MAX_MACHINES:
        return "<p>Too large to draw here; <code>jssp_rs.plot_gantt</code> draws any size.</p>"
    scale, key = _WIDTH / chart.horizon, _key(chart)
    top = round(_y(DUE_ROW - 0.75)) if shop.due else 0
    width = _LEFT + _WIDTH + _RIGHT
    height = shop.num_machines * _ROW + _FOOT + _LINE * (len(key) - 1) - top
    parts = [
        *_axes(chart, scale, key),
        *_bars(chart, scale),
        *(_layer(layer, scale) for layer in layers),
        *_due_dates(chart, scale),
        _critical_path(chart, scale),
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 {top} {width} {height}" '
        f'width="{width}" style="max-width:100%" font-family="sans-serif" font-size="11" '
        'text-anchor="middle" fill="currentColor" role="img" aria-label="Gantt chart">'
        f"{''.join(parts)}</svg>"
    )


def _y(row: float) -> float:
    return (row + 0.5) * _ROW


def _key(chart: Chart) -> list[str]:
    """The lines under the chart."""
    meanings = {
        "downtime": "grey: downtime",
        "changeovers": "thin dark bar: changeover",
        "due": "triangle: due date; red: late job",
    }
    more = "; ".join(text for part, text in meanings.items() if part in chart.shop.parts)
    first = (
        "Colours and labels are jobs; the line is the critical path. Point at a bar for its times."
    )
    return [first, f"{more.capitalize()}."] if more else [first]


def _axes(chart: Chart, scale: float, key: list[str]) -> Iterator[str]:
    machines = chart.shop.num_machines
    for machine, label in enumerate(chart.shop.machine_labels):
        name = f"machine {label}" if isinstance(label, int) else shortened(label, _LEFT // _DIGIT)
        y = _y(machine) + 4
        yield f'<text x="{_LEFT - 6}" y="{y}" text-anchor="end">{html.text(name)}</text>'
    bottom = machines * _ROW
    last = int(chart.horizon)
    room = _DIGIT * len(str(last)) + 40
    steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
    for time in range(0, last + 1, next(s for s in steps if s * scale >= room)):
        x = f"{_LEFT + time * scale:.1f}"
        yield f'<path d="M{x} 0V{bottom + 3}" stroke="currentColor" opacity="0.2"/>'
        yield f'<text x="{x}" y="{bottom + 15}">{time}</text>'
    for index, line in enumerate(key):
        y = bottom + 34 + _LINE * index
        yield f'<text x="{_LEFT}" y="{y}" text-anchor="start" opacity="0.7">{line}</text>'


def _bars(chart: Chart, scale: float) -> Iterator[str]:
    shop = chart.shop
    colours, operations = (
        job_colours(shop.num_jobs),
        chart.timetable.operations(np.arange(shop.num_operations)),
    )
    text, ends = shop.scale.text, chart.timetable.ends
    notes, (_, label_starts, label_ends) = chart.notes(), chart.label_spans()
    # The shortest come last, so that no neighbour hides them.
    for op in (-chart.timetable.durations).argsort(kind="stable"):
        job, step, _, start, end = operations[op]
        machine = chart.rows[op]
        about = f"job {job}, step {step}: {text(chart.timetable.starts[op])} to {text(ends[op])}"
        x, width = _LEFT + start * scale, max((end - start) * scale - 0.5, 0.7)
        yield (
            f'<rect x="{x:.1f}" y="{_y(machine - BAR_HEIGHT / 2):.1f}" width="{width:.1f}" '
            f'height="{BAR_HEIGHT * _ROW:.1f}" fill="{colours[shop.jobs[op]]}">'
            f"<title>{_lines(about, *notes.get(op, ()))}</title></rect>"
        )
        x = _LEFT + label_starts[op] * scale
        width = (label_ends[op] - label_starts[op]) * scale - 0.5
        if width >= _DIGIT * len(str(job)) + 2:
            yield (
                f'<text x="{x + width / 2:.1f}" y="{_y(machine) + 4}" fill="black" '
                f'pointer-events="none">{html.text(job)}</text>'
            )


def _lines(*lines: str) -> str:
    return "\n".join(map(html.text, lines))


def _layer(layer: Layer, scale: float) -> str:
    height = f"{layer.height * _ROW:.1f}"
    boxes = "".join(
        f"M{_LEFT + start * scale:.1f} {_y(row + layer.shift - layer.height / 2):.1f}"
        f"v{height}H{_LEFT + end * scale:.1f}v-{height}z"
        for row, start, end in zip(*layer.spans, strict=True)
    )
    style = f'fill="{layer.colour}" opacity="{layer.opacity}" pointer-events="none"'
    return f'<path class="{layer.label.replace(" ", "-")}" d="{boxes}" {style}/>'


def _due_dates(chart: Chart, scale: float) -> Iterator[str]:
    shop = chart.shop
    if shop.due is None:
        return
    yield f'<text x="{_LEFT - 6}" y="{_y(DUE_ROW) + 4}" text-anchor="end">due</text>'
    colours, tardiness = job_colours(shop.num_jobs), chart.timetable.tardiness
    ends = shop.scale.values(chart.timetable.job_ends)
    for job, time, row in chart.due_marks():
        place = f"M{_LEFT + time * scale:.1f} {_y(row):.1f}"
        about = f"job {shop.job_labels[job]}: due at {shop.scale.text(shop.due[job] or 0)}"
        if tardiness[job]:
            yield f'<path d="{place}H{_LEFT + ends[job] * scale:.1f}" stroke="{LATE_COLOUR}"/>'
        yield (
            f'<path d="{place}m0 4l-4 -8h8z" fill="{colours[job]}" '
            f'stroke="{LATE_COLOUR if tardiness[job] else "currentColor"}">'
            f"<title>{html.text(about)}</title></path>"
        )


def _critical_path(chart: Chart, scale: float) -> str:
    corners = chart.path_corners()
    points = " ".join(
        f"{_LEFT + time * scale:.1f},{_y(row):.1f}" for time, row in zip(*corners, strict=True)
    )
    return f'<polyline points="{points}" fill="none" stroke="currentColor" stroke-width="1.5"/>'
