"""A small Gantt chart for a notebook, drawn without matplotlib."""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from .._util import html
from .._util.printable import printable
from .chart import Chart
from .labels import bar_labels, fitted
from .notes import due_notes, operation_notes, products
from .time_axis import Tick
from .view import BAR_HEIGHT, LATE_COLOUR, Layer, View

# A chart is stored in its notebook, at about 150 bytes an operation.
_MAX_BARS = 3000
_MAX_ROWS = 60

# In pixels.
_LEFT, _WIDTH, _RIGHT = 100, 680, 72
_ROW = 22
_FOOT, _LINE = 42, 14
_DIGIT = 7
# Of a row's name. Capitals are wider than digits.
_NAME_LETTERS = 12
# By where the date lies: within the chart, before it or after it.
_TRIANGLES = {0: "m0 4l-4 -8h8z", -1: "m-4 0l8 -4v8z", 1: "m4 0l-8 -4v8z"}


def svg_gantt(chart: Chart) -> str:
    """The chart as markup, or a sentence in its place when the schedule is too large.

    With dates or due dates, a second chart with a row for each job can be opened under it.
    """
    shop = chart.shop
    if shop.num_operations > _MAX_BARS or shop.num_machines > _MAX_ROWS:
        return "<p>Too large to draw here; <code>jssp_rs.plot_gantt</code> draws any size.</p>"
    markup = _svg(View(chart, by_job=False))
    if (chart.is_dated or shop.due) and shop.num_jobs <= _MAX_ROWS:
        by_job = _svg(View(chart, by_job=True))
        markup += f"<details><summary>By {chart.job_word}</summary>{by_job}</details>"
    return markup


def _svg(view: View) -> str:
    chart, key = view.chart, _key(view)
    top = round(_y(-0.75 - view.due_height)) if view.due_height or view.by_job else 0
    width = _LEFT + _WIDTH + _RIGHT
    height = len(view.names) * _ROW + _FOOT + _LINE * (len(key) - 1 + chart.is_dated) - top
    parts = [
        *_axes(view, key),
        _chain(view),
        *_bars(view),
        *(_layer(chart, layer) for layer in view.layers),
        *_labels(view),
        *_due_dates(view),
        _now(view),
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 {top} {width} {height}" '
        f'width="{width}" style="max-width:100%" font-family="sans-serif" font-size="11" '
        'text-anchor="middle" fill="currentColor" role="img" aria-label="Gantt chart">'
        f"{''.join(parts)}</svg>"
    )


def _y(row: float) -> float:
    return (row + 0.5) * _ROW


def _x(chart: Chart, ticks: Any) -> Any:
    return _x_of_time(chart, ticks / chart.shop.scale.per_unit)


def _x_of_time(chart: Chart, times: Any) -> Any:
    return _LEFT + _WIDTH * chart.axis.place(times) / chart.axis.place(chart.axis.end)


def _key(view: View) -> list[str]:
    """The lines under the chart."""
    chart = view.chart
    line = f"; line: {chart.chain.label}" if chart.chain else ""
    line += "; dashed: re-planned" if chart.timetable.now else ""
    first = f"Colours and labels are {view.other_word}s{line}. Point at a bar for its times."
    narrow = " (nights and weekends are narrow)" if len(chart.axis.folds) else ""
    meanings = {
        f"grey: {chart.downtime_word}{narrow}": chart.downtime,
        "thin dark bar: changeover": chart.shop.changeovers and not view.by_job,
        "triangle: due date; ! and red: late": chart.shop.due,
    }
    more = "; ".join(text for text, part in meanings.items() if part)
    return [first, f"{more.capitalize()}."] if more else [first]


def _ticks(chart: Chart) -> list[Tick]:
    end = chart.axis.end
    if chart.is_dated:
        return chart.axis.calendar_ticks(0, end, _WIDTH / _DIGIT)
    room = _DIGIT * len(str(int(end))) + 40
    steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
    step = next(step for step in steps if step * _WIDTH / end >= room)
    return [Tick(time, str(time)) for time in range(0, int(end) + 1, step)]


def _axes(view: View, key: list[str]) -> Iterator[str]:
    chart = view.chart
    names = view.full_names(of_jobs=view.by_job)
    for row, owner in enumerate(view.owners):
        name, y = fitted(printable(names[owner]), _NAME_LETTERS), _y(row) + 4
        yield f'<text x="{_LEFT - 6}" y="{y}" text-anchor="end">{html.text(name)}</text>'
    bottom = len(view.names) * _ROW
    anchor = ' text-anchor="start"' if chart.is_dated else ""
    for time, label, context in _ticks(chart):
        x = f"{_x_of_time(chart, time):.1f}"
        yield f'<path d="M{x} 0V{bottom + 3}" stroke="currentColor" opacity="0.2"/>'
        yield f'<text x="{x}" y="{bottom + 15}"{anchor}>{label}</text>'
        if context:
            yield f'<text x="{x}" y="{bottom + 15 + _LINE}"{anchor}>{context}</text>'
    for index, line in enumerate(map(html.text, key), start=chart.is_dated):
        y = bottom + 34 + _LINE * index
        yield f'<text x="{_LEFT}" y="{y}" text-anchor="start" opacity="0.7">{line}</text>'


def _bars(view: View) -> Iterator[str]:
    chart, shop = view.chart, view.chart.shop
    when = shop.scale.when if chart.is_dated else shop.scale.text
    rows, starts, ends = view.bars
    lefts, rights = _x(chart, starts), _x(chart, ends)
    notes, made, dates = operation_notes(chart), products(chart), due_notes(chart)
    # The shortest come last, so that no neighbour hides them.
    for op in (-chart.timetable.durations).argsort(kind="stable").tolist():
        job = shop.jobs[op]
        about = f"{chart.job_word} {shop.job_labels[job]}, step {shop.step_labels[op]}"
        times = f"{when(starts[op])} to {when(ends[op])}"
        title = _lines(f"{about}: {times}", made[job], *notes.get(op, ()), dates[job])
        yield (
            f'<rect x="{lefts[op]:.1f}" y="{_y(rows[op] - BAR_HEIGHT / 2):.1f}" '
            f'width="{max(rights[op] - lefts[op] - 0.5, 0.7):.1f}" '
            f'height="{BAR_HEIGHT * _ROW:.1f}" fill="{view.colours[view.others[op]]}">'
            f"<title>{title}</title></rect>"
        )


def _labels(view: View) -> Iterator[str]:
    for op, (x, label) in bar_labels(view, lambda at: _x(view.chart, at) / _DIGIT).items():
        yield (
            f'<text x="{x * _DIGIT:.1f}" y="{_y(view.rows[op]) + 4}" fill="black" '
            f'pointer-events="none">{html.text(label)}</text>'
        )


def _lines(*lines: str) -> str:
    return "\n".join(html.text(line) for line in lines if line)


def _layer(chart: Chart, layer: Layer) -> str:
    style, (rows, starts, ends) = layer
    top, height = style.shift - style.height / 2, f"{style.height * _ROW:.1f}"
    boxes = "".join(
        f"M{left:.1f} {_y(row + top):.1f}v{height}H{right:.1f}v-{height}z"
        for row, left, right in zip(rows, _x(chart, starts), _x(chart, ends), strict=True)
        # Hairlines of downtime would only hide the bars, and fill the notebook.
        if right - left >= 1 or not style.is_downtime
    )
    look = f'fill="{style.colour}" opacity="{style.opacity}" pointer-events="none"'
    return f'<path class="{style.label.replace(" ", "-")}" d="{boxes}" {look}/>'


def _due_dates(view: View) -> Iterator[str]:
    chart, shop = view.chart, view.chart.shop
    if shop.due is None:
        return
    if view.due_height:
        y = _y(-0.5 - view.due_height / 2) + 4
        yield f'<text x="{_LEFT - 6}" y="{y:.1f}" text-anchor="end">due</text>'
    ends, dates = _x(chart, chart.timetable.job_ends), due_notes(chart)
    jobs, ticks, beyond, rows = view.due_marks
    for job, x, side, row in zip(jobs, _x(chart, ticks), beyond.tolist(), rows, strict=True):
        place, is_late = f"M{x:.1f} {_y(row):.1f}", chart.tardiness[job] > 0
        if is_late:
            yield f'<path d="{place}H{ends[job]:.1f}" stroke="{LATE_COLOUR}"/>'
        title = _lines(f"{chart.job_word} {shop.job_labels[job]}", dates[job])
        fill = (LATE_COLOUR if is_late else "white") if view.by_job else view.colours[job]
        yield (
            f'<path d="{place}{_TRIANGLES[side]}" fill="{fill}" '
            f'stroke="{LATE_COLOUR if is_late else "currentColor"}"><title>{title}</title></path>'
        )


def _now(view: View) -> str:
    if not view.chart.timetable.now:
        return ""
    line = f"M{_x(view.chart, view.chart.timetable.now):.1f} 0V{len(view.names) * _ROW}"
    return f'<path d="{line}" stroke="{LATE_COLOUR}" stroke-dasharray="4"/>'


def _chain(view: View) -> str:
    if view.chart.chain is None:
        return ""
    ticks, rows = view.chain_corners(view.chart.chain.ops)
    corners = np.column_stack([_x(view.chart, ticks), rows])
    points = " ".join(f"{x:.1f},{_y(row):.1f}" for x, row in corners)
    return f'<polyline points="{points}" fill="none" stroke="currentColor" stroke-width="1.5"/>'
