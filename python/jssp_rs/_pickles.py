"""Pickles that outlive a release. They name this module, so it must never move.

A new pickle names only `blank`, with a version and the public name of a class. Its state holds
plain data and public objects. A pickle of release 0.1.0 names the modules in `_MOVED`.
"""

import copyreg
import pickle
import sys
from types import ModuleType, SimpleNamespace
from typing import Any

from ._model.feasibility import Violation
from ._model.instance import Instance, shop_of
from ._model.timetable import ScheduledOperation, Timetable
from ._results.result import Result
from ._results.schedule import Schedule, schedule_of
from ._results.stats import Improvement, Pass, Stats
from ._solving.progress import Progress
from ._solving.sequence import Sequence
from ._solving.solver import Solver
from ._sweep.row import SweepRow
from ._sweep.table import Sweep
from ._util.arrays import Ints
from .formats._bundled import BestKnown

_VERSION = 1


class _Fields:
    """Stands in for a private class. The public object that held it reads its fields."""


def _old_schedule(instance: Instance, starts: Ints, now: int) -> Schedule:
    return schedule_of(instance, Timetable(shop_of(instance), starts, now))


_MOVED: dict[str, dict[str, Any]] = {
    "_bundled": {"BestKnown": BestKnown},
    "_checkpoint": {},
    "_checkpoint.keeper": {"Checkpoint": _Fields},
    "_feasibility": {"Violation": Violation},
    "_instance": {"Instance": Instance},
    "_options": {"Options": _Fields},
    "_progress": {"Progress": Progress},
    "_replan": {"Replanning": _Fields},
    "_result": {"Result": Result},
    "_schedule": {
        "Schedule": SimpleNamespace(_from_core=_old_schedule),
        "ScheduledOperation": ScheduledOperation,
    },
    "_sequence": {"Sequence": Sequence},
    "_solver": {"Solver": Solver},
    "_stats": {"Improvement": Improvement, "Pass": Pass, "Stats": Stats},
    "_units": {"TimeScale": _Fields},
}
_CLASSES: tuple[type, ...] = (
    *(BestKnown, Improvement, Instance, Pass, Progress, Result, Schedule, ScheduledOperation),
    *(Sequence, Solver, Stats, Sweep, SweepRow, Violation),
)
_BY_NAME: dict[str, Any] = {cls.__name__: cls for cls in _CLASSES}


def blank(version: int, name: str, *arguments: object) -> object:
    """An object of a public class, which pickle then gives its state."""
    if version > _VERSION or name not in _BY_NAME:
        raise pickle.UnpicklingError(f"this {name} was pickled by a newer jssp-rs; upgrade it")
    return _BY_NAME[name].__new__(_BY_NAME[name], *arguments)


def _reduce(value: Any) -> tuple[Any, ...]:
    _, (cls, *arguments), *state = value.__reduce_ex__(2)
    return blank, (_VERSION, cls.__name__, *arguments), *state


for _class in _CLASSES:
    copyreg.pickle(_class, _reduce)
for _name, _members in _MOVED.items():
    _module = sys.modules[f"jssp_rs.{_name}"] = ModuleType(f"jssp_rs.{_name}")
    vars(_module).update(_members)
