"""One run of a sweep, as its table records it."""

from dataclasses import dataclass
from typing import Any

FAILED = "failed"

# In the order of the file and of the pandas table, with the type of each.
COLUMNS: dict[str, type] = {
    "run_id": str,
    "instance": str,
    "jobs": int,
    "machines": int,
    "method": str,
    "beam": int,
    "expansions": int,
    "seed": int,
    "time_limit": float,
    "memory_limit": int,
    "threads": int,
    "makespan": int,
    "lower_bound": int,
    "best_known": int,
    "gap_to_best": float,
    "stop_reason": str,
    "runtime": float,
    "peak_memory": int,
    "error": str,
    "solver": str,
}
# A file has these too if any of its runs has another objective than the makespan.
OBJECTIVE_COLUMNS: dict[str, type] = {
    "objective_name": str,
    "objective": int,
    "objective_bound": int,
}
# And this one, if any has a limit on work.
WORK_COLUMNS: dict[str, type] = {"work_limit": float}
ALL_COLUMNS = COLUMNS | OBJECTIVE_COLUMNS | WORK_COLUMNS


@dataclass(frozen=True, kw_only=True)
class SweepRow:
    """One instance under one setting. What a failed run could not measure is None."""

    run_id: str
    """Stands for the instance's name and numbers and the settings. A sweep resumes by it."""
    instance: str
    jobs: int | None = None
    machines: int | None = None
    method: str
    beam: int | None = None
    expansions: int | None = None
    seed: int | None = None
    time_limit: float | None = None
    work_limit: float | None = None
    memory_limit: int | None = None
    """In bytes, or None if it was left to the default."""
    threads: int | None = None
    """The threads that the run had."""
    makespan: int | float | None = None
    lower_bound: int | float | None = None
    best_known: int | None = None
    """The best published makespan, if the instance has the numbers of a bundled one."""
    stop_reason: str
    """That of the `Result`, or "failed"."""
    runtime: float | None = None
    """Wall-clock seconds in the solver."""
    peak_memory: int | None = None
    """The most bytes that the solver counted against its memory limit."""
    error: str | None = None
    """Why the run failed."""
    solver: str | None = None
    """The release that ran, such as "jssp-rs 0.3.0"."""
    objective_name: str = "makespan"
    objective: int | float | None = None
    objective_bound: int | float | None = None

    def __post_init__(self) -> None:
        if self.objective_name == "makespan":
            vars(self).update(objective=self.makespan, objective_bound=self.lower_bound)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def failed(self) -> bool:
        return self.stop_reason == FAILED

    @property
    def gap_to_best(self) -> float | None:
        """(makespan − best_known) / best_known."""
        if self.makespan is None or not self.best_known:
            return None
        return (self.makespan - self.best_known) / self.best_known
