"""A small named shop, and a schedule of it that was worked out on paper."""

import jssp_rs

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
