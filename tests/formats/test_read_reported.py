"""What is left out or doubtful is reported, and its advice leads to the right instance."""

import json
import re
import shlex

import pytest

import jssp_rs
from jssp_rs import InputWarning, InstanceError
from support.files import in_brief, lines, read

PLAIN = "Job,Machine,Time"
QUANTITY = "Job,Machine,Qty,Run time // A,S,50,2"
# The file; a part of its message; and for each piece of advice in turn, the instance that it gives.
ADVISED = {
    "quantity": (QUANTITY, "'Qty' is ignored", ["A:S=100", "A:S=2"]),
    "setup": ("Job,Machine,Einrichtzeit,Dauer // A,S,1,2", "is added", ["A:S=3", "A:S=2"]),
    "unit of a move": ("Job,Machine,Time,Move (min) // A,S,2,3", "no unit", ["A:S=2+3"]),
    "step in another language": (
        "Job,Krok nr,Machine,Time // A,2,M,3 // A,1,S,2",
        "'Krok nr' is ignored",
        ["A:S=2,M=3", "A:M=3,S=2"],
    ),
    "parts on single rows": (
        "Order,Item,Machine,Time // 1,X,S,2 // 1,Y,M,3",
        "several entries in the column 'Item'",
        ["1 / X:S=2 1 / Y:M=3", "1:S=2,M=3"],
    ),
    "parts in another language": (
        "Order,Osa,Machine,Time // 1,X,S,2 // 1,X,M,3 // 1,Y,L,1",
        "'Osa' is ignored",
        ["1 / X:S=2,M=3 1 / Y:L=1", "1:S=2|M=3,L=1", "1:S=2,M=3,L=1"],
    ),
    "parts with the same step": (
        "Order,Osa,Step,Machine,Time // 1,X,1,S,2 // 1,Y,1,M,3",
        "'Osa' is ignored",
        ["1 / X:S=2 1 / Y:M=3", "1:S=2|M=3"],
    ),
    "one description twice": (
        "Job,Task,Machine,Time // A,Turn,S,2 // A,Turn,L,3",
        "'Turn' is on two rows",
        ["A:S=2|L=3", "A:S=2,L=3"],
    ),
    "h.mm": (f"{PLAIN} // A,S,1.20 // A,M,0.45", "1.20", ["A:S=1.33333,M=0.75", "A:S=1.2,M=0.45"]),
    "day number": (f"{PLAIN},Release // A,S,2,46100", "like a date", ["A:S=2@46100"]),
    "digits of a date": (f"{PLAIN},Release // A,S,2,310504", "310504", ["A:S=2@310504"]),
    "date": (
        f"{PLAIN} (h),Material ready // A,S,2,10 March 2026",
        "is a date",
        ["A:S=2@18", "A:S=2"],
    ),
    "due date": (f"{PLAIN} (h),Liefertermin // A,S,2,14.05.2031", "'Liefertermin'", ["A:S=2"] * 2),
    "late material": (f"{PLAIN},Material date // A,S,2, // A,M,3,9", "later step", ["A:S=2,M=3@9"]),
    "bare ready": (f"{PLAIN},Ready // A,S,2,4", "or of the machine", ["A:S=2@4", "A:S=2"]),
    "no machine": (f"{PLAIN} // A,Extern,2", "'Extern'", ["A:Extern=2"]),
    "zeros": (
        f"{PLAIN} // A,S,2 // A,M,0 // B,M,1 // B,S,4",
        "duration of 0",
        ["A:S=2,M=0 B:M=1,S=4"],
    ),
    "total in another language": (
        f"{PLAIN} // A,S,1 // A,M,2 // B,S,4 // Yhteensä,Kaikki,7",
        "line 5 may be a total",
        ["A:S=1,M=2 B:S=4", "A:S=1,M=2 B:S=4 Yhteensä:Kaikki=7"],
    ),
    "sum without a machine": (
        f"{PLAIN} // A,S,1 // A,M,2 // B,S,4 // Σ,,7",
        "line 5",
        ["A:S=1,M=2 B:S=4"],
    ),
    "header in another language": (f"{PLAIN} // Työ,Kone,Aika // A,S,1", "line 2", ["A:S=1"]),
    "row above the header": (f"B,M,4 // {PLAIN} // A,S,1", "line 1 stands above", ["A:S=1"]),
    "amount above the header": (f"Lot size:,500 // {PLAIN} // A,S,1", "500", ["A:S=1"]),
    "status": (f"{PLAIN},Estado // A,S,1,Cancelado", "'Cancelado'", ["A:S=1"]),
    "other machines": (f"{PLAIN},Vara // A,S,1,M // B,M,1,", "other machines", ["A:S=1 B:M=1"]),
    "other jobs": (f"{PLAIN},Jälkeen // A,S,1, // B,M,1,A", "other jobs", ["A:S=1 B:M=1"]),
    "operators": (f"{PLAIN},Opérateur // A,S,1,Luc", "'Opérateur'", ["A:S=1"]),
    "two machine columns": (
        "Job,Machine,Machine,Time // A,S,M,1 // B,S,L,1",
        "column 2",
        ["A:S=1 B:S=1"],
    ),
    "swapped pairs": (
        "[[[14, 1], [12, 2]]]",
        "look more like machines",
        ["0:1=14,2=12", "0:14=1,12=2"],
    ),
    "a field of JSON": ('{"jobs": [[[0, 4]]], "setups": [[1]]}', "'setups'", ["0:0=4"]),
    "an array of dzn": ("d = [|4|]; mc = [|0|]; lag = [|1|];", "'lag'", ["0:0=4"]),
}


def advice_in(message):
    return [shlex.split(found) for found in re.findall(r"(--[a-z-]+ .+?) \(\w+= ", message)]


@pytest.fixture
def converted(command, tmp_path):
    """The instance that the command reads, strictly, or else its message."""

    def convert(text, *flags):
        (tmp_path / "shop").write_text(lines(text), encoding="utf-8")
        status, _, err = command(
            "convert", tmp_path / "shop", tmp_path / "a.json", "--strict", *flags
        )
        assert status == (2 if err else 0)
        return err or in_brief(jssp_rs.read(tmp_path / "a.json"))

    return convert


@pytest.mark.parametrize(("text", "finding", "results"), ADVISED.values(), ids=ADVISED)
def test_advice_is_right(converted, text, finding, results):
    message = converted(text)
    assert finding in message
    assert [converted(text, *flags) for flags in advice_in(message)] == results


@pytest.mark.parametrize(
    ("text", "blanks", "expected"),
    [
        (f"{PLAIN},Asetus // A,S,2,1", {"ROLE": "setup"}, "A:S=3"),
        ("Job,Machine,Kpl,min/kpl // A,S,5,2", {"TITLE": "Kpl"}, "A:S=10"),
        ("Job,Machine,Kpl,pcs/h // A,S,5,2", {"TITLE": "Kpl"}, "A:S=2.5"),
        ("Job,Machine,Setup,Ajo // A,S,1,2", {"TITLE": "Ajo"}, "A:S=3"),
        ("Job,Kone 1,Time 1,Kone 2,Time 2 // A,S,2,M,3", {"TITLE": "Kone 1"}, "A:S=2,M=3"),
        ("Job,Kone,Aika // A,1,2 // B,2,3", {"=TITLE,": "=Kone,", "TITLE": "Aika"}, "A:1=2 B:2=3"),
    ],
)
def test_advice_with_a_blank_to_fill_in(converted, text, blanks, expected):
    flag, value = advice_in(converted(text))[0]
    for blank, filling in blanks.items():
        value = value.replace(blank, filling)
    assert converted(text, flag, value) == expected


@pytest.mark.parametrize(
    ("text", "finding", "edit", "expected"),
    [
        ("Job,S,M // A,2,3", "add a column 'Route'", "Job,S,M,Route // A,2,3,S > M", "A:S=2,M=3"),
        (f"{PLAIN} // A,S;L,2", "write S|L", f"{PLAIN} // A,S|L,2", "A:S=2|L=2"),
        (f"{PLAIN} // A,S,1 // A,L,1 // B,S+L,2", "write S|L", f"{PLAIN} // B,S|L,2", "B:S=2|L=2"),
        (
            "Job,Machine 1,Machine 2,Time // A,S,L,2",
            "add a column 'Step'",
            "Job,Step,Machine 1,Machine 2,Time // A,1,S,L,2",
            "A:S=2|L=2",
        ),
        ("Job;Machine;Time // A;S,M;4,2", "'Route'", "Job;Route;Time // A;S,M;4,2", "A:S=4,M=2"),
        (
            f"{PLAIN} // A,S,2 // A,n/a,24",
            "column 'Wait after'",
            f"{PLAIN},Wait after // A,S,2,24",
            "A:S=2+24",
        ),
        (
            "0 4 1 2 0 3 // 1 3",
            "the first line must give",
            "2 2 // 0 4 1 2 0 3 // 1 3",
            "0:0=4,1=2,0=3 1:1=3",
        ),
    ],
)
def test_advice_to_edit_the_file(converted, text, finding, edit, expected):
    assert finding in converted(text)
    assert converted(edit) == expected


@pytest.mark.parametrize("title", ["Adet", "Batch", "Priority", "No. of shifts", "Queue time", ""])
@pytest.mark.parametrize("cell", ["5", "1,5", "2 h", "95%", "2031-05-04", "#REF!"])
def test_any_unused_column_of_numbers_or_dates(title, cell):
    text = f"Job;Machine;Time;{title}\nA;S;2;{cell}\nA;M;2;{cell}\n"
    with pytest.warns(InputWarning, match=f"the column '?{title or 4}'? is ignored.*--ignore"):
        assert read(text).durations.tolist() == [2, 2]
    assert read(text, ignore=title or 4, strict=True).num_operations == 2


@pytest.mark.parametrize(
    "names", ["CNC-1,CNC 1", "M01,M1", "Säge,SAGE", "Lathe_2,lathe–2", "S,<b>S</b>"]
)
def test_machines_that_are_spelt_in_two_ways(names):
    first, second = names.split(",")
    with pytest.warns(InputWarning, match="count as one machine"):
        assert read(lines(f"{PLAIN} // A,{first},1 // B,{second},1")).num_machines == 1


def test_a_dash_between_numbers_tells_machines_apart():
    text = lines(f"{PLAIN} // A,M1-12,1 // B,M11-2,1 // C,M112,1 // D,M10,1 // E,M1,1")
    assert read(text, strict=True).num_machines == 5


def test_zeros_in_the_standard_format():
    text = "2 2\n0 4 1 0\n1 3 0 5\n"
    with pytest.raises(InstanceError, match=r"job 0, step 1 has a duration of 0.*--format"):
        read(text, strict=True)
    assert read(text, format="standard", strict=True).num_operations == 4


def test_warnings_in_python_and_in_the_command(command, tmp_path):
    (path := tmp_path / "shop.csv").write_text(lines(QUANTITY))
    with pytest.warns(InputWarning) as caught:
        jssp_rs.read(path)
    assert [one.filename for one in caught] == [__file__]
    status, out, err = command("solve", path, "--json")
    assert (status, err) == (0, f"jssp-rs: warning: {caught[0].message}\n")
    assert json.loads(out)["warnings"] == [str(caught[0].message)]
    assert json.loads(command("solve", path, "--json", "--ignore", "Qty").out)["warnings"] == []
    assert command("solve", path, "--strict") == (2, "", f"jssp-rs: error: {caught[0].message}\n")
    assert command("solve", "ft06", "--strict").status == 0
    summary = command("solve", path, "--columns", "time_per_piece=Run time").out
    assert "read         columns job, machine, duration = 'Qty' × 'Run time'\n" in summary
