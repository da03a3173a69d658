"""The workbook of `jssp-rs template`, as it is written and as a planner fills it in."""

import os
import shlex
from datetime import date, datetime, timedelta

import openpyxl
import pytest

import jssp_rs

pytestmark = pytest.mark.filterwarnings("error::jssp_rs.InputWarning")


@pytest.fixture
def book(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert command("template", "plant.xlsx").status == 0
    return openpyxl.load_workbook("plant.xlsx")


@pytest.mark.parametrize("name", ["my plant.xlsx", "plan.xlsx"])
def test_the_command_that_it_prints_gives_a_proven_plan(command, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    _, *line = shlex.split(command("template", name).out.splitlines()[-1])
    status, out, err = command(*line, "--strict")
    assert (status, err) == (0, "")
    assert "weighted tardiness 710 min (proven optimal)" in out
    assert command("verify", name, line[line.index("-o") + 1], "--strict").status == 0


def test_it_starts_next_monday(book):
    start = jssp_rs.read("plant.xlsx").start
    assert (start.weekday(), start.hour) == (0, 6)
    assert 0 <= (start.date() - date.today()).days <= 7


def test_each_heading_has_a_note(book):
    sheets = "Plan Orders Routings Machines Shifts Downtime Changeovers"
    assert book.sheetnames == sheets.split()
    assert all(cell.comment.text.endswith(".") for sheet in book for cell in sheet[1])
    assert all(name in book["Plan"]["A3"].comment.text for name in jssp_rs.OBJECTIVES)


def test_the_drop_down_lists(book):
    def lists(name):
        rules = book[name].data_validations.dataValidation
        return {str(rule.sqref).split(":")[0]: rule.formula1 for rule in rules}

    assert lists("Plan") == {"B3": f'"{",".join(jssp_rs.OBJECTIVES)}"'}
    assert lists("Orders")["B2"] == "Routings!$A$2:$A$5000"
    assert lists("Routings") == {"C2": "Machines!$A$2:$A$5000"}
    assert lists("Machines")["C2"] == "Shifts!$A$2:$A$5000"
    assert lists("Changeovers")["B2"] == "Orders!$D$2:$D$5000"
    for days in lists("Shifts")["B2"].strip('"').split(","):
        book["Shifts"]["B2"] = days
        book.save("plant.xlsx")
        assert jssp_rs.read("plant.xlsx").num_jobs == 6


def test_what_the_notes_advise_is_read(book):
    start = book["Plan"]["B2"].value
    book["Orders"].append(["0042", "Bench", 1, "grey", None, start + timedelta(hours=9)])
    book["Orders"]["F8"].number_format = book["Orders"]["F7"].number_format
    book["Routings"]["C2"] = "Saw, Press"
    book["Routings"]["D1"] = "Setup (h)"
    book.save("plant.xlsx")
    instance = jssp_rs.read("plant.xlsx")
    minutes = {"h": 60, "min": 1}[instance.time_unit]
    assert (instance.job_names[-1], instance.due[-1] * minutes) == ("0042", 9 * 60)
    first = instance.routes[-1][0]
    assert [round(time * minutes) for time in first.values()] == [15 * 60 + 6] * 2


def test_the_optional_sheets_may_be_emptied(book):
    for name in "Shifts", "Downtime", "Changeovers":
        book[name].delete_rows(2, 10)
    for row in book["Machines"].iter_rows(min_row=2, min_col=3):
        for cell in row:
            cell.value = None
    book.save("plant.xlsx")
    instance = jssp_rs.read("plant.xlsx")
    assert (instance.num_jobs, bool(instance.downtime)) == (6, False)


def test_a_filled_in_workbook_is_not_overwritten(command, book):
    book["Plan"]["B2"] = datetime(2020, 1, 6)
    book.save("plant.xlsx")
    status, _, err = command("template", "plant.xlsx")
    assert (status, "--force" in err) == (2, True)
    assert jssp_rs.read("plant.xlsx").start.year == 2020
    assert command("template", "plant.xlsx", "--force").status == 0
    assert jssp_rs.read("plant.xlsx").start.year > 2020


@pytest.mark.parametrize(
    ("path", "message"), [("a.csv", "must end in .xlsx"), ("no/a.xlsx", "No such file")]
)
def test_a_bad_path(command, tmp_path, monkeypatch, path, message):
    monkeypatch.chdir(tmp_path)
    status, out, err = command("template", path)
    assert (status, out, os.listdir()) == (2, "", [])
    assert message in err
