"""What a run returns."""

from dataclasses import dataclass

from . import _html
from ._load import bottleneck
from ._printable import printable
from ._schedule import Schedule
from ._stats import Stats
from ._svg_gantt import svg_gantt
from ._units import Time

_ENDINGS = {
    "optimal": "finished",
    "beam_finished": "the beam search finished",
    "time_limit": "stopped at the time limit",
    "memory_limit": "stopped at the memory limit",
    "work_limit": "did its set amount of work",
    "stopped": "stopped on request",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The best schedule of a run, and how far from the optimum it can be."""

    schedule: Schedule
    """Feasible, however early the run was stopped."""
    stop_reason: str
    """One of optimal, beam_finished, time_limit, memory_limit, work_limit and stopped."""
    runtime: float
    """Wall-clock seconds."""
    stats: Stats
    """Counts by stage, times, and the history of makespan and bound."""
    _lower_bound: int
    """In ticks."""

    @property
    def makespan(self) -> Time:
        return self.schedule.makespan

    @property
    def lower_bound(self) -> Time:
        """Proven: no schedule has a smaller makespan."""
        return self.schedule.instance._scale.value(self._lower_bound)

    @property
    def optimal(self) -> bool:
        """Whether the makespan meets the lower bound."""
        return self.schedule._makespan == self._lower_bound

    @property
    def gap(self) -> float:
        """(makespan − lower_bound) / makespan: the most that a better schedule could save."""
        makespan = self.schedule._makespan
        return 0.0 if self.optimal else (makespan - self._lower_bound) / makespan

    def summary(self) -> str:
        """A few lines for a person to read."""
        return "\n".join(f"{name:<13}{printable(value)}" for name, value in self._facts().items())

    def _facts(self) -> dict[str, str]:
        instance = self.schedule.instance
        size = (
            f"jobs {instance.num_jobs:,}, machines {instance.num_machines:,}, "
            f"operations {instance.num_operations:,}"
        )
        shown = instance._scale.with_unit
        unproven = f"not proven optimal; the best is at most {self._percent()} shorter"
        verdict = "proven optimal" if self.optimal else unproven
        return {
            "instance": f"{instance.name} ({size})" if instance.name else size,
            **self._replanning(),
            "makespan": f"{shown(self.schedule._makespan)} ({verdict})",
            "lower bound": shown(self._lower_bound),
            "bottleneck": bottleneck(self.schedule),
            "time": f"{self.runtime:.3f} s ({_ENDINGS[self.stop_reason]})",
        }

    def _replanning(self) -> dict[str, str]:
        schedule = self.schedule
        if not schedule._now:
            return {}
        now = schedule.instance._scale.with_unit(schedule._now)
        kept = (schedule._starts < schedule._now).sum()
        return {"re-planned": f"from {now} (started and kept: {kept:,} of the operations)"}

    def _verdict(self) -> str:
        """For the title of a chart."""
        bound = self.schedule.instance._scale.with_unit(self._lower_bound)
        return "optimal" if self.optimal else f"lower bound {bound}"

    def _percent(self) -> str:
        """The gap, never rounded to a zero that would read as a proof."""
        return f"{max(self.gap, 1e-4):.2%}"

    def __repr__(self) -> str:
        return (
            f"Result(makespan={self.makespan}, lower_bound={self.lower_bound}, "
            f"optimal={self.optimal}, stop_reason={self.stop_reason!r}, runtime={self.runtime:.3f})"
        )

    def _repr_html_(self) -> str:
        return _html.block(_html.facts(self._facts().items()), svg_gantt(self.schedule))
