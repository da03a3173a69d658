"""The bars and marks of a Gantt chart, for the stretch of time that one matplotlib axes shows."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._util.arrays import Floats
from .axes import LETTER_WIDTH, PLAIN
from .chart import MANY_JOBS, Spans
from .labels import bar_labels
from .view import BAR_HEIGHT, LATE_COLOUR, View

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.collections import PolyCollection

# Sizes in points.
MIN_LABEL_POINTS, _LABEL_POINTS = 6, 8
_MIN_DOWNTIME = 1
# Up to this many, each label is an artist of its own, which takes about a millisecond to draw.
_MAX_SEPARATE_LABELS = 300
_FEW_MARKS = 40


def row_points(ax: "Axes") -> float:
    return ax.bbox.height * 72 / ax.figure.dpi / abs(ax.viewLim.height)


class Strip:
    """The limits of the axes must be set. It `is_whole` if there is no other strip."""

    def __init__(self, view: View, ax: "Axes", *, is_whole: bool) -> None:
        self.view, self.chart, self.ax, self.is_whole = view, view.chart, ax, is_whole
        self.values = view.chart.shop.scale.values
        self.since, self.until = ax.get_xlim()
        # Of the axes as they are now. A layout that comes later only makes them larger, or nearly.
        width, self.row_points = ax.bbox.width * 72 / ax.figure.dpi, row_points(ax)
        place = self.chart.axis.place
        self._place_points = width / (place(self.until) - place(self.since))

    def draw(self, critical_path: bool) -> list["Artist"]:
        """Returns the legend's entries."""
        self._draw_bars()
        entries = self._draw_unready() + self._draw_layers() + self._draw_due_dates()
        if self.chart.timetable.now:
            now = self.chart.shop.scale.value(self.chart.timetable.now)
            entries.append(self.ax.axvline(now, color=LATE_COLOUR, ls="dashed", label="re-planned"))
        if critical_path and (chain := self.chart.chain):
            ticks, rows = self.view.chain_corners(chain.ops)
            times = self.values(ticks).astype(np.float64)
            if self.view.by_job and len(self.view.names) > MANY_JOBS:
                # Lines from row to row would cover the picture, so each bar is only underlined.
                gaps = np.arange(2, len(rows), 2)
                times, rows = np.insert(times, gaps, np.nan), np.insert(rows, gaps, np.nan)
            entries += self.ax.plot(
                times,
                rows,
                color=self.ax.xaxis.label.get_color(),
                linewidth=1.6 if len(chain.ops) <= _FEW_MARKS else 1.1,
                label=chain.label,
                # Under the bars, whose names it would cross.
                zorder=0.9,
            )
        self._draw_labels()
        return entries

    def _is_seen(self, spans: Spans) -> Any:
        return (self.values(spans.ends) >= self.since) & (self.values(spans.starts) <= self.until)

    def _points(self, starts: Any, ends: Any) -> Floats:
        """How wide each of these stretches of time is drawn."""
        place = self.chart.axis.place
        widths: Floats = (place(ends) - place(starts)) * self._place_points
        return widths

    def _add_boxes(
        self, spans: Spans, height: float = BAR_HEIGHT, shift: float = 0, **style: Any
    ) -> "PolyCollection":
        from matplotlib.collections import PolyCollection

        starts, ends = self.values(spans.starts), self.values(spans.ends)
        top, bottom = spans.owners + shift - height / 2, spans.owners + shift + height / 2
        corners = [[starts, top], [ends, top], [ends, bottom], [starts, bottom]]
        boxes: Any = np.array(corners, dtype=np.float64).transpose(2, 0, 1)
        collection = PolyCollection(boxes, **style)
        self.ax.add_collection(collection, autolim=False)
        return collection

    def _draw_bars(self) -> None:
        from matplotlib.colors import to_rgba_array

        seen = self._is_seen(self.view.bars)
        bars = self.view.bars.where(seen)
        faces = to_rgba_array(self.view.colours)[self.view.others[seen]]
        starts, ends = self.values(bars.starts), self.values(bars.ends)
        # A dark outline would swallow a narrow bar, and with none it might not show at all.
        edges = np.where(self._points(starts, ends)[:, None] >= 3, (0.25, 0.25, 0.25, 1), faces)
        self._add_boxes(bars, facecolors=faces, edgecolors=edges, linewidths=0.4)
        if (instant := starts == ends).any():
            places = starts[instant], bars.owners[instant]
            self.ax.scatter(*places, c=faces[instant], marker="d", edgecolors="0.25", clip_on=False)

    def _draw_unready(self) -> list["Artist"]:
        from matplotlib.patches import Patch

        spans = self.view.unready()
        # For many jobs, hatching would fill half the picture.
        if not len(spans.owners) or (self.view.by_job and len(spans.owners) > _FEW_MARKS):
            return []
        style: dict[str, Any] = {"facecolor": "none", "edgecolor": "0.6", "hatch": "///"}
        self._add_boxes(spans, linewidth=0, **style)
        return [Patch(label="not released" if self.view.by_job else "not ready", **style)]

    def _draw_layers(self) -> list["Artist"]:
        from matplotlib.patches import Patch

        entries: list[Artist] = []
        for style, spans in self.view.layers:
            seen = self._is_seen(spans)
            if style.is_downtime:
                # Hairlines of it would only hide the bars.
                widths = self._points(self.values(spans.starts), self.values(spans.ends))
                seen &= widths >= _MIN_DOWNTIME
            if seen.any():
                look: dict[str, Any] = {"facecolor": style.colour, "alpha": style.opacity}
                look |= {"linewidth": 0, "label": style.label}
                self._add_boxes(spans.where(seen), style.height, style.shift, **look)
                entries.append(Patch(**look))
        return entries

    def _draw_due_dates(self) -> list["Artist"]:
        """A triangle for each, and for a late job a line from there to its end."""
        from matplotlib.lines import Line2D

        jobs, ticks, beyond, rows = self.view.due_marks
        if not len(jobs):
            return []
        times, late = self.values(ticks), self.chart.tardiness[jobs] > 0
        is_few = len(jobs) <= _FEW_MARKS
        if is_few or self.view.by_job:
            ends = self.values(self.chart.timetable.job_ends)[jobs]
            lines = rows[late], times[late], ends[late]
            width = min(1, self.row_points / 6)
            self.ax.hlines(*lines, LATE_COLOUR, linewidth=width, label="tardiness")
        faces = np.where(late, LATE_COLOUR, "#ffffff")
        if is_few and not self.view.by_job:
            faces = np.array(self.view.colours)[jobs]
        size = 6 if is_few else min(max(0.5 * self.row_points, 2), 4.5)
        for side, marker in (0, "v"), (-1, "<"), (1, ">"):
            shown = (beyond == side) & (self.since <= times) & (times <= self.until)
            if shown.any():
                self.ax.scatter(
                    times[shown],
                    rows[shown],
                    s=size**2,
                    c=faces[shown].tolist(),
                    marker=marker,
                    edgecolors=np.where(late[shown], LATE_COLOUR, "#404040").tolist(),
                    linewidths=0.7 if is_few else 0.4,
                    clip_on=False,
                    zorder=3,
                    label="due date" if side == 0 else "due date outside the chart",
                )
        entries: list[Artist] = [
            Line2D([], [], color="0.25", marker="v", fillstyle="none", ls="", label="due date")
        ]
        if late.any():
            line = "solid" if is_few or self.view.by_job else ""
            entries.append(Line2D([], [], color=LATE_COLOUR, marker="v", ls=line, label="missed"))
        return entries

    def _draw_labels(self) -> None:
        """Name each bar that has room for it."""
        from .artists import ManyLabels

        if self.row_points * BAR_HEIGHT < 0.9 * MIN_LABEL_POINTS:
            return
        widths = self._points(*map(self.values, self.chart.label_spans[1:]))
        is_roomy = self.is_whole and self.row_points * BAR_HEIGHT >= _LABEL_POINTS
        points = _LABEL_POINTS if is_roomy and np.median(widths) > 28 else MIN_LABEL_POINTS
        axis, letters = self.chart.axis, self._place_points / (points * LETTER_WIDTH)
        found = bar_labels(
            self.view,
            lambda ticks: letters * axis.place(self.values(ticks).clip(self.since, self.until)),
        )
        middles = axis.time(np.array([middle for middle, _ in found.values()]) / letters)
        places = np.column_stack([middles, self.view.rows[list(found)]])
        labels = [label for _, label in found.values()]
        if len(labels) > _MAX_SEPARATE_LABELS or not self.is_whole:
            self.ax.add_artist(ManyLabels(places, labels, points))
            return
        style: dict[str, Any] = PLAIN | {"color": "black", "ha": "center", "va": "center_baseline"}
        for (x, y), label in zip(places, labels, strict=True):
            self.ax.text(x, y, label, fontsize=points, clip_on=True, in_layout=False, **style)
