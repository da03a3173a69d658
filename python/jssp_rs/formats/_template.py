"""A small planner's workbook to start from, with a note on each heading."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any, BinaryIO, NamedTuple

from .._model.objectives import OBJECTIVES
from ._cells.problems import column_letter
from ._cells.xlsx_writing import (
    DAY,
    GENERAL,
    MINUTE,
    TEXT,
    Book,
    Cell,
    Page,
    SheetColumn,
    Shown,
    add_note,
    date_cell,
)

# How far down the drop-down lists are offered, and how far down they look for names.
_LAST_ROW = 5000
_TIME_OF_DAY = "hh:mm"
_DAYS = ("Mon-Fri", "Mon-Sat", "Mon-Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


class _Heading(NamedTuple):
    title: str
    code: str
    note: str
    offers: tuple[str, ...] | str = ()
    """Its drop-down list: the entries, or a column that holds them, such as "Shifts.Calendar"."""


_HEADINGS = {
    "Plan": (
        _Heading("Setting", TEXT, "--start and --objective override these two settings."),
        _Heading("Value", GENERAL, "Point at a setting's name to see what it takes."),
    ),
    "Orders": (
        _Heading("Order", TEXT, "A name or number of its own for each row."),
        _Heading("Product", TEXT, "Its steps are on the sheet Routings.", "Routings.Product"),
        _Heading("Quantity", GENERAL, "The number of pieces. They move together, as one lot."),
        _Heading(
            "Family",
            TEXT,
            "What changeovers depend on, such as a colour or a material. Without changeovers, "
            "leave the column empty.",
            "Changeovers.From",
        ),
        _Heading(
            "Release",
            DAY,
            "No work on the order starts before this. A date alone is the beginning of that day. "
            "Leave it empty if the order can start at once.",
        ),
        _Heading(
            "Due",
            DAY,
            "When the order should be finished. A date alone is the end of that day. It may be "
            "empty, or already past.",
        ),
        _Heading(
            "Weight",
            GENERAL,
            "How much the order matters. With 3, an hour of its lateness counts as three. Empty "
            "is 1.",
        ),
    ),
    "Routings": (
        _Heading("Product", TEXT, "Give a product one row for each of its steps."),
        _Heading(
            "Step",
            GENERAL,
            "Steps run in the order of these numbers. Two rows with the same step are a choice "
            "of machines, each with its own times.",
        ),
        _Heading(
            "Machine",
            TEXT,
            "A machine from the sheet Machines. For a choice, type a group, or a list such as "
            "Mill 1, Mill 2.",
            "Machines.Machine",
        ),
        _Heading(
            "Setup (min)",
            GENERAL,
            "The time that every order needs here, whatever its quantity and whatever ran before.",
        ),
        _Heading(
            "Time per piece (min)",
            GENERAL,
            "A step takes Setup + Quantity × Time per piece. For another unit, write (h) or (s) "
            "in the heading.",
        ),
        _Heading(
            "Wait after (min)",
            GENERAL,
            "For transport, drying or outside work. It needs no machine, and passes at night too.",
        ),
    ),
    "Machines": (
        _Heading("Machine", TEXT, "One row for each machine. It does one step at a time."),
        _Heading("Group", TEXT, "A step that names the group runs on any one of its machines."),
        _Heading(
            "Calendar",
            TEXT,
            "From the sheet Shifts. A machine without one works at all hours.",
            "Shifts.Calendar",
        ),
        _Heading("Ready", MINUTE, "When the machine becomes free, if it is busy at the start."),
        _Heading(
            "Family",
            TEXT,
            "What it is set up for at the start. If this is empty, its first order needs no "
            "changeover.",
            "Changeovers.From",
        ),
    ),
    "Shifts": (
        _Heading("Calendar", TEXT, "A name for a working week. Give it one row for each shift."),
        _Heading("Days", TEXT, "Such as Mon-Fri, Sat or Mon, Wed. They repeat every week.", _DAYS),
        _Heading("From", _TIME_OF_DAY, "When the shift begins. For a break, use two rows."),
        _Heading(
            "To",
            _TIME_OF_DAY,
            "When it ends. 22:00 to 06:00 ends on the next day. Unfinished work goes on in the "
            "next shift.",
        ),
    ),
    "Downtime": (
        _Heading(
            "Machine",
            TEXT,
            "A machine or a group. Leave it empty for a holiday of the whole plant.",
            "Machines.Machine",
        ),
        _Heading("From", MINUTE, "The date and time at which work stops."),
        _Heading(
            "To",
            MINUTE,
            "The date and time at which it can go on. A whole day ends at 00:00 of the next.",
        ),
    ),
    "Changeovers": (
        _Heading("Machine", TEXT, "A machine or a group. Empty is all.", "Machines.Machine"),
        _Heading("From", TEXT, "The family of the order before.", "Orders.Family"),
        _Heading("To", TEXT, "The family of the order that follows.", "Orders.Family"),
        _Heading(
            "Duration (min)",
            GENERAL,
            "The working time between the two. A pair that is not listed takes no time.",
        ),
    ),
}
_SETTING_NOTES = (
    "The date and time at which the plan begins, on the plant's own clock.",
    "What the plan keeps as small as it can. tardiness: the sum of all lateness, by weight. "
    "late_jobs: the number of late orders, by weight. max_tardiness: the worst lateness. "
    "flow_time: the time that orders spend in the shop. makespan: the end of the last order.",
)


def write_template(file: BinaryIO, today: date) -> None:
    """Its plan starts on the Monday after `today`."""
    book, rows = Book(), _example(today + timedelta(7 - today.weekday()))
    for name, headings in _HEADINGS.items():
        columns = [
            SheetColumn(heading.title, cells, note=heading.note, code=heading.code)
            for heading, cells in zip(headings, zip(*rows[name], strict=True), strict=True)
        ]
        sheet = book.add(Page(name, columns, has_filter=name in ("Orders", "Routings")))
        for index, heading in enumerate(headings):
            if heading.offers:
                # A group, a list of machines or a new family is right too, so nothing is refused.
                offer = {"validate": "list", "source": _source(heading.offers), "show_error": False}
                sheet.data_validation(1, index, _LAST_ROW - 1, index, offer)
        if name == "Plan":
            _explain_settings(sheet)
    book.save(file)


def _explain_settings(sheet: Any) -> None:
    for row, note in enumerate(_SETTING_NOTES, start=1):
        add_note(sheet, row, 0, note)
    sheet.data_validation("B3", {"validate": "list", "source": list(OBJECTIVES)})


def _source(offers: tuple[str, ...] | str) -> list[str] | str:
    if isinstance(offers, tuple):
        return list(offers)
    sheet, title = offers.split(".")
    letter = column_letter([heading.title for heading in _HEADINGS[sheet]].index(title))
    return f"={sheet}!${letter}$2:${letter}${_LAST_ROW}"


def _example(monday: date) -> dict[str, Sequence[Sequence[Cell]]]:
    """A maker of steel furniture, with a little more work than fits before its due dates."""

    def day(number: int) -> Cell:
        return date_cell(datetime.combine(monday + timedelta(number), time()), DAY)

    def at(number: int, hour: int) -> Cell:
        return date_cell(datetime.combine(monday + timedelta(number), time(hour)), MINUTE)

    def clock(hour: int) -> Cell:
        return Shown(hour / 24, _TIME_OF_DAY)

    return {
        "Plan": [("Start", at(0, 6)), ("Objective", "tardiness")],
        "Orders": [
            ("A-101", "Bench", 24, "green", None, day(1), 1),
            ("A-102", "Shelf", 60, "grey", None, day(1), 3),
            ("A-103", "Stool", 50, "green", None, day(1), 1),
            ("A-104", "Bench", 12, "grey", day(1), day(2), 2),
            ("A-105", "Shelf", 40, "green", day(2), day(4), 1),
            ("A-106", "Stool", 80, "grey", None, day(7), 1),
        ],
        "Routings": [
            ("Bench", 10, "Saw", 15, 6, None),
            ("Bench", 20, "Welding", 30, 20, 30),
            ("Bench", 30, "Paint booth", 10, 8, 240),
            ("Shelf", 10, "Saw", 15, 3, None),
            ("Shelf", 20, "Press", 45, 4.5, None),
            ("Shelf", 30, "Paint booth", 10, 3, 240),
            ("Stool", 10, "Saw", 10, 2, None),
            ("Stool", 20, "Press", 30, 1.5, None),
            ("Stool", 30, "Welder 1", 20, 8, 30),
            ("Stool", 30, "Welder 2", 20, 10, 30),
            ("Stool", 40, "Paint booth", 10, 2, 240),
        ],
        "Machines": [
            ("Saw", None, "One shift", None, None),
            ("Press", None, "One shift", at(0, 9), None),
            ("Welder 1", "Welding", "Two shifts", None, None),
            ("Welder 2", "Welding", "One shift", None, None),
            ("Paint booth", None, "One shift", None, "grey"),
        ],
        "Shifts": [
            ("One shift", "Mon-Fri", clock(6), clock(14)),
            ("Two shifts", "Mon-Fri", clock(6), clock(14)),
            ("Two shifts", "Mon-Thu", clock(14), clock(22)),
        ],
        "Downtime": [("Welder 1", at(1, 10), at(1, 14)), (None, at(3, 0), at(4, 0))],
        "Changeovers": [("Paint booth", "grey", "green", 30), ("Paint booth", "green", "grey", 60)],
    }
