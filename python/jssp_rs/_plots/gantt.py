"""The Gantt chart."""

import math
import reprlib
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from .._arrays import Floats, Ints
from .._chart import BAR_HEIGHT, MAX_LEGEND_JOBS, job_colours, path_corners
from .._labels import job_labels, machine_labels
from .._printable import printable, shortened
from .._result import Result
from .._schedule import Schedule
from .._units import Times
from .axes import PLAIN, axes_for, legend_beside, set_title, whole_ticks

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


def plot_gantt(
    schedule: Schedule | Result, ax: "Axes | None" = None, *, critical_path: bool = True
) -> "Axes":
    """Draw a row for each machine and a bar for each operation, coloured by job.

    It needs the 'plot' extra.

    Args:
        schedule: A schedule, or a result that holds one.
        ax: Where to draw. By default, a new figure.
        critical_path: Whether to draw a line along `Schedule.critical_path`.

    Returns:
        The axes.
    """
    verdict = ""
    if isinstance(schedule, Result):
        verdict = f" ({schedule._verdict()})"
        schedule = schedule.schedule
    if not isinstance(schedule, Schedule):
        raise TypeError(f"expected a Schedule or a Result, not {reprlib.repr(schedule)}")
    instance = schedule.instance
    ax = axes_for(ax, _figure_size(schedule))

    _frame(ax, schedule)
    set_title(
        ax, instance.name, f"makespan {instance._scale.with_unit(schedule._makespan)}{verdict}"
    )
    colours = job_colours(instance.num_jobs)
    _draw_operations(ax, schedule, colours)
    marks = _draw_unready(ax, schedule)
    if schedule._now:
        now = instance._scale.value(schedule._now)
        marks.append(ax.axvline(now, color="#b00020", linestyle="dashed", label="re-planned"))
    if critical_path:
        corners = path_corners(instance, schedule.starts, schedule.critical_path())
        marks += ax.plot(
            *corners, color=ax.xaxis.label.get_color(), linewidth=1.6, label="critical path"
        )
    _explain(ax, schedule, colours, marks)
    _label_operations(ax, schedule)
    return ax


def save_gantt(subject: Schedule | Result, file: BinaryIO, kind: str) -> None:
    """Write the chart as png, svg or pdf. It goes past pyplot, so it needs no display."""
    from matplotlib.figure import Figure

    schedule = subject.schedule if isinstance(subject, Result) else subject
    figure = Figure(figsize=_figure_size(schedule), layout="constrained")
    plot_gantt(subject, figure.subplots())
    figure.savefig(file, format=kind, dpi=_DOTS_PER_INCH)


def _figure_size(schedule: Schedule) -> tuple[float, float]:
    """In inches."""
    instance = schedule.instance
    width = 8 if instance.num_operations <= 50 and not instance.job_names else 12
    return width, min(max(1.4 + 0.32 * instance.num_machines, 2.6), 10)


def _frame(ax: "Axes", schedule: Schedule) -> None:
    instance = schedule.instance
    machines, unit = machine_labels(instance), instance.time_unit
    ax.set_xlabel(f"time ({printable(unit)})" if unit else "time", **PLAIN)
    ax.set(xlim=(0, 1.01 * (schedule.makespan or 1)))
    ax.set(ylabel="machine", ylim=(len(machines) - 0.4, -0.6))
    if instance.ticks_per_unit == 1:
        whole_ticks(ax, "x")
    rows = range(0, len(machines), math.ceil(len(machines) / _MAX_NAMED_MACHINES))
    ax.set_yticks(rows, [shortened(str(machines[row]), _MAX_NAME) for row in rows], **PLAIN)


def _boxes(rows: Ints, starts: Times, ends: Times) -> Floats:
    """The four corners of each bar."""
    top, bottom = rows - BAR_HEIGHT / 2, rows + BAR_HEIGHT / 2
    corners = [[starts, top], [ends, top], [ends, bottom], [starts, bottom]]
    return np.array(corners, dtype=np.float64).transpose(2, 0, 1)


def _draw_operations(ax: "Axes", schedule: Schedule, colours: list[str]) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import to_rgba_array

    instance = schedule.instance
    faces = to_rgba_array(colours)[instance.jobs]
    # Outlines would swallow bars that are on average only a few points wide.
    outlined = instance.durations.mean() * _points(ax)[0] >= 5
    bars = PolyCollection(
        _boxes(instance.machines, schedule.starts, schedule.ends),  # type: ignore[arg-type]
        facecolors=faces,
        edgecolors="0.25",
        linewidths=0.4 if outlined else 0,
    )
    ax.add_collection(bars, autolim=False)
    instant = instance.durations == 0
    if instant.any():
        places = schedule.starts[instant], instance.machines[instant]
        ax.scatter(*places, c=faces[instant], marker="d", edgecolors="0.25", clip_on=False)


def _draw_unready(ax: "Axes", schedule: Schedule) -> list["Artist"]:
    """Hatch the time before each machine is free. Returns the legend's entry, if there is any."""
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    instance = schedule.instance
    late = np.flatnonzero(instance._ready > schedule._now)
    if not late.size:
        return []
    since = np.full(len(late), instance._scale.value(schedule._now))
    boxes = list(_boxes(late, since, instance.ready[late]))
    hatched = PolyCollection(boxes, facecolor="none", edgecolor="0.6", hatch="///", linewidth=0)
    ax.add_collection(hatched, autolim=False)
    return [Patch(facecolor="none", edgecolor="0.6", hatch="///", label="not ready")]


def _explain(ax: "Axes", schedule: Schedule, colours: list[str], marks: list["Artist"]) -> None:
    """A legend of the jobs and the marks. Many jobs get a colour scale instead."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize
    from matplotlib.patches import Patch

    names = schedule.instance.job_names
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
    beside = ax.inset_axes((1.02, 0, 0.02, 0.75))
    ax.figure.colorbar(scale, cax=beside, label="job")
    whole_ticks(beside, "y")
    if labels:
        some = range(0, len(labels), math.ceil(len(labels) / _LEGEND_ROWS))
        beside.set_yticks(some, [labels[job] for job in some], fontsize="small", **PLAIN)


def _label_operations(ax: "Axes", schedule: Schedule) -> None:
    """Write the job in each bar that has room for it, unless only a stray few have."""
    instance = schedule.instance
    across, down = _points(ax)
    if down * BAR_HEIGHT < _LABEL_POINTS:
        return
    labels = [printable(str(label)) for label in job_labels(instance)]
    room = (instance.durations * across / _LABEL_POINTS - 0.2) / 0.65
    needed = np.minimum([len(label) for label in labels], _MIN_LETTERS)
    roomy = np.flatnonzero(room >= needed[instance.jobs])
    if not instance.num_operations / 4 <= len(roomy) <= _MAX_LABELS:
        return
    middles = schedule.starts + instance.durations / 2
    for op in roomy:
        ax.text(
            middles[op],
            instance.machines[op],
            shortened(labels[instance.jobs[op]], int(room[op])),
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
