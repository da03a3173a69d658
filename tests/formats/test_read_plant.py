"""The planner's workbook: its kinds of file, the meaning of each sheet, and its faults."""

import datetime
import io
import json
import pickle
import shutil
import subprocess
import warnings

import openpyxl
import pandas as pd
import pytest

import jssp_rs
from jssp_rs import InstanceError
from jssp_rs.formats import write
from support.files import lines, read, workbook, zipped
from support.manual import assert_examples_hold, blocks
from support.plant_sheets import (
    FACTS,
    SHEETS,
    as_xlsx,
    edited,
    facts_of,
    in_folder,
    texts,
    typed_rows,
)

pytestmark = pytest.mark.filterwarnings("error::jssp_rs.InputWarning")


def test_each_kind_of_file_gives_the_same_shop(tmp_path):
    archive = zipped({f"plant/{name}.csv": text for name, text in texts().items()})
    as_text = {name: pd.read_csv(io.StringIO(text)) for name, text in texts().items()}
    for instance in (
        read(as_xlsx()),
        read(archive),
        jssp_rs.read(in_folder(tmp_path)),
        jssp_rs.read(as_text),
    ):
        assert facts_of(instance) == FACTS


def test_frames_with_dates():
    frames = pd.read_excel(io.BytesIO(as_xlsx()), sheet_name=None, engine="openpyxl")
    # pandas keeps no difference between a date and its midnight.
    with pytest.warns(jssp_rs.InputWarning, match=r"'Downtime', row 0: .* beginning of 2026-03-05"):
        assert facts_of(jssp_rs.read(frames))["stoppages"][0] == [[2520, 3960]]
    with pytest.warns(jssp_rs.InputWarning, match="the end of 2026-03-05"):
        instance = jssp_rs.read(frames | {"Downtime": frames["Downtime"][:1]})
    assert facts_of(instance) == FACTS | {"stoppages": {m: [[2520, 5400]] for m in range(3)}}


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_a_workbook_that_libreoffice_saved(tmp_path):
    (tmp_path / "plant.xlsx").write_bytes(as_xlsx())
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "ods", "plant.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert facts_of(jssp_rs.read(tmp_path / "plant.ods")) == FACTS


def test_sheets_are_known_by_their_columns_in_any_order():
    rows = list(typed_rows().values())[::-1]
    titled = {f"Sheet{n}": [["Plant 2"], [], *own] for n, own in enumerate(rows)}
    formats = {datetime.date: "m/d/yy", datetime.datetime: "m/d/yy h:mm", datetime.time: "h:mm"}
    book = {
        name: [[(cell, formats.get(type(cell), "General")) for cell in row] for row in own]
        for name, own in titled.items()
    }
    assert facts_of(read(workbook(**book, Notes=[["Ask Ann"]]))) == FACTS


def test_files_from_a_german_spreadsheet(tmp_path):
    german = {
        "Plan": "Beginn;02.03.2026 06:00 // Ziel;Verspätung",
        "Aufträge": "Auftrag;Artikel;Menge;Familie;Freigabe;Liefertermin;Gewicht // "
        "A;Axle;10;red;;03.03.2026;2 // B;Hub;5;blue;03.03.2026;04.03.2026 12:00;",
        "Arbeitspläne": "Artikel;Vorgang;Maschine;Rüstzeit (min);Stückzeit (min);Liegezeit (min)"
        " // Axle;10;Saw;15;1,5; // Axle;20;CNC;20;3;30 // Hub;10;Saw;0;4;",
        "Maschinen": "Maschine;Gruppe;Kalender // Saw;;Tag // M1;CNC;Tag // M2;CNC;Nacht",
        "Schichten": "Kalender;Tage;Von;Bis // Tag;Mo-Di;6:00;14:00 // Nacht;So, Mo;22:00;7:00",
        "Stillstand": "Maschine;Von;Bis // ;04.03.2026;05.03.2026 // ;14.02.2026; // "
        "M1;02.03.2026 08:00;02.03.2026 09:00",
        "Umrüsten": "Maschine;Von;Nach;Dauer (min) // Saw;red;blue;15 // Saw;blue;red;5",
    }
    for name, text in german.items():
        (tmp_path / f"{name}.csv").write_text(lines(text), encoding="cp1252")
    assert facts_of(jssp_rs.read(tmp_path)) == FACTS


EVERYWHERE = [[0, 15], [5, 0]]
MEANINGS = {
    "one table of operations": (
        {
            "Orders": None,
            "Routings": "Order,Product,Quantity,Family,Release,Due,Weight,Step,Machine,Setup (min),"
            "Time per piece (min),Wait after (min) // A,Axle,10,red,,2026-03-03,2,10,Saw,10,2, // "
            "A,,,,,,,20,CNC,20,3,30 // B,Hub,5,blue,2026-03-03,2026-03-04 12:00,,10,Saw,0,4,",
        },
        {},
    ),
    "a whole duration": (
        {
            "Routings": "Product,Machine,Setup (min),Time per piece (min),Duration (min) // "
            "Axle,Saw,10,2, // Axle,M1|M2,20,,100 // Hub,Saw,,,7"
        },
        {"routes": "A:Saw=30,M1=120|M2=120 B:Saw=7@1080"},
    ),
    "a step on two rows": (
        edited("Routings", "Axle,20,CNC,20,3,30", "Axle,20,M1,20,3,30 // Axle,20,M2,0,7,30"),
        {"routes": "A:Saw=30,M1=50|M2=70+30 B:Saw=20@1080"},
    ),
    "steps for each order": (
        {"Routings": "Order,Machine,Duration (min) // B,Saw,20 // A,Saw,30 // A,M1,5"},
        {"routes": "A:Saw=30,M1=5 B:Saw=20@1080"},
    ),
    "a routing that no order needs": (edited("Routings", "Hub,10", "Pin,10,M1,1,1, // Hub,10"), {}),
    "a step's own family": (
        {
            "Routings": "Product,Machine,Duration (min),Family // "
            "Axle,Saw,2, // Axle,M1,3,blue // Hub,Saw,4,"
        },
        {"routes": "A:Saw=2,M1=3 B:Saw=4@1080", "families": [[0, 1], [1]]},
    ),
    "overdue": (edited("Orders", ",,2026-03-03", ",2026-01-01,2026-02-28"), {"due": [-1800, 3240]}),
    "due before the release": (
        edited("Orders", "2026-03-04 12:00", "2026-03-02"),
        {"due": [2520, 1080]},
    ),
    "due in 9999": (
        edited("Orders", ",,2026-03-03", ",,9999-12-31"),
        {"due": [4_193_831_160, 3240]},
    ),
    "ready and set up": (
        {
            "Machines": "Machine,Group,Calendar,Ready,Family // Saw,,day,2026-03-02 07:00,blue // "
            "M1,CNC,day,2026-01-01, // M2,CNC,night,,"
        },
        {"ready": [60, 0, 0], "start_families": {0: 1}},
    ),
    "named shifts": (
        {
            "Shifts": "Calendar,Shift,Day,Start,End // day,Early,Mon-Tue,6,10 // "
            ",Late,Mon Tue,10:00,2 pm // night,Night,Sunday to Monday,10 pm,7.00"
        },
        {},
    ),
    "a machine without shifts": (
        edited("Machines", "CNC,night", "CNC,24/7"),
        {"shifts": {m: FACTS["shifts"][m] for m in (0, 1)}},
    ),
    "a list of holidays": (
        {
            "Downtime": "Machine,Start,End,Reason // M1,2026-03-02 08:00,2026-03-02 09:00,oil",
            "Closed": "Holiday,Date // Founding,2026-03-04 // Fair,2026-03-05",
        },
        {},
    ),
    "downtime with a length": (
        {"Downtime": "Machine,From,Duration (h) // ,2026-03-04,48 // M1,2026-03-02 08:00,60 min"},
        {},
    ),
    "downtime on a date": (
        {
            "Downtime": "Machine,Date,From,To // ,2026-03-04,, // all,2026-03-05,, // "
            "M1,2026-03-02,08:00,09:00"
        },
        {},
    ),
    "changeovers everywhere": (
        {"Changeovers": "From family,To family,Hours // red,blue,0.25 // blue,red,5 min"},
        {"changeovers": dict.fromkeys(range(3), EVERYWHERE)},
    ),
    "the narrower changeover counts": (
        {
            "Changeovers": "Machine,From,To,Duration (min) // M1,red,blue,1 // CNC,*,*,9 // "
            ",red,blue,15 // ,blue,red,5"
        },
        {"changeovers": {0: EVERYWHERE, 1: [[0, 1], [9, 0]], 2: [[0, 9], [9, 0]]}},
    ),
    "products as families": (
        {
            "Orders": SHEETS["Orders"].replace("red", "").replace("blue", ""),
            "Changeovers": "Machine,From,To,Duration (min) // Saw,Axle,Hub,15 // Saw,Hub,Axle,5",
        },
        {},
    ),
    "any product to any other": (
        {
            "Orders": SHEETS["Orders"].replace("red", "").replace("blue", ""),
            "Changeovers": "Machine,From,To,Duration (min) // Saw,*,*,15",
        },
        {"changeovers": {0: [[0, 15], [15, 0]]}},
    ),
    "sheets without rows": (
        {"Downtime": "Machine,From,To", "Changeovers": "Machine,From,To,Duration (min)"},
        {"stoppages": {}, "changeovers": {}},
    ),
    "settings under a header": (
        {"Plan": "Setting,Value // Start date,2026-03-02 // Start time,06:00 // Goal,Late orders"},
        {"objective": "late_jobs"},
    ),
}


@pytest.mark.parametrize(("changes", "facts"), MEANINGS.values(), ids=MEANINGS)
def test_meanings(tmp_path, changes, facts):
    assert facts_of(jssp_rs.read(in_folder(tmp_path, changes))) == FACTS | facts
    assert facts_of(read(as_xlsx(changes))) == FACTS | facts


def test_seconds_for_a_piece():
    instance = read(as_xlsx(edited("Routings", "piece (min)", "piece (s)")))
    assert (instance.time_unit, instance.routes[1]) == ("s", [(0, 20)])


def test_one_table_with_dates_needs_only_a_start():
    table = lines("Order,Machine,Duration (h),Release,Due // A,Saw,2,3 March 2026,4 March 2026")
    instance = read(table, start="2026-03-02 06:00")
    assert (instance.releases.tolist(), instance.due) == ([18], [66])


def test_the_flags_override_the_sheet(command, tmp_path):
    flags = "--start", "2026-03-03 06:00", "--objective", "makespan", "--json"
    result = json.loads(command("solve", in_folder(tmp_path), *flags).out)
    # The axle is sawn first, and has its 50 minutes on M1 and its wait.
    assert (result["objective_name"], result["makespan"]) == ("makespan", 110)


def test_the_order_of_day_and_month():
    doubtful = edited("Orders", ",,2026-03-03", ",,03/04/2026")
    with pytest.raises(InstanceError, match=r"cell F2.*'03/04/2026'.*--dates dmy"):
        read(as_xlsx(doubtful))
    assert read(as_xlsx(doubtful), dates="mdy").due[0] == 2520 + 1440
    assert read(as_xlsx(doubtful), dates="dmy").due[0] == 2520 + 31 * 1440
    settled = doubtful | edited("Downtime", ",2026-03-04,2026-03-05", ",03/13/2026,")
    assert read(as_xlsx(settled)).due[0] == 2520 + 1440


def test_all_faults_come_at_once_by_sheet_and_cell():
    changes = {
        "Orders": "Order,Product,Quantity,Due // A,Axel,10,2026-03-03 // B,Hub,x, // B,Hub,1,soon",
        **edited("Routings", "Hub,10,Saw,0,4", "Hub,10,Sw,0,four"),
        **edited("Shifts", "Mon-Tue,06:00", "Mo-Fx,25:00"),
        **edited("Downtime", "09:00", "07:00"),
        **edited("Machines", "night", "nite"),
        **edited("Changeovers", "15", "-15"),
        **edited("Plan", "tardiness", "fast"),
    }
    with pytest.raises(InstanceError) as error:
        read(as_xlsx(changes))
    count, *faults = str(error.value).split("\n")
    expected = [
        ("Changeovers", "D2", "is negative"),
        ("Downtime", "C3", "is not after the beginning"),
        ("Machines", "C4", "the nearest is 'night'"),
        ("Orders", "B2", "the nearest is 'Axle'"),
        ("Orders", "C3", "is not a number"),
        ("Orders", "D4", "is not a date"),
        ("Orders", "A4", "as in row 3"),
        ("Plan", "B2", "must be one of 'makespan'"),
        ("Routings", "E4", "is not a number"),
        ("Routings", "C4", "the nearest is 'Saw'"),
        ("Shifts", "B2", "is not days"),
        ("Shifts", "C2", "is not a time"),
    ]
    assert count == "shop: 12 errors:"
    for fault, (sheet, cell, cause) in zip(faults, expected, strict=True):
        assert all(part in fault for part in (f"sheet '{sheet}'", f"cell {cell}", cause))


REFUSALS = {
    "no start": ({"Plan": None}, "nothing says when the plan starts.*--start"),
    "a start in 9999": (edited("Plan", "2026", "9999"), "the start is .* must be in 9899"),
    "no routings": ({"Routings": None}, "found no sheet of routings"),
    "no orders": ({"Orders": "Order,Product,Quantity"}, "'Orders' has no orders"),
    "no unit": (edited("Routings", " (min)", ""), "the durations state no unit.*--time-unit"),
    "days": (edited("Routings", " (min)", " (days)"), "a day has no fixed length"),
    "no working time": (edited("Shifts", "22:00,07:00", ","), "cell A3.* has no working time"),
    "0 or 24 hours": (edited("Shifts", "07:00", "22:00"), "cell D3.* no working time or 24 hours"),
    "no calendars": (
        {"Machines": "Machine,Group // Saw, // M1,CNC // M2,CNC"},
        "nothing says which machine has which of the calendars 'day', 'night'",
    ),
    "no end": (edited("Downtime", ",2026-03-02 09:00", ","), "cell C3.* gives the downtime no end"),
    "no length": ({"Downtime": "Machine,From,Duration // M1,2026-03-04,2"}, "cell C2.* no length"),
    "no quantity": (edited("Orders", "Axle,10", "Axle,"), "cell C2.* is empty"),
    "steps without an order": (
        {"Routings": "Order,Machine,Time per piece (min) // A,Saw,1 // B,Saw,1 // C,Saw,1"},
        r"'Routings', row 4: the quantity \(no row on the sheet 'Orders'\) is empty",
    ),
    "a time zone": (edited("Orders", "12:00", "12:00Z"), "cell F3.* has a time zone"),
    "two changeovers": (
        edited("Changeovers", "blue,red", "red,blue"),
        "cell D3.* another in row 2",
    ),
    "a machine twice": (edited("Machines", "M2", "M1"), "cell A4.* as in row 3"),
    "two sheets of orders": ({"More": SHEETS["Orders"]}, "each hold orders.*--ignore More"),
    "released in 9999": (
        edited("Orders", "blue,2026-03-03", "blue,9999-12-31"),
        "over the limit of 100 years.* job B is released on Fri 9999-12-31",
    ),
}


@pytest.mark.parametrize(("changes", "message"), REFUSALS.values(), ids=REFUSALS)
def test_refusals(changes, message):
    with pytest.raises(InstanceError, match=message):
        read(as_xlsx(changes))


def with_column(sheet, title, cell):
    head, *rows = SHEETS[sheet].split(" // ")
    return {sheet: " // ".join([f"{head},{title}", *(f"{row},{cell}" for row in rows)])}


LEFT_OUT = {
    "Priority": with_column("Orders", "Priority", 3),
    "Status": with_column("Orders", "Status", "cancelled"),
    "Crew": with_column("Routings", "Crew", 2),
    "Efficiency": with_column("Machines", "Efficiency", "80%"),
    "Break (min)": with_column("Shifts", "Break (min)", 30),
    "Repeat": with_column("Downtime", "Repeat", "weekly"),
    "Operator": with_column("Changeovers", "Operator", "Ann"),
    "Horizon": {"Plan": SHEETS["Plan"] + " // Horizon,30"},
    "Parts": {"Parts": "Product,Component,Quantity // Axle,Hub,2"},
    "Matrix": {"Matrix": "From/To,red,blue // red,0,15 // blue,5,0"},
    "unused families": edited("Changeovers", "red,5", "red,5 // Saw,bleu,red,7"),
}


@pytest.mark.parametrize(("label", "changes"), LEFT_OUT.items(), ids=LEFT_OUT)
def test_nothing_is_left_out_in_silence(label, changes):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert facts_of(read(as_xlsx(changes))) == FACTS
    (warning,) = caught
    assert f"--ignore {label} " in str(warning.message).replace("'", "")
    assert facts_of(read(as_xlsx(changes), ignore=label)) == FACTS


def test_a_product_that_is_spelt_in_two_ways_keeps_its_steps():
    with pytest.warns(jssp_rs.InputWarning, match=r"cell A2.* 'AXLE', which is read as 'Axle'"):
        assert facts_of(read(as_xlsx(edited("Routings", "Axle,10", "AXLE,10")))) == FACTS


@pytest.mark.parametrize(
    "rows",
    [
        "Product,Step,Machine,Duration (min) // Axel,10,Saw,1 // Axle,20,M1,2 // Hub,10,Saw,3",
        "Product,Step,Machine,Duration (min) // Axle,10,Saw,1 // Hub,10,Saw,3 // Axel,20,M1,2",
        "Product,Machine,Duration (min) // Axle,Saw,1 // Axel,M1,2 // Hub,Saw,3",
    ],
)
def test_a_step_under_a_misspelt_product_is_reported(rows):
    with pytest.warns(jssp_rs.InputWarning, match="'Axel', which no order has, so it is not"):
        read(as_xlsx({"Routings": rows}))
    read(as_xlsx({"Routings": rows}), ignore="routings without an order")


def test_a_hidden_sheet_is_reported():
    book, data = openpyxl.load_workbook(io.BytesIO(as_xlsx())), io.BytesIO()
    book["Downtime"].sheet_state = "hidden"
    book.save(data)
    with pytest.warns(jssp_rs.InputWarning, match="the hidden sheet 'Downtime' is not read"):
        assert facts_of(read(data.getvalue()))["stoppages"] == {}


def test_the_examples_of_the_manual(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant").mkdir()
    for number, text in enumerate(blocks("workbook.md", "csv")):
        (tmp_path / "plant" / f"{number}.csv").write_text(text)
    assert_examples_hold(*blocks("workbook.md", "pycon"), "workbook.md", {"jssp_rs": jssp_rs})
    faulty = edited("Orders", "Axle", "Axel") | edited("Shifts", "22:00", "25:00")
    with pytest.raises(InstanceError) as error:
        read(as_xlsx(faulty))
    assert [f"{error.value}\n".replace("shop", "plant.xlsx")] == blocks("workbook.md", "text")


def test_options_reach_the_other_sheets():
    changes = edited("Orders", "Weight", "Rank") | edited("Machines", "Group", "Cell")
    changes["Orders"] += " // C,Pin,1,,,,"
    options = {"columns": {"weight": "Rank", "group": "Cell"}, "ignore": "Orders row 4"}
    assert facts_of(read(as_xlsx(changes), **options)) == FACTS


def test_json_and_pickles_keep_everything(tmp_path):
    instance = read(as_xlsx())
    write(instance, tmp_path / "plant.json")
    saved = json.loads((tmp_path / "plant.json").read_text())
    assert (saved["format_version"], saved["products"]) == (3, ["Axle", "Hub"])
    assert (saved["quantities"], saved["family_names"]) == ([10, 5], ["red", "blue"])
    for copy in jssp_rs.read(tmp_path / "plant.json"), pickle.loads(pickle.dumps(instance)):
        assert facts_of(copy) == FACTS
        write(copy, tmp_path / "copy.json")
        assert json.loads((tmp_path / "copy.json").read_text()) == saved
