"""A small plant with dates, and a plan of it that was worked out on paper."""

from datetime import datetime

import jssp_rs

MONDAY = datetime(2026, 3, 2, 6)
HOUR, DAY = 60, 1440
# Monday to Friday, from 6:00 to 14:00.
EARLY_SHIFT = [(day * DAY, day * DAY + 8 * HOUR) for day in range(5)]


def plant(**changes):
    """The gate is due on Monday at 12:00, and the rail by the end of Tuesday."""
    arguments = {
        "routes": [[(0, 6 * HOUR), (1, 2 * HOUR)], [(0, 37 * HOUR)], [{0: HOUR, 1: HOUR}]],
        "due": [6 * HOUR, DAY + 18 * HOUR, None],
        "lags": [[30, 0], [0], [HOUR]],
        "families": [[0, 0], [1], [0]],
        "changeovers": {0: [[0, HOUR], [HOUR, 0]]},
        "shifts": {0: EARLY_SHIFT},
        "objective": "tardiness",
        "job_names": ["Gate", "Rail", "Tür"],
        "machine_names": ["Saw", "Oven"],
        "time_unit": "min",
        "start": MONDAY,
    }
    return jssp_rs.Instance(**arguments | changes)


def plant_plan():
    """The rail follows a changeover, and pauses over four nights and a weekend."""
    return jssp_rs.Schedule(plant(), [0, 390, 420, 0], [0, 1, 0, 1])
