"""What a run returns."""

from dataclasses import dataclass

from . import _html
from ._printable import printable
from ._schedule import Schedule
from ._stats import Stats
from ._svg_gantt import svg_gantt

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
    lower_bound: int
    """Proven: no schedule has a smaller makespan."""
    stop_reason: str
    """One of optimal, beam_finished, time_limit, memory_limit, work_limit and stopped."""
    runtime: float
    """Wall-clock seconds."""
    stats: Stats
    """Counts by stage, times, and the history of makespan and bound."""

    @property
    def makespan(self) -> int:
        return self.schedule.makespan

    @property
    def optimal(self) -> bool:
        """Whether the makespan meets the lower bound."""
        return self.makespan == self.lower_bound

    @property
    def gap(self) -> float:
        """(makespan − lower_bound) / makespan: the most that a better schedule could save."""
        return 0.0 if self.optimal else (self.makespan - self.lower_bound) / self.makespan

    def summary(self) -> str:
        """A few lines for a person to read."""
        return "\n".join(f"{name:<13}{printable(value)}" for name, value in self._facts().items())

    def _facts(self) -> dict[str, str]:
        instance = self.schedule.instance
        size = (
            f"jobs {instance.num_jobs:,}, machines {instance.num_machines:,}, "
            f"operations {instance.num_operations:,}"
        )
        verdict = "proven optimal" if self.optimal else f"not proven optimal, gap {self._percent()}"
        return {
            "instance": f"{instance.name} ({size})" if instance.name else size,
            "makespan": f"{self.makespan} ({verdict})",
            "lower bound": str(self.lower_bound),
            "time": f"{self.runtime:.3f} s ({_ENDINGS[self.stop_reason]})",
        }

    def _percent(self) -> str:
        """The gap, never rounded to a zero that would read as a proof."""
        return "<0.01%" if self.gap < 1e-4 else f"{self.gap:.2%}"

    def __repr__(self) -> str:
        return (
            f"Result(makespan={self.makespan}, lower_bound={self.lower_bound}, "
            f"optimal={self.optimal}, stop_reason={self.stop_reason!r}, runtime={self.runtime:.3f})"
        )

    def _repr_html_(self) -> str:
        return _html.block(_html.facts(self._facts().items()), svg_gantt(self.schedule))
