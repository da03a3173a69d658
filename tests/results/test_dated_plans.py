"""Plans with dates as CSV, JSON and tables: how they are written, read back and checked."""

import json
from datetime import timedelta

import pytest

import jssp_rs
from jssp_rs import InputWarning, InstanceError, Schedule
from support.files import workbook
from support.paths import SAMPLES
from support.plant import MONDAY, awkward_plan, fine_plan, plant, plant_plan, replanned_plan
from support.shop import saved

pytestmark = pytest.mark.filterwarnings("error::jssp_rs.InputWarning")

TABLES = ["csv", "xlsx", "json"]
PLAN = """\
job,step,machine,start,end,duration (min),family
Gate,0,Saw,2026-03-02 06:00,2026-03-02 12:00,360,0
Gate,1,Oven,2026-03-02 12:30,2026-03-02 14:30,120,0
Rail,0,Saw,2026-03-02 13:00,2026-03-09 10:00,2220,1
Tür,0,Oven,2026-03-02 06:00,2026-03-02 07:00,60,0
"""


@pytest.mark.parametrize("kind", TABLES)
def test_the_kept_samples_open(kind):
    assert Schedule.read(SAMPLES / f"schedule-2.{kind}", plant()) == plant_plan()
    fine = SAMPLES / f"schedule-2-sevenths.{kind}"
    assert Schedule.read(fine, fine_plan(7).instance) == fine_plan(7)


def test_csv_and_json(tmp_path):
    plant_plan().write(tmp_path / "plan.csv")
    plant_plan().write(tmp_path / "plan.json")
    assert (tmp_path / "plan.csv").read_text("utf-8-sig") == PLAN
    data = json.loads((tmp_path / "plan.json").read_text())
    assert (data["format_version"], data["start"]) == (2, "2026-03-02T06:00:00")
    assert [one["start"] for one in data["operations"]] == [0, 390, 420, 0]


@pytest.mark.parametrize("kind", [*TABLES, "frame"])
@pytest.mark.parametrize(
    "make",
    [
        plant_plan,
        awkward_plan,
        lambda: fine_plan(60),
        lambda: fine_plan(7),
        lambda: fine_plan(1, "s"),
    ],
)
def test_a_plan_comes_back_exactly(tmp_path, make, kind):
    plan, path = make(), tmp_path / f"plan.{kind}"
    if kind == "frame":
        assert jssp_rs.verify(plan.instance, plan.to_frame()) == []
    else:
        plan.write(path)
        assert Schedule.read(path, plan.instance) == plan


@pytest.mark.parametrize("kind", TABLES)
def test_a_replanned_file_brings_its_own_now(tmp_path, kind):
    plan = replanned_plan()
    plan.write(tmp_path / f"plan.{kind}")
    assert jssp_rs.verify(plan.instance, tmp_path / f"plan.{kind}") == []
    assert jssp_rs.verify(plan.instance, tmp_path / f"plan.{kind}", now=0)[0].kind == "ready"


@pytest.mark.parametrize("kind", TABLES)
def test_the_dates_stay_when_the_start_moves(tmp_path, kind):
    plant_plan().write(tmp_path / f"plan.{kind}")
    earlier = plant(start=MONDAY - timedelta(weeks=1))
    starts = Schedule.read(tmp_path / f"plan.{kind}", earlier).starts
    assert (starts - plant_plan().starts).tolist() == [7 * 1440] * 4


@pytest.mark.parametrize(
    ("separator", "decimal", "encoding"),
    [(";", ",", "cp1252"), ("\t", ".", "utf-16"), (",", ".", "utf-8-sig"), (";", ",", "cp1250")],
)
@pytest.mark.parametrize("start", [None, MONDAY])
def test_csv_is_saved_as_the_input_was(tmp_path, separator, decimal, encoding, start):
    name = "Łoże" if encoding == "cp1250" else "Tür"
    text = f"job|machine|duration (h)\n{name}|Saw|1.5\n{name}|Oven|0.25\n"
    source = tmp_path / "orders.csv"
    source.write_bytes(text.replace("|", separator).replace(".", decimal).encode(encoding))
    options = {"encoding": encoding} if encoding == "cp1250" else {}
    plan = jssp_rs.dispatch(jssp_rs.read(source, start=start, **options), "SPT")
    plan.write(tmp_path / "plan.csv")
    times = ["2026-03-02 07:30", "2026-03-02 07:45"] if start else ["1.5", "1.75"]
    row = separator.join([name, "1", "Oven", *times, "0.25"]).replace(".", decimal)
    assert (tmp_path / "plan.csv").read_bytes().decode(encoding).splitlines()[-1] == row
    assert Schedule.read(tmp_path / "plan.csv", plan.instance) == plan


def test_a_name_gets_an_apostrophe_only_if_a_spreadsheet_would_change_it(tmp_path):
    awkward_plan().write(tmp_path / "plan.csv")
    names = {line.split(",")[0] for line in (tmp_path / "plan.csv").read_text("utf-8").splitlines()}
    assert names >= {"'=1+1", "'0042", "'1.10", "'3-4", "'MAR1", "'TRUE", "2026-001", "钻 é"}


@pytest.mark.parametrize(("spelling", "first"), [("{day}.03.2026", "day"), ("3/{day}/26", "month")])
def test_dates_that_a_spreadsheet_has_respelt(tmp_path, spelling, first):
    text = PLAN
    for day in 2, 9:
        text = text.replace(f"2026-03-0{day}", spelling.format(day=day))
    with pytest.warns(InputWarning, match=f"is read with the {first} first"):
        assert Schedule.read(saved(tmp_path, "plan.csv", text), plant()) == plant_plan()


def test_the_flag_settles_the_order_of_day_and_month(command, tmp_path):
    book = tmp_path / "orders.xlsx"
    book.write_bytes(workbook(Work=[("job", "machine", "duration (h)"), ("Gate", "Saw", 2)]))
    plan = saved(tmp_path, "plan.csv", "job,machine,start\nGate,Saw,05/06/2026 06:00\n")
    line = "verify", book, plan, "--start", "2026-01-05", "--strict"
    assert "give --dates dmy" in command(*line).err
    assert "ending Fri 2026-06-05 08:00" in command(*line, "--dates", "dmy").out
    assert "ending Wed 2026-05-06 08:00" in command(*line, "--dates", "mdy").out


def test_an_edited_date_counts_over_the_exact_start(tmp_path):
    plan = fine_plan(7)
    plan.write(tmp_path / "plan.csv")
    lines = (tmp_path / "plan.csv").read_text().splitlines()
    lines[-1] = lines[-1].replace("2026-03-02", "2026-03-03", 2)
    moved = Schedule.read(saved(tmp_path, "plan.csv", "\n".join(lines)), plan.instance)
    assert moved.starts[-1] - plan.starts[-1] == pytest.approx(1440, abs=1 / 60)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "2026-03-02 12:30,2026-03-02 14:30",
            "2026-03-02 12:10,2026-03-02 14:10",
            "starts at Mon 2026-03-02 12:10, before the lag after the step that precedes it ends "
            "at Mon 2026-03-02 12:30",
        ),
        (
            "2026-03-09 10:00",
            "2026-03-04 02:00",
            "to Wed 2026-03-04 02:00, but it takes 2220 min, and with its machine's downtime ends "
            "at Mon 2026-03-09 10:00",
        ),
        (
            "2026-03-02 13:00,2026-03-09 10:00",
            "2026-03-07 06:00,",
            "before the downtime of machine Saw ends at Mon 2026-03-09 06:00",
        ),
        (
            "2026-03-02 06:00,2026-03-02 07:00",
            "2026-03-01 06:00,2026-03-01 07:00",
            "starts at Sun 2026-03-01 06:00, before its job is released at Mon 2026-03-02 06:00",
        ),
    ],
)
def test_violations_are_told_in_dates(tmp_path, old, new, message):
    (violation,) = jssp_rs.verify(plant(), saved(tmp_path, "plan.csv", PLAN.replace(old, new)))
    assert message in violation.message


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("2026-02-30 13:00", "line 4: the start is n"),
        ("soon", "line 4: the start is not a date"),
        ("9999-01-01 06:00", "over the limit of 100 years"),
    ],
)
def test_a_bad_date(tmp_path, cell, message):
    path = saved(tmp_path, "plan.csv", PLAN.replace("2026-03-02 13:00", cell))
    with pytest.raises(InstanceError, match=message):
        jssp_rs.verify(plant(), path)


def test_dates_need_an_instance_with_a_start(tmp_path):
    with pytest.raises(InstanceError, match="--start"):
        jssp_rs.verify(plant(start=None, shifts=None), saved(tmp_path, "plan.csv", PLAN))
