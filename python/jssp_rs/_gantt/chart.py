"""What a Gantt chart looks like, whichever renderer draws it."""

import colorsys
from typing import NamedTuple

import numpy as np

from .._model.critical_path import critical_path
from .._model.timetable import Timetable
from .._util.arrays import Floats

# Machine m's row is centred on m and is one unit high.
BAR_HEIGHT = 0.7
# Past this many jobs, neighbouring colours cannot be told apart in a legend.
MAX_LEGEND_JOBS = 20

# Red to violet, which stops short of coming round to red again.
_HUE_RANGE = 0.85


def job_colours(num_jobs: int) -> list[str]:
    """Hues in the order of the jobs, all pale enough to carry black text."""
    shades = (0.66, 0.8) if num_jobs <= MAX_LEGEND_JOBS else (0.68,)
    colours = (
        colorsys.hls_to_rgb(_HUE_RANGE * job / num_jobs, shades[job % len(shades)], 0.65)
        for job in range(num_jobs)
    )
    return ["#" + bytes(round(255 * part) for part in colour).hex() for colour in colours]


class Caption(NamedTuple):
    """What the chart of a result says of it."""

    verdict: str
    facts: dict[str, str]


class Chart:
    """A row for each machine and a bar for each operation. Its times are in the user's units."""

    def __init__(self, timetable: Timetable, caption: Caption | None = None) -> None:
        self.timetable, self.shop, self.caption = timetable, timetable.shop, caption
        self.rows, scale = timetable.machines, timetable.shop.scale
        self.starts, self.ends = scale.values(timetable.starts), scale.values(timetable.ends)
        self.durations = scale.values(timetable.durations)
        self.makespan, self.now = scale.value(timetable.makespan), scale.value(timetable.now)

    def title(self) -> str:
        makespan = f"makespan {self.shop.scale.with_unit(self.timetable.makespan)}"
        return f"{makespan} ({self.caption.verdict})" if self.caption else makespan

    def path_corners(self) -> tuple[Floats, Floats]:
        """Times and rows of a line that runs just under each operation of the critical path."""
        path = critical_path(self.timetable)
        times = np.column_stack([self.starts[path], self.starts[path] + self.durations[path]])
        rows = self.rows[path].repeat(2) + BAR_HEIGHT / 2 + 0.05
        return times.ravel().astype(np.float64), rows.astype(np.float64)
