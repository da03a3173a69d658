"""Pickles that outlive a release. They name this module, so it must never move.

A pickle names only `blank`, with a version and the public name of a class. Its state holds plain
data and public objects.
"""

import copyreg
import pickle
import sys
from types import ModuleType, SimpleNamespace
from typing import Any

from ._model.instance import Instance, shop_of
from ._model.timetable import Timetable
from ._results.schedule import Schedule, schedule_of
from ._util.arrays import Ints

_VERSION = 1
_public: dict[str, Any] = {}


class _Fields:
    """Stands in for a private class. The public object that held it reads its fields."""


def _old_schedule(instance: Instance, starts: Ints, now: int) -> Schedule:
    return schedule_of(instance, Timetable(shop_of(instance), starts, now))


# The modules that pickles of release 0.1.0 name. Each has the public names, and those given here.
_MOVED: dict[str, dict[str, object]] = {
    **{name: {} for name in ("_bundled", "_checkpoint", "_feasibility", "_instance", "_progress")},
    **{name: {} for name in ("_result", "_sequence", "_solver", "_stats")},
    "_checkpoint.keeper": {"Checkpoint": _Fields},
    "_options": {"Options": _Fields},
    "_replan": {"Replanning": _Fields},
    "_schedule": {"Schedule": SimpleNamespace(_from_core=_old_schedule)},
    "_units": {"TimeScale": _Fields},
}


def register(public: dict[str, Any]) -> None:
    """Take charge of pickling the classes among the package's public names."""
    _public.update(public)
    for value in public.values():
        if isinstance(value, type) and not issubclass(value, Exception):
            copyreg.pickle(value, _reduce)
    for name, private in _MOVED.items():
        module = sys.modules[f"jssp_rs.{name}"] = ModuleType(f"jssp_rs.{name}")
        vars(module).update(public | private)


def blank(version: int, name: str, *arguments: object) -> object:
    """An object of a public class, which pickle then gives its state."""
    if version > _VERSION or name not in _public:
        raise pickle.UnpicklingError(f"this {name} was pickled by a newer jssp-rs; upgrade it")
    return _public[name].__new__(_public[name], *arguments)


def _reduce(value: Any) -> tuple[Any, ...]:
    _, (cls, *arguments), *state = value.__reduce_ex__(2)
    return blank, (_VERSION, cls.__name__, *arguments), *state
