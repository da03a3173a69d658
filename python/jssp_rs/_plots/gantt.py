"""The Gantt chart."""

import math
import reprlib
from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Floats, Ints
from .._chart import BAR_HEIGHT, MAX_LEGEND_JOBS, job_colours, path_corners
from .._result import Result
from .._schedule import Schedule
from .axes import axes_for, legend_beside, set_title, whole_ticks

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MAX_NAMED_MACHINES = 30
_LEGEND_ROWS = 12
# Each label is an artist of its own, which takes about a millisecond to draw.
_MAX_LABELS = 1000
_LABEL_POINTS = 8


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
        verdict = " (optimal)" if schedule.optimal else f" (lower bound {schedule.lower_bound})"
        schedule = schedule.schedule
    if not isinstance(schedule, Schedule):
        raise TypeError(f"expected a Schedule or a Result, not {reprlib.repr(schedule)}")
    instance = schedule.instance
    width = 8 if instance.num_operations <= 50 else 12
    ax = axes_for(ax, (width, min(max(1.4 + 0.32 * instance.num_machines, 2.6), 10)))

    _frame(ax, schedule)
    set_title(ax, instance.name, f"makespan {schedule.makespan}{verdict}")
    colours = job_colours(instance.num_jobs)
    _draw_operations(ax, schedule, colours)
    marks = _draw_unready(ax, instance.ready)
    if critical_path:
        corners = path_corners(instance, schedule.starts, schedule.critical_path())
        marks += ax.plot(
            *corners, color=ax.xaxis.label.get_color(), linewidth=1.6, label="critical path"
        )
    _explain(ax, colours, marks)
    _label_operations(ax, schedule)
    return ax


def _frame(ax: "Axes", schedule: Schedule) -> None:
    machines = schedule.instance.num_machines
    ax.set(xlabel="time", xlim=(0, 1.01 * max(schedule.makespan, 1)))
    ax.set(ylabel="machine", ylim=(machines - 0.4, -0.6))
    whole_ticks(ax, "x")
    if machines <= _MAX_NAMED_MACHINES:
        ax.set_yticks(range(machines))
    else:
        whole_ticks(ax, "y")


def _boxes(rows: Ints, starts: Ints, ends: Ints) -> Floats:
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


def _draw_unready(ax: "Axes", ready: Ints) -> list["Artist"]:
    """Hatch the time before each machine is free. Returns the legend's entry, if there is any."""
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    late = np.flatnonzero(ready)
    if not late.size:
        return []
    boxes = list(_boxes(late, np.zeros_like(late), ready[late]))
    hatched = PolyCollection(boxes, facecolor="none", edgecolor="0.6", hatch="///", linewidth=0)
    ax.add_collection(hatched, autolim=False)
    return [Patch(facecolor="none", edgecolor="0.6", hatch="///", label="not ready")]


def _explain(ax: "Axes", colours: list[str], marks: list["Artist"]) -> None:
    """A legend of the jobs and the marks. Many jobs get a colour scale instead."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize
    from matplotlib.patches import Patch

    if len(colours) <= MAX_LEGEND_JOBS:
        jobs = [Patch(facecolor=colour, label=f"job {job}") for job, colour in enumerate(colours)]
        handles = [*marks, *jobs]
        legend_beside(ax, handles, columns=math.ceil(len(handles) / _LEGEND_ROWS))
        return
    if marks:
        legend_beside(ax, marks)
    scale = ScalarMappable(Normalize(-0.5, len(colours) - 0.5), ListedColormap(colours))
    beside = ax.inset_axes((1.02, 0, 0.02, 0.75))
    ax.figure.colorbar(scale, cax=beside, label="job")
    whole_ticks(beside, "y")


def _label_operations(ax: "Axes", schedule: Schedule) -> None:
    """Write the job in each bar that has room for it, unless only a stray few have."""
    instance = schedule.instance
    across, down = _points(ax)
    if down * BAR_HEIGHT < _LABEL_POINTS:
        return
    digits = np.floor(np.log10(np.maximum(instance.jobs, 1))) + 1
    roomy = np.flatnonzero(instance.durations * across >= _LABEL_POINTS * (0.65 * digits + 0.2))
    if not instance.num_operations / 4 <= len(roomy) <= _MAX_LABELS:
        return
    middles = schedule.starts + instance.durations / 2
    for op in roomy:
        ax.text(
            middles[op],
            instance.machines[op],
            str(instance.jobs[op]),
            color="black",
            fontsize=_LABEL_POINTS,
            ha="center",
            va="center_baseline",
            clip_on=True,
            in_layout=False,
        )


def _points(ax: "Axes") -> tuple[float, float]:
    """The size on the page of one unit of time, and of one row."""
    across, down = np.abs(np.divide(ax.bbox.size, ax.viewLim.size)) * 72 / ax.figure.dpi
    return across, down
