"""Checking anyone's schedule against an instance."""

import os
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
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
from ..formats._schedules.match import MatchedRows, Row, matched_rows
from ..formats._schedules.rows import Ticks
from ..formats._schedules.times import moment
from .past import as_it_ran, warn_of_overruled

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
    return list(violations_in(rows_to_verify(shop, schedule, now, machines, ignore)))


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
    return matched if now is None else matched.from_now(moment(now, shop))


def violations_in(matched: MatchedRows) -> Iterator[Violation]:
    matched = _on_ticks(as_it_ran(matched))
    warn_of_overruled(matched)
    clashes = violations(matched.ordered(), matched.has_row)
    return chain(_mismatches(matched), _wrong_ends(matched), clashes)


def timetable_in(matched: MatchedRows) -> Timetable:
    """The timetable of the rows' start times, in ticks as fine as they need. Ends are not read."""
    matched = _on_ticks(as_it_ran(matched))
    timetable = matched.ordered()
    for violation in chain(_mismatches(matched), violations(timetable, matched.has_row)):
        raise InstanceError(f"{matched.rows.source} is not feasible: {violation}")
    return timetable


def _on_ticks(matched: MatchedRows) -> MatchedRows:
    try:
        return matched.refined([matched.now, *matched.starts])
    except InstanceError as error:
        raise InstanceError(f"{matched.rows.source}: {error}") from None


def _mismatches(matched: MatchedRows) -> Iterator[Violation]:
    shop, rows = matched.shop, matched.rows

    def stray(row: Row) -> str:
        return f"{rows.place(row.number)} has job {row.job_name} on machine {row.machine_name}"

    missing = dict.fromkeys(np.flatnonzero(~matched.has_row).tolist())
    # Where machines can be chosen, a row that names such a step has chosen a wrong one.
    by_name = {
        (str(shop.job_labels[shop.jobs[op]]), str(shop.step_labels[op])): op
        for op in (missing if shop.choices else ())
    }
    for row in matched.at(matched.unknown):
        if (op := by_name.pop((row.job_name, row.step), None)) is None:
            yield Violation("unknown", f"{stray(row)}, but the instance has no such operation")
        else:
            del missing[op]
            yield wrong_machine(shop, op, row.machine_name)
    for row in matched.at(matched.surplus):
        yield Violation("duplicate", f"{stray(row)} more often than its route does")
    for op in missing:
        machines = " or ".join(str(shop.machine_labels[machine]) for machine in shop.modes(op))
        yield Violation("missing", f"{shop.place(op)} on machine {machines} has no start")


def _wrong_ends(matched: MatchedRows) -> Iterator[Violation]:
    timetable, shop, scale, given = (
        matched.timetable,
        matched.shop,
        matched.shop.scale,
        matched.ends,
    )

    def point(ticks: Ticks) -> str:
        finer = replace(scale, per_unit=scale.per_unit * ticks.denominator)
        return finer.point(ticks.numerator)

    for op in np.flatnonzero(matched.has_other_end()).tolist():
        start, end, duration = (
            int(a[op]) for a in (timetable.starts, timetable.ends, timetable.durations)
        )
        pause = f", and with its machine's downtime ends at {point(end)}"
        takes = scale.text(duration) + f" {scale.unit}" * bool(scale.start)
        yield Violation(
            "duration",
            f"{shop.place(op)} runs from {point(start)} to {point(given[op])}, but it takes "
            + takes
            + pause * (end != start + duration),
        )
