"""Checking anyone's schedule against an instance."""

import os
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._model.feasibility import Violation, violations, wrong_machine
from .._model.instance import Instance, shop_of
from .._model.schedule import BaseSchedule
from .._model.shop import Shop
from .._model.timetable import Timetable
from .._util.errors import InstanceError
from ..formats._cells.request import Ignored
from ..formats._libraries.foreign import foreign_schedule
from ..formats._schedules.match import MatchedRows, matched_rows
from ..formats._schedules.rows import Row
from ..formats._schedules.times import moment
from .past import as_it_ran

if TYPE_CHECKING:
    import pandas as pd

AnySchedule: TypeAlias = "BaseSchedule | str | os.PathLike[str] | pd.DataFrame | ArrayLike"


def verify(
    instance: Instance,
    schedule: AnySchedule,
    *,
    machines: ArrayLike | None = None,
    now: float | str | date | None = None,
    ignore: Ignored = (),
) -> list[Violation]:
    """Every way in which a schedule breaks the rules of an instance: none, if it is feasible.

    Args:
        instance: The jobs and their rules.
        schedule: A `Schedule`; a CSV, xlsx or JSON file or a pandas table, with the columns job,
            machine and start, and perhaps step and end; a solution of PyJobShop or job_shop_lib;
            or start times by operation.
        machines: With start times by operation, the machine of each. It is needed if any has a
            choice.
        now: For a re-planned schedule: release and ready times do not bind what started before
            this time or date. A `Schedule`, our JSON and our plans with dates bring their own.
            With dates, work that had finished by then is taken to have run as the schedule says.
        ignore: Columns, sheets or rows to leave out without a warning, as for `read`.

    Raises:
        InstanceError: If the schedule cannot be read.
        OSError: If its file cannot be opened.

    Warns:
        InputWarning: Of a column, a row or a sheet that was left out, and the like.
    """
    shop = shop_of(instance)
    return list(violations_in(shop, rows_to_verify(shop, schedule, now, machines, ignore)))


def rows_to_verify(
    shop: Shop,
    schedule: AnySchedule,
    now: float | str | date | None,
    machines: ArrayLike | None = None,
    ignore: Ignored = (),
) -> MatchedRows:
    if machines is None and (foreign := foreign_schedule(shop, schedule)) is not None:
        starts: Any = list(map(shop.scale.exact, foreign[0].tolist()))
        schedule, machines = starts, foreign[1]
    matched = matched_rows(shop, schedule, machines, ignore)
    if now is not None:
        matched.now, matched.is_replanned = moment(now, shop), True
    return matched


def violations_in(shop: Shop, matched: MatchedRows) -> Iterator[Violation]:
    shop, matched, _ = past = as_it_ran(shop, matched)
    past.warn()
    timetable = _timetable(shop, matched)
    return chain(
        _mismatches(shop, matched), _wrong_ends(timetable, matched), _clashes(timetable, matched)
    )


def timetable_in(shop: Shop, matched: MatchedRows) -> Timetable:
    """The timetable of the rows' start times, in ticks as fine as they need. Ends are not read."""
    shop, matched, _ = as_it_ran(shop, matched)
    timetable = _timetable(shop, matched)
    for violation in chain(_mismatches(shop, matched), _clashes(timetable, matched)):
        raise InstanceError(f"{matched.source} is not feasible: {violation}")
    return timetable


def _timetable(shop: Shop, matched: MatchedRows) -> Timetable:
    try:
        fine = shop.refined([matched.now, *(row.start for row in matched.rows.values())])
    except InstanceError as error:
        raise InstanceError(f"{matched.source}: {error}") from None
    return matched.timetable(fine, fine.scale.ticks(matched.now))


def _mismatches(shop: Shop, matched: MatchedRows) -> Iterator[Violation]:
    def stray(row: Row) -> str:
        return f"{row.place} has job {row.job} on machine {row.machine}"

    missing = dict.fromkeys(op for op in range(shop.num_operations) if op not in matched.rows)
    # Where machines can be chosen, a row that names such a step has chosen a wrong one.
    by_name = {
        (str(shop.job_labels[shop.jobs[op]]), str(shop.step_labels[op])): op
        for op in (missing if shop.choices else ())
    }
    for row in matched.unknown:
        if (op := by_name.pop((row.job, row.step), None)) is None:
            yield Violation("unknown", f"{stray(row)}, but the instance has no such operation")
        else:
            del missing[op]
            yield wrong_machine(shop, op, row.machine)
    for row in matched.surplus:
        yield Violation("duplicate", f"{stray(row)} more often than its route does")
    for op in missing:
        machines = " or ".join(str(shop.machine_labels[machine]) for machine in shop.modes(op))
        yield Violation("missing", f"{shop.place(op)} on machine {machines} has no start")


def _wrong_ends(timetable: Timetable, matched: MatchedRows) -> Iterator[Violation]:
    shop, scale = timetable.shop, timetable.shop.scale
    ends = timetable.ends.tolist()

    def point(time: Fraction) -> str:
        finer = replace(scale, per_unit=time.denominator)
        return finer.when(time.numerator) if scale.start else scale.written(time)

    for op, row in sorted(matched.rows.items()):
        if row.end is None or row.end.numerator * scale.per_unit == ends[op] * row.end.denominator:
            continue
        end, duration = scale.exact(ends[op]), scale.exact(timetable.durations[op])
        if abs(row.end - end) >= row.slack:
            pause = f", and with its machine's downtime ends at {point(end)}"
            takes = scale.written(duration) + f" {scale.unit}" * bool(scale.start)
            yield Violation(
                "duration",
                f"{shop.place(op)} runs from {point(row.start)} to {point(row.end)}, but it takes "
                + takes
                + pause * (end != row.start + duration),
            )


def _clashes(timetable: Timetable, matched: MatchedRows) -> Iterator[Violation]:
    given = np.zeros(len(timetable.starts), dtype=np.bool_)
    given[list(matched.rows)] = True
    return violations(timetable, given)
