"""The Gantt chart in matplotlib."""

import math
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from .._model.units import Times
from .._util.arrays import Floats
from .._util.printable import printable, shortened
from .axes import PLAIN, axes_for, legend_beside, set_title, whole_ticks
from .chart import (
    BAR_HEIGHT,
    DUE_ROW,
    LATE_COLOUR,
    MAX_LEGEND_JOBS,
    Chart,
    job_colours,
)

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MAX_NAMED_MACHINES = 60
_MAX_NAME = 24
_LEGEND_ROWS = 12
# Each label is an artist of its own, which takes about a millisecond to draw.
_MAX_LABELS = 1000
_LABEL_POINTS = 8
_MIN_LETTERS = 5
_DOTS_PER_INCH = 150


def draw_gantt(chart: Chart, ax: "Axes | None", *, critical_path: bool = True) -> "Axes":
    shop = chart.shop
    ax = axes_for(ax, _figure_size(chart))

    _frame(ax, chart)
    set_title(ax, shop.name, chart.title())
    colours = job_colours(shop.num_jobs)
    _draw_operations(ax, chart, colours)
    marks = _draw_unready(ax, chart) + _draw_layers(ax, chart) + _draw_due_dates(ax, chart, colours)
    if chart.now:
        marks.append(ax.axvline(chart.now, color="#b00020", linestyle="dashed", label="re-planned"))
    if critical_path:
        corners = chart.path_corners()
        marks += ax.plot(
            *corners, color=ax.xaxis.label.get_color(), linewidth=1.6, label="critical path"
        )
    _explain(ax, chart, colours, marks)
    _label_operations(ax, chart)
    return ax


def save_gantt(chart: Chart, file: BinaryIO, kind: str) -> None:
    """Write the chart as png, svg or pdf. It goes past pyplot, so it needs no display."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=_figure_size(chart), layout="constrained")
    draw_gantt(chart, figure.subplots())
    figure.savefig(file, format=kind, dpi=_DOTS_PER_INCH)


def _figure_size(chart: Chart) -> tuple[float, float]:
    """In inches."""
    shop = chart.shop
    width = 8 if shop.num_operations <= 50 and not shop.job_names else 12
    return width, min(max(1.4 + 0.32 * (shop.num_machines + bool(shop.due)), 2.6), 10)


def _frame(ax: "Axes", chart: Chart) -> None:
    shop = chart.shop
    machines, unit = shop.machine_labels, shop.scale.unit
    ax.set_xlabel(f"time ({printable(unit)})" if unit else "time", **PLAIN)
    ax.set(xlim=(0, 1.01 * chart.horizon))
    ax.set(ylabel="machine", ylim=(len(machines) - 0.4, DUE_ROW - 0.8 if shop.due else -0.6))
    if shop.scale.per_unit == 1:
        whole_ticks(ax, "x")
    rows = range(0, len(machines), math.ceil(len(machines) / _MAX_NAMED_MACHINES))
    labels = {DUE_ROW: "due"} if shop.due else {}
    labels |= {row: shortened(str(machines[row]), _MAX_NAME) for row in rows}
    ax.set_yticks(list(labels), list(labels.values()), **PLAIN)


def _boxes(rows: Times, starts: Times, ends: Times, height: float = BAR_HEIGHT) -> Floats:
    """The four corners of each bar."""
    top, bottom = rows - height / 2, rows + height / 2
    corners = [[starts, top], [ends, top], [ends, bottom], [starts, bottom]]
    return np.array(corners, dtype=np.float64).transpose(2, 0, 1)


def _draw_operations(ax: "Axes", chart: Chart, colours: list[str]) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import to_rgba_array

    shop = chart.shop
    faces = to_rgba_array(colours)[shop.jobs]
    # Outlines would swallow bars that are on average only a few points wide.
    outlined = chart.durations.mean() * _points(ax)[0] >= 5
    bars = PolyCollection(
        _boxes(chart.rows, chart.starts, chart.ends),  # type: ignore[arg-type]
        facecolors=faces,
        edgecolors="0.25",
        linewidths=0.4 if outlined else 0,
    )
    ax.add_collection(bars, autolim=False)
    instant = chart.durations == 0
    if instant.any():
        places = chart.starts[instant], chart.rows[instant]
        ax.scatter(*places, c=faces[instant], marker="d", edgecolors="0.25", clip_on=False)


def _draw_unready(ax: "Axes", chart: Chart) -> list["Artist"]:
    """Hatch the time before each machine is free. Returns the legend's entry, if there is any."""
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    shop = chart.shop
    late = np.flatnonzero(shop.ready > chart.timetable.now)
    if not late.size:
        return []
    since = np.full(len(late), chart.now)
    boxes = list(_boxes(late, since, shop.scale.values(shop.ready[late])))
    hatched = PolyCollection(boxes, facecolor="none", edgecolor="0.6", hatch="///", linewidth=0)
    ax.add_collection(hatched, autolim=False)
    return [Patch(facecolor="none", edgecolor="0.6", hatch="///", label="not ready")]


def _draw_layers(ax: "Axes", chart: Chart) -> list["Artist"]:
    """Returns the legend's entries."""
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    entries: list[Artist] = []
    for label, (rows, starts, ends), colour, height, shift, opacity in chart.layers():
        boxes = list(_boxes(rows + shift, starts, ends, height))
        drawn = PolyCollection(boxes, facecolor=colour, alpha=opacity, linewidth=0, label=label)
        ax.add_collection(drawn, autolim=False)
        entries.append(Patch(facecolor=colour, alpha=opacity, label=label))
    return entries


def _draw_due_dates(ax: "Axes", chart: Chart, colours: list[str]) -> list["Artist"]:
    """A triangle for each, and for a late job a line from there to its end."""
    from matplotlib.lines import Line2D

    marks = chart.due_marks()
    if not marks:
        return []
    jobs, times, rows = map(np.array, zip(*marks, strict=True))
    late = chart.timetable.tardiness[jobs] > 0
    ends = chart.shop.scale.values(chart.timetable.job_ends)[jobs]
    ax.hlines(rows[late], times[late], ends[late], LATE_COLOUR, linewidth=0.8, label="tardiness")
    ax.scatter(
        times,
        rows,
        c=[colours[job] for job in jobs],
        marker="v",
        edgecolors=[LATE_COLOUR if is_late else "0.25" for is_late in late],
        linewidths=0.7,
        clip_on=False,
        zorder=3,
        label="due date",
    )
    return [Line2D([], [], color="0.25", marker="v", fillstyle="none", ls="", label="due date")]


def _explain(ax: "Axes", chart: Chart, colours: list[str], marks: list["Artist"]) -> None:
    """A legend of the jobs and the marks. Many jobs get a colour scale instead."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize
    from matplotlib.patches import Patch

    names = chart.shop.job_names
    labels = [shortened(name, _MAX_NAME) for name in names or ()]
    if len(colours) <= MAX_LEGEND_JOBS:
        labels = labels or [f"job {job}" for job in range(len(colours))]
        jobs = [Patch(facecolor=c, label=label) for c, label in zip(colours, labels, strict=True)]
        handles = [*marks, *jobs]
        legend_beside(ax, handles, columns=math.ceil(len(handles) / _LEGEND_ROWS))
        return
    if marks:
        legend_beside(ax, marks)
    scale = ScalarMappable(Normalize(-0.5, len(colours) - 0.5), ListedColormap(colours))
    beside = ax.inset_axes((1.02, 0, 0.02, 0.75 if len(marks) <= 3 else 0.55))
    ax.figure.colorbar(scale, cax=beside, label="job")
    whole_ticks(beside, "y")
    if labels:
        some = range(0, len(labels), math.ceil(len(labels) / _LEGEND_ROWS))
        beside.set_yticks(some, [labels[job] for job in some], fontsize="small", **PLAIN)


def _label_operations(ax: "Axes", chart: Chart) -> None:
    """Write the job in each bar that has room for it, unless only a stray few have."""
    shop = chart.shop
    across, down = _points(ax)
    if down * BAR_HEIGHT < _LABEL_POINTS:
        return
    labels = [printable(str(label)) for label in shop.job_labels]
    _, starts, ends = chart.label_spans()
    room = ((ends - starts) * across / _LABEL_POINTS - 0.2) / 0.65
    needed = np.minimum([len(label) for label in labels], _MIN_LETTERS)
    roomy = np.flatnonzero(room >= needed[shop.jobs])
    if not shop.num_operations / 4 <= len(roomy) <= _MAX_LABELS:
        return
    middles = (starts + ends) / 2
    for op in roomy:
        ax.text(
            middles[op],
            chart.rows[op],
            shortened(labels[shop.jobs[op]], int(room[op])),
            color="black",
            fontsize=_LABEL_POINTS,
            ha="center",
            va="center_baseline",
            clip_on=True,
            in_layout=False,
            **PLAIN,
        )


def _points(ax: "Axes") -> tuple[float, float]:
    """The size on the page of one unit of time, and of one row."""
    across, down = np.abs(np.divide(ax.bbox.size, ax.viewLim.size)) * 72 / ax.figure.dpi
    return across, down
