"""A small named shop, and a schedule of it that was worked out on paper."""

from datetime import datetime

import jssp_rs
from jssp_rs._model.instance import instance_of, shop_of

ORDERS = """\
job,step,machine,duration (h)
Gate,10,Saw,1.5
Gate,20,Weld,2
Gate,30,Saw,0.5
Rail,10,Weld,1
Rail,20,Saw,2.25
"""

PLAN = """\
job,step,machine,start,end,duration
Gate,10,Saw,0,1.5,1.5
Gate,20,Weld,1.5,3.5,2
Gate,30,Saw,3.75,4.25,0.5
Rail,10,Weld,0,1,1
Rail,20,Saw,1.5,3.75,2.25
"""


def saved(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def shop(folder, orders=ORDERS):
    return jssp_rs.read(saved(folder, "orders.csv", orders))


def planned(folder):
    return jssp_rs.Schedule(shop(folder), [0, 1.5, 3.75, 0, 1.5])


def shift_schedule():
    """The rail follows a changeover, pauses over downtime, and ends late."""
    instance = jssp_rs.Instance(
        [[(0, 2), {1: 3, 2: 4}], [(0, 6)]],
        due=[16, 10],
        lags=[[1, 0], [0]],
        families=[[0, 0], [1]],
        changeovers={0: [[0, 2], [2, 0]]},
        downtime={0: [(5, 9), (40, 50)], 1: [(12, 30)]},
        objective="tardiness",
        job_names=["Gate", "Rail"],
        machine_names=["Saw", "<Mill>", "Old mill"],
    )
    return jssp_rs.Schedule(instance, [0, 3, 4], [0, 2, 0])


def dated_schedule(due=None, names=("SO-1", "SO-2", "SO-3"), **more):
    """A day shift from Friday 27 March 2026, over the weekend in which Europe's clocks change.

    SO-1 is sawn on Friday from 6:00 to 10:00, and painted until 12:00. SO-2 is sawn from 10:00
    until Monday at 8:00, and painted from 9:00 to 11:00, though it was due on Friday. SO-3 is sawn
    after it.
    """
    hours = [(24 * day, 24 * day + 8) for day in (0, 3, 4, 5, 6)]
    instance = jssp_rs.Instance(
        [[(0, 4), (1, 2)], [(0, 6), (1, 2)], [(0, 1)]],
        start=datetime(2026, 3, 27, 6),
        time_unit="h",
        shifts={0: hours, 1: hours},
        downtime={1: [(74, 75)]},
        due=due or [18, 18, None],
        families=[[0, 0], [1, 1], [0]],
        changeovers={1: [[0, 1], [1, 0]]},
        job_names=names,
        machine_names=["Saw", "Paint"],
        **{"objective": "tardiness"} | more,
    )
    said = {"orders": (["Flange", names[1], None], [20, 5, None]), "family_names": ["red", "white"]}
    return jssp_rs.Schedule(instance_of(shop_of(instance).changed(**said)), [0, 4, 4, 75, 74])
