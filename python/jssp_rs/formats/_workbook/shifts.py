"""The sheet of shifts: the working time in each calendar's week, and which machine has which."""

import datetime
import re

from .._cells.dates import DAY, moment_in, time_of_day
from .._cells.problems import listing, quoted
from .._cells.table import Table
from .._cells.words import DAY_SETS, WEEKDAYS, cell_word
from .machines import Machines
from .sheet import Names

Period = tuple[datetime.timedelta, datetime.timedelta]

_BETWEEN_DAYS = re.compile(r" ?[,;/|+&、\uff0c] ?| (?:and|und|et|y|e) ")
_UNTIL = re.compile(r" ?(?:[-\u2010-\u2015~至到]|\.\.+) ?| (?:to|through|thru|bis|à|au|a|al) ")
_A_SHEET = "a sheet with the columns Calendar, Days, From and To"
_ROUND_THE_CLOCK = ("24/7", "24x7", "7/24", "24h")


def shifts_by_machine(
    tables: list[Table], listed: Table | None, machines: Machines
) -> dict[int, list[Period]]:
    """The working periods, from Monday 00:00. `listed` is the sheet of machines."""
    calendars: dict[str, list[Period]] = {}
    by_machine: dict[int, list[Period]] = {}
    for table in tables:
        if "machine" in table.used and "calendar" in table.used and listed is not None:
            table.put_back("machine" if listed["calendar"].filled.any() else "calendar")
        if "machine" in table.used:
            named = machines.named_in(table)
            for (_, numbers), periods in zip(named, _periods(table), strict=True):
                for number in numbers:
                    by_machine.setdefault(number, []).extend(periods or ())
            continue
        names, rows = table["calendar"].filled_down().cells(), _periods(table)
        for name, periods in zip(names, rows, strict=True):
            calendars.setdefault(name, []).extend(periods or ())
        faulty = {name for name, periods in zip(names, rows, strict=True) if periods is None}
        for name in dict.fromkeys(names):
            if not calendars[name] and name not in faulty:
                role = "calendar" if "calendar" in table.used else "days"
                problem = f"is {quoted(name)}, which" if name else "gives a calendar that"
                table.note_fault(role, [names.index(name)], f"{problem} has no working time")
    for number, name in _assigned(calendars, tables, listed, machines).items():
        by_machine.setdefault(number, []).extend(calendars[name])
    return by_machine


def _assigned(
    calendars: dict[str, list[Period]],
    tables: list[Table],
    listed: Table | None,
    machines: Machines,
) -> dict[int, str]:
    """By machine, its calendar. The one without a name is that of all who name none."""
    assigned = dict.fromkeys(machines.numbers.values(), "") if "" in calendars else {}
    named = [name for name in calendars if name]
    if listed is not None and listed["calendar"].filled.any():
        where = f"the sheet {tables[0].grid.sheet!r}" if tables else _A_SHEET
        known = Names(named, f"has no working time: it is not on {where}")
        for row, name in enumerate(listed["calendar"].cells()):
            if name and (found := known.meant_by(name, listed, "calendar", row)):
                assigned[row] = found
            elif cell_word(name) in _ROUND_THE_CLOCK:
                assigned[row] = name
                calendars[name] = [(DAY * 0, DAY * 7)]
            elif name:
                listed.note_fault("calendar", [row], known.unknown(name))
        spare = [name for name in named if name not in assigned.values()]
        bare = [name for number, name in enumerate(machines.names) if number not in assigned]
        if spare and bare:
            listed.warn(
                f"no machine has the calendar {listing(spare, 5)}, and {listing(bare, 5)} will "
                "work at all hours; give each machine a calendar, or 24/7"
            )
    elif all(name in machines.numbers or name in machines.groups for name in named):
        for name in sorted(named, key=machines.numbers.__contains__):
            assigned |= {machines.numbers[one]: name for one in machines.groups.get(name, [name])}
    elif len(calendars) == 1:
        assigned = dict.fromkeys(machines.numbers.values(), named[0])
        tables[0].request.notes.append(f"all machines have the calendar {quoted(named[0])}")
    else:
        problem = f"nothing says which machine has which of the calendars {listing(named, 5)}"
        advice = "give a sheet with the columns Machine and Calendar"
        tables[0].request.faults.append(tables[0].header_fault(f"{problem}; {advice}"))
    return assigned


def _periods(table: Table) -> list[list[Period] | None]:
    """By row, its shift on each of its days, or None for a fault. Without times, it has none."""
    return [_periods_of(table, row) for row in range(len(table.lines))]


def _periods_of(table: Table, row: int) -> list[Period] | None:
    texts = {role: table[role].text(row) for role in ("days", "from", "to")}
    if not texts["from"] and not texts["to"]:
        return []
    days, begin, end = days_in(texts["days"]), clock_time(texts["from"]), clock_time(texts["to"])
    for role, found in ("days", days), ("from", begin), ("to", end):
        if found is None:
            kind = "days such as Mon-Fri or Sat" if role == "days" else "a time such as 06:00"
            problem = f"is not {kind}: {quoted(texts[role])}" if texts[role] else "is empty"
            table.note_fault(role, [row], problem)
    if days is None or begin is None or end is None:
        return None
    if begin == end:
        doubt = "is the shift's beginning too, which may mean no working time or 24 hours"
        if begin:
            table.note_fault(
                "to", [row], f"{doubt}; for 24 hours, write 00:00 to 24:00 or two rows"
            )
            return None
        table.warn(f"{table.cell('to', row)} {doubt}; it is read as 24:00, so write that")
    # A shift belongs to the day on which it begins.
    return [(day * DAY + begin, day * DAY + end + DAY * (end <= begin)) for day in days]


def days_in(text: str) -> list[int] | None:
    """From 0 for Monday. A range may pass the weekend, as Fri-Mon does."""
    days: list[int] = []
    for part in _BETWEEN_DAYS.split(text.lower().replace("-feira", "")):
        ends = [_weekday(word) for word in _UNTIL.split(part)]
        if cell_word(part) in DAY_SETS:
            days += DAY_SETS[cell_word(part)]
        elif len(ends) == 2 and ends[0] is not None and ends[1] is not None:
            days += (day % 7 for day in range(ends[0], ends[0] + (ends[1] - ends[0]) % 7 + 1))
        elif None not in (listed := [_weekday(word) for word in part.split(" ")]):
            days += (day for day in listed if day is not None)
        else:
            return None
    return days


def _weekday(word: str) -> int | None:
    return WEEKDAYS.get(cell_word(word).strip("."))


def clock_time(text: str) -> datetime.timedelta | None:
    """A time of day, also as a spreadsheet keeps it: a share of a day, or a moment of its first."""
    if re.fullmatch(r"0[.,]\d+", text) and text[2:] not in ("00", "15", "30", "45"):
        return datetime.timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
    if re.match("(1899-12-3[01]|1900-01-01|1904-01-0[12])( |$)", text):
        time = moment_in(text).time
        return time or DAY * (text[:10] not in ("1899-12-30", "1904-01-01"))
    # 6.25 and 6.50 are as likely to be decimal hours.
    return None if re.fullmatch(r"\d+\.(25|50)", text) else time_of_day(text)
