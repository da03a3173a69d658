"""The sheet of downtime: holidays and maintenance."""

import datetime

from ..._model.units import UNIT_SECONDS
from ..._util.errors import InstanceError
from .._cells.dates import Moment
from .._cells.numbers import read_amounts
from .._cells.problems import quoted
from .._cells.table import Table
from .._tables.moments import NO_TIME, Timeline
from .machines import Machines
from .sheet import require_filled
from .shifts import Period, clock_time

DATED_ROLES = ("from", "to", "date")
_NO_END = "gives the downtime no end; for one that is not known, write a date in the year 9999"
_LONGEST = datetime.timedelta(days=366 * 10_000)


def stoppages_in(
    table: Table, machines: Machines, timeline: Timeline
) -> list[tuple[list[int], Period]]:
    """Each row's machines, and its period as counted from the start.

    A date without a time is that whole day, so 24 to 26 December is three days.
    """
    assert timeline.start is not None
    # Beside an end, or without a time of day to count from, a duration is only reported.
    has_length = "from" in table.used and not table["to"].filled.any()
    if "duration" in table.used and not has_length:
        table.put_back("duration")
    is_on_one_date = "date" in table.used and not timeline.has_dates(table, "from")
    ends = _on_their_dates(table, timeline) if is_on_one_date else _dated(table, timeline)
    found = {}
    for row, (begin, end) in ends.items():
        period = begin.since(timeline.start), end.since(timeline.start, is_end=True)
        if period[1] <= period[0]:
            problem = f"is not after the beginning: {quoted(table['to'].text(row))}"
            table.note_fault("to", [row], problem)
        else:
            found[int(table.lines[row])] = period
    named = machines.named_in(table)
    rows = zip(table.lines.tolist(), named, strict=True)
    return [(numbers, found[line]) for line, (_, numbers) in rows if line in found]


def _dated(table: Table, timeline: Timeline) -> dict[int, tuple[Moment, Moment]]:
    """By row, from the columns From and To."""
    if "date" in table.used:
        table.put_back("date")
    require_filled(table, "from")
    begins, ends = timeline.moments(table, "from"), timeline.moments(table, "to")
    # pandas keeps no difference between a date and its midnight.
    is_frame = table.header_row < 0
    are_dates = not any(moment.time for moment in (begins | ends).values())
    found = {}
    for row, texts in enumerate(zip(table["from"].cells(), table["to"].cells(), strict=True)):
        begin, end = begins.get(texts[0]), ends.get(texts[1])
        if begin and table["duration"].text(row):
            end = _after_its_length(table, row, begin)
        elif begin and not begin.time and (not texts[1] or (end and end.time == NO_TIME)):
            if end is None or end.day == begin.day:
                end = Moment(begin.day)
            elif is_frame and texts[1].endswith(" 00:00:00"):
                table.warn(
                    f"{table.cell('to', row)} is at midnight, and is read as the "
                    f"{'end' if are_dates else 'beginning'} of {end.day}; give it as text or as a "
                    "datetime.date to be sure"
                )
                end = Moment(end.day) if are_dates else end
        if begin and end:
            found[row] = begin, end
        elif begin and not texts[1] and not table["duration"].text(row):
            table.note_fault("to" if "to" in table.used else "from", [row], _NO_END)
    return found


def _on_their_dates(table: Table, timeline: Timeline) -> dict[int, tuple[Moment, Moment]]:
    """By row, from a column Date, and perhaps times of day under From and To."""
    require_filled(table, "date")
    dates, found = timeline.moments(table, "date"), {}
    for row, text in enumerate(table["date"].cells()):
        cells = {role: table[role].text(row) for role in ("from", "to")}
        times = {role: clock_time(cell) for role, cell in cells.items() if cell}
        for role in (role for role, time in times.items() if time is None):
            table.note_fault(role, [row], f"is no time of day: {quoted(cells[role])}")
        if text in dates:
            day, begin, end = dates[text].day, times.get("from", dates[text].time), times.get("to")
            if begin and end is not None and end < begin:
                end += datetime.timedelta(days=1)
            found[row] = Moment(day, begin), Moment(day, end)
            if not table["duration"].text(row):
                continue
            if begin is None:
                table.note_fault("duration", [row], "has no time of day to count from")
            elif last := _after_its_length(table, row, Moment(day, begin)):
                found[row] = Moment(day, begin), last
    return found


def _after_its_length(table: Table, row: int, begin: Moment) -> Moment | None:
    """The end of a row that has a duration, which runs on the clock. None for a fault."""
    text, unit = table["duration"].text(row), table.used["duration"].heading.unit
    try:
        (amount,) = read_amounts([text], lambda _: table.cell("duration", row), table.notation)
        seconds = UNIT_SECONDS[amount.unit or unit or ""]
        length = datetime.timedelta(seconds=round(amount.value * seconds))
        end = Moment(begin.day, (begin.time or NO_TIME) + length)
    except InstanceError as error:
        table.request.faults.append(error)
        return None
    except (KeyError, OverflowError):
        length = NO_TIME
    may_be_minutes = text.count(":") == 1 and unit in ("min", "s")
    if not NO_TIME < length < _LONGEST or may_be_minutes:
        table.note_fault("duration", [row], f"is no length such as 2 h or 90 min: {quoted(text)}")
        return None
    return end
