"""Ready times, changeovers and time off, in the unit and the ticks of the operations."""

import datetime
from typing import Any

import numpy as np

from ..._model.units import TimeScale
from .._cells.problems import listing
from .._cells.table import Table, apply_unit_columns
from .._tables.operations import Operations
from .._tables.times import Number, Values
from . import changeovers, machines, shifts
from .sheet import Names


class Parts:
    """What the other sheets add to the operations. Times are in the unit of the durations."""

    def __init__(self, operations: Operations, plant: machines.Machines) -> None:
        self._operations = operations
        # Without a sheet of machines, some that the routings name may have no work.
        places = {name: number for number, name in enumerate(operations.machine_names)}
        self._numbers = {i: places[name] for i, name in enumerate(plant.names) if name in places}
        self.families = list(operations.family_names)
        self._ready: dict[int, Number] = {}
        self._start_families: dict[int, int] = {}
        self._changeovers: list[changeovers.Changeover] = []
        self._spans: dict[str, dict[int, list[shifts.Period]]] = {"shifts": {}, "downtime": {}}
        self._times: dict[datetime.timedelta, Number] = {}

    def take_machines(self, listed: Table | None) -> None:
        if listed is None:
            return
        ready = self._operations.numbers.of_sheet(listed, "ready")
        self._ready = {m: ready.numbers[code] or 0 for m, code in enumerate(ready.codes.tolist())}
        for machine, name in enumerate(listed["family"].cells() if self.families else ()):
            if name:
                known = Names(self.families, "").meant_by(name, listed, "family", machine)
                self.families += [name] * (known is None)
                self._start_families[machine] = self.families.index(known or name)

    def take_changeovers(self, tables: list[Table], named: list[Any]) -> None:
        for table, own in zip(tables, named, strict=True):
            apply_unit_columns(table, ["changeover"])
            times = self._operations.numbers.of_sheet(table, "changeover")
            self._changeovers += (
                one._replace(
                    machines=[self._numbers[m] for m in one.machines if m in self._numbers]
                )
                for one in changeovers.changeovers_in(table, own, times, self.families)
            )
        if self._changeovers:
            changed = {machine for one in self._changeovers for machine in one.machines}
            self._operations.report_steps_without_family(changed)
            _report_unlisted(tables[0], self._changeovers, self.families)

    def take_time_off(
        self,
        weeks: dict[int, list[shifts.Period]],
        stoppages: list[tuple[list[int], shifts.Period]],
    ) -> None:
        if not weeks and not stoppages:
            return
        scale = self._operations.numbers.unit_scale()
        assert scale.start is not None
        midnight = datetime.datetime.combine(scale.start.date(), datetime.time())
        into_week = scale.start - midnight + datetime.timedelta(days=scale.start.weekday())
        for machine, periods in weeks.items():
            self._spans["shifts"][machine] = [(a - into_week, b - into_week) for a, b in periods]
        for numbers, period in stoppages:
            for machine in numbers:
                self._spans["downtime"].setdefault(machine, []).append(period)
        spans = {s for own in self._spans.values() for pairs in own.values() for s in pairs}
        self._times = {end: scale.time_in(end) for span in spans for end in span}

    @property
    def times(self) -> Values:
        """All that must fall on a tick."""
        times = {*self._ready.values(), *self._times.values(), *(c.time for c in self._changeovers)}
        return Values([*times, None], np.arange(len(times)))

    def arguments(self, scale: TimeScale, ready: Any) -> dict[str, Any]:
        """`ready` has the ticks from the table of the work."""
        ticks = {span: round(time * scale.per_unit) for span, time in self._times.items()}
        spans = {
            part: {
                self._numbers[machine]: [(ticks[a], ticks[b]) for a, b in periods]
                for machine, periods in own.items()
                if machine in self._numbers
            }
            for part, own in self._spans.items()
        }
        listed = [round(self._ready.get(m, 0) * scale.per_unit) for m in range(len(ready))]
        return spans | {
            "ready": list(map(max, ready.tolist(), listed)),
            "changeovers": changeovers.tables_of(
                self._changeovers, len(self.families), scale.per_unit
            ),
            "start_families": self._start_families,
            "family_names": self.families or None,
        }


def _report_unlisted(table: Table, rows: list[changeovers.Changeover], names: list[str]) -> None:
    """A family that no row names takes no changeover, which may be a slip of the pen."""
    listed = {family for one in rows for family in (one.before, one.after)}
    spare = [name for number, name in enumerate(names) if name and number not in listed]
    if spare and changeovers.ANY not in listed:
        table.request.warn_of(
            f"no row of the sheet {table.grid.sheet!r} names the family {listing(spare, 5)}, so "
            "it needs no changeover before or after it",
            changeovers.UNUSED_FAMILIES,
        )
