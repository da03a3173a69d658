"""A small Gantt chart for a notebook, drawn without matplotlib."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from .._util import html
from .._util.printable import shortened
from .chart import BAR_HEIGHT, Chart, job_colours

# A chart is stored in its notebook, at about 150 bytes an operation.
_MAX_OPERATIONS = 3000
_MAX_MACHINES = 60

# In pixels.
_LEFT, _WIDTH, _RIGHT = 100, 680, 44
_ROW = 22
_FOOT = 42
_DIGIT = 7


def svg_gantt(chart: Chart) -> str:
    """The chart as markup, or a sentence in its place when the schedule is too large."""
    shop = chart.shop
    if shop.num_operations > _MAX_OPERATIONS or shop.num_machines > _MAX_MACHINES:
        return "<p>Too large to draw here; <code>jssp_rs.plot_gantt</code> draws any size.</p>"
    scale = _WIDTH / (chart.makespan or 1)
    width, height = _LEFT + _WIDTH + _RIGHT, shop.num_machines * _ROW + _FOOT
    parts = [*_axes(chart, scale), *_bars(chart, scale), _critical_path(chart, scale)]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        'style="max-width:100%" font-family="sans-serif" font-size="11" text-anchor="middle" '
        f'fill="currentColor" role="img" aria-label="Gantt chart">{"".join(parts)}</svg>'
    )


def _y(row: float) -> float:
    return (row + 0.5) * _ROW


def _axes(chart: Chart, scale: float) -> Iterator[str]:
    machines = chart.shop.num_machines
    for machine, label in enumerate(chart.shop.machine_labels):
        name = f"machine {label}" if isinstance(label, int) else shortened(label, _LEFT // _DIGIT)
        y = _y(machine) + 4
        yield f'<text x="{_LEFT - 6}" y="{y}" text-anchor="end">{html.text(name)}</text>'
    bottom = machines * _ROW
    last = int(chart.makespan)
    room = _DIGIT * len(str(last)) + 40
    steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
    for time in range(0, last + 1, next(s for s in steps if s * scale >= room)):
        x = f"{_LEFT + time * scale:.1f}"
        yield f'<path d="M{x} 0V{bottom + 3}" stroke="currentColor" opacity="0.2"/>'
        yield f'<text x="{x}" y="{bottom + 15}">{time}</text>'
    yield (
        f'<text x="{_LEFT}" y="{bottom + 34}" text-anchor="start" opacity="0.7">Colours and '
        "labels are jobs; the line is the critical path. Point at a bar for its times.</text>"
    )


def _bars(chart: Chart, scale: float) -> Iterator[str]:
    shop = chart.shop
    colours, operations = (
        job_colours(shop.num_jobs),
        chart.timetable.operations(np.arange(shop.num_operations)),
    )
    text, ends = shop.scale.text, chart.timetable.ends
    # The shortest come last, so that no neighbour hides them.
    for op in (-chart.timetable.durations).argsort(kind="stable"):
        job, step, _, start, end = operations[op]
        machine = chart.rows[op]
        about = f"job {job}, step {step}: {text(chart.timetable.starts[op])} to {text(ends[op])}"
        x, width = _LEFT + start * scale, max((end - start) * scale - 0.5, 0.7)
        yield (
            f'<rect x="{x:.1f}" y="{_y(machine - BAR_HEIGHT / 2):.1f}" width="{width:.1f}" '
            f'height="{BAR_HEIGHT * _ROW:.1f}" fill="{colours[shop.jobs[op]]}">'
            f"<title>{html.text(about)}</title></rect>"
        )
        if width >= _DIGIT * len(str(job)) + 2:
            yield (
                f'<text x="{x + width / 2:.1f}" y="{_y(machine) + 4}" fill="black" '
                f'pointer-events="none">{html.text(job)}</text>'
            )


def _critical_path(chart: Chart, scale: float) -> str:
    corners = chart.path_corners()
    points = " ".join(
        f"{_LEFT + time * scale:.1f},{_y(row):.1f}" for time, row in zip(*corners, strict=True)
    )
    return f'<polyline points="{points}" fill="none" stroke="currentColor" stroke-width="1.5"/>'
