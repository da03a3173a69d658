"""A small plant with dates, and a plan of it that was worked out on paper."""

from datetime import datetime
from fractions import Fraction

import jssp_rs
from jssp_rs._model.instance import instance_of, shop_of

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


# What a spreadsheet would take for a formula, a number, a date, an error or an escape.
NAMES = [
    "=1+1",
    "@x",
    "+1",
    "-1",
    "0042",
    "1.10",
    "1.1",
    "1e3",
    "3-4",
    "1/2",
    "MAR1",
    "2:30",
    "50%",
]
NAMES += ["TRUE", "#N/A", "'quoted", "12345678901234567", "2026-001", "<b>&amp;", "_x0041_", "钻 é"]


def awkward_plan():
    """Each name is that of an order, a product, a machine and a family, and every order is late."""
    count = len(NAMES)
    instance = jssp_rs.Instance(
        [[(count, HOUR), (job, HOUR)] for job in range(count)],
        due=[0] * count,
        families=[[job, job] for job in range(count)],
        changeovers={count: [[5] * count] * count},
        job_names=NAMES,
        machine_names=[*NAMES, "Saw"],
        name=NAMES[0],
        time_unit="min",
        start=MONDAY,
    )
    shop = shop_of(instance).changed(orders=(NAMES, [2] * count), family_names=NAMES)
    return jssp_rs.dispatch(instance_of(shop), "SPT")


def fine_plan(ticks_per_unit, unit="min"):
    """Its times fall between whole minutes."""
    times = [[Fraction(ticks, ticks_per_unit) for ticks in job] for job in [(211, 97), (13, 1009)]]
    routes = [[(0, times[0][0]), (1, times[0][1])], [(1, times[1][0]), (0, times[1][1])]]
    options = {"ticks_per_unit": ticks_per_unit, "time_unit": unit, "start": MONDAY}
    return jssp_rs.dispatch(jssp_rs.Instance(routes, due=[0, 1], **options), "SPT")


def replanned_plan():
    """The saw has worked, but is now not ready until Wednesday: feasible only as a re-plan."""
    instance = plant(ready=[2 * DAY, 0])
    options = {"initial": plant_plan(), "now": 6 * HOUR, "threads": 1}
    return jssp_rs.Solver(instance, **options).run().schedule
