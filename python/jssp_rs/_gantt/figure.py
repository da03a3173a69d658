"""The Gantt chart in matplotlib: how large it is, its frame and its legend."""

import math
from itertools import pairwise
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from .._model.wording import dates_of
from .._util.printable import printable, shortened
from .axes import LETTER_WIDTH, PLAIN, axes_for, legend_beside, set_title, whole_ticks
from .chart import Chart
from .fonts import use_fonts_for_names
from .labels import letters
from .strip import MIN_LABEL_POINTS, Strip, row_points
from .view import LATE_COLOUR, View

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MAX_NAME = 24
_MAX_IN_LEGEND, _LEGEND_ROWS = 20, 14
_TICK_POINTS, _MIN_TICK_POINTS = 9, 6
_DOTS_PER_INCH = 150

# In inches. A picture is never larger than 36 million dots.
_MAX_WIDTH, _MAX_HEIGHT, _MAX_SCREEN_HEIGHT = 16, 100, 16
_BESIDE, _ABOVE_AND_BELOW, _BETWEEN = 2.8, 1.4, 0.5
_ROW, _LOW_ROW = 0.32, 0.17
_MAX_STRIPS = 12
# Fewer operations than this stay in one strip, whether or not their names fit.
_MIN_CUT = 400


def draw_gantt(chart: Chart, ax: "Axes | None", *, critical_path: bool = True) -> "Axes":
    view = View(chart, by_job=chart.by_job)
    width, height = _size(view, strips=1)
    ax = axes_for(ax, (width, min(height, _MAX_SCREEN_HEIGHT)))
    _draw(view, [ax], critical_path)
    return ax


def save_gantt(chart: Chart, file: BinaryIO, kind: str) -> None:
    """Write the chart as png, svg or pdf. It goes past pyplot, so it needs no display.

    A schedule that is too long for its names to fit is cut into strips, one below the other.
    """
    from matplotlib.figure import Figure

    view = View(chart, by_job=chart.by_job)
    strips = 1
    if not view.by_job and chart.shop.num_operations >= _MIN_CUT:
        wanted = math.ceil(_length(view) / (_MAX_WIDTH - _BESIDE))
        fitting = int((_MAX_HEIGHT - _ABOVE_AND_BELOW) / (_height(view) + _BETWEEN))
        strips = max(1, min(wanted, _MAX_STRIPS, fitting))
    figure = Figure(figsize=_size(view, strips), layout="constrained")
    figure.get_layout_engine().set(hspace=0)  # type: ignore[union-attr,call-arg]
    _draw(view, list(figure.subplots(strips, squeeze=False)[:, 0]), critical_path=True)
    figure.savefig(file, format=kind, dpi=_DOTS_PER_INCH)


def _length(view: View) -> float:
    """The inches of time axis at which two bars in three have room for their names."""
    axis, values = view.chart.axis, view.chart.shop.scale.values
    _, starts, ends = view.chart.label_spans
    lengths = axis.place(values(ends)) - axis.place(values(starts))
    if not lengths.any():
        return 0
    names = np.array([min(letters(name), 8) + 0.4 for name in view.other_names])[view.others]
    shares = lengths[lengths > 0] / axis.place(axis.end)
    needed = np.quantile(names[lengths > 0] / shares, 2 / 3)
    return float(needed * LETTER_WIDTH * MIN_LABEL_POINTS / 72)


def _height(view: View) -> float:
    """Of one strip, in inches. Rows are lower where there are many."""
    rows = len(view.names) + view.due_height
    return max(min(_ROW * rows, 4.8), _LOW_ROW * rows)


def _size(view: View, strips: int) -> tuple[float, float]:
    """In inches."""
    shop = view.chart.shop
    least = 8 if shop.num_operations <= 50 and not (shop.job_names or view.chart.is_dated) else 12
    width = min(max(_length(view) + _BESIDE, least), _MAX_WIDTH if least > 8 else least)
    height = _ABOVE_AND_BELOW + strips * (_height(view) + _BETWEEN) - _BETWEEN
    # With too many rows to name them all, only the shape of the whole is left to see.
    return width, max(height, 2.6) if height <= _MAX_HEIGHT else _MAX_SCREEN_HEIGHT


def _draw(view: View, axes: list["Axes"], critical_path: bool) -> None:
    chart, axis = view.chart, view.chart.axis
    edges = axis.time(np.linspace(0, 1.01 * axis.place(axis.end), len(axes) + 1))
    entries: dict[object, Artist] = {}
    for ax, window in zip(axes, pairwise(edges.tolist()), strict=True):
        _set_time_axis(ax, chart, window)
        _set_rows(ax, view, len(axes))
        strip = Strip(view, ax, is_whole=len(axes) == 1)
        entries |= {entry.get_label(): entry for entry in strip.draw(critical_path)}
    axes[-1].set_xlabel(_time_label(chart), **PLAIN)
    set_title(axes[0], chart.shop.name, chart.title())
    _explain(axes[0], view, list(entries.values()))
    use_fonts_for_names(*axes)


def _set_time_axis(ax: "Axes", chart: Chart, window: tuple[float, float]) -> None:
    from .artists import CalendarFormatter, CalendarLocator

    if len(chart.axis.folds):
        ax.set_xscale("function", functions=(chart.axis.place, chart.axis.time))
    ax.set_xlim(window)
    if chart.is_dated:
        locator = CalendarLocator(chart.axis, _TICK_POINTS)
        ax.xaxis.set(major_locator=locator, major_formatter=CalendarFormatter(locator))
        ax.tick_params("x", labelsize=_TICK_POINTS)
        ax.grid(axis="x", color="0.88", linewidth=0.6)
        ax.set_axisbelow(True)
        for label in ax.get_xticklabels():
            label.set_horizontalalignment("left")
    elif chart.shop.scale.per_unit == 1:
        whole_ticks(ax, "x")


def _time_label(chart: Chart) -> str:
    scale = chart.shop.scale
    if not chart.is_dated:
        return f"time ({printable(scale.unit)})" if scale.unit else "time"
    folded = "; times when no machine works are drawn narrow" if len(chart.axis.folds) else ""
    return f"{' to '.join(dates_of(chart.timetable).values())}{folded}"


def _set_rows(ax: "Axes", view: View, strips: int) -> None:
    """Name as many rows as there is room for."""
    from matplotlib import rcParams
    from matplotlib.font_manager import FontProperties

    count, due = len(view.names), view.due_height
    ax.set(ylabel=view.word, ylim=(count - 0.4, -0.8 - due if due else -0.6 - 0.1 * view.by_job))
    room = row_points(ax)
    usual = FontProperties(size=rcParams["ytick.labelsize"]).get_size_in_points()
    points = min(max(0.75 * room, _MIN_TICK_POINTS), usual)
    rows = range(0, count, math.ceil(1.15 * points / room))
    labels: dict[float, str] = {-0.5 - due / 2: "due"} if due else {}
    labels |= {row: shortened(view.names[row], _MAX_NAME) for row in rows}
    ax.set_yticks(list(labels), list(labels.values()), fontsize=points, **PLAIN)
    if view.by_job:
        for row, label in zip(rows, ax.get_yticklabels(), strict=True):
            if view.chart.tardiness[view.owners[row]]:
                label.set_color(LATE_COLOUR)
    if count * room > 8 * 72:
        ax.tick_params("x", top=True, labeltop=strips == 1)


def _explain(ax: "Axes", view: View, entries: list["Artist"]) -> None:
    """A legend of the marks, and of the colours if they are few."""
    from matplotlib.patches import Patch

    if len(view.colours) <= _MAX_IN_LEGEND:
        names = view.full_names(of_jobs=not view.by_job)
        for name, colour in zip(names, view.colours, strict=True):
            entries.append(Patch(facecolor=colour, label=shortened(name, _MAX_NAME)))
    if entries:
        rows = max(_LEGEND_ROWS, int(_height(view) / 0.2))
        legend_beside(ax, entries, columns=math.ceil(len(entries) / rows))
