"""The numbers and names of an instance, as the package works with them: in whole ticks."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np

from .. import _core
from .._util.arguments import choice
from .._util.arrays import Ints, once_each, read_only
from .._util.errors import InstanceError
from . import parts
from .objectives import OBJECTIVES, ON_DUE_DATES, SUMS
from .origin import Dialect, checked_family_names, checked_orders
from .routing import MAX_COUNT, Label, Routing
from .shifts import MAX_YEARS, Shifts, checked_shifts, last_tick, likely_weeks, week_of
from .units import MAX_TICKS_PER_UNIT, TimeScale

__all__ = ["MAX_COUNT", "Label", "Shop"]


class Shop(Routing):
    """What an `Instance` holds, checked. Times are in ticks, unless they are given `in_units`.

    A part that the shop lacks is None or an empty mapping.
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
        self.downtime = parts.checked_downtime(self, downtime, given)
        self.shifts = checked_shifts(self, shifts, self.scale, given)
        # How many weeks of them `listed_time_off` has, if not as many as a plan is likely to take.
        self.weeks = weeks
        self._last_tick = None if self.scale.start is None else last_tick(self.scale)
        self.objective = "makespan"
        self.horizon = self._checked_horizon()
        self.objective = "makespan" if objective is None else self._checked_objective(objective)
        self.orders = checked_orders(orders, self.num_jobs)
        in_use = [-1 if self.families is None else int(self.families.max())]
        count = 1 + max([*in_use, *self.start_families.values()])
        self.family_names = checked_family_names(family_names, count)
        self.dialect = None if dialect is None else Dialect(*dialect)

    def _checked_horizon(self) -> int:
        """No schedule without needless idle time ends later, whatever its objective."""
        try:
            return (self.timing if self.unclassic_parts else self._classic_core).horizon
        except ValueError as error:
            cause = re.sub(r"\d{5,}", lambda number: f"{int(number[0]):,}", str(error))
            raise InstanceError(f"{cause}; use a coarser unit of time") from None

    @property
    def has_time_off(self) -> bool:
        return bool(self.downtime or self.shifts)

    def time_off(self, until: int) -> parts.SpansByMachine:
        """The downtime and the time between the shifts, cut at a moment."""
        borders = enumerate(self.timing.time_off(until) if self.has_time_off else ())
        return {machine: read_only(own.reshape(-1, 2)) for machine, own in borders if len(own)}

    def listed_time_off(self) -> parts.SpansByMachine:
        """All downtime, and the time between the shifts of the first weeks."""
        if not self.shifts:
            return self.downtime
        spans = self.time_off(self._listed_weeks * week_of(self.scale))
        for machine, own in self.downtime.items():
            spans[machine] = parts.merged(np.concatenate([own, spans.get(machine, own)]))
        return dict(sorted(spans.items()))

    @property
    def _listed_weeks(self) -> int:
        week = week_of(self.scale)
        weeks = self.weeks or likely_weeks(self, self.shifts, week, self.lags, self.changeovers)
        return min(weeks, min(last_tick(self.scale), _core.MAX_HORIZON) // week)

    def listing(self, ticks: int) -> "Shop":
        """The same shop, whose `listed_time_off` reaches past a time. It is itself if it does."""
        if not self.shifts or (weeks := ticks // week_of(self.scale) + 1) <= self._listed_weeks:
            return self
        shop = self._copy()
        shop.weeks = 2 * weeks
        return shop

    def can_last(self, ticks: int) -> bool:
        """Whether a plan may last until then. Only one with dates has a limit."""
        return self._last_tick is None or ticks < min(self._last_tick, _core.MAX_HORIZON)

    def require_can_last(self, ticks: int) -> None:
        if self.can_last(ticks):
            return
        when = self.scale.when
        causes = [
            f"job {label} is released on {when(release)}"
            for label, release in zip(self.job_labels, self.releases.tolist(), strict=True)
            if not self.can_last(release)
        ]
        for machine, label in enumerate(self.machine_labels):
            ends = self.downtime[machine][:, 1].tolist() if machine in self.downtime else []
            if not self.can_last(end := max([int(self.ready[machine]), *ends])):
                causes.append(f"machine {label} does not work until {when(end)}")
        advice = "check the dates, the quantities, the unit of the times and the shifts"
        raise InstanceError(
            f"the plan would last until {when(ticks)} or later, which is over the limit of "
            f"{MAX_YEARS} years from its start; {', and '.join(causes[:3]) or advice}"
        )

    def _copy(self) -> "Shop":
        shop = Shop.__new__(Shop)
        vars(shop).update(vars(self))
        vars(shop).pop("shop_core", None)
        return shop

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
        return self.scale_of(self.objective)

    def _checked_objective(self, objective: object) -> str:
        """Its name, if the shop can be solved for it."""
        name = choice("objective", objective, OBJECTIVES)
        if name in ON_DUE_DATES and self.due is None:
            raise InstanceError(f"the objective {name!r} needs due dates, and no job has one")
        if name != "makespan":
            costs = self.job_costs(name, [self.horizon] * self.num_jobs)
            if (worst := sum(costs) if name in SUMS else max(costs)) > _core.MAX_HORIZON:
                job = self.job_labels[costs.index(max(costs))]
                raise InstanceError(
                    f"the objective {name!r} could overflow: it may reach {worst:,}, over the "
                    f"limit of {_core.MAX_HORIZON:,}, and job {job} adds the most; use smaller "
                    "weights or a coarser unit of time"
                )
        return name

    def job_costs(self, objective: str, job_ends: Sequence[int]) -> list[int]:
        """By job, its term of the objective. A job without steps has no end, and costs nothing."""

        def cost(end: int, release: int, due: int | None, weight: int) -> int:
            tardiness = 0 if due is None else max(0, end - due)
            match objective:
                case "tardiness":
                    return weight * tardiness
                case "late_jobs":
                    return weight if tardiness else 0
                case "max_tardiness":
                    return tardiness
                case "flow_time":
                    # In a re-planned schedule, a job may have ended before its new release time.
                    return weight * max(0, end - release)
            return end

        due = self.due or [None] * self.num_jobs
        costs = map(cost, job_ends, self.releases.tolist(), due, self.whole_weights)
        return [cost if length else 0 for cost, length in zip(costs, self.lengths, strict=True)]

    def scale_of(self, objective: str) -> TimeScale:
        """How a value becomes the number that the user sees."""
        if objective == "late_jobs":
            return TimeScale(self.weight_scale)
        if objective in SUMS:
            return replace(self.scale, per_unit=self.scale.per_unit * self.weight_scale)
        return self.scale

    @property
    def core(self) -> _core.Model:
        """The shop as the engines hold it."""
        return self.shop_core if self.unclassic_parts else self._classic_core

    @cached_property
    def _classic_core(self) -> _core.Model:
        return _core.Model(self.offsets, self.machines, self.durations, self.releases, self.ready)

    @cached_property
    def shop_core(self) -> _core.Model:
        """The same with every part, even those that do not bear on the objective."""
        return _core.Model.of(self.timing, self.objective)

    @cached_property
    def timing(self) -> _core.Shop:
        """Ask this about calendars, changeovers and the rules."""
        return self.timing_with(shifts=self.shifts)

    def timing_with(self, *, shifts: Shifts) -> _core.Shop:
        (offsets, machines, durations), zeros = self.all_modes, np.zeros_like(self.machines)
        return _core.Shop(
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
            initial_families=self.start_families,
            changeovers=self.changeovers,
            week=week_of(self.scale) if shifts else 0,
            shifts=shifts,
            downtime=self.downtime,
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
        values = {part: getattr(self, part) for part in parts.PARTS}
        if self.objective == "makespan":
            del values["objective"]
        return {part: value for part, value in values.items() if value is not None and len(value)}

    def with_objective(self, objective: str | None) -> "Shop":
        """With None, its own."""
        if objective is None or self._checked_objective(objective) == self.objective:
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
        others = _as_json(self._part_arguments() | {"objective": None, "changeovers": None})
        tables = once_each(self.changeovers, lambda machine: self.changeovers[machine].tobytes())
        scale = self.scale.per_unit, self.scale.start
        return *scale, others, *tables.items(), *(array.tobytes() for array in arrays)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Shop, **self.arguments()), ()


def _as_json(values: dict[str, Any]) -> bytes:
    def plain(value: Ints | Fraction) -> object:
        return str(value) if isinstance(value, Fraction) else value.tolist()

    text = partial(json.dumps, default=plain, sort_keys=True, separators=(",", ":"))
    tables = values.get("changeovers") or {}
    # A large table that many machines share is spelled out once.
    each = (f'"{m}":{table}' for m, table in once_each(tables, lambda m: text(tables[m])).items())
    whole = text(values | dict.fromkeys(["changeovers"] * bool(tables), "TABLES"))
    return whole.replace('"TABLES"', "{" + ",".join(each) + "}").encode()


def _scaled(times: Any, factor: int) -> Any:
    """Times in any nesting, as Python's integers, which cannot overflow."""
    if isinstance(times, np.ndarray):
        return (times.astype(object) * factor).tolist()
    if isinstance(times, dict):
        return once_each(times, lambda key: _scaled(times[key], factor))
    if isinstance(times, tuple):
        return [_scaled(value, factor) for value in times]
    return times and times * factor
