"""What a schedule can be judged by. A value is a whole number: ticks times whole weights."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from .. import _core
from .._util.arguments import choice
from .._util.arrays import Ints
from .._util.errors import InstanceError
from .routing import Label
from .units import TimeScale

# Each objective, with what a person calls it.
TITLES = {
    "makespan": "makespan",
    "tardiness": "tardiness",
    "late_jobs": "late jobs",
    "max_tardiness": "max tardiness",
    "flow_time": "flow time",
}
OBJECTIVES = tuple(TITLES)
SUMS = ("tardiness", "late_jobs", "flow_time")
_ON_DUE_DATES = ("tardiness", "late_jobs", "max_tardiness")


class Jobs(Protocol):
    """What the objectives read of a shop."""

    num_jobs: int
    job_labels: Sequence[Label]
    releases: Ints
    due: tuple[int | None, ...] | None
    horizon: int
    scale: TimeScale

    @property
    def lengths(self) -> Ints: ...
    @property
    def weight_scale(self) -> int: ...
    @property
    def whole_weights(self) -> list[int]: ...


def checked_objective(shop: Jobs, objective: object) -> str:
    """Its name, if the shop can be solved for it."""
    name = choice("objective", objective, OBJECTIVES)
    if name in _ON_DUE_DATES and shop.due is None:
        raise InstanceError(f"the objective {name!r} needs due dates, and no job has one")
    if name != "makespan":
        costs = job_costs(shop, name, [shop.horizon] * shop.num_jobs)
        if (worst := sum(costs) if name in SUMS else max(costs)) > _core.MAX_HORIZON:
            job = shop.job_labels[costs.index(max(costs))]
            raise InstanceError(
                f"the objective {name!r} could overflow: it may reach {worst:,}, over the limit of "
                f"{_core.MAX_HORIZON:,}, and job {job} adds the most; use smaller weights or a "
                "coarser unit of time"
            )
    return name


def job_costs(shop: Jobs, objective: str, job_ends: Sequence[int]) -> list[int]:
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

    due = shop.due or [None] * shop.num_jobs
    costs = map(cost, job_ends, shop.releases.tolist(), due, shop.whole_weights)
    return [cost if length else 0 for cost, length in zip(costs, shop.lengths, strict=True)]


def scale_of(shop: Jobs, objective: str) -> TimeScale:
    """How a value becomes the number that the user sees."""
    if objective == "late_jobs":
        return TimeScale(shop.weight_scale)
    if objective in SUMS:
        return replace(shop.scale, per_unit=shop.scale.per_unit * shop.weight_scale)
    return shop.scale
