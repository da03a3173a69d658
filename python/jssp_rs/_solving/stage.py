"""One stage of a pass, open to inspection."""

from functools import cached_property

import numpy as np

from .. import _core
from .._model.instance import Instance, shop_of
from .._model.timetable import ScheduledOperation, Timetable
from .._util.arguments import integer
from .._util.arrays import INT64_MAX, Ints, read_only
from .sequence import Sequence


class Stage:
    """The states that one stage kept, from `Solver.stages`. Each array has a row for each state.

    ``len(stage)`` is the number of states. A stage stays valid while the pass goes on.
    """

    def __init__(self, instance: Instance, stage: _core.Stage, *, ordered: bool) -> None:
        self._instance, self._stage, self._ordered = instance, stage, ordered
        self._shop = shop_of(instance)

    @property
    def index(self) -> int:
        """The number of operations scheduled in each state, from 1."""
        return self._stage.index

    @property
    def target(self) -> int:
        """The pass looks for an objective of at most this, in ticks."""
        return self._stage.target

    @property
    def counts(self) -> dict[str, int]:
        """States generated, dropped and kept, under the names that `Stats` uses."""
        return self._stage.counts()

    @cached_property
    def steps(self) -> Ints:
        """States by jobs: how many operations of each job are scheduled (λ)."""
        return read_only(self._stage.steps())

    @cached_property
    def bounds(self) -> Ints:
        """By state, a lower bound on the objective of its completions that meet the target."""
        return read_only(self._stage.bounds())

    @property
    def earliest_ends(self) -> Ints:
        """For "ordered", states by jobs: ξ of each job's next operation, or -1 once it is done."""
        if not self._ordered:
            raise AttributeError("only method 'ordered' has earliest_ends; see heads and tails")
        return self._vectors

    @property
    def heads(self) -> Ints:
        """For "dp", states by operations: the earliest start, or -1 once scheduled."""
        return self._windows()[:, 0::2]

    @property
    def tails(self) -> Ints:
        """For "dp", states by operations: the time that must follow, or -1 once scheduled."""
        return self._windows()[:, 1::2]

    @property
    def job_free(self) -> Ints:
        """For a real shop, states by jobs: when each may go on, or -1 once it has nothing left."""
        return self._frontiers()[:, : self._shop.num_jobs]

    @property
    def machine_free(self) -> Ints:
        """For a real shop, states by machines: when each is free, or -1 if it has nothing left."""
        return self._frontiers()[:, self._shop.num_jobs : -1]

    @property
    def costs(self) -> Ints:
        """For a real shop, by state: the cost of its finished jobs."""
        return self._frontiers()[:, -1]

    def sequence(self, state: int) -> Sequence:
        """A state's operations in the order of scheduling, for a classic instance."""
        return Sequence(self._instance, self._stage.sequence(self._checked(state)))

    def operations(self, state: int) -> list[ScheduledOperation]:
        """A state's partial schedule, in the order of scheduling and in the user's units."""
        shop = self._shop
        if not shop.unclassic_parts:
            return self.sequence(state).operations()
        state = self._checked(state)
        ops = self._stage.sequence(state)
        starts, machines = np.zeros_like(shop.machines), shop.machines.copy()
        machines[ops] = self._stage.machines(state)
        starts[ops] = shop.timing.place(ops, machines[ops])
        return Timetable(shop, starts, chosen=machines).operations(ops)

    def _checked(self, state: int) -> int:
        state = integer("state", state, -INT64_MAX, INT64_MAX)
        if not -len(self) <= state < len(self):
            raise IndexError(f"there is no state {state}: stage {self.index} has {len(self)}")
        return state % len(self)

    @cached_property
    def _vectors(self) -> Ints:
        return read_only(self._stage.vectors())

    def _windows(self) -> Ints:
        if self._ordered:
            raise AttributeError("only method 'dp' has heads and tails; see earliest_ends")
        if self._shop.unclassic_parts:
            raise AttributeError("only a classic instance has heads and tails; see job_free")
        return self._vectors

    def _frontiers(self) -> Ints:
        if not self._shop.unclassic_parts:
            raise AttributeError("a classic instance has no job_free, machine_free or costs")
        return self._vectors

    def __len__(self) -> int:
        return len(self._stage)

    def __repr__(self) -> str:
        return (
            f"<Stage {self.index} of {self._instance.num_operations}: "
            f"{len(self):,} kept of {self.counts['generated']:,} generated>"
        )
