"""What a re-plan has changed."""

from dataclasses import dataclass
from typing import NamedTuple

from .shop import Label
from .units import Time


class Move(NamedTuple):
    """An operation to which a re-plan has given another start, another machine or both."""

    job: int | str
    step: int | str
    old_machine: int | str
    machine: int | str
    old_start: Time
    start: Time


@dataclass(frozen=True, kw_only=True, repr=False)
class Changes:
    """How a re-planned schedule differs from the plan that it replaces.

    Jobs are given by name, or else by number. Times are counted as in the new schedule.
    """

    moved: tuple[Move, ...]
    """In the order of their new starts. An operation that the old plan lacks has not moved."""
    unmoved: int
    """How many operations are still to start, and keep their start and their machine."""
    became_late: tuple[Label, ...]
    """The jobs that are late and were not, new ones included."""
    on_time_again: tuple[Label, ...]
    new: tuple[Label, ...]
    gone: tuple[Label, ...]
    """The jobs of the old plan that the instance no longer has: cancelled, or done and deleted."""
    old_ends: dict[Label, Time]
    """By job that both plans have, its end in the old one."""

    def jobs_by_change(self) -> dict[str, tuple[Label, ...]]:
        """The four lists of jobs, under the words that a summary has for them."""
        return {
            "became late": self.became_late,
            "now on time": self.on_time_again,
            "new": self.new,
            "gone": self.gone,
        }

    def __repr__(self) -> str:
        lists = "moved", "became_late", "on_time_again", "new", "gone"
        counts = (f"{len(getattr(self, name)):,} {name.replace('_', ' ')}" for name in lists)
        return f"<Changes: {', '.join(counts)}>"
