"""Workbooks as a spreadsheet program means them.

samples/saved-by-libreoffice.* are one workbook, which LibreOffice 7.4 calculated and saved as xlsx,
xls and ods.
"""

import datetime
import io

import openpyxl
import pytest
import xlsxwriter

import jssp_rs
from jssp_rs import InputWarning, InstanceError
from support.files import in_brief, parts_of, read, workbook, zipped
from support.paths import SAMPLES

pytestmark = pytest.mark.filterwarnings("error")

HEAD = ["job", "machine", "duration (h)"]
BOOK = workbook(Orders=[HEAD, ["A", "S", 2], ["A", "M", (1.25, "[h]:mm")]])
SHEET = "xl/worksheets/sheet1.xml"


def written(fill):
    """A workbook by XlsxWriter, whose sheet `fill` completes."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*HEAD, "release"])
        sheet.write_row(1, 0, ["A", "S", 2])
        sheet.write_row(2, 0, ["B", "M", 3])
        fill(sheet, book)
    return data.getvalue()


def edited(*changes):
    parts = parts_of(BOOK)
    for old, new in changes:
        assert any(old.encode() in name.encode() + data for name, data in parts.items()), old
        parts = {
            name.replace(old, new): data.replace(old.encode(), new.encode())
            for name, data in parts.items()
        }
    return zipped(parts)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_what_another_program_saved(suffix):
    path = SAMPLES / f"saved-by-libreoffice.{suffix}"
    instance = jssp_rs.read(path, ignore=["hidden rows", "Old"])
    assert in_brief(instance) == "0042:Säge=1.5,Oven=1446@10 B & C:Oven=8,钻床=26.5@10 D:Säge=0.75"
    with pytest.warns(InputWarning) as caught:
        assert jssp_rs.read(path).num_jobs == 4
    assert "hidden sheet 'Old'" in str(caught[0].message)
    assert "row 9 is hidden" in str(caught[1].message)
    with pytest.raises(InstanceError, match=r"row 2: the release .* not a number: '#DIV/0!'"):
        jssp_rs.read(path, sheet="Old")


@pytest.mark.parametrize("hours", [0.25, 24, 26.5, 1416, 1446, 1470, 50_000])
@pytest.mark.parametrize(
    "code", ["h:mm", "[h]:mm:ss", "[mm]", 'd"d" hh:mm', "[$-F400]h:mm AM/PM", 32]
)
def test_times_of_any_length_in_any_format(hours, code):
    book = written(lambda s, b: s.write(1, 2, hours / 24, b.add_format({"num_format": code})))
    assert read(book).durations[0] == hours


@pytest.mark.parametrize(
    "code", [14, 22, 27, 31, 36, 55, 57, "d/m h:mm", "ddd hh:mm", 'yyyy"年"m"月"']
)
def test_dates_are_never_numbers(code):
    book = written(lambda s, b: s.write(1, 3, 47972, b.add_format({"num_format": code})))
    with pytest.raises(InstanceError, match=r"row 2: the release .* is a date.*2031-05-04"):
        read(book)


@pytest.mark.parametrize(
    ("code", "hours"), [('0 "min"', 1.5), ("0.0E+00", 90), ('#,##0 "each"', 90), ("[Red]0.00", 90)]
)
def test_formats_of_numbers(code, hours):
    book = written(lambda s, b: s.write(1, 2, 90, b.add_format({"num_format": code})))
    assert read(book).durations[0] == hours


def test_formulas():
    assert read(written(lambda s, _: s.write_formula(1, 2, "=2*4", None, 8))).durations[0] == 8
    without_value = workbook(Orders=[[*HEAD, "release"], ["A", "S", 2, "=2*4"]])
    for book in written(lambda s, _: s.write_formula(1, 3, "=2*4")), without_value:
        with pytest.raises(
            InstanceError, match=r"row 2: the release .* formula has no saved result"
        ):
            read(book)
    with pytest.raises(InstanceError, match=r"row 3: the release .* '#N/A'"):
        read(written(lambda s, _: s.write_formula(2, 3, "=NA()", None, "#N/A")))


def test_merged_cells():
    assert in_brief(read(written(lambda s, _: s.merge_range("D2:D9", 4)))) == "A:S=2@4 B:M=3@4"
    assert in_brief(read(written(lambda s, _: s.merge_range("B2:B3", "L")))) == "A:L=2 B:L=3"

    def two_rows_for_one_operation(sheet, _):
        for column, value in enumerate(["B", "M", 3]):
            sheet.merge_range(2, column, 3, column, value)
        sheet.write("E4", "a second line of remarks")

    assert in_brief(read(written(two_rows_for_one_operation))) == "A:S=2 B:M=3"


def test_numbers_beside_the_table_are_reported():
    with pytest.warns(InputWarning, match="the column 7 is ignored"):
        read(written(lambda s, _: s.write("G3", 500)))
    assert read(written(lambda s, _: s.write("XFD3", "a note"))).num_jobs == 2


MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
PACKAGES = {
    "Strict": [
        (MAIN, "http://purl.oclc.org/ooxml/spreadsheetml/main"),
        (RELATIONS, "http://purl.oclc.org/ooxml/officeDocument/relationships"),
        ('t="n"><v>1.25', 't="d"><v>1899-12-31T06:00:00'),
    ],
    "ISO duration": [('t="n"><v>1.25', 't="d"><v>PT30H')],
    "other names": [("workbook.xml", "book2.xml"), ("xl/", "data/"), ("sheet1.xml", "a b.xml")],
    "no places": [(f' r="{column}{row}"', "") for column in "ABC" for row in "123"],
    "single quotes": [('<c r="C3" s="1" t="n">', "<c t='n' s='1' r='C3'>")],
    "wrong size": [('ref="A1:C3"', 'ref="A1:A1"')],
}


@pytest.mark.parametrize("changes", PACKAGES.values(), ids=PACKAGES)
def test_packages_that_the_standard_allows(changes):
    assert in_brief(read(edited(*changes))) == "A:S=2,M=30"


@pytest.mark.parametrize("epoch", [datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)])
def test_it_agrees_with_openpyxl(epoch):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch
    book.active.append(HEAD)
    names = [7, 2.5, "a < b", True, datetime.date(2031, 5, 4), datetime.datetime(1999, 1, 2, 3, 4)]
    for index, name in enumerate(names):
        book.active.append([name, "S", datetime.timedelta(hours=13 * index, seconds=1)])
    book.save(data)
    rows = list(openpyxl.load_workbook(data).active.values)[1:]
    instance = read(data.getvalue())
    assert list(instance.job_names) == [str(row[0]).removesuffix(" 00:00:00") for row in rows]
    assert instance.durations.tolist() == [row[2] / datetime.timedelta(hours=1) for row in rows]


@pytest.mark.parametrize("name", ["a\uffffb", "a\ufffe", "<r>x</r>", "_x0041_", "a\x01"])
def test_any_name_makes_a_readable_workbook(tmp_path, name):
    instance = jssp_rs.Instance([[(0, 1)]], job_names=[name], time_unit=name)
    jssp_rs.dispatch(instance, "SPT").write(tmp_path / "plan.xlsx")
    jssp_rs.formats.write(instance, tmp_path / "shop.xlsx")
    assert jssp_rs.verify(instance, tmp_path / "plan.xlsx") == []
    assert openpyxl.load_workbook(tmp_path / "shop.xlsx").active.max_row == 2


ROUTES = [["", "Op 1", "Op 2"], ["A", "S", "M"], ["B", "M"]]
TWO_SHEETS = {
    "rows in another order": {"Maschinen": ROUTES, "Zeiten": [ROUTES[0], ["B", 1], ["A", 2, 3]]},
    "times by machine": {"Routing": ROUTES, "Sheet2": [["Job", "M", "S"], ["A", 3, 2], ["B", 1]]},
    "a row for each operation": {
        "a": [["job", "step", "machine"], ["A", 1, "S"], ["A", 2, "M"], ["B", 1, "M"]],
        "b": [["job", "step", "time"], ["B", 1, 1], ["A", 2, 3], ["A", 1, 2]],
    },
}


@pytest.mark.parametrize("sheets", TWO_SHEETS.values(), ids=TWO_SHEETS)
def test_machines_and_times_on_two_sheets(sheets):
    assert in_brief(read(workbook(**sheets))) == "A:S=2,M=3 B:M=1"


def test_two_bare_matrices():
    machines, times = [[1, 2], [2, 1]], [[4, 2], [3, 5]]
    assert in_brief(read(workbook(Times=times, Machines=machines))) == "0:1=4,2=2 1:2=3,1=5"
    by_job = [
        [["", "J1", "J2"], ["Op 1", a[0], b[0]], ["Op 2", a[1], b[1]]] for a, b in (machines, times)
    ]
    assert in_brief(read(workbook(Machines=by_job[0], Times=by_job[1]))) == "J1:1=4,2=2 J2:2=3,1=5"
    with pytest.raises(InstanceError, match="row 3: job 'B' needs one row on each sheet"):
        read(workbook(Machines=ROUTES, Times=[ROUTES[0], ["A", 2, 3], ["C", 1]]))


def test_other_sheets():
    cover = [["Orders, week 3"], ["Printed", (47972, "d/m/yy")], ["Version", 2]]
    book = workbook(Cover=cover, Orders=[HEAD, ["A", "S", 2]], Määrät=[["Työ", "Kpl"], ["A", 500]])
    with pytest.warns(InputWarning, match="the sheet 'Määrät' is not read") as caught:
        read(book)
    assert len(caught) == 1
    assert read(book, ignore="määrät").num_jobs == 1
