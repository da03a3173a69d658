"""The sheets of a plan's workbook, and what happens when someone edits them."""

from datetime import datetime

import openpyxl
import pytest

import jssp_rs
from jssp_rs import InputWarning, InstanceError, Schedule
from support.plant import DAY, NAMES, awkward_plan, plant, plant_plan
from support.shop import shift_schedule

pytestmark = pytest.mark.filterwarnings("error::jssp_rs.InputWarning")


def march(day, hour=0, minute=0):
    return datetime(2026, 3, day, hour, minute)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plan.xlsx"


def opened(plan, path):
    plan.write(path)
    return openpyxl.load_workbook(path)


def test_orders(path):
    assert list(opened(plant_plan(), path)["Orders"].values) == [
        ("Order", "Start", "End", "Due", "Late by (h)", "Wait after (min)"),
        ("Gate", march(2, 6), march(2, 14, 30), march(2, 12), 2.5, None),
        ("Rail", march(2, 13), march(9, 10), march(3), 130, None),
        ("Tür", march(2, 6), march(2, 8), None, None, 60),
    ]


def test_the_work_list_has_changeovers_and_a_page_for_each_machine(path):
    sheet = opened(plant_plan(), path)["By machine"]
    assert [row[:2] + row[4:5] + row[7:] for row in sheet.values][1:] == [
        ("Saw", march(2, 6), "Gate", None, None, None),
        ("Saw", march(2, 13), "Rail", "0 → 1", march(2, 12), 60),
        ("Oven", march(2, 6), "Tür", None, None, None),
        ("Oven", march(2, 12, 30), "Gate", None, None, None),
    ]
    assert [one.id for one in sheet.row_breaks.brk] == [3]


def test_load_by_week(path):
    assert list(opened(plant_plan(), path)["Load"].values)[1:] == [
        ("Saw", march(2), 10, 40, 39, 1, 1),
        ("Saw", march(9), 11, 40, 4, 0, 0.1),
        ("Oven", march(2), 10, 162, 3, 0, pytest.approx(3 / 162)),
        ("Oven", march(9), 11, 168, 0, 0, 0),
    ]


def test_late_orders(path):
    sheet = opened(plant_plan(), path)["Late orders"]
    _, rail, gate = sheet.values
    assert rail[:6] == ("Rail", march(3), march(9, 10), 130, march(6, 11), "Saw")
    assert [rail[6], gate[6]] == [late.reason for late in plant_plan().late_jobs()]
    assert sheet["G2"].alignment.wrap_text
    assert sheet.row_dimensions[2].height >= 45


def test_every_sheet_fits_and_prints(path):
    for sheet in opened(plant_plan(), path):
        assert (sheet.freeze_panes, sheet.print_title_rows) == ("A2", "$1:$1")
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
        assert (sheet.page_setup.orientation, sheet.page_setup.fitToHeight) == ("landscape", 0)
        spans = sheet.column_dimensions.values()
        for cell in (cell for row in sheet for cell in row if cell.is_date and cell.value):
            (width,) = (one.width for one in spans if one.min <= cell.column <= one.max)
            assert width > len(cell.number_format)


def test_names_and_quantities_on_every_sheet(path):
    book = opened(awkward_plan(), path)
    titles = {
        "Schedule": ["Order", "Machine", "Product", "Family"],
        "By machine": ["Order", "Machine", "Product", "Family"],
        "Orders": ["Order", "Product"],
        "Load": ["Machine"],
        "Late orders": ["Order", "Product"],
    }
    for name, wanted in titles.items():
        columns = {title: set(cells) for title, *cells in zip(*book[name].values, strict=True)}
        assert all(columns[title] >= set(NAMES) for title in wanted), name
        assert columns.get("Quantity") == (None if name.startswith("L") else {2})
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "d"}


def test_due_dates_at_the_ends_of_the_calendar(path):
    last = (datetime.max - march(2, 6)).days * DAY + 18 * 60
    plan = Schedule(plant(due=[last, -200 * 365 * DAY, None]), [0, 390, 420, 0], [0, 1, 0, 1])
    due = [row[3] for row in opened(plan, path)["Orders"].values]
    assert due[1:3] == [datetime(9999, 12, 31), "1826-04-20 06:00:00"]
    assert Schedule.read(path, plan.instance) == plan


def test_without_dates_it_speaks_of_jobs_and_numbers(path):
    book = opened(shift_schedule(), path)
    assert book.sheetnames == ["Schedule", "By machine", "Jobs", "Load", "Late jobs", "About"]
    assert list(book["Jobs"].values)[2] == ("Rail", 4, 14, 10, 4)


@pytest.mark.parametrize(("name", "cell"), [("By machine", "B3"), ("Orders", "B3")])
def test_an_edit_of_another_sheet_is_reported(path, name, cell):
    book = opened(plant_plan(), path)
    book[name][cell] = march(3, 6)
    book.save(path)
    with pytest.warns(InputWarning, match=f"'{name}', row 3 disagrees with the sheet 'Schedule'"):
        assert Schedule.read(path, plant()) == plant_plan()
    assert jssp_rs.verify(plant(), path, ignore=[name]) == []


def test_an_edit_of_the_schedule_counts(path):
    book = opened(plant_plan(), path)
    book["Schedule"]["D5"], book["Schedule"]["E5"] = march(2, 7), march(2, 8)
    book.save(path)
    with pytest.warns(InputWarning, match="only the sheet 'Schedule' is read"):
        assert Schedule.read(path, plant()).starts[3] == 60


def test_a_later_version_is_refused(path):
    book = opened(plant_plan(), path)
    book["About"].cell(book["About"].max_row, 2, "jssp-rs plan 4")
    book.save(path)
    with pytest.raises(InstanceError, match="version 4, and this release reads version 3"):
        Schedule.read(path, plant())
