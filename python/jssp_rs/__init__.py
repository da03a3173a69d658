"""A job-shop scheduler.

>>> import jssp_rs
>>> result = jssp_rs.Solver(jssp_rs.load("ft06")).run()
>>> result.makespan, result.optimal
(55, True)
"""

from . import formats
from ._bundled import BestKnown, best_known, bundled, load
from ._core import __version__
from ._dispatch import RULES, dispatch
from ._errors import ClusterError, InstanceError
from ._feasibility import Violation
from ._instance import Instance
from ._plots import plot_gantt, plot_history, plot_stages
from ._progress import Progress
from ._result import Result
from ._schedule import Schedule, ScheduledOperation
from ._sequence import Sequence
from ._solver import Solver
from ._stage import Stage
from ._stats import Improvement, Pass, Stats
from ._sweep import Sweep, SweepRow, benchmark
from ._verify import verify
from .formats import read

__all__ = [
    "RULES",
    "BestKnown",
    "ClusterError",
    "Improvement",
    "Instance",
    "InstanceError",
    "Pass",
    "Progress",
    "Result",
    "Schedule",
    "ScheduledOperation",
    "Sequence",
    "Solver",
    "Stage",
    "Stats",
    "Sweep",
    "SweepRow",
    "Violation",
    "__version__",
    "benchmark",
    "best_known",
    "bundled",
    "dispatch",
    "formats",
    "load",
    "plot_gantt",
    "plot_history",
    "plot_stages",
    "read",
    "verify",
]
