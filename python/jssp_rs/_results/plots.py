"""The plot functions. Each imports matplotlib only when it is called."""

import reprlib
from typing import TYPE_CHECKING

import numpy as np

from .._gantt.axes import axes_for, legend_beside, set_title, whole_ticks
from .._gantt.figure import draw_gantt
from .._gantt.fonts import use_fonts_for_names
from .._model.objectives import TITLES
from .result import Result, chart_of
from .schedule import Schedule
from .stats import Pass

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

# From the bottom up: the count, its label and its colour, from Okabe and Ito's palette.
_LAYERS = (
    ("kept", "kept", "#0072b2"),
    ("cut", "cut by the beam", "#cc79a7"),
    ("dominated", "dominated", "#009e73"),
    ("bounded", "over the bound", "#e69f00"),
    ("delayed", "delayed", "#bbbbbb"),
)


def plot_gantt(
    schedule: Schedule | Result,
    ax: "Axes | None" = None,
    *,
    critical_path: bool = True,
    by: str = "machine",
) -> "Axes":
    """Draw a row for each machine and a bar for each operation, coloured by job.

    With a start date the axis shows a calendar, though its coordinates stay times from the start.
    It needs the 'plot' extra.

    Args:
        schedule: A schedule, or a result that holds one.
        ax: Where to draw. By default, a new figure.
        critical_path: Whether to draw a line along `Schedule.critical_path`. Under another
            objective than the makespan, the line follows what holds up the job that is latest.
        by: "machine", or "order" (the same as "job") for a row for each job, with bars that are
            coloured by machine.

    Returns:
        The axes.
    """
    return draw_gantt(chart_of(schedule, by), ax, critical_path=critical_path)


def plot_history(result: Result, ax: "Axes | None" = None) -> "Axes":
    """Draw the best objective and its lower bound against time, with a dot at each improvement.

    It needs the 'plot' extra.

    Args:
        result: Of any method.
        ax: Where to draw. By default, a new figure.

    Returns:
        The axes.
    """
    if not isinstance(result, Result):
        raise TypeError(f"expected a Result, not {reprlib.repr(result)}")
    ax = axes_for(ax)
    history = result.stats.history
    values = [(one.seconds, one.objective) for one in history if one.objective is not None]
    bounds = [(one.seconds, one.objective_bound) for one in history if one.objective_bound]
    name = TITLES[result.objective_name]
    lines = [
        _steps(ax, [*values, (result.runtime, result.objective)], name, "solid"),
        _steps(ax, [*bounds, (result.runtime, result.objective_bound)], "lower bound", "dashed"),
    ]
    ax.set(xlabel="seconds", ylabel=name, xlim=(-0.02 * result.runtime, None))
    instance = result.schedule.instance
    if isinstance(result.objective, int):
        whole_ticks(ax, "y")
    ax.ticklabel_format(axis="y", useOffset=False)
    set_title(ax, instance.name, chart_of(result).title())
    legend_beside(ax, lines)
    use_fonts_for_names(ax)
    return ax


def _steps(ax: "Axes", points: list[tuple[float, float]], label: str, style: str) -> "Line2D":
    seconds, values = np.array(points, dtype=np.float64).T
    changes = np.flatnonzero(np.diff(values, prepend=np.inf)).tolist()
    return ax.step(
        seconds,
        values,
        where="post",
        label=label,
        linestyle=style,
        marker="o",
        markersize=3,
        markevery=changes,
    )[0]


def plot_stages(result: Result | Pass, ax: "Axes | None" = None) -> "Axes":
    """Stack the states that each stage generated: those kept, and those that each rule dropped.

    It needs the 'plot' extra.

    Args:
        result: One of `result.stats.passes`, or a result, for its pass with the most states.
        ax: Where to draw. By default, a new figure.

    Returns:
        The axes.
    """
    if isinstance(result, Result):
        name = result.schedule.instance.name
        shown = max(result.stats.passes, key=lambda one: one.generated.sum(), default=None)
    elif isinstance(result, Pass):
        name, shown = None, result
    else:
        raise TypeError(f"expected a Result or a Pass, not {reprlib.repr(result)}")
    ax = axes_for(ax)
    ax.set(xlabel="stage", ylabel="states")
    if shown is None or not len(shown.stage):
        set_title(ax, name, "no stage was built")
        ax.set(xticks=[], yticks=[])
        use_fonts_for_names(ax)
        return ax

    beam = "no beam" if shown.beam is None else f"beam {shown.beam:,}"
    set_title(ax, name, f"target {shown.target}, {beam}{', mirrored' * shown.mirrored}")
    edges = np.arange(len(shown.stage) + 1) + 0.5
    floor = np.zeros_like(shown.kept)
    layers = []
    for count, label, colour in _LAYERS:
        top = floor + getattr(shown, count)
        if count == "kept" or (top > floor).any():
            layers.append(
                ax.stairs(top, edges, baseline=floor, fill=True, facecolor=colour, label=label)
            )
        floor = top
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.05 * max(floor.max(), 1)))
    whole_ticks(ax, "x")
    whole_ticks(ax, "y")
    ax.yaxis.set_major_formatter("{x:,.0f}")
    legend_beside(ax, layers[::-1])
    use_fonts_for_names(ax)
    return ax
