"""Times of a plan with dates, as a planner would say them."""

from datetime import date, timedelta

from .timetable import Timetable
from .units import UNIT_SECONDS, TimeScale

_DAY = timedelta(days=1)


def dates_of(timetable: Timetable) -> dict[str, str]:
    """The lines of a summary that say when a plan begins and ends. Without dates there are none."""
    scale = timetable.shop.scale
    return {"start": scale.when(0), "end": scale.when(timetable.makespan)} if scale.start else {}


def span_in_words(ticks: int, scale: TimeScale, *, days: bool = True) -> str:
    """Such as "2 d 4 h 30 min", or without a start "52.5 h".

    Working time is better given without `days`, which might be taken for shifts.
    """
    if scale.start is None:
        return scale.with_unit(ticks)
    seconds = ticks * UNIT_SECONDS[scale.unit or ""] / scale.per_unit
    if seconds < 60:
        return f"{seconds:.3g} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    whole_days, hours = divmod(hours, 24) if days else (0, hours)
    parts = (whole_days, "d"), (hours, "h"), (minutes, "min")
    return " ".join([f"{count:,} {unit}" for count, unit in parts if count])


def due_day(ticks: int, scale: TimeScale) -> date | None:
    """The day at whose end a due time falls, as it is written in a workbook. None within a day."""
    assert scale.start is not None
    moment = scale.moment(ticks)
    if moment.date() == date.max and moment.second == 59:
        return date.max
    is_midnight = moment.time() == moment.min.time() and moment.date() > date.min
    return moment.date() - _DAY if is_midnight else None
