"""The record of a run: counts and times by stage, and the history of makespan and bound."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _core
from .._model.shop import Shop
from .._model.units import Time
from .._util.arrays import Floats, Ints
from .._util.extras import needs_extra

if TYPE_CHECKING:
    import pandas as pd


COUNTS = ("generated", "delayed", "bounded", "dominated", "cut", "kept", "classes", "memory")
PHASES = ("expand", "group", "bound", "dominate", "cut")


class _Improvement(NamedTuple):
    seconds: float
    makespan: Time | None
    """None until there is a schedule."""
    lower_bound: Time
    source: str
    """What improved it: initial, dispatch, tabu, bound, shaving, stages or splitting."""


class Improvement(_Improvement):
    """The best schedule's values and the bounds, at a moment when one of them improved.

    As a tuple it is (seconds, makespan, lower_bound, source), whatever the objective.
    """

    @property
    def objective(self) -> Time | None:
        """None until there is a schedule."""
        value: Time | None = vars(self).get("objective", self.makespan)
        return value

    @property
    def objective_bound(self) -> Time:
        bound: Time = vars(self).get("objective_bound", self.lower_bound)
        return bound


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _ByStage:
    """Arrays with one entry for each stage built."""

    stage: Ints
    """The number of operations scheduled in the stage's states, from 1."""
    generated: Ints
    """States generated: the sum of the next five."""
    delayed: Ints
    """States dropped by a delay rule."""
    bounded: Ints
    """States dropped because they cannot meet the target."""
    dominated: Ints
    """States dropped by dominance."""
    cut: Ints
    """States dropped by the beam or by the limit on expansions."""
    kept: Ints
    """States left for the next stage."""
    classes: Ints
    """Distinct sets of scheduled operations (λ classes)."""
    memory: Ints
    """Bytes in use."""
    phase_seconds: dict[str, Floats]
    """Wall-clock time in each phase: expand, group, bound, dominate and cut."""

    def to_frame(self) -> "pd.DataFrame":
        """A pandas table with one row for each stage. It needs the 'pandas' extra."""
        with needs_extra("pandas"):
            import pandas as pd
        return pd.DataFrame(columns_of(self))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Pass(_ByStage):
    """One sweep of the stage loop, from the empty schedule towards complete ones."""

    target: int
    """The pass looked for a value of the objective of at most this, in ticks."""
    beam: int | None
    mirrored: bool
    """Whether it ran on the instance with its routes reversed."""
    finished: bool
    """False when a limit or a stop ended it, or the method gave up on it."""
    exact: bool
    """It finished and cut no state, so it missed no makespan within its target."""
    makespan: int | None
    """The objective's value for the schedule that it found, in ticks."""
    seconds: float
    pieces: int = 1
    """The pieces that it took up: 1 unless a stage did not fit in memory.

    The counts of a stage are sums over the pieces. A pass that was resumed from a checkpoint
    counts only this run's work, so its first stages may be all zeros.
    """

    def __repr__(self) -> str:
        return f"<Pass: {description_of(self)}>"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Stats(_ByStage):
    """The record of a run. Its arrays hold the stages of all passes, one pass after another.

    They are empty when the run needed no pass, as when its first schedule met the bound.
    """

    pass_index: Ints
    """For each entry of the arrays, its pass' position in `passes`."""
    passes: list[Pass]
    history: list[Improvement]
    activity_seconds: dict[str, float]
    """Wall-clock time by activity: dispatch, tabu, bound, shaving, stages and splitting."""
    peak_memory: int
    """The most bytes counted against the memory limit."""
    memory_limit: int
    """The limit that the run had, in bytes."""
    threads: int
    """The threads that the run had."""
    activity_work: dict[str, float] = field(default_factory=dict)
    """Counted work by activity, in the unit of `work_limit`."""
    beam: int | None = None
    """The beam that the run had."""

    @property
    def found_by(self) -> str | None:
        """The source in `history` that first reached the final value of the objective."""
        found = [one for one in self.history if one.objective is not None]
        return next((one.source for one in found if one.objective == found[-1].objective), None)

    @property
    def proven_by(self) -> str | None:
        """The source in `history` that proved the final bound: "bound" for one of the root."""
        if not self.history:
            return None
        bound = self.history[-1].objective_bound
        first = next(one for one in self.history if one.objective_bound == bound)
        return "bound" if first.source in ("initial", "dispatch", "tabu") else first.source

    @property
    def gains(self) -> dict[str, tuple[Time, Time]]:
        """By activity, how far it lowered the objective and how far it raised the bound.

        The first schedule and the first bound are where that starts from, and count for none.
        """
        gains: dict[str, tuple[Time, Time]] = dict.fromkeys(self.activity_seconds, (0, 0))
        for before, after in pairwise(self.history):
            if after.source in gains:
                lowered, raised = gains[after.source]
                if before.objective is not None and after.objective is not None:
                    lowered += before.objective - after.objective
                if before.objective_bound > 0 or after.source != "bound":
                    raised += after.objective_bound - before.objective_bound
                gains[after.source] = (lowered, raised)
        return gains

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.1.0 counted no work by activity."""
        vars(self).update({"activity_work": {}} | state)

    def __repr__(self) -> str:
        passes = "1 pass" if len(self.passes) == 1 else f"{len(self.passes)} passes"
        return (
            f"<Stats: {passes}, {len(self.stage):,} stages, "
            f"{self.generated.sum():,} states generated, {self.kept.sum():,} kept>"
        )


def columns_of(record: _ByStage) -> dict[str, Any]:
    names = ["pass_index"] * isinstance(record, Stats) + ["stage", *COUNTS]
    counts = {name: getattr(record, name) for name in names}
    return counts | {f"{phase}_seconds": record.phase_seconds[phase] for phase in PHASES}


def description_of(one: Pass) -> str:
    beam = "no beam" if one.beam is None else f"beam {one.beam:,}"
    found = "found nothing" if one.makespan is None else f"found {one.makespan}"
    ending = "exact" if one.exact else "cut" if one.finished else "unfinished"
    pieces = f" in {one.pieces:,} pieces" if one.pieces > 1 else ""
    return (
        f"target {one.target}, {beam}, {'mirrored' if one.mirrored else 'forward'}, "
        f"{len(one.stage)} stages{pieces}, {found}, {ending}, {one.seconds:.3f} s"
    )


def stats_of(
    outcome: "_core.OutcomeData",
    shop: Shop,
    *,
    offset: int,
    memory_limit: int,
    threads: int,
    beam: int | None,
) -> Stats:
    """`offset` is the part of the objective that the core does not count."""
    passes = [_pass_of(data) for data in outcome["passes"]]
    no_counts, no_seconds = np.zeros(0, dtype=np.int64), np.zeros(0)
    columns: dict[str, Any] = {
        name: np.concatenate([no_counts, *(getattr(one, name) for one in passes)])
        for name in ("stage", *COUNTS)
    }
    return Stats(
        **columns,
        phase_seconds={
            phase: np.concatenate([no_seconds, *(one.phase_seconds[phase] for one in passes)])
            for phase in PHASES
        },
        pass_index=np.arange(len(passes), dtype=np.int64).repeat(
            [len(one.stage) for one in passes]
        ),
        passes=passes,
        history=list(_history(outcome, shop, offset)),
        activity_seconds=outcome["activity_seconds"],
        activity_work=outcome["activity_work"],
        peak_memory=outcome["peak_memory"],
        memory_limit=memory_limit,
        threads=threads,
        beam=beam,
    )


def _history(outcome: "_core.OutcomeData", shop: Shop, offset: int) -> Iterator[Improvement]:
    time, value = shop.scale.value, shop.objective_scale.value
    entries = zip(outcome["history"], outcome["objective_history"], strict=True)
    for (seconds, makespan, lower_bound, source), (objective, bound) in entries:
        entry = Improvement(seconds, makespan and time(makespan), time(lower_bound), source)
        if shop.objective != "makespan":
            best = None if objective is None else value(objective + offset)
            vars(entry).update(objective=best, objective_bound=value(bound + offset))
        yield entry


def _pass_of(data: "_core.PassData") -> Pass:
    counts: dict[str, Any] = {name: data["counts"][name] for name in COUNTS}
    return Pass(
        **counts,
        stage=np.arange(1, len(counts["kept"]) + 1, dtype=np.int64),
        phase_seconds=data["phase_seconds"],
        target=data["target"],
        beam=data["beam"],
        mirrored=data["mirrored"],
        finished=data["finished"],
        exact=data["finished"] and not data["cut"],
        makespan=data["makespan"],
        seconds=data["seconds"],
        pieces=data["pieces"],
    )
