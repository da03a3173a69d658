"""What the Gantt chart adds to matplotlib. Importing this imports matplotlib."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Text
from matplotlib.ticker import Formatter, Locator

from .._util.arrays import Floats
from .axes import LETTER_WIDTH, PLAIN
from .time_axis import Tick, TimeAxis


class CalendarLocator(Locator):
    """It follows the view, so that the ticks of a zoomed picture are right too."""

    def __init__(self, time_axis: TimeAxis, points: float) -> None:
        self.time_axis, self._letter = time_axis, LETTER_WIDTH * points

    def ticks(self) -> list[Tick]:
        axis: Any = self.axis
        letters = axis.axes.bbox.width * 72 / axis.figure.dpi / self._letter
        since, until = sorted(axis.get_view_interval())
        return self.time_axis.calendar_ticks(since, until, letters)

    def __call__(self) -> list[float]:
        return [tick.time for tick in self.ticks()]


class CalendarFormatter(Formatter):
    def __init__(self, locator: CalendarLocator) -> None:
        self._locator = locator

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        labels = {t.time: f"{t.label}\n{t.context}" for t in self._locator.ticks()}
        return [labels.get(value) or self(value) for value in values]

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._locator.time_axis.moment(x).isoformat(" ", "minutes")


class ManyLabels(Text):
    """Lines of one font, each centred on a place. As a `Text` each, they would take far longer."""

    def __init__(self, places: Floats, labels: list[str], points: float) -> None:
        super().__init__(text="\n".join(labels), color="black", fontsize=points, **PLAIN)
        self._places, self._labels = places, labels
        self.set(in_layout=False, zorder=3)

    def draw(self, renderer: RendererBase) -> None:
        assert self.axes is not None
        font, context = self.get_fontproperties(), renderer.new_gc()
        context.set_foreground(self.get_color())
        widths = {
            label: renderer.get_text_width_height_descent(label, font, ismath=False)[0]
            for label in set(self._labels)
        }
        xs, ys = self.axes.transData.transform(self._places).T
        seen = [self.axes.bbox.contains(x, y) for x, y in zip(xs, ys, strict=True)]
        ys -= np.asarray(renderer.points_to_pixels(0.36 * font.get_size_in_points()))
        if renderer.flipy():
            ys = renderer.get_canvas_width_height()[1] - ys
        for at in np.flatnonzero(seen):
            label = self._labels[at]
            renderer.draw_text(context, xs[at] - widths[label] / 2, ys[at], label, font, 0)
        context.restore()
