"""Saved schedules: what they hold, that they open again, and that a failure harms no file."""

import csv
import json
import os
import pickle
import sys
from datetime import timedelta
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

import jssp_rs
from jssp_rs import Instance, Schedule
from support.paths import SAMPLES
from support.shop import PLAN, planned, saved, shop

TABLES = ["csv", "xlsx", "json"]
NAMES = ["=SUM(A1)", "0042", "42", "-1", "@x", "+1", "#N/A", "1e3", "3-4", 'a,"b";c', "Düse 钻"]
NAMES += ["two\nlines", "bell\a", "'quoted", "'=x", " padded ", "# 7", "TRUE", "job", "bad\udce9"]


def awkward():
    routes = [[(job, 2), ((job + 1) % len(NAMES), 3)] for job in range(len(NAMES))]
    return jssp_rs.dispatch(Instance(routes, job_names=NAMES, machine_names=NAMES), "SPT")


@pytest.mark.parametrize("kind", TABLES)
def test_files_of_the_first_release_open(tmp_path, kind):
    assert Schedule.read(SAMPLES / f"schedule-1.{kind}", shop(tmp_path)) == planned(tmp_path)


def test_csv_and_json_are_in_the_users_names_and_units(tmp_path):
    planned(tmp_path).write(tmp_path / "plan.CSV")
    planned(tmp_path).write(tmp_path / "plan.json")
    assert (tmp_path / "plan.CSV").read_text() == PLAN
    assert (tmp_path / "plan.json").read_text() == (SAMPLES / "schedule-1.json").read_text()


def test_the_workbook_has_a_sheet_of_work_by_machine(tmp_path):
    planned(tmp_path).write(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [",".join(map(str, row)) for row in book["Schedule"].values] == PLAN.splitlines()
    assert list(book["By machine"].values) == [
        ("machine", "start", "end", "duration", "job", "step"),
        ("Saw", 0, 1.5, 1.5, "Gate", 10),
        ("Saw", 1.5, 3.75, 2.25, "Rail", 20),
        ("Saw", 3.75, 4.25, 0.5, "Gate", 30),
        ("Weld", 0, 1, 1, "Rail", 10),
        ("Weld", 1.5, 3.5, 2, "Gate", 20),
    ]
    assert [sheet.protection.sheet for sheet in book] == [False, True, True, True, True]


def test_the_frame(tmp_path):
    frame = planned(tmp_path).to_frame()
    assert list(frame) == ["job", "step", "machine", "start", "end", "duration"]
    assert frame.iloc[4].tolist() == ["Rail", 20, "Saw", 1.5, 3.75, 2.25]
    assert jssp_rs.verify(awkward().instance, awkward().to_frame()) == []


@pytest.mark.parametrize("kind", TABLES)
def test_awkward_names_survive_a_round_trip(tmp_path, kind):
    schedule = awkward()
    schedule.write(tmp_path / f"plan.{kind}")
    assert Schedule.read(tmp_path / f"plan.{kind}", schedule.instance) == schedule


def test_no_name_becomes_a_formula_or_a_number(tmp_path):
    awkward().write(tmp_path / "plan.xlsx")
    first, second, *_ = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    cells = [*first["A"], *first["C"], *second["A"], *second["E"]]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [cell.value for cell in first["A"][1:23:2]] == NAMES[:11]

    awkward().write(tmp_path / "plan.csv")
    with open(tmp_path / "plan.csv", encoding="utf-8-sig", newline="") as file:
        jobs = [row["job"] for row in csv.DictReader(file)][::2]
    assert jobs[:6] == ["'=SUM(A1)", "0042", "42", "'-1", "'@x", "'+1"]
    assert jobs[6:9] == NAMES[6:9]
    assert (tmp_path / "plan.csv").read_bytes().startswith(b"\xef\xbb\xbf")


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize(
    ("ticks", "per_unit"), [(1, 3), (1125, 1000), (7, 3600), (10**17 + 1, 1), (10**17 + 1, 100)]
)
def test_times_come_back_exactly(tmp_path, kind, ticks, per_unit):
    instance = Instance([[(0, Fraction(ticks, per_unit))] * 3], ticks_per_unit=per_unit)
    schedule = jssp_rs.dispatch(instance, "SPT")
    schedule.write(tmp_path / f"plan.{kind}")
    assert jssp_rs.verify(instance, tmp_path / f"plan.{kind}") == []
    assert Schedule.read(tmp_path / f"plan.{kind}", instance) == schedule
    assert pickle.loads(pickle.dumps(schedule)) == schedule


def test_hours_and_minutes_stay_hours_and_minutes(tmp_path):
    instance = shop(tmp_path, "job,machine,duration\nA,Oven,25:20\nA,Saw,0:05\n")
    schedule = jssp_rs.dispatch(instance, "SPT")
    for kind in TABLES:
        schedule.write(tmp_path / f"plan.{kind}")
        assert Schedule.read(tmp_path / f"plan.{kind}", instance) == schedule
    assert "A,1,Saw,25:20,25:25,0:05" in (tmp_path / "plan.csv").read_text()
    cell = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Schedule"]["E3"]
    assert (cell.value, cell.number_format) == (timedelta(hours=25, minutes=25), "[h]:mm")


@pytest.mark.parametrize(
    ("kind", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF"), ("html", b"<!doc")]
)
def test_charts(tmp_path, kind, mark):
    names = ["$\\nosuch{$", "_<b>"]
    instance = Instance(
        [[(0, 1)], [(1, 1)]], job_names=names, machine_names=names, time_unit="$\\$"
    )
    Schedule(instance, [0, 0]).write(tmp_path / f"chart.{kind}")
    assert (tmp_path / f"chart.{kind}").read_bytes().startswith(mark)


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    schedule, old = planned(tmp_path), saved(tmp_path, "plan.csv", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*plan\.csv"):
        schedule.write(old)
    assert old.read_text() == "old"
    assert sorted(os.listdir(tmp_path)) == ["orders.csv", "plan.csv"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_link_and_a_mode_outlive_a_write(tmp_path):
    real = saved(tmp_path, "real.csv", "old")
    real.chmod(0o640)
    (tmp_path / "link.csv").symlink_to(real)
    planned(tmp_path).write(tmp_path / "link.csv")
    assert (real.read_text(), real.stat().st_mode & 0o777) == (PLAN, 0o640)


def test_the_command_saves_every_file_and_says_where(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    instance = shop(tmp_path)
    line = "solve orders.csv -o a.xlsx -o a.json --gantt a.html"
    status, out, err = command(*line.split())
    assert (status, err) == (0, "")
    assert "makespan     4.25 h (proven optimal)" in out
    assert "bottleneck   Saw (busy for 4.25 h, 100% of the makespan)" in out
    assert out.endswith("saved        a.xlsx, a.json, a.html\n")
    assert Schedule.read("a.xlsx", instance) == Schedule.read("a.json", instance)
    assert "4.25 h (proven optimal)" in Path("a.html").read_text(encoding="utf-8")


def test_the_json_report_is_in_units_and_is_a_schedule_too(command, tmp_path):
    instance = shop(tmp_path)
    out = command("solve", tmp_path / "orders.csv", "--json", "--stats").out
    report = json.loads(out)
    assert (report["makespan"], report["lower_bound"]) == (4.25, 4.25)
    assert report["stats"]["history"][-1]["makespan"] == 4.25
    assert Schedule.read(saved(tmp_path, "report", out), instance).makespan == 4.25


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o nowhere/plan.csv", "nowhere/plan.csv: No such file"),
        ("-o folder.csv", "folder.csv: Is a directory"),
        ("-o plan.xls", "must end in one of .csv, .xlsx, .json"),
        ("--gantt plan.csv", "must end in one of .html, .png, .svg, .pdf"),
        ("-o good.csv -o ./orders.csv", "would overwrite the instance"),
        ("--gantt plan.png", "'plot' extra"),
    ],
)
def test_a_bad_path_is_reported_before_the_solve(command, tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    shop(tmp_path)
    os.mkdir("folder.csv")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.setattr(jssp_rs.Solver, "run", lambda _: pytest.fail("the solve began"))
    status, out, err = command("solve", "orders.csv", *flags.split())
    assert (status, out) == (2, "")
    assert message in err
    assert sorted(os.listdir()) == ["folder.csv", "orders.csv"]


def test_a_file_that_fails_after_the_solve_costs_nothing_else(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("gone")
    run = jssp_rs.Solver.run
    monkeypatch.setattr(jssp_rs.Solver, "run", lambda solver: os.rmdir("gone") or run(solver))
    status, out, err = command("solve", "ft06", "-o", "gone/a.csv", "-o", "b.csv")
    assert status == 3
    assert "gone/a.csv was not saved: No such file" in err
    assert out.endswith("saved        b.csv\n")
    assert Schedule.read("b.csv", jssp_rs.load("ft06")).makespan == 55


def test_too_many_rows_for_a_sheet(tmp_path):
    instance = Instance.from_arrays([0] * 2**20, [0] * 2**20, lengths=[2**20])
    with pytest.raises(ValueError, match="at most 1,048,575 operations"):
        Schedule(instance, instance.durations).write(tmp_path / "plan.xlsx")
