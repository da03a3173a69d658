"""A result as ``jssp-rs solve`` prints it."""

import json
from typing import Any

from .._model.changes import Changes
from .._model.objectives import TITLES
from .._model.schedule import timetable_of
from .._model.timetable import ScheduledOperation, Timetable
from .._results.result import Result
from .._results.stats import COUNTS, Pass, Stats, columns_of, description_of
from .._util.printable import printable
from .._util.table import table
from ..formats._schedules.layout import TURN
from ..formats._schedules.write import rows_in_ticks
from ._messages import warned

_PASS_FIELDS = ("target", "beam", "mirrored", "finished", "exact", "makespan", "seconds", "pieces")


def as_json(result: Result, *, stats: bool) -> str:
    timetable = timetable_of(result.schedule)
    operations = [operation._asdict() for operation in result.schedule.operations()]
    for operation, turn in zip(operations, timetable.turns.tolist(), strict=True):
        operation |= {TURN: turn} if turn else {}
    report: dict[str, Any] = {
        "format_version": 2 if timetable.has_ties else 1,
        "instance": result.schedule.instance.name,
        "start": (start := result.schedule.instance.start) and start.isoformat(),
        "time_unit": result.schedule.instance.time_unit,
        "now": timetable.shop.scale.value(timetable.now),
        "makespan": result.makespan,
        "lower_bound": result.lower_bound,
        "objective_name": result.objective_name,
        "objective": result.objective,
        "objective_bound": result.objective_bound,
        "optimal": result.optimal,
        "stop_reason": result.stop_reason,
        "runtime": result.runtime,
        "read": timetable.shop.reading,
        "warnings": warned,
        "operations": operations,
    }
    if result.changes is not None:
        report["changes"] = _changes_json(result.changes)
    if stats:
        report["stats"] = _stats_json(result.stats)
    return json.dumps(report)


def as_text(result: Result, files: list[str], *, schedule: bool, stats: bool) -> str:
    sections = _stats_text(result.stats, result.objective_name) if stats else []
    if schedule:
        sections.append(_schedule_text(timetable_of(result.schedule)))
    saved = f"\n{'saved':<13}{printable(', '.join(files))}" if files else ""
    return "\n\n".join([*sections, result.summary() + saved])


def _schedule_text(timetable: Timetable) -> str:
    text = timetable.shop.scale.point
    width = max(len("start"), *(len(text(end)) for end in timetable.ends.tolist()))
    rows = (
        [printable(label) if isinstance(label, str) else label for label in row[:3]]
        + [text(ticks).rjust(width) for ticks in row[3:5]]
        for row in rows_in_ticks(timetable)
    )
    *labels, start, end = ScheduledOperation._fields
    return table([*labels, start.rjust(width), end.rjust(width)], rows)


def _changes_json(changes: Changes) -> dict[str, Any]:
    return vars(changes) | {
        "moved": [move._asdict() for move in changes.moved],
        "old_ends": [{"job": job, "end": end} for job, end in changes.old_ends.items()],
    }


def _stats_json(stats: Stats) -> dict[str, Any]:
    return {
        "stages": {name: column.tolist() for name, column in columns_of(stats).items()},
        "passes": [{name: getattr(one, name) for name in _PASS_FIELDS} for one in stats.passes],
        "history": [
            one._asdict() | {"objective": one.objective, "objective_bound": one.objective_bound}
            for one in stats.history
        ],
        "activity_seconds": stats.activity_seconds,
        "activity_work": stats.activity_work,
        "gains": stats.gains,
        "found_by": stats.found_by,
        "proven_by": stats.proven_by,
        "peak_memory": stats.peak_memory,
        "memory_limit": stats.memory_limit,
        "threads": stats.threads,
    }


def _stats_text(stats: Stats, objective: str) -> list[str]:
    history = table(
        ("seconds", TITLES[objective], "lower bound", "source"),
        (
            (
                f"{one.seconds:7.3f}",
                "-" if one.objective is None else one.objective,
                one.objective_bound,
                one.source,
            )
            for one in stats.history
        ),
    )
    all_work = sum(stats.activity_work.values()) or 1
    parts = table(
        ("activity", "work", f"{TITLES[objective]} lowered", "bound raised"),
        (
            (name, f"{stats.activity_work[name] / all_work:4.0%}", round(fall, 6), round(rise, 6))
            for name, (fall, rise) in stats.gains.items()
        ),
    )
    totals = (
        f"activities   {_times(stats.activity_seconds)}\n"
        f"peak memory  {stats.peak_memory / 1e6:,.1f} MB of {stats.memory_limit / 1e6:,.1f} MB\n"
        f"threads      {stats.threads}"
    )
    passes = (_pass_text(index, one) for index, one in enumerate(stats.passes))
    return [*passes, history, parts, totals]


def _pass_text(index: int, one: Pass) -> str:
    header = ("stage", *COUNTS)
    rows = zip(*(getattr(one, name).tolist() for name in header), strict=True)
    phases = {phase: float(seconds.sum()) for phase, seconds in one.phase_seconds.items()}
    return f"pass {index}: {description_of(one)}\n{table(header, rows)}\nphases: {_times(phases)}"


def _times(seconds: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:.3f} s" for name, value in seconds.items())
