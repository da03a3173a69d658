"""The runs of a sweep, all checked before the first one starts."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from .._core import __version__
from .._model.objectives import OBJECTIVES
from .._solving.options import Options
from .._util.arguments import bad_argument, choice
from .row import FAILED, SweepRow
from .sources import Subject, best_makespan


@dataclass(frozen=True)
class Run:
    """One instance under one setting. It holds all that another process needs to carry it out."""

    subject: Subject
    settings: dict[str, Any]
    """The solver's arguments, without those that are None."""

    @property
    def id(self) -> str:
        # It begins with a letter and holds all the settings, so no spreadsheet can round it.
        settings = dict(self.settings)
        if self.subject.instance and self.objective == self.subject.instance.objective:
            settings.pop("objective", None)
        identity = json.dumps([self.subject.digest, settings], sort_keys=True)
        return f"run-{hashlib.sha256(identity.encode()).hexdigest()[:16]}"

    @property
    def objective(self) -> str:
        instance = self.subject.instance
        return str(self.settings.get("objective", instance.objective if instance else "makespan"))

    def _columns(self) -> dict[str, Any]:
        """The settings, as a row names them."""
        others = {name: value for name, value in self.settings.items() if name != "objective"}
        return others | {"objective_name": self.objective}

    def row(self, **outcome: Any) -> SweepRow:
        instance = self.subject.instance
        return SweepRow(
            run_id=self.id,
            instance=self.subject.label,
            jobs=instance.num_jobs if instance else None,
            machines=instance.num_machines if instance else None,
            best_known=best_makespan(instance)
            if instance and self.objective == "makespan"
            else None,
            solver=f"jssp-rs {__version__}",
            **self._columns() | outcome,
        )

    def failure(self, error: str | None) -> SweepRow:
        return self.row(stop_reason=FAILED, error=error)

    def restored(self, saved: SweepRow) -> SweepRow:
        """A saved row with its name and settings exact, however a spreadsheet rewrote them."""
        return replace(saved, instance=self.subject.label, **self._columns())

    def __str__(self) -> str:
        return " ".join([self.subject.label, *(f"{k}={v}" for k, v in self.settings.items())])


def combinations(objective: object = None, **choices: Any) -> list[dict[str, Any]]:
    """Every distinct setting, from one value or several for each of the solver's options."""
    values = {name: _several(name, value) for name, value in choices.items()}
    distinct = {}
    for combination in product(*values.values()):
        given = dict(zip(choices, combination, strict=True))
        # An option is left out for the methods that lack it. If all do, `Options` refuses it.
        if given["method"] != "ordered" and "ordered" in values["method"]:
            given["expansions"] = None
        if given["method"] == "tabu" and any(method != "tabu" for method in values["method"]):
            given["beam"] = None
        checked = vars(Options(**given, direction="auto", without=()))
        setting = {name: checked[name] for name in choices if checked[name] is not None}
        distinct[tuple(setting.items())] = setting
    objectives = [
        {} if name is None else {"objective": choice("objective", name, OBJECTIVES)}
        for name in _several("objective", objective)
    ]
    return [goal | setting for goal in objectives for setting in distinct.values()]


def _several(name: str, value: object) -> list[Any]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [value]
    values = list(value)
    if not values:
        raise bad_argument(name, "is empty; give one value or several")
    return values
