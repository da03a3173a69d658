"""What a run returns."""

import os
import reprlib
from dataclasses import dataclass
from typing import Any

from .._gantt.chart import Caption, Chart
from .._gantt.svg import svg_gantt
from .._model.changes import Changes
from .._model.schedule import timetable_of
from .._model.timetable import Timetable
from .._model.units import Time
from .._model.wording import dates_of, span_in_words
from .._util import html
from .._util.printable import printable
from .changes import changes_in_words
from .schedule import Schedule
from .stats import Stats
from .write import write

_MAX_NAMED_JOBS = 3
_ENDINGS = {
    "optimal": "finished",
    "beam_finished": "the beam search finished",
    "time_limit": "stopped at the time limit",
    "memory_limit": "stopped at the memory limit",
    "work_limit": "did its set amount of work",
    "stopped": "stopped on request",
}

_ENGINES = {
    "initial": "an earlier plan",
    "dispatch": "dispatching",
    "tabu": "local search",
    "bound": "the root",
    "shaving": "shaving",
    "stages": "the stage loop",
    "splitting": "splitting",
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
    _objective_bound: int
    changes: Changes | None = None
    """After re-planning with `now`: what moved, and which jobs became late. Otherwise None."""

    @property
    def makespan(self) -> Time:
        return self.schedule.makespan

    @property
    def lower_bound(self) -> Time:
        """Proven: no schedule has a smaller makespan."""
        return timetable_of(self.schedule).shop.scale.value(self._lower_bound)

    @property
    def objective_name(self) -> str:
        """What was minimised: one of `OBJECTIVES`."""
        return self.schedule.instance.objective

    @property
    def objective(self) -> Time:
        """The schedule's value under the objective."""
        timetable = timetable_of(self.schedule)
        return timetable.shop.objective_scale.value(timetable.objective)

    @property
    def objective_bound(self) -> Time:
        """Proven: no schedule has a smaller value under the objective."""
        return timetable_of(self.schedule).shop.objective_scale.value(self._objective_bound)

    @property
    def optimal(self) -> bool:
        """Whether the objective meets its bound."""
        return timetable_of(self.schedule).objective == self._objective_bound

    @property
    def gap(self) -> float:
        """(objective − objective_bound) / objective: the most that a better schedule could save."""
        objective = timetable_of(self.schedule).objective
        return 0.0 if self.optimal else (objective - self._objective_bound) / objective

    def summary(self) -> str:
        """A few lines for people, with the late jobs and the bottleneck: the fullest machine."""
        return "\n".join(f"{name:<13}{printable(value)}" for name, value in self._facts().items())

    def write(self, path: str | os.PathLike[str], *, by: str = "machine") -> None:
        """As `Schedule.write`, with the summary in a workbook or a chart, as the command saves it.

        After a re-plan, a workbook also lists the `changes`.
        """
        write(chart_of(self, by), path, self.changes)

    def _facts(self) -> dict[str, str]:
        timetable = timetable_of(self.schedule)
        shop = timetable.shop
        size = (
            f"jobs {shop.num_jobs:,}, machines {shop.num_machines:,}, "
            f"operations {shop.num_operations:,}"
        )
        return {
            "instance": f"{shop.name} ({size})" if shop.name else size,
            **({"read": shop.reading} if shop.reading else {}),
            **dates_of(timetable),
            **_replanning(timetable),
            **self._values(),
            **_late_jobs(timetable),
            **({} if self.changes is None else changes_in_words(self.changes)),
            "bottleneck": timetable.bottleneck(),
            **({} if self.stats.beam is None else {"search": self._search()}),
            "time": f"{self.runtime:.3f} s ({_ENDINGS[self.stop_reason]})",
        }

    def _search(self) -> str:
        """What the stage loop did, and which engines the result is owed to."""
        stats, count = self.stats, len(self.stats.passes)
        passes = f"{count or 'no'} pass{'es' * (count > 1)}"
        is_first = stats.found_by in ("dispatch", "initial") and stats.proven_by == "bound"
        if not count and self.optimal and is_first:
            passes += ", since the first schedule meets the root's bound"
        found, proven = (
            _ENGINES[source or "bound"] for source in (stats.found_by, stats.proven_by)
        )
        return f"{passes}; schedule from {found}, bound from {proven}"

    def _values(self) -> dict[str, str]:
        timetable = timetable_of(self.schedule)
        shop = timetable.shop
        makespan, bound = (
            span_in_words(timetable.makespan, shop.scale),
            shop.scale.when(self._lower_bound),
        )
        less = "shorter" if shop.objective == "makespan" else "lower"
        # Never rounded to a zero that would read as a proof.
        unproven = f"not proven optimal; the best is at most {max(self.gap, 1e-4):.2%} {less}"
        verdict = "proven optimal" if self.optimal else unproven
        if shop.objective == "makespan":
            least = span_in_words(self._lower_bound, shop.scale)
            return {"makespan": f"{makespan} ({verdict})", "lower bound": least}
        return {
            "objective": f"{timetable.objective_in_words()} ({verdict})",
            "lower bound": shop.objective_scale.with_unit(self._objective_bound),
            "makespan": f"{makespan} (no schedule ends before {bound})",
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.1.0 knew only the makespan."""
        vars(self).update({"_objective_bound": state["_lower_bound"]} | state)

    def __repr__(self) -> str:
        objective = (
            f"{self.objective_name}={self.objective}, objective_bound={self.objective_bound}, "
        )
        return (
            f"Result({objective * (self.objective_name != 'makespan')}"
            f"makespan={self.makespan}, lower_bound={self.lower_bound}, "
            f"optimal={self.optimal}, stop_reason={self.stop_reason!r}, runtime={self.runtime:.3f})"
        )

    def _repr_html_(self) -> str:
        return html.block(html.facts(self._facts().items()), svg_gantt(chart_of(self.schedule)))


def chart_of(subject: Schedule | Result, by: str = "machine") -> Chart:
    """The chart of a result has a caption, which says how good it is."""
    if isinstance(subject, Schedule):
        return Chart(timetable_of(subject), by=by)
    if not isinstance(subject, Result):
        raise TypeError(f"expected a Schedule or a Result, not {reprlib.repr(subject)}")
    facts = subject._facts()
    del facts["instance"], facts["time"]
    facts.pop("search", None)
    verdict = "optimal" if subject.optimal else f"lower bound {facts['lower bound']}"
    return Chart(timetable_of(subject.schedule), Caption(verdict, facts), by)


def _late_jobs(timetable: Timetable) -> dict[str, str]:
    shop = timetable.shop
    if shop.due is None:
        return {}
    tardiness = timetable.tardiness.tolist()
    late = sorted(filter(tardiness.__getitem__, range(shop.num_jobs)), key=lambda j: -tardiness[j])
    noun = "job" if shop.scale.start is None else "order"
    named = [
        f"{noun} {shop.job_labels[job]} by {span_in_words(tardiness[job], shop.scale)}"
        for job in late[:_MAX_NAMED_JOBS]
    ]
    if len(late) > len(named):
        named.append(f"and {len(late) - len(named):,} more")
    return {"late": f"{len(late):,} of {shop.num_jobs:,} ({', '.join(named)})" if late else "none"}


def _replanning(timetable: Timetable) -> dict[str, str]:
    if not timetable.now:
        return {}
    now, kept = (
        timetable.shop.scale.when(timetable.now),
        (timetable.starts < timetable.now).sum(),
    )
    return {"re-planned": f"from {now} (started and kept: {kept:,} of the operations)"}
