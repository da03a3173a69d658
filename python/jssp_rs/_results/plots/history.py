"""The makespan and the lower bound over the time of a run."""

import reprlib
from typing import TYPE_CHECKING

import numpy as np

from ..._gantt.axes import axes_for, legend_beside, set_title, whole_ticks
from ..result import Result, chart_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D


def plot_history(result: Result, ax: "Axes | None" = None) -> "Axes":
    """Draw the best makespan and the lower bound against time, with a dot at each improvement.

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
    makespans = [(one.seconds, one.makespan) for one in history if one.makespan is not None]
    bounds = [(one.seconds, one.lower_bound) for one in history if one.lower_bound]
    lines = [
        _steps(ax, [*makespans, (result.runtime, result.makespan)], "makespan", "solid"),
        _steps(ax, [*bounds, (result.runtime, result.lower_bound)], "lower bound", "dashed"),
    ]
    ax.set(xlabel="seconds", ylabel="makespan", xlim=(-0.02 * result.runtime, None))
    instance = result.schedule.instance
    if instance.ticks_per_unit == 1:
        whole_ticks(ax, "y")
    ax.ticklabel_format(axis="y", useOffset=False)
    set_title(ax, instance.name, chart_of(result).title())
    legend_beside(ax, lines)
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
