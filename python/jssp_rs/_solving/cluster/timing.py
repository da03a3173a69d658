"""How long tasks run, and how much of the workers' time goes to local search.

Times are in seconds. Whatever cannot be cut short lasts a fraction of what has gone before it, so
that the time lost by waiting for it is a fraction too.
"""

import math
from collections import deque

from ... import _core

# A turn is short while workers wait for its pieces, and long while all are busy.
_SHORT_TURN, _LONG_TURN = 0.05, 2.0
# Each is at least so many times what it costs to send a task and get its report.
_SHORT_OVERHEADS, _LONG_OVERHEADS = 2, 20
# That cost is the least of so many, since most tasks of a burst also wait in line. The first few
# alone do not count: they wait for their workers to import the package.
_OVERHEADS_KEPT, _FIRST_OVERHEADS = 64, 4
# Dask's scheduler takes one task at a time. With this much for each share that is out, it keeps up.
_TURN_PER_SHARE = 0.003
# The short turns that it takes a step to reach all workers, and to end.
_IDLE_TURNS = 8
# The most that a share's turn may be of its step so far: at the step's end, all wait for it.
_STEP_FRACTION = 1 / 16
# The same for a lead, of the leads in a row before it.
_LEAD_FRACTION = 1 / 4
# A lead keeps to its turn only once there is open work, which a very large instance never gets. It
# is then cut off, so that the others hear from it.
_FIRST_CUTOFF = 10.0

# A longer tabu task searches better, but keeps what it finds from the others for longer.
_SHORT_TABU, _LONG_TABU = 0.25, 60.0
# The short turns that pass with no piece handed out, before an idle worker gets a filler: a tabu
# task that is not owed its time.
_PATIENCE = 5
_LONG_FILLER = 10.0


class TurnLengths:
    """The lengths of leads, shares and fillers, from how well the workers are supplied."""

    def __init__(self) -> None:
        self._overheads: deque[float] = deque(maxlen=_OVERHEADS_KEPT)
        self._led = 0.0
        self._step_began: float | None = None
        self._lacking_since: float | None = None
        self._last_lack = self._last_share = 0.0

    def note_overhead(self, seconds: float) -> None:
        self._overheads.append(seconds)

    def note_supply(self, now: float, *, is_lacking: bool) -> None:
        """Whether some worker is left without a piece."""
        if not is_lacking:
            self._lacking_since = None
            return
        self._last_lack = now
        if self._lacking_since is None:
            self._lacking_since = now

    def note_lead(self, seconds: float) -> None:
        """A lead has run for so long, and left the open work whole."""
        self._led += seconds

    def begin_step(self, now: float) -> None:
        """The open work has been divided."""
        self._step_began, self._led = now, 0.0

    def lead(self) -> float:
        """The other workers may be waiting for it, since its open work can become divisible."""
        return self._within_limits(_LEAD_FRACTION * self._led)

    def cutoff(self) -> float:
        """For a lead without open work. It grows, so that a slow opening gets to its end."""
        return max(self._led, _FIRST_CUTOFF)

    def step_overhead(self, slots: int) -> float:
        """The time that the workers but one spend without a piece, in each step of a proof."""
        return max(slots - 1, 0) * _IDLE_TURNS * self._within_limits(0)

    def share(self, now: float, slots: int, shares_out: int) -> float:
        """An idle worker waits for any one share to come back: the more there are, the sooner."""
        self._last_share = now
        step, calm = now - (self._step_began or 0.0), now - self._last_lack
        turn = self._within_limits(_STEP_FRACTION * min(step, 2 * slots * calm))
        return max(turn, _TURN_PER_SHARE * shares_out)

    def filler(self, now: float) -> float | None:
        """None while pieces are likely to come soon."""
        since = now if self._lacking_since is None else self._lacking_since
        waited, patience = now - max(since, self._last_share), _PATIENCE * self._within_limits(0)
        if waited < patience and self._step_began is not None:
            return None
        return min(max(waited, patience) / 2, _LONG_FILLER)

    def _within_limits(self, turn: float) -> float:
        overhead = min(self._overheads) if len(self._overheads) > _FIRST_OVERHEADS else 0.0
        longest = max(_LONG_TURN, _LONG_OVERHEADS * overhead)
        return max(min(turn, longest), _SHORT_TURN, _SHORT_OVERHEADS * overhead)


class TabuBudget:
    """The worker time that local search is owed.

    Attributes:
        fraction: The part of all worker time that it deserves. In a stall near a proof it gets
            less, by the rule of a run in one process.
    """

    def __init__(self, model: _core.Model, fraction: float) -> None:
        self.fraction = fraction
        self._model = model
        self._owed = 0.0
        self._age = 0.0
        self._worked = self._worked_at_gain = 0.0
        self._slots = 0
        self._now = 0.0

    def note_gain(self) -> None:
        """The best schedule has improved."""
        self._worked_at_gain = self._worked

    def advance(self, now: float, slots: int) -> None:
        """Time without a worker does not count."""
        if self._slots:
            self._age += now - self._now
            worked = (now - self._now) * self._slots
            self._worked += worked
            kept = _core.kept_in_a_stall(
                self._model, 1 - self.fraction, self._worked, self._worked_at_gain
            )
            self._owed += worked * self.fraction * kept
            self._owed = min(self._owed, self._slots * self._length())
        self._now, self._slots = now, slots

    def withdraw(self, running: int, time_left: float) -> float | None:
        """The length of a tabu task, if one is due beside those that are running."""
        length = self._length()
        if time_left < 1.5 * length:
            length = time_left
        # Half is saved up and half borrowed, so that on average local search has just its fraction.
        is_owed = self.fraction == 1 or self._owed >= (1 - self.fraction) * length / 2
        if not is_owed or running >= math.ceil(self.fraction * self._slots):
            return None
        self._owed -= length
        return length

    def _length(self) -> float:
        return min(max(self.fraction * self._age, _SHORT_TABU), _LONG_TABU)
