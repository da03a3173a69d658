"""Reports from a run that is under way."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .._model.units import Time


@dataclass(frozen=True, kw_only=True)
class Progress:
    """Where a run stands. A `progress` callable receives one about ten times a second."""

    activity: str
    """One of dispatch, tabu, bound, shaving, stages and splitting."""
    stage: int
    """Stages built in the current pass."""
    num_stages: int
    """Stages in a complete pass: one for each operation."""
    width: int
    """States kept in the latest stage."""
    makespan: Time | None
    """Of the best schedule so far, or None before the first."""
    lower_bound: Time
    elapsed: float
    """Seconds since the run began."""
    objective_name: str = "makespan"
    objective: Time | None = None
    """Of the best schedule so far, or None before the first."""
    objective_bound: Time = 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.1.0 knew only the makespan."""
        vars(self).update(objective=state["makespan"], objective_bound=state["lower_bound"])
        vars(self).update(state)


Listener = Callable[[Progress], object]
