"""The names in the files that we write, by which they are known when they are read again."""

from ..._model.units import TimeScale

JSON_FORMAT = "jssp-rs schedule"
# Version 2 adds "start", and version 3 "turn". A schedule is saved in the first that holds it.
JSON_VERSIONS = (1, 2, 3)
WORKBOOK_FORMAT = "jssp-rs plan"
# Version 1 had the first two sheets only, and so no place for its number. Version 3 adds "turn",
# and a plan without that column is saved in version 2.
WORKBOOK_VERSION = 3

SCHEDULE, WORK_LIST, ORDERS, JOBS = "Schedule", "By machine", "Orders", "Jobs"
LOAD, LATE_ORDERS, LATE_JOBS, ABOUT = "Load", "Late orders", "Late jobs", "About"
MOVED, ORDER_CHANGES = "Moved", "Order changes"
REPORTS = (LOAD, LATE_ORDERS, LATE_JOBS, ABOUT, MOVED, ORDER_CHANGES)
"""The sheets from which no time is read."""

EXACT_START, REPLANNED, TURN = "exact start", "re-planned from", "turn"
FAMILY, DURATION, LATE_BY, WAIT_AFTER = "family", "duration", "late by", "wait after"
CHANGEOVER = ("changeover", "changeover start", "changeover time")


def with_unit(title: str, scale: TimeScale) -> str:
    """Beside dates, a number needs its unit."""
    return f"{title} ({scale.unit})" if scale.start and not scale.clock else title


def plain_title(title: str) -> str:
    """A title as it stands above, without its capital and its unit."""
    return title.partition(" (")[0].lower()
