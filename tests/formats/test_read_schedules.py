"""Schedules as people save them: the good ones pass, and the bad ones do not."""

import json
import warnings

import pandas as pd
import pytest

import jssp_rs
from jssp_rs import InputWarning, Instance, Schedule, Solver, verify
from support.files import lines, read, workbook

pytestmark = pytest.mark.filterwarnings("error")

SHOP = read("job,machine,hours\nA,Saw,2\nB,Saw,1\n")
HEAD = ["job", "machine", "start"]
GOOD, BAD = ([HEAD, ["A", "Saw", 0], ["B", "Saw", start]] for start in (2, 1))


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "plan").write_bytes(
            lines(content).encode() if isinstance(content, str) else content
        )
        return tmp_path / "plan"

    return save


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("Commande,Poste,Heure de début (min),Fin // A,Saw,0,120 // B,Saw,120,180", []),
        ("订单,设备,开始时间 // ,,分钟 // A,Saw,0 // B,Saw,119", ["overlap"]),
        ("job,machine,start,unit // A,Saw,0,h // B,Saw,30,min", ["overlap"]),
        ("job,machine,start (h.mm) // A,Saw,0.50 // B,Saw,2.50", []),
        ("job,machine,start,end // A,Saw,0,2 // B,〃,2,3 // Summe,,2,5", []),
        ("job,machine,start,duration // A,Saw,0,1 // B,Saw,2,1", ["duration"]),
        ("No,job,machine,start,qty,due,cost,note // 1,A,Saw,0,5,9,3,x // 2,B,Saw,2,5,9,3,y", []),
    ],
)
def test_verdicts(saved, text, kinds):
    assert [one.kind for one in verify(SHOP, saved(text))] == kinds


def test_an_order_and_a_part_name_the_job(saved):
    shop = read(lines("order,part,step,machine,time // 7,X,1,Saw,2 // 7,Y,1,Saw,1"))
    assert verify(shop, saved("order,part,machine,start // 7,X,Saw,0 // 7,Y,Saw,2")) == []


@pytest.mark.parametrize("title", ["Actual start", "Viive", "Start date"])
def test_other_columns_of_times_are_reported(saved, title):
    plan = saved(f"job,machine,start,{title} // A,Saw,0,0 // B,Saw,2,1")
    with pytest.warns(InputWarning, match=f"'{title}' is ignored.*--ignore"):
        assert verify(SHOP, plan) == []
    assert verify(SHOP, plan, ignore=title) == []
    assert Schedule.read(plan, SHOP, ignore=[title]).makespan == 3


def test_the_sheet_of_a_schedule(saved):
    assert verify(SHOP, saved(workbook(Notes=[["Week 3"]], Plan=GOOD))) == []
    plan = saved(workbook(Old=GOOD, New=BAD))
    with pytest.warns(InputWarning, match="the sheet 'New' holds a schedule too"):
        assert verify(SHOP, plan) == []
    assert len(verify(SHOP, plan, ignore="Old")) == 1


def test_the_command_reports_and_ignores(command, saved, tmp_path):
    jssp_rs.formats.write(SHOP, shop := tmp_path / "shop.csv")
    plan = saved("job,machine,start,slip // A,Saw,0,1 // B,Saw,2,0")
    assert len(json.loads(command("verify", shop, plan, "--json").out)["warnings"]) == 1
    for line in ("verify", shop, plan), ("solve", shop, "--initial", plan, "--now", 1):
        assert command(*line, "--strict").status == 2
        assert command(*line, "--strict", "--ignore", "slip").status == 0


def test_timedelta_columns():
    frame = pd.DataFrame(GOOD[1:], columns=HEAD)
    frame["start"] = pd.to_timedelta([1500, 1620], unit="min")
    frame["end"] = frame.start + pd.to_timedelta([2, 1], unit="h")
    assert verify(SHOP, frame) == []
    assert Solver(SHOP, initial=frame, now="26:00").run().makespan == 28
    unitless = read("job,machine,time\nA,Saw,2\nB,Saw,1\n")
    with pytest.warns(InputWarning, match="read as hours.*--time-unit"):
        verify(unitless, frame)


@pytest.mark.parametrize(
    ("name", "route", "is_suspect"),
    [("Frame", [(0, 2), (1, 3)], True), ("Gate rev 2", [(1, 3)], True), ("Frame", [(1, 3)], False)],
)
def test_a_started_job_that_may_have_been_renamed(name, route, is_suspect):
    def shop(first, own):
        return Instance([own, [(1, 1)]], job_names=[first, "Rail"], machine_names=["Saw", "Weld"])

    current = Schedule(shop("Gate", [(0, 2), (1, 3)]), [0, 4, 0])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Solver(shop(name, route), initial=current, now=3)
    found = [(one.category, f"job {name} (job Gate" in str(one.message)) for one in caught]
    assert found == [(InputWarning, True)] * is_suspect
