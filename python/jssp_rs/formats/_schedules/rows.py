"""The rows of anyone's schedule, column by column, before they are held to an instance."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ..._util.arrays import Ints, Mask
from .._cells.columns import Column

# In the ticks of an instance, from its start. Only a time between two ticks is a fraction.
Ticks = int | Fraction
ExactTicks = NDArray[np.object_]


def scaled(times: Iterable[Ticks], factor: int) -> ExactTicks:
    """Each of them times a factor, as an integer wherever it is one."""
    products = (
        time * factor if factor % time.denominator else factor // time.denominator * time.numerator
        for time in times
    )
    return np.fromiter(products, np.object_)


@dataclass(frozen=True, kw_only=True)
class Rows:
    source: str = "the schedule"
    place: Callable[[int], str] = "operation {}".format
    """Where a row stands in its source, such as "line 7"."""
    jobs: Column
    steps: Column
    """Empty where the source gives none."""
    machines: Column
    families: Column | None = None
    starts: ExactTicks
    ends: ExactTicks
    """The start, where a row has no end."""
    has_end: Mask
    durations: ExactTicks
    """Negative where a row has none."""
    turns: Ints
    """As `Timetable.turns`."""
    slack: Ticks = 0
    """The ends were rounded by less than this."""
    now: Ticks | None = None
    """The time of re-planning, if it is given or recorded."""
    planned_at: Ticks = 0
    """The one that the source records, where another is given."""
    late: set[str] | None = None
    """The jobs that the source calls late, if it says."""

    def recounted(self, factor: int = 1, shift: Ticks = 0) -> "Rows":
        """Later by a shift, and then in ticks that are finer by a factor."""
        if factor == 1 and not shift:
            return self
        (shift,) = scaled([shift], 1)
        return replace(
            self,
            starts=scaled(self.starts + shift, factor),
            ends=scaled(self.ends + shift, factor),
            durations=scaled(self.durations, factor),
            slack=self.slack * factor,
            planned_at=(self.planned_at + shift) * factor,
            now=None if self.now is None else (self.now + shift) * factor,
        )
