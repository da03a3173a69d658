"""The best schedule and bounds that any task has reported, and the record of the run."""

import copy

from ... import _core
from ..._model.feasibility import require_feasible
from ..._model.objectives import TITLES
from ..._model.schedule import chosen_machines
from ..._model.shop import Shop
from ..._model.timetable import Timetable
from ..._util.errors import ClusterError, InstanceError


class Incumbent:
    """It proves nothing itself: its bounds are the highest that a run of the core has reported."""

    def __init__(self, shop: Shop, first: "_core.OutcomeData") -> None:
        self.best = Timetable.from_core(shop, first)
        self.objective, self.makespan = first["objective"], first["makespan"]
        self.objective_bound, self.lower_bound = first["objective_bound"], first["lower_bound"]
        # Its schedule and bounds stay the first ones.
        self._record = copy.deepcopy(first)

    @property
    def is_closed(self) -> bool:
        return self.objective_bound == self.objective

    def add(self, outcome: "_core.OutcomeData", now: float) -> None:
        """Take up what a task found. If it cannot be true, nothing changes."""
        held = self.objective, self.makespan
        objective, makespan = rank = min(held, (outcome["objective"], outcome["makespan"]))
        bound = max(self.objective_bound, outcome["objective_bound"])
        lower_bound = max(self.lower_bound, outcome["lower_bound"])
        _check_bound(lower_bound, makespan, "a makespan")
        _check_bound(bound, objective, f"a schedule's {TITLES[self.best.shop.objective]}")
        steps = zip(outcome["objective_history"], outcome["history"], strict=True)
        gains = [(found, proven, entry[-1]) for (found, proven), entry in steps]
        if rank < held:
            self.best = _checked(Timetable.from_core(self.best.shop, outcome), rank)
            self.objective, self.makespan = rank
            self._note(now, next((by for found, _, by in gains if found == objective), "initial"))
        if (bound, lower_bound) != (self.objective_bound, self.lower_bound):
            self.objective_bound, self.lower_bound = bound, lower_bound
            self._note(now, next((by for _, proven, by in gains if proven == bound), "bound"))
        for key in "activity_seconds", "activity_work":
            for activity, amount in outcome[key].items():
                self._record[key][activity] = self._record[key].get(activity, 0) + amount
        self._record["peak_memory"] = max(self._record["peak_memory"], outcome["peak_memory"])

    def snapshot(self, open_work: "_core.OpenWork | None") -> "_core.SnapshotData":
        return {**self.data(), "open_work": open_work}

    def outcome(self, reason: str, runtime: float) -> "_core.OutcomeData":
        """The result as it stands. `reason` applies unless it is optimal."""
        return {
            **copy.deepcopy(self._record),
            **self.data(),
            "stop_reason": "optimal" if self.is_closed else reason,
            "runtime": runtime,
        }

    def data(self) -> "_core.IncumbentData":
        return {
            "starts": self.best.starts,
            "machines": self.best.machines,
            "sequence": self.best.sequence,
            "makespan": self.makespan,
            "lower_bound": self.lower_bound,
            "objective": self.objective,
            "objective_bound": self.objective_bound,
        }

    def _note(self, now: float, source: str) -> None:
        self._record["history"].append((now, self.makespan, self.lower_bound, source))
        self._record["objective_history"].append((self.objective, self.objective_bound))


def _check_bound(bound: int, value: int, what: str) -> None:
    if bound > value:
        raise ClusterError(f"the workers reported a bound of {bound} and {what} below it")


def _checked(timetable: Timetable, rank: tuple[int, int]) -> Timetable:
    shop = timetable.shop
    shapes = {timetable.starts.shape, timetable.machines.shape, shop.durations.shape}
    if len(shapes) > 1 or timetable.rank != rank:
        raise ClusterError("a worker returned a schedule that does not match its stated values")
    try:
        chosen_machines(shop, timetable.chosen)
        require_feasible(timetable)
    except InstanceError as error:
        raise ClusterError(f"a worker returned a wrong result: {error}") from None
    return timetable
