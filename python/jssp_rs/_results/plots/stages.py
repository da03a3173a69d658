"""The states of each stage, by what became of them."""

import reprlib
from typing import TYPE_CHECKING

import numpy as np

from ..._gantt.axes import axes_for, legend_beside, set_title, whole_ticks
from ..result import Result
from ..stats import Pass

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# From the bottom up: the count, its label and its colour, from Okabe and Ito's palette.
_LAYERS = (
    ("kept", "kept", "#0072b2"),
    ("cut", "cut by the beam", "#cc79a7"),
    ("dominated", "dominated", "#009e73"),
    ("bounded", "over the bound", "#e69f00"),
    ("delayed", "delayed", "#bbbbbb"),
)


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
    return ax
