"""A workbook that counts its days from 1904 has the same dates as one that counts from 1900."""

import datetime
import io

import openpyxl
import pytest

import jssp_rs
from jssp_rs import Schedule
from support.files import read, zipped
from support.plant import fine_plan, plant_plan, replanned_plan
from support.plant_sheets import FACTS, as_xlsx, facts_of

pytestmark = pytest.mark.filterwarnings("error::jssp_rs.InputWarning")

EPOCH = datetime.datetime(1904, 1, 1)
DAY = datetime.timedelta(days=1)
KINDS = ["day numbers", "ISO dates", "ISO dates without a format", "some formats lost"]


def saved_from_1904(source, kind):
    """The workbook as a spreadsheet saves it in that date system."""
    book, data = openpyxl.load_workbook(source), io.BytesIO()
    book.epoch, book.iso_dates = EPOCH, kind.startswith("ISO")
    cells = (cell for sheet in book for row in sheet for cell in row)
    dates = [cell for cell in cells if isinstance(cell.value, datetime.datetime)]
    every_other = sorted({cell.value for cell in dates})[::2]
    for cell in dates:
        if kind == "some formats lost" and cell.value in every_other:
            cell.value, cell.number_format = (cell.value - EPOCH) / DAY, "General"
        elif kind == "ISO dates without a format":
            cell.number_format = "General"
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize("kind", KINDS)
def test_a_planners_workbook(kind):
    assert facts_of(read(saved_from_1904(io.BytesIO(as_xlsx()), kind))) == FACTS


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("make", [plant_plan, replanned_plan, lambda: fine_plan(7)])
def test_a_plan_verifies_and_serves_as_initial(tmp_path, make, kind):
    plan, path = make(), tmp_path / "plan.xlsx"
    plan.write(path)
    path.write_bytes(saved_from_1904(path, kind))
    assert jssp_rs.verify(plan.instance, path) == []
    assert Schedule.read(path, plan.instance) == plan
    options = {"now": 360} if make is replanned_plan else {}
    result = jssp_rs.Solver(plan.instance, initial=path, time_limit=0, threads=1, **options).run()
    assert result.objective <= plan.value()


@pytest.mark.parametrize("day", [datetime.datetime(1904, 1, 2), datetime.datetime(1899, 12, 31)])
@pytest.mark.parametrize("style", ["[h]:mm", "General"])
def test_a_long_time_that_is_written_as_an_iso_date(day, style):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.epoch, book.iso_dates = EPOCH, True
    book.active.append(["job", "machine", "duration (h)"])
    book.active.append(["A", "Saw", day.replace(hour=6)])
    book.active["C2"].number_format = style
    book.save(data)
    assert read(data.getvalue()).durations.tolist() == [30]


def test_an_ods_file():
    def cell(value):
        kind, text = value if isinstance(value, tuple) else ("string", value)
        attribute = "value" if kind == "float" else f"{kind}-value"
        return f'<table:table-cell office:value-type="{kind}" office:{attribute}="{text}"/>'

    serial = (datetime.datetime(2026, 3, 3, 12) - EPOCH) / DAY
    rows = [
        ["job", "machine", "duration (h)", "due"],
        ["A", "Saw", ("date", "1904-01-02T06:00:00"), ("date", "2026-03-03T06:00:00")],
        ["B", "Saw", ("time", "PT02H00M00S"), ("float", serial)],
    ]
    table = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table")
    )
    content = (
        f"<office:document-content {spaces}><table:calculation-settings>"
        '<table:null-date table:date-value="1904-01-01"/></table:calculation-settings>'
        f'<table:table table:name="Empty"/><table:table table:name="Work">{table}</table:table>'
        "</office:document-content>"
    )
    parts = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content}
    instance = read(zipped(parts), start="2026-03-02 06:00")
    assert (instance.durations.tolist(), instance.due) == ([30, 2], [24, 30])
