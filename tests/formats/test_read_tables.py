"""Reading a planner's table, as text, a workbook or a DataFrame."""

import io
import unicodedata

import pandas as pd
import pytest

import jssp_rs
from support.files import PLAN, TABLE, plan, read, workbook

pytestmark = pytest.mark.filterwarnings("error")

HEAD, *BODY = TABLE.splitlines(keepends=True)
PLAIN = "job,machine,duration\n"


def titled(header):
    return header + "\n" + "".join(BODY)


SPELLINGS = {
    "clean": TABLE,
    "tabs": TABLE.replace(",", "\t"),
    "bars": TABLE.replace(",", " | "),
    "spaces": TABLE.replace("Hub 007", '"Hub 007"').replace(",", "   "),
    "semicolons": TABLE.replace(",", ";").replace(".", ","),
    "stated separator": "sep=;\n" + TABLE.replace(",", ";"),
    "old Mac line ends": TABLE.replace("\n", "\r"),
    "stray spaces": TABLE.replace(",", " ,\xa0").replace("Hub ", "Hub  ", 1),
    "decomposed accent": TABLE.replace("ä", unicodedata.normalize("NFD", "ä"), 1),
    "title and empty rows": "Jobs; machines, week 3\n,,,\n" + TABLE.replace("\n", "\n\n,,,\n"),
    "repeated header": TABLE.replace("Hub 007,10", HEAD + "Hub 007,10"),
    "units row": TABLE.replace(HEAD, HEAD + ",-,,[h]\n"),
    "padded with NUL": TABLE.replace("Oven", "Oven\0\0"),
    "Markdown fence": f"```csv\n{TABLE}```\n",
    "total": TABLE + "Total,,,7.5\n",
    "comment": TABLE.replace("Hub 007,10", "# rush order\nHub 007,10"),
    "rows reversed": HEAD + "".join(reversed(BODY)),
    "steps by number": TABLE.replace(",10,", ",9,"),
    "steps with a prefix": HEAD + "".join(row.replace(",", ",OP", 1) for row in reversed(BODY)),
    "job on its first row": TABLE.replace("Axle,2", ",2").replace("Hub 007,2", ",2"),
    "job as a heading": TABLE.replace("Hub 007,", ",").replace(",10,F", "Hub 007,,,\n,10,F"),
    "synonyms": titled("Work Order No.,Op #,WorkCentre,Run time [h]"),
    "identifiers": titled("JOBID,operation_id,machineName,processing_time_hours"),
    "German": titled("Auftrag,Vorgang,Arbeitsplatz,Dauer in Stunden"),
    "note of two lines": TABLE.replace("tion", "tion,note").replace("0.5", '0.5,"wet,\nhot"'),
    "units in cells": titled("job,step,machine,duration (h)")
    .replace("0.5", "30 min")
    .replace("1.25", "1h 15m")
    .replace("0.75", "0:45"),
    **{code: TABLE.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_gives_the_same_plan(content):
    assert plan(read(content)) == PLAN


@pytest.mark.parametrize(
    ("cells", "options", "durations", "ticks"),
    [
        (["0,1", "0,2"], {}, [0.1, 0.2], 10),
        (["2.0", "1e2"], {}, [2, 100], 1),
        (["1,250", "0,5"], {}, [1.25, 0.5], 4),
        (["1.250", "0,5"], {}, [1250, 0.5], 2),
        (["1.250"], {"decimal": "."}, [1.25], 4),
        (["1.250"], {"decimal": ","}, [1250], 1),
        (["1 250,5", "1,000,000"], {}, [1250.5, 10**6], 2),
        (["0.333333333333333", "0.30000000000000004"], {}, [1 / 3, 0.3], 30),
        (["25:20", "0:00:30", "0"], {}, [76 / 3, 1 / 120, 0], 120),
        (["1:30", "45"], {"time_unit": "min"}, [90, 45], 1),
    ],
)
def test_times_are_exact(cells, options, durations, ticks):
    instance = read("job;machine;duration\n" + "".join(f"A;M;{c}\n" for c in cells), **options)
    assert (instance.durations.tolist(), instance.ticks_per_unit) == (durations, ticks)


def test_release_and_ready_times_in_a_unit_of_their_own():
    instance = read(
        "job,machine,duration (min),release (h),machine ready\n"
        "A,Saw,20,1.5,\nA,Oven,30,-,45\nB,Saw,5,,\n,Drill,,,10\n"
    )
    assert (instance.releases.tolist(), instance.ready.tolist()) == ([90, 0], [0, 45, 10])
    assert (instance.machine_names, instance.time_unit) == (("Saw", "Oven", "Drill"), "min")


def test_the_solution_is_in_the_tables_terms():
    result = jssp_rs.Solver(read(TABLE)).run()
    assert (result.makespan, result.optimal) == (5.5, True)
    assert result.schedule.operations()[-1] == ("Hub 007", 20, "Oven", 4.75, 5.5)


@pytest.mark.parametrize("job", ["Axle", '"Axle"'])
def test_a_long_table_keeps_its_rows_and_their_line_numbers(job):
    rows = [f"{job},M{n % 7},{n}\n" for n in range(12_000)]
    rows[6000] += "\n"
    text = "Title\n" + PLAIN + "".join(rows)
    assert read(text).durations.tolist() == list(range(12_000))
    with pytest.raises(jssp_rs.InstanceError, match="line 11004: the duration"):
        read(text.replace(",11000\n", ",x\n"))


def test_columns_by_title_or_position():
    columns = {"job": "what", "step": 2, "machine": "Where", "duration": "4"}
    assert plan(read(titled("What,When,Where,Long"), columns=columns)) == PLAN
    for content in "".join(BODY), titled("a,b,c,d"):
        assert plan(read(content, columns={"job": 1, "machine": 3, "duration": 4})) == PLAN
    assert read(SPELLINGS["rows reversed"], columns={"step": None}).durations[0] == 0.75


def test_a_column_of_descriptions_is_no_step():
    instance = read("job,operation,machine,duration\nA,Weld,X,1\nA,Cut,Y,2\n")
    assert plan(instance) == {"A": [("X", 1), ("Y", 2)]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE.replace("1.25", ""), r"line 3: the duration \(column 4, 'duration'\) is empty"),
        (TABLE.replace("1.25", "soon"), "line 3: the duration .* is not a number: 'soon'"),
        (TABLE.replace("1.25", "-1"), "line 3: the duration .* is negative"),
        (TABLE.replace("1.25", "1,25"), "line 3: '25' is beyond the header's 4 columns"),
        (TABLE.replace("1.25", "9" * 30), "line 3: .* does not fit in 64 bits"),
        (TABLE.replace("1.25", "1:15"), "line 2: .* has no unit, but .*--time-unit"),
        (TABLE.replace("Oven", ""), "line 6: the machine .* is empty"),
        (TABLE.replace("Oven", "#REF!"), "line 6: the machine .* spreadsheet's error"),
        (TABLE.replace("Axle,30", "Axle,10"), "lines 2 and 4: job Axle, step 10 is given twice"),
        (TABLE.replace("Axle,30", "Axle,"), "line 4: the step .* is empty"),
        (TABLE.replace("Axle,30", "Axle,last"), "line 4: the step .* not a number.*--columns"),
        (TABLE.replace("Axle,20", '"Axle,20'), "line 3: a quotation mark opens"),
        (HEAD, "no operations"),
        ("job,machine,qty,min/pc\n", "no operations"),
        (PLAIN + ",Saw,1\n", "line 2: the job .* is empty"),
        (PLAIN + 'A,Saw,"1,250"\n', "line 2: .* decimals or thousands.*--decimal"),
        ("job;machine;duration\nA;Saw;1.250\n", "line 2: .*--decimal"),
        ("job,machine,minutes\nA,Saw,1:30\n", "line 2: .* could be h:mm or m:ss"),
        (titled("job,step,machine,long"), "line 1: found no column for the duration.*--columns"),
        ("a,b,c\n1,2,3\n", "line 1: found no column for the job"),
        (titled("job,machine,machine,duration"), "line 1: the machine could be column 2 .* or 3"),
        ("job,machine,duration,ready\nA,X,1,2\n", "line 1: .* job or of the machine.*--columns"),
        ("job,machine,duration,release\nA,X,1,2\nA,Y,1,9\n", "lines 2 and 3: job A has two rel"),
        ("job,machine,duration,release\nA,X,1,2031-05-04\n", "line 2: the release .* is a date"),
        ("job,machine,days,release (h)\nA,X,1,2\n", "line 2: .* a day has no fixed length"),
        (b"\xef\xbb\xbf" + TABLE.encode("cp1252"), "line 3: this is not valid utf-8.*--encoding"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_an_error_names_the_line_and_the_cause(content, message):
    with pytest.raises(jssp_rs.InstanceError, match=f"^shop[,:] .*{message}"):
        read(content)


def test_other_warnings():
    with pytest.warns(UserWarning, match=r"'Press' and 'PRESS[.]' count as one machine"):
        assert read(PLAIN + "A,PRESS.,1\nB,Press,1\nC,Press,1\n").machine_names == ("Press",)
    with pytest.warns(UserWarning, match="'A' and 'a' count as two jobs"):
        assert read(PLAIN + "A,Saw,1\na,Saw,1\n").num_jobs == 2
    mixed = TABLE.encode().replace("ä".encode(), "ä".encode("cp1252"), 1)
    with pytest.warns(UserWarning, match="the text is not UTF-8"):
        assert plan(read(mixed)) == PLAN
    with pytest.warns(UserWarning, match="line 7 is not an operation"):
        assert plan(read(TABLE + "Printed on Monday\n")) == PLAN
    russian = (PLAIN + "Вал,Пила,1\n").encode("cp1251")
    with pytest.warns(UserWarning, match="line 2 looks wrong as Windows-1252.*--encoding"):
        read(russian)
    assert read(russian, encoding="cp1251").machine_names == ("Пила",)


def test_a_workbook_with_typed_cells():
    rows = [
        ["Week 3"],
        [],
        [None, "Job", "Machine", "Hours"],
        [None, (42, "0000"), 7, (1.5 / 24, "h:mm")],
        [None, None, "Oven", (26 / 24, "[h]:mm")],
        [None, None, 7, (26.5 / 24, "h:mm")],
        [None, "0043", "Oven", 1.125],
    ]
    instance = read(workbook(Notes=[["Ask", "for", "more", "oil"]], Orders=rows))
    assert plan(instance) == {
        "0042": [("7", 1.5), ("Oven", 26), ("7", 26.5)],
        "0043": [("Oven", 1.125)],
    }


def test_the_sheets_of_a_workbook():
    head = ["job", "machine", "duration"]
    book = workbook(May=[head, ["A", "X", 1]], June=[head, ["B", "X", "=1+1"]])
    with pytest.raises(jssp_rs.InstanceError, match=r"'May', 'June' each hold .*--sheet"):
        read(book)
    with pytest.raises(jssp_rs.InstanceError, match=r"'June', row 2: .* empty.* no saved result"):
        read(book, sheet="june")
    book = workbook(Jobs=[head, ["A", "X", 1]], Machines=[["machine", "ready"], ["X", 4]])
    assert list(read(book).ready) == [4]
    book = workbook(Jobs=[head, ["A", "X", 1]], Staff=[["operator", "hours"], ["Ann", 4]])
    with pytest.warns(UserWarning, match="the sheet 'Staff' is not read"):
        assert read(book).job_names == ("A",)


def test_a_data_frame():
    frame = pd.read_csv(io.StringIO(TABLE))
    for variant in (
        frame,
        frame.set_index(["job", "step"]),
        frame.convert_dtypes(),
        frame.astype({"machine": "category", "duration": "float32"}),
        frame.assign(duration=pd.to_timedelta(frame.duration, unit="h")),
    ):
        assert plan(jssp_rs.read(variant)) == PLAN
    frame.loc[3, "duration"] = None
    with pytest.raises(jssp_rs.InstanceError, match=r"the DataFrame, row 3: the duration .* empty"):
        jssp_rs.read(frame)


def test_a_sweep_keeps_decimal_times(tmp_path, command):
    (tmp_path / "shop.csv").write_text("job,machine,long\nA,Saw,1.125\n")
    flags = "--columns", "duration=long", "-o", tmp_path / "sweep.csv"
    assert command("bench", tmp_path / "shop.csv", *flags).status == 0
    assert jssp_rs.Sweep.read(tmp_path / "sweep.csv").to_frame().makespan.tolist() == [1.125]
