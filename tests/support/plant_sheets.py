"""A small planner's workbook, as lines of text from which each kind of file is made."""

import csv
import datetime
import re

from jssp_rs._model.instance import shop_of
from support.files import in_brief, lines, workbook

START = datetime.datetime(2026, 3, 2, 6)
SHEETS = {
    "Plan": "Start,2026-03-02 06:00 // Objective,tardiness",
    "Orders": "Order,Product,Quantity,Family,Release,Due,Weight // A,Axle,10,red,,2026-03-03,2 // "
    "B,Hub,5,blue,2026-03-03,2026-03-04 12:00,",
    "Routings": "Product,Step,Machine,Setup (min),Time per piece (min),Wait after (min) // "
    "Axle,10,Saw,10,2, // Axle,20,CNC,20,3,30 // Hub,10,Saw,0,4,",
    "Machines": "Machine,Group,Calendar // Saw,,day // M1,CNC,day // M2,CNC,night",
    "Shifts": "Calendar,Days,From,To // day,Mon-Tue,06:00,14:00 // night,Sun-Mon,22:00,07:00",
    "Downtime": "Machine,From,To // ,2026-03-04,2026-03-05 // M1,2026-03-02 08:00,2026-03-02 09:00",
    "Changeovers": "Machine,From,To,Duration (min) // Saw,red,blue,15 // Saw,blue,red,5",
}
# In minutes from the start, worked out on paper.
FACTS = {
    "start": START,
    "objective": "tardiness",
    "routes": "A:Saw=30,M1=50|M2=50+30 B:Saw=20@1080",
    "due": [2520, 3240],
    "weights": [2, 1],
    "ready": [0, 0, 0],
    "families": [[0, 0], [1]],
    "start_families": {},
    "changeovers": {0: [[0, 15], [5, 0]]},
    "shifts": {
        0: [(0, 480), (1440, 1920)],
        1: [(0, 480), (1440, 1920)],
        2: [(0, 60), (960, 1500), (9600, 10080)],
    },
    "stoppages": {0: [[2520, 5400]], 1: [[120, 180], [2520, 5400]], 2: [[2520, 5400]]},
}


def edited(sheet, old, new):
    assert old in SHEETS[sheet]
    return {sheet: SHEETS[sheet].replace(old, new)}


def texts(changes=None):
    """By sheet, its CSV. A sheet that is changed to None is left out."""
    return {name: lines(text) for name, text in (SHEETS | (changes or {})).items() if text}


def in_folder(folder, changes=None):
    for name, text in texts(changes).items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def typed_rows(changes=None):
    return {
        name: [list(map(_typed, row)) for row in csv.reader(text.splitlines())]
        for name, text in texts(changes).items()
    }


def as_xlsx(changes=None):
    formats = {datetime.date: "dd/mm/yy", datetime.datetime: "d-mmm h:mm", datetime.time: "h:mm"}
    return workbook(
        **{
            name: [[(cell, formats.get(type(cell), "General")) for cell in row] for row in rows]
            for name, rows in typed_rows(changes).items()
        }
    )


def _typed(text):
    for pattern, parse in (
        (r"\d+", int),
        (r"\d{4}-\d\d-\d\d", datetime.date.fromisoformat),
        (r"\d{4}-\d\d-\d\d \d\d:\d\d", datetime.datetime.fromisoformat),
        (r"([01]\d|2[0-3]):\d\d", datetime.time.fromisoformat),
    ):
        if re.fullmatch(pattern, text):
            return parse(text)
    return text or None


def facts_of(instance):
    shop = shop_of(instance)
    return {
        "start": instance.start,
        "objective": instance.objective,
        "routes": in_brief(instance),
        "due": instance.due,
        "weights": instance.weights.tolist(),
        "ready": instance.ready.tolist(),
        "families": instance.families,
        "start_families": instance.start_families,
        "changeovers": {m: table.tolist() for m, table in shop.changeovers.items()},
        "shifts": instance.shifts,
        "stoppages": {m: spans.tolist() for m, spans in shop.downtime.items()},
    }
