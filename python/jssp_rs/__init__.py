"""A job-shop scheduler.

>>> import jssp_rs
>>> result = jssp_rs.Solver(jssp_rs.load("ft06")).run()
>>> result.makespan, result.optimal
(55, True)
"""

from . import _pickles, formats
from ._core import __version__
from ._model.changes import Changes, Move
from ._model.feasibility import Violation
from ._model.instance import Instance
from ._model.lateness import LateJob, Wait
from ._model.load import MachineLoad
from ._model.objectives import OBJECTIVES
from ._model.timetable import ScheduledOperation
from ._results.plots import plot_gantt, plot_history, plot_stages
from ._results.result import Result
from ._results.schedule import Schedule
from ._results.stats import Improvement, Pass, Stats
from ._results.verify import verify
from ._solving.dispatch import RULES, dispatch
from ._solving.progress import Progress
from ._solving.sequence import Sequence
from ._solving.solver import Solver
from ._solving.stage import Stage
from ._sweep import Sweep, SweepRow, benchmark
from ._util.errors import ClusterError, InputWarning, InstanceError
from .formats import read
from .formats._bundled import BestKnown, best_known, bundled, load

__all__ = [
    "OBJECTIVES",
    "RULES",
    "BestKnown",
    "Changes",
    "ClusterError",
    "Improvement",
    "InputWarning",
    "Instance",
    "InstanceError",
    "LateJob",
    "MachineLoad",
    "Move",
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
    "Wait",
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

_pickles.register({name: globals()[name] for name in __all__})
