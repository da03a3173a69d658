"""The interactive Gantt chart: one HTML page that holds its own style, script and data."""

import base64
import hashlib
import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import Any

from .. import _html
from .._arrays import Ints
from .._chart import job_colours
from .._labels import Label, job_labels, machine_labels, step_labels
from .._load import bottleneck, busy_ticks
from .._printable import printable
from .._result import Result
from .._schedule import Schedule


def page(subject: Schedule | Result) -> str:
    if isinstance(subject, Result):
        schedule, facts = subject.schedule, subject._facts()
        del facts["instance"], facts["time"]
    else:
        schedule = subject
        makespan = schedule.instance._scale.with_unit(schedule._makespan)
        facts = {"makespan": makespan, "bottleneck": bottleneck(schedule)}
    name, script = schedule.instance.name, _asset("page.js")
    return Template(_asset("page.html")).substitute(
        title=_html.text(f"Schedule of {name}" if name else "Schedule"),
        facts=_html.facts(facts.items()),
        loads=_loads(schedule),
        # Without "<", no name can close the element that holds the data.
        data=json.dumps(_data(schedule), separators=(",", ":")).replace("<", "\\u003c"),
        style=_asset("page.css"),
        script=script,
        script_hash="sha256-" + base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


def _loads(schedule: Schedule) -> str:
    instance = schedule.instance
    busy, names = busy_ticks(instance), machine_labels(instance)
    shown, whole = instance._scale.with_unit, max(schedule._makespan, 1)
    rows = (
        (names[machine], shown(busy[machine]), f"{busy[machine] / whole:.0%}")
        for machine in (-busy).argsort(kind="stable")
    )
    return _html.grid(("machine", "busy", "of the makespan"), rows)


def _data(schedule: Schedule) -> dict[str, Any]:
    """What page.js draws. Times are texts in the user's notation, which keeps them exact."""
    instance, scale = schedule.instance, schedule.instance._scale

    def times(ticks: Ints) -> list[str]:
        return list(map(scale.text, ticks.tolist()))

    def owners(names: Sequence[Label], of: Ints, free: Ints) -> dict[str, Any]:
        return {
            "names": [printable(str(name)) for name in names],
            "colours": job_colours(len(names)),
            "of": of.tolist(),
            "free": scale.values(free).tolist(),
        }

    load = busy_ticks(instance) / max(schedule._makespan, 1)
    machines = owners(machine_labels(instance), instance.machines, instance._ready)
    return {
        "jobs": owners(job_labels(instance), instance.jobs, instance._releases),
        "machines": machines | {"load": load.tolist()},
        "step": list(step_labels(instance)),
        "start": times(schedule._starts),
        "end": times(schedule._ends),
        "duration": times(instance._durations),
        "path": schedule.critical_path().tolist(),
        "now": scale.value(schedule._now),
        "tick": scale.value(1),
        "clock": scale.clock,
        "unit": printable(scale.unit or ""),
    }
