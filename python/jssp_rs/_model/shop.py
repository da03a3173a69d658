"""The numbers and names of an instance, as the package works with them: in whole ticks."""

import json
import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np

from .. import _core
from .._util.arrays import INT64_MAX, Ints, exact_sum
from .._util.errors import InstanceError
from . import parts
from .objectives import checked_objective, scale_of
from .origin import Dialect, checked_family_names, checked_orders
from .routing import MAX_COUNT, Label, Routing
from .shifts import MAX_YEARS, checked_shifts, last_tick, likely_weeks, week_of, written_out
from .units import MAX_TICKS_PER_UNIT, TimeScale

__all__ = ["MAX_COUNT", "Label", "Shop"]


class Shop(Routing):
    """What an `Instance` holds, checked. Times are in ticks, unless they are given `in_units`.

    A part that the shop lacks is None or an empty mapping.

    The argument `downtime` is kept as `stoppages`. The attribute `downtime` is all time off: the
    stoppages, and the time between the `shifts` of the first `weeks`. It is complete before the
    time `covered`, and `covering` takes it further.
    """

    def __init__(
        self,
        machines: Any,
        durations: Any,
        lengths: Any,
        releases: Any = None,
        ready: Any = None,
        num_machines: int | None = None,
        name: str | None = None,
        job_names: Any = None,
        machine_names: Any = None,
        scale: TimeScale | None = None,
        step_names: Any = None,
        *,
        choices: Any = None,
        due: Any = None,
        weights: Any = None,
        lags: Any = None,
        families: Any = None,
        changeovers: Any = None,
        downtime: Any = None,
        shifts: Any = None,
        weeks: int = 0,
        start_families: Any = None,
        objective: str | None = None,
        reading: str | None = None,
        orders: Any = None,
        family_names: Any = None,
        dialect: Any = None,
        in_units: bool = False,
    ) -> None:
        names = name, job_names, machine_names, step_names
        # For the summary: what was read from a file, and how.
        self.reading = reading
        self.scale = scale or TimeScale()
        given = self.scale if in_units else TimeScale()
        super().__init__(
            machines, durations, lengths, choices, releases, ready, num_machines, *names, given
        )
        self.due = parts.checked_due(self, due, given)
        self.weights = parts.checked_weights(self, weights)
        self.lags = parts.checked_lags(self, lags, given)
        self.families = parts.checked_families(self, families)
        self.changeovers = parts.checked_changeovers(self, changeovers, self.families, given)
        self.start_families = parts.checked_start_families(self, start_families, self.changeovers)
        self.stoppages = parts.checked_downtime(self, downtime, given)
        self.shifts = checked_shifts(self, shifts, self.scale, given)
        if self.shifts and not weeks:
            week = week_of(self.scale)
            weeks = likely_weeks(self, self.shifts, week, self.lags, self.changeovers)
        self._write_out(weeks)
        self.objective = "makespan" if objective is None else checked_objective(self, objective)
        self.orders = checked_orders(orders, self.num_jobs)
        in_use = [-1 if self.families is None else int(self.families.max())]
        count = 1 + max([*in_use, *self.start_families.values()])
        self.family_names = checked_family_names(family_names, count)
        self.dialect = None if dialect is None else Dialect(*dialect)

    def _write_out(self, weeks: int) -> None:
        self.weeks, self.downtime = 0, self.stoppages
        self.covered = INT64_MAX if self.scale.start is None else last_tick(self.scale)
        if self.shifts:
            week = week_of(self.scale)
            self.weeks = min(weeks, min(self.covered, _core.MAX_HORIZON) // week)
            self.covered = self.weeks * week
            self.downtime = written_out(self.shifts, self.stoppages, week, self.weeks)
        self.horizon = self._checked_horizon()

    def can_cover(self, ticks: int) -> bool:
        """Whether a plan may last until then. Only one with dates has a limit."""
        return self.scale.start is None or ticks < min(last_tick(self.scale), _core.MAX_HORIZON)

    def covering(self, ticks: int) -> "Shop":
        """The same shop, with its shifts written out beyond a time. It is itself if they are."""
        if self.scale.start is None or ticks < self.covered:
            return self
        if not self.can_cover(ticks):
            raise InstanceError(self._too_long(ticks))
        return self.with_weeks(2 * (int(ticks) // week_of(self.scale) + 1))

    def with_weeks(self, weeks: int) -> "Shop":
        """The same shop, with so many weeks of its shifts written out."""
        if not self.shifts or weeks == self.weeks:
            return self
        shop = self._copy()
        shop._write_out(weeks)  # noqa: SLF001
        checked_objective(shop, shop.objective)
        return shop

    def covering_all(self) -> "Shop":
        """The same shop, covering every schedule without needless idle time, up to the limit."""
        if not self.shifts:
            return self
        week = week_of(self.scale)
        least = min(int(np.diff(periods).sum()) for periods in self.shifts.values())
        latest = (int(at.max()) for at in (self.releases, self.ready, *self.stoppages.values()))
        # One after another, each operation and its changeover take their weeks and begin another.
        return self.with_weeks(
            max(latest) // week + self._total_time() // least + 2 * self.num_operations + 2
        )

    def without_dates(self) -> "Shop":
        """What the engines see: the shifts that are written out, as plain downtime."""
        shop = self._copy()
        shop.scale, shop.shifts, shop.stoppages = replace(self.scale, start=None), {}, self.downtime
        shop.weeks, shop.covered = 0, INT64_MAX
        vars(shop)["core"] = self.core
        return shop

    def _too_long(self, ticks: int) -> str:
        when = self.scale.when
        causes = [
            f"job {self.job_labels[job]} is released on {when(self.releases[job])}"
            for job in np.flatnonzero(self.releases >= last_tick(self.scale)).tolist()
        ]
        for machine, label in enumerate(self.machine_labels):
            ends = self.stoppages[machine][:, 1].tolist() if machine in self.stoppages else []
            if not self.can_cover(end := max([int(self.ready[machine]), *ends])):
                causes.append(f"machine {label} does not work until {when(end)}")
        advice = "check the dates, the quantities, the unit of the times and the shifts"
        return (
            f"the plan would last until {when(ticks)} or later, which is over the limit of "
            f"{MAX_YEARS} years from its start; {', and '.join(causes[:3]) or advice}"
        )

    def _copy(self) -> "Shop":
        shop = Shop.__new__(Shop)
        vars(shop).update(vars(self))
        vars(shop).pop("core", None)
        return shop

    def _total_time(self) -> int:
        """Of each step's longest duration, its longest changeover and its lag."""
        offsets, machines, durations = self.all_modes
        times = [np.maximum.reduceat(durations, offsets[:-1]) if self.choices else durations]
        if self.changeovers:
            longest = np.zeros(self.num_machines, dtype=np.int64)
            longest[list(self.changeovers)] = [table.max() for table in self.changeovers.values()]
            times.append(np.maximum.reduceat(longest[machines], offsets[:-1]))
        if self.lags is not None:
            times.append(self.lags)
        return sum(map(exact_sum, times))

    def _checked_horizon(self) -> int:
        """No schedule without needless idle time ends later, whatever its objective."""
        latest = max(int(at.max()) for at in (self.releases, self.ready, *self.downtime.values()))
        horizon = latest + self._total_time()
        if horizon > _core.MAX_HORIZON:
            terms = "the durations and the latest release or ready time"
            if self.changeovers or self.lags is not None or self.downtime:
                terms = (
                    "the durations, changeovers, lags and the latest release, ready time or "
                    "end of downtime"
                )
            raise InstanceError(
                f"{terms} add up to {horizon:,}, over the limit of {_core.MAX_HORIZON:,}; "
                "use a coarser unit of time"
            )
        return horizon

    @property
    def parts(self) -> tuple[str, ...]:
        """The names of those that it has."""
        return tuple(self._part_arguments())

    @property
    def unclassic_parts(self) -> tuple[str, ...]:
        """Those that make it another problem than the classic one, with or without the others."""
        changing = "choices", "lags", "changeovers", "downtime", "shifts", "objective"
        return tuple(part for part in self.parts if part in changing)

    def require_classic(self, subject: str) -> None:
        """For the published method, which knows no other problem."""
        if self.unclassic_parts:
            raise ValueError(
                f"{subject} is the published method for the classic problem, and cannot handle "
                + parts.in_words(self.unclassic_parts)
            )

    @cached_property
    def weight_scale(self) -> int:
        """What makes every weight a whole number."""
        return math.lcm(*{weight.denominator for weight in self.weights or ()})

    @property
    def whole_weights(self) -> list[int]:
        return [int(weight * self.weight_scale) for weight in self.weights or [1] * self.num_jobs]

    @property
    def objective_scale(self) -> TimeScale:
        return scale_of(self, self.objective)

    @cached_property
    def core(self) -> _core.Model:
        """The shop as the engines hold it. Only here does it cross the bindings."""
        if self.unclassic_parts:
            return self.full_core()
        return _core.Model(self.offsets, self.machines, self.durations, self.releases, self.ready)

    def full_core(self) -> _core.Model:
        """The same with every part, even those that do not bear on the objective."""
        offsets, machines, durations = self.all_modes
        zeros, numbers = np.zeros_like(self.machines), range(self.num_machines)
        return _core.Model.shop(
            offsets=self.offsets,
            mode_offsets=offsets,
            machines=machines,
            durations=durations,
            releases=self.releases,
            due=list(self.due or [None] * self.num_jobs),
            weights=np.array(self.whole_weights, dtype=np.int64),
            lags=zeros if self.lags is None else self.lags,
            families=self.families if self.families is not None and self.changeovers else zeros,
            ready=self.ready,
            initial_families=[
                self.start_families.get(m) if m in self.changeovers else None for m in numbers
            ],
            changeovers=[
                self.changeovers[m].tolist() if m in self.changeovers else [] for m in numbers
            ],
            downtime=[
                list(zip(*self.downtime[m].T.tolist(), strict=True)) if m in self.downtime else []
                for m in numbers
            ],
            objective=self.objective,
        )

    def identity(self) -> bytes:
        """All that bears on the best schedule. Checkpoints and sweeps store its digest."""
        arrays = self.offsets, self.machines, self.durations, self.releases, self.ready
        classic = b"".join(len(a).to_bytes(8, "little") + a.astype("<i8").tobytes() for a in arrays)
        return classic + _as_json(self._part_arguments()) if self.unclassic_parts else classic

    def arguments(self) -> dict[str, Any]:
        """Those from which it can be built again."""
        numbers = "machines", "durations", "lengths", "releases", "ready", "num_machines", "scale"
        names = "name", "job_names", "machine_names", "step_names", "reading"
        further = "weeks", "orders", "family_names", "dialect"
        return (
            {key: getattr(self, key) for key in numbers + names}
            | {key: value for key in further if (value := getattr(self, key))}
            | self._part_arguments()
        )

    def _part_arguments(self) -> dict[str, Any]:
        values = {part: getattr(self, part) for part in parts.PARTS} | {"downtime": self.stoppages}
        if self.objective == "makespan":
            del values["objective"]
        return {part: value for part, value in values.items() if value is not None and len(value)}

    def with_objective(self, objective: str | None) -> "Shop":
        """With None, its own."""
        if objective is None or checked_objective(self, objective) == self.objective:
            return self
        shop = self._copy()
        shop.objective = objective
        return shop

    def changed(self, **arguments: Any) -> "Shop":
        return Shop(**self.arguments() | arguments)

    def refined(self, times: Iterable[Fraction]) -> "Shop":
        """The same shop, with ticks so fine that each of these times falls on one."""
        per_unit = math.lcm(self.scale.per_unit, *{time.denominator for time in times})
        if per_unit > MAX_TICKS_PER_UNIT:
            raise InstanceError("the times have too many decimal places; round them")
        factor = per_unit // self.scale.per_unit
        if factor == 1:
            return self
        times_in = "durations", "releases", "ready", "choices", "due", "lags", "changeovers"
        given = self.arguments()
        finer = {key: _scaled(given.get(key), factor) for key in (*times_in, "downtime", "shifts")}
        return self.changed(**finer, scale=replace(self.scale, per_unit=per_unit))

    def __eq__(self, other: object) -> bool:
        """Its objective is only the default of a solver's option, and does not count."""
        return self is other or (isinstance(other, Shop) and self._numbers() == other._numbers())

    def __hash__(self) -> int:
        return hash(self._numbers())

    def _numbers(self) -> tuple[object, ...]:
        arrays = self.offsets, self.machines, self.durations, self.releases, self.ready
        others = _as_json(self._part_arguments() | {"objective": None})
        return self.scale.per_unit, self.scale.start, others, *(array.tobytes() for array in arrays)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Shop, **self.arguments()), ()


def _as_json(values: dict[str, Any]) -> bytes:
    def plain(value: Ints | Fraction) -> object:
        return str(value) if isinstance(value, Fraction) else value.tolist()

    return json.dumps(values, default=plain, sort_keys=True, separators=(",", ":")).encode()


def _scaled(times: Any, factor: int) -> Any:
    """Times in any nesting, as Python's integers, which cannot overflow."""
    if isinstance(times, np.ndarray):
        return (times.astype(object) * factor).tolist()
    if isinstance(times, dict):
        return {key: _scaled(value, factor) for key, value in times.items()}
    if isinstance(times, tuple):
        return [_scaled(value, factor) for value in times]
    return times and times * factor
