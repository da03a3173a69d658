"""Where a time stands in a chart, and the ticks of a calendar. page/axis.js follows these rules."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .._model.units import WEEKDAYS
from .._util.arrays import Floats

HOUR, DAY = 3600, 86400
_WEEK, _MONTH = 7 * DAY, 2_629_746
# They do not follow the locale, as those of strftime would.
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class Step(NamedTuple):
    """A distance between ticks. Its texts are formats, with the fields of `_fields`."""

    seconds: int
    """For months and years, a multiple of the mean month."""
    label: str
    context: str
    """Stands by the first tick, and wherever it changes."""
    letters: int
    """The room that a label needs."""


_TO_DAY, _TO_MONTH = "{weekday} {day} {month}", "{month} {year}"
STEPS = (
    *(Step(n, "{hour}:{minute}:{second}", _TO_DAY, 11) for n in (1, 5, 15, 30)),
    *(Step(60 * n, "{hour}:{minute}", _TO_DAY, 8) for n in (1, 2, 5, 10, 15, 30)),
    *(Step(HOUR * n, "{hour}:{minute}", _TO_DAY, 7) for n in (1, 2, 3, 6)),
    Step(DAY, "{weekday} {day}", _TO_MONTH, 7),
    Step(DAY, "{day}", _TO_MONTH, 3),
    Step(_WEEK, "{day} {month}", "{year}", 7),
    *(Step(_MONTH * n, "{month}", "{year}", 5) for n in (1, 3)),
    *(Step(_MONTH * 12 * n, "{year}", "", 6) for n in (1, 2, 5, 10, 20, 50, 100, 200, 500, 2000)),
)


class Tick(NamedTuple):
    time: float
    label: str
    context: str = ""


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """Times are in the user's unit. A *place* is a time less what is folded away before it."""

    end: float
    folds: Floats
    """Rows of (from, to, width): stretches in which nothing works, and which are drawn narrow."""
    start: datetime | None = None
    unit_seconds: float = 1

    @cached_property
    def _corners(self) -> tuple[Floats, Floats]:
        """Each time at which the slope changes, and what is folded away up to it."""
        since, until, width = self.folds.T
        saved = np.concatenate([[0], np.cumsum(until - since - width)])
        return self.folds[:, :2].ravel(), saved.repeat(2)[1:-1]

    def place(self, times: Any) -> Any:
        corners, saved = self._corners
        return times - np.interp(times, corners, saved) if len(corners) else times

    def time(self, places: Any) -> Any:
        corners, saved = self._corners
        return places + np.interp(places, corners - saved, saved) if len(corners) else places

    def moment(self, time: float) -> datetime:
        """To the second, and within the years that have a date."""
        assert self.start is not None
        first, last = datetime(1, 1, 1) - self.start, datetime(9999, 12, 31) - self.start
        seconds = min(max(time * self.unit_seconds, first.total_seconds()), last.total_seconds())
        return self.start + timedelta(seconds=round(seconds))

    def calendar_ticks(self, since: float, until: float, letters: float) -> list[Tick]:
        """The ticks between two times, on an axis that is so many letters long.

        Labels begin at their ticks. One is left out where the next would run into it.
        """
        per_place = letters / (self.place(until) - self.place(since))
        # Hours are drawn at their full width, and days as wide as the folds leave them.
        kept = self.place(self.end) / self.end

        def fits(step: Step) -> bool:
            width = step.seconds / self.unit_seconds * per_place
            return bool(width * (kept if step.seconds >= DAY else 1) >= step.letters)

        def spaced(ticks: list[Tick], room: float) -> list[Tick]:
            gaps = np.diff(self.place(np.array([tick.time for tick in ticks])), append=np.inf)
            return [tick for tick, gap in zip(ticks, gaps, strict=True) if gap * per_place >= room]

        step = next(filter(fits, STEPS), STEPS[-1])
        ticks = [
            Tick(time, step.label.format_map(fields), step.context.format_map(fields))
            for time in self._candidates(step, since, until)
            for fields in [_fields(self.moment(time))]
        ]
        ticks = spaced(ticks, 0.85 * step.letters)
        changes = ticks[:1] + [b for a, b in pairwise(ticks) if a.context != b.context]
        told = set(spaced(changes, max((len(tick.context) for tick in changes), default=0)))
        return [tick if tick in told else tick._replace(context="") for tick in ticks]

    def _candidates(self, step: Step, since: float, until: float) -> list[float]:
        """Round times, and the first of each stretch of working time where hours are shown."""
        if step.seconds >= DAY:
            # The day or month in which the chart begins is named too.
            days = {max(time, 0) for time in self._round_times(step, since, until)}
            return sorted(time for time in days if since <= time <= until)
        found = []
        edges = np.concatenate([[0], self.folds[:, :2].ravel(), [np.inf]]).reshape(-1, 2)
        for opens, closes in edges[(edges[:, 1] > since) & (edges[:, 0] <= until)].tolist():
            times = self._round_times(step, max(opens, since), min(closes, until))
            found += [opens, *(time for time in times if opens < time < closes)]
        return [time for time in found if since <= time <= until]

    def _round_times(self, step: Step, since: float, until: float) -> Iterator[float]:
        """From the last one before `since`. Weeks begin on Monday, as the year 1 does."""
        assert self.start is not None
        first, last = self.moment(since), self.moment(until)
        if step.seconds < _MONTH:
            length = timedelta(seconds=step.seconds)
            first -= (first - datetime.min) % length
            moments = [first + n * length for n in range((last - first) // length + 1)]
        else:
            months = step.seconds // _MONTH
            low, high = (12 * one.year + one.month - 1 for one in (first, last))
            numbers = range(low - low % months, high + 1, months)
            moments = [datetime(n // 12, n % 12 + 1, 1) for n in numbers if n >= 12]
        return ((moment - self.start).total_seconds() / self.unit_seconds for moment in moments)


def _fields(moment: datetime) -> dict[str, object]:
    return {
        "year": moment.year,
        "month": MONTHS[moment.month - 1],
        "day": moment.day,
        "weekday": WEEKDAYS[moment.weekday()],
        "hour": f"{moment.hour:02}",
        "minute": f"{moment.minute:02}",
        "second": f"{moment.second:02}",
    }
