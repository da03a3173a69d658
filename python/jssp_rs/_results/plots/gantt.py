"""The Gantt chart of a schedule or a result."""

from typing import TYPE_CHECKING

from ..._gantt.figure import draw_gantt
from ..result import Result, chart_of
from ..schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
    return draw_gantt(chart_of(schedule), ax, critical_path=critical_path)
