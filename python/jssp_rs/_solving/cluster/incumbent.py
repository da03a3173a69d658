"""The best schedule and bound that any task has reported, and the record of the run."""

from collections import Counter

from ... import _core
from ..._model.feasibility import violations
from ..._model.shop import Shop
from ..._model.timetable import Timetable
from ..._util.errors import ClusterError


class Incumbent:
    """It proves nothing itself: its bound is the highest that a run of the core has reported."""

    def __init__(self, shop: Shop, first: "_core.OutcomeData") -> None:
        self.best, self.objective = Timetable.from_core(shop, first["starts"]), first["makespan"]
        self.lower_bound = first["lower_bound"]
        self._history = list(first["history"])
        self._passes = first["passes"]
        self._activity_seconds = Counter(first["activity_seconds"])
        self._peak_memory = first["peak_memory"]

    @property
    def is_closed(self) -> bool:
        return self.lower_bound == self.objective

    def add(self, outcome: "_core.OutcomeData", now: float) -> None:
        """Take up what a task found. If it cannot be true, nothing changes."""
        objective = min(self.objective, outcome["makespan"])
        bound = max(self.lower_bound, outcome["lower_bound"])
        if bound > objective:
            raise ClusterError(f"the workers reported a bound of {bound} and a makespan below it")
        if objective < self.objective:
            self.best = _checked(Timetable.from_core(self.best.shop, outcome["starts"]), objective)
            self.objective = objective
            sources = (source for _, found, _, source in outcome["history"] if found == objective)
            self._note(now, next(sources, "initial"))
        if bound > self.lower_bound:
            self.lower_bound = bound
            sources = (source for _, _, proven, source in outcome["history"] if proven == bound)
            self._note(now, next(sources, "bound"))
        self._activity_seconds.update(outcome["activity_seconds"])
        self._peak_memory = max(self._peak_memory, outcome["peak_memory"])

    def outcome(self, reason: str, runtime: float) -> "_core.OutcomeData":
        """The result as it stands. `reason` applies unless it is optimal."""
        return {
            "starts": self.best.to_core(),
            "makespan": self.objective,
            "lower_bound": self.lower_bound,
            "stop_reason": "optimal" if self.is_closed else reason,
            "runtime": runtime,
            "peak_memory": self._peak_memory,
            "passes": self._passes,
            "history": list(self._history),
            "activity_seconds": dict(self._activity_seconds),
        }

    def _note(self, now: float, source: str) -> None:
        self._history.append((now, self.objective, self.lower_bound, source))


def _checked(timetable: Timetable, objective: int) -> Timetable:
    if timetable.starts.shape != timetable.durations.shape or timetable.objective != objective:
        raise ClusterError("a worker returned a schedule that does not match its makespan")
    for violation in violations(timetable):
        raise ClusterError(f"a worker returned a schedule that is not feasible: {violation}")
    return timetable
