"""Small files that stand for huge ones are refused quickly, in a process with little memory."""

import json
import subprocess
import sys

import pytest

from support.files import parts_of, workbook, zipped

PARTS = parts_of(workbook(Orders=[["job", "machine", "duration"], ["A", "S", 2]]))
SHEET, RELATIONS = "xl/worksheets/sheet1.xml", "xl/_rels/workbook.xml.rels"
# Beyond what the interpreter has once the package is imported.
PROGRAM = """
import resource, sys, psutil, python_calamine, jssp_rs
room = psutil.Process().memory_info().vms + 400 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (room, room))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for path in sys.argv[1:]:
    try:
        print(jssp_rs.read(path))
    except jssp_rs.InstanceError as error:
        print(error)
"""


def with_rows(rows, strings=b"<sst></sst>", after=b""):
    sheet = PARTS[SHEET].replace(b"</sheetData>", rows + b"</sheetData>" + after)
    link = b'<Relationship Id="s" Type="a/sharedStrings" Target="s.xml"/></Relationships>'
    links = PARTS[RELATIONS].replace(b"</Relationships>", link)
    return zipped(PARTS | {SHEET: sheet, RELATIONS: links, "xl/s.xml": strings})


def ods(rows, columns):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("table", "text")
    )
    cell = f'<table:table-cell table:number-columns-repeated="{columns}"><text:p>1</text:p>'
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-cell>'
    return zipped({"content.xml": f"<table:table {spaces}>{row}</table:table-row></table:table>"})


def files():
    operation = {"job": 0, "operation": 0, "machine": 48_999_999, "duration": 1}
    long_text = b"<sst><si><t>" + b"x" * 30_000 + b"</t></si></sst>"
    whole_sheet = b'<mergeCells><mergeCell ref="A2:XFD1048576"/></mergeCells>'
    entities = b'<!DOCTYPE a [<!ENTITY x "y">]>' + PARTS["xl/workbook.xml"]
    return [
        (b"1 49000000\n0 1\n", "49,000,000 machines for 1 operations"),
        (b"49000000 1\n0 1\n", "the file ends after 1"),
        (b"1 49000000 1\n1 1 1 1\n", "49,000,000 machines"),
        (json.dumps({"data": [operation]}).encode(), "49,000,000 machines"),
        (b"[[[48999999, 1], [0, 9]]]", "<Instance"),
        (b"d = array2d(1..49000000, 1..49000000, [1]);", "do not fill"),
        (b"job,machine,time" + b"," * 16_000 + b"\n" + b"A,S,1\n" * 20_000, "<Instance"),
        (with_rows(b" " * 50_000_000), "200 times its size"),
        (with_rows(b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'), "so few cells"),
        (
            with_rows(b'<row r="1048576">' + b"<c/>" * 9999 + b"<c><v>1</v></c></row>"),
            "so few cells",
        ),
        (with_rows(b'<row r="1048576"><c r="XFD1048576" s="0"/></row>'), "<Instance"),
        (with_rows(b'<row><c t="s"><v>0</v></c></row>' * 50_000, long_text), "text of the cells"),
        (with_rows(b"", b'<sst uniqueCount="9000000000"></sst>', whole_sheet), "<Instance"),
        (zipped(PARTS | {"xl/workbook.xml": entities}), "document type"),
        (ods(1_048_576, 16_384), "over the limit"),
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on memory")
def test_they_cost_what_their_content_needs(tmp_path):
    cases = {tmp_path / str(index): case for index, case in enumerate(files())}
    for path, (content, _) in cases.items():
        path.write_bytes(content)
    answers = subprocess.check_output([sys.executable, "-c", PROGRAM, *cases], text=True)
    for (_, expected), answer in zip(cases.values(), answers.splitlines(), strict=True):
        assert expected in answer
