"""What a Gantt chart looks like, whether matplotlib draws it or a notebook."""

import colorsys

import numpy as np

from ._arrays import Floats, Ints
from ._instance import Instance
from ._units import Times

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


def path_corners(instance: Instance, starts: Times, path: Ints) -> tuple[Floats, Floats]:
    """Times and rows of a line that runs just under each operation of a path."""
    times = np.column_stack([starts[path], starts[path] + instance.durations[path]])
    rows = instance.machines[path].repeat(2) + BAR_HEIGHT / 2 + 0.05
    return times.ravel().astype(np.float64), rows.astype(np.float64)
