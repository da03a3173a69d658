"""Saving instances, from Python and with the command."""

import openpyxl
import pytest

import jssp_rs
from jssp_rs import Instance, InstanceError
from jssp_rs.formats import write
from support.files import PLAN, TABLE, plan, read

pytestmark = pytest.mark.filterwarnings("error")

RICH = Instance(
    [[(0, 1.125), (1, 1 / 3)], [(2, 0), (0, 1000)], [(1, 2)]],
    releases=[0, 0.5, 0],
    ready=[0, 2, 0, 1],
    job_names=["=SUM(A1)", "0042", '\'s, "x"'],
    machine_names=["-", "Öfen", "1/2", "Idle"],
    ticks_per_unit=24,
    time_unit="h",
)


@pytest.mark.parametrize(
    "format",
    ["standard", "taillard", "fjs", "jsplib", "job-shop-lib", "json", "csv", "tsv", "xlsx"],
)
def test_every_format_reads_back(command, tmp_path, format):
    assert command("convert", "la01", tmp_path / "out", "--to", format) == (0, "", "")
    assert jssp_rs.read(tmp_path / "out") == jssp_rs.load("la01")


@pytest.mark.parametrize("suffix", ["json", "csv", "tsv", "xlsx"])
def test_names_units_and_dates_survive(tmp_path, suffix):
    write(RICH, file := tmp_path / f"out.{suffix}")
    back = jssp_rs.read(file)
    assert (back, plan(back), back.time_unit) == (RICH, plan(RICH), "h")


def test_no_name_becomes_a_formula(tmp_path):
    write(RICH, tmp_path / "out.xlsx")
    write(RICH, tmp_path / "out.csv")
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").active["A2"].data_type == "s"
    assert "\n'=SUM(A1)," in (tmp_path / "out.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_steps_and_clock_times_survive(command, tmp_path, suffix):
    text = "job,step,machine,duration (h)\nA,10,Saw,0:20\nA,20,Oven,26:05\n"
    write(read(text), file := tmp_path / f"out.{suffix}")
    assert command("convert", file) == (0, text, "")


def test_a_plain_format_warns_of_what_it_changes(tmp_path):
    with pytest.warns(UserWarning, match="the format standard") as caught:
        write(read(TABLE), tmp_path / "out.txt")
    assert "has no names" in str(caught[0].message)
    assert "multiplied by 4" in str(caught[1].message)
    expected = [4 * time for route in PLAN.values() for _, time in route]
    assert jssp_rs.read(tmp_path / "out.txt").durations.tolist() == expected


def test_machines_from_one_stay_so(tmp_path):
    write(read(text := "2 2\n2 5 1 3\n-1 -1\n"), tmp_path / "out.txt")
    assert (tmp_path / "out.txt").read_text() == text


@pytest.mark.parametrize(
    ("instance", "format", "message"),
    [
        (
            RICH,
            "standard",
            "no place for release times or ready times; these have: job-shop-lib, js",
        ),
        (Instance([[(0, 1)]], ready=[1]), "jsplib", "no place for ready times"),
        (Instance([[(0, 1)], []]), "csv", "no place for jobs without operations"),
        (Instance([[(1, 1)]]), "taillard", "as many steps in each job as machines"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, instance, format, message):
    (file := tmp_path / "out").write_text("old")
    with pytest.raises(InstanceError, match=message):
        write(instance, file, format=format)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(("name", "message"), [("out.dat", "--to"), ("no/out.csv", "No such file")])
def test_a_bad_output_path(command, tmp_path, name, message):
    status, _, err = command("convert", "ft06", "-o", tmp_path / name)
    assert status == 2
    assert message in err
