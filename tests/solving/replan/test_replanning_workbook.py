"""Re-planning with dates, after the edits that a planner makes to a workbook."""

import json
import pickle
import random
from dataclasses import replace
from datetime import datetime, timedelta

import openpyxl
import pytest

import jssp_rs
from jssp_rs import OBJECTIVES, InputWarning, Schedule, Solver, verify
from support.paths import DOCS
from support.shop_cases import random_shop
from support.shop_oracle import replanned_optimum

EXAMPLES = DOCS / "examples"
MONDAY, TUESDAY, WEDNESDAY = (datetime(2026, 3, day, 6) for day in (2, 3, 4))
OVERRULED = "taken to have run as in"


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    path = tmp_path_factory.mktemp("plan") / "plan.xlsx"
    Solver(jssp_rs.read(EXAMPLES / "plant.xlsx"), threads=1).run().write(path)
    return path


@pytest.fixture
def edited(tmp_path):
    def read(sheet, cells):
        book = openpyxl.load_workbook(EXAMPLES / "plant.xlsx")
        for address, value in cells.items():
            book[sheet][address] = value
        book.save(tmp_path / "edited.xlsx")
        return jssp_rs.read(tmp_path / "edited.xlsx")

    return read


def rows_of(path, sheet):
    titles, *rows = openpyxl.load_workbook(path)[sheet].values
    return [dict(zip(titles, row, strict=True)) for row in rows]


def places(path, until=datetime.max):
    """By operation that starts before a time: its machine, its start, and its end if it is over."""
    return {
        (row["Order"], row["Step"]): (row["Machine"], row["Start"], min(row["End"], until))
        for row in rows_of(path, "Schedule")
        if row["Start"] < until
    }


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_against_exhaustive_search(objective, tmp_path):
    """With shifts, a breakdown to come, a new order, and the old plan in a file."""
    shift = [(day * 24, day * 24 + 8) for day in range(7)]
    nights = [(day * 24 + 8, day * 24 + 24) for day in range(20)]
    by_job = "routes", "releases", "due", "weights", "lags", "families"
    dates = {"start": MONDAY, "time_unit": "h", "shifts": {0: shift}, "objective": objective}
    for seed in range(8):
        rng = random.Random(f"dated {objective} {seed}")
        case = random_shop(rng, (2, 2, 2), 2, share=0.7, zeros=0)
        before = replace(case, **{part: getattr(case, part)[:-1] for part in by_job})
        old = Solver(before.instance(**dates), threads=1).run().schedule
        old.write(tmp_path / "plan.csv")
        now, machine = rng.randint(1, old.makespan), rng.randrange(2)
        stops = [*case.downtime.get(machine, ()), (now + 1, now + 6)]
        case = replace(case, downtime=case.downtime | {machine: stops})
        options = {"initial": tmp_path / "plan.csv", "now": MONDAY + timedelta(hours=now)}
        result = Solver(case.instance(**dates), threads=1, **options).run()

        plain = replace(case, downtime=case.downtime | {0: [*case.downtime.get(0, ()), *nights]})
        best = replanned_optimum(plain, objective, old.starts.tolist(), old.machines.tolist(), now)
        assert (result.objective, result.optimal) == (best, True), seed


def test_the_workbook_says_what_changed(plan, command, tmp_path):
    new = tmp_path / "new.xlsx"
    flags = "--initial", str(plan), "--now", "2026-03-03 06:00", "--threads", "1", "--json"
    status, out, err = command("solve", str(EXAMPLES / "tuesday.xlsx"), *flags, "-o", str(new))
    assert (status, err) == (0, "")
    before, after = places(plan), places(new)
    assert places(new, TUESDAY) == places(plan, TUESDAY)
    differing = {op for op in before.keys() & after.keys() if before[op][:2] != after[op][:2]}
    moved = {(row["Order"], row["Step"]): row for row in rows_of(new, "Moved")}
    assert moved.keys() == differing != set()
    for op, row in moved.items():
        assert (row["Was on"] or row["Machine"], row["Old start"]) == before[op][:2]
        assert (row["Machine"], row["Start"]) == after[op][:2]
        hours = (row["Later by (h)"] or 0) - (row["Earlier by (h)"] or 0)
        assert hours == pytest.approx((after[op][1] - before[op][1]) / timedelta(hours=1))

    old_orders, new_orders = ({r["Order"]: r for r in rows_of(p, "Orders")} for p in (plan, new))
    was_late, is_late = (
        {order for order, row in rows.items() if row["Late by (h)"]}
        for rows in (old_orders, new_orders)
    )
    notes = {row["Order"]: row for row in rows_of(new, "Order changes")}
    became_late = {order for order, row in notes.items() if "became late" in row["Change"]}
    assert became_late == is_late - was_late != set()
    assert ("new" in notes["A-107"]["Change"], notes["A-105"]["Change"]) == (True, "gone")
    for order, row in notes.items():
        assert row["End"] == new_orders.get(order, {}).get("End")
        assert order == "A-105" or row["Old end"] == old_orders.get(order, {}).get("End")
    changes = json.loads(out)["changes"]
    assert set(changes["became_late"]) == became_late
    for move in changes["moved"]:
        assert MONDAY + timedelta(minutes=move["start"]) == after[move["job"], int(move["step"])][1]


@pytest.mark.parametrize("now", [TUESDAY, TUESDAY + timedelta(hours=2)])
def test_a_start_that_is_moved_to_today_loses_no_work(plan, edited, tmp_path, now):
    instance = edited("Plan", {"B2": TUESDAY})
    result = Solver(instance, initial=plan, now=now, threads=1).run()
    result.write(tmp_path / "new.xlsx")
    assert places(tmp_path / "new.xlsx") == places(plan)
    assert (result.changes.moved, result.changes.became_late, result.optimal) == ((), (), True)
    assert result.schedule.instance.start == MONDAY
    assert verify(instance, tmp_path / "new.xlsx") == verify(instance, result.schedule) == []
    assert verify(instance, plan), "a plan that was not re-planned has no past"


@pytest.mark.parametrize(
    ("sheet", "cells"),
    [
        pytest.param("Orders", {"C2": 40, "C3": 30}, id="quantities"),
        pytest.param("Routings", {"E2": 3, "E5": 9}, id="times per piece"),
        pytest.param("Routings", {"C5": "Press"}, id="machine"),
        pytest.param("Shifts", {"C2": "07:00"}, id="shorter shifts"),
        pytest.param("Shifts", {"D2": "16:00"}, id="overtime"),
    ],
)
def test_finished_work_stays_as_it_ran(plan, edited, tmp_path, sheet, cells):
    instance, new = edited(sheet, cells), tmp_path / "new.xlsx"
    with pytest.warns(InputWarning, match=OVERRULED):
        solver = Solver(instance, initial=plan, now=WEDNESDAY, threads=1)
    result = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(solver)).run()))
    result.write(new)
    assert places(new, WEDNESDAY) == places(plan, WEDNESDAY)
    with pytest.warns(InputWarning, match=OVERRULED):
        assert verify(instance, new) == []
    assert Schedule.read(new, instance).ends.tolist() == result.schedule.ends.tolist()
    with pytest.raises(jssp_rs.InstanceError, match="give the time as now"):
        Solver(edited("Shifts", {"C2": "07:00"}), initial=plan)


@pytest.mark.parametrize("name", ["new.json", "new.csv"])
def test_running_work_keeps_its_end_under_a_new_start_and_new_shifts(plan, tmp_path, name):
    book, evening = openpyxl.load_workbook(EXAMPLES / "plant.xlsx"), datetime(2026, 3, 2, 23)
    book["Plan"]["B2"], book["Shifts"]["C2"] = evening, "05:00"
    book.save(tmp_path / "edited.xlsx")
    instance = jssp_rs.read(tmp_path / "edited.xlsx")
    with pytest.warns(InputWarning, match=OVERRULED):
        Solver(instance, initial=plan, now=evening, threads=1).run().write(tmp_path / name)
    with pytest.warns(InputWarning, match=OVERRULED):
        assert verify(instance, tmp_path / name) == []


def test_a_plan_without_durations_keeps_its_past_too(plan, edited, tmp_path):
    Schedule.read(plan, edited("Orders", {})).write(tmp_path / "plan.json")
    instance, new = edited("Orders", {"C4": 90}), tmp_path / "new.xlsx"
    with pytest.warns(InputWarning, match=OVERRULED):
        Solver(instance, initial=tmp_path / "plan.json", now=WEDNESDAY, threads=1).run().write(new)
    assert places(new, WEDNESDAY) == places(plan, WEDNESDAY)


def test_work_in_a_shift_that_is_no_longer_listed_can_be_drawn(plan, edited, tmp_path):
    instance = edited("Shifts", {"B2": "Wed-Fri"})
    with pytest.warns(InputWarning, match=OVERRULED):
        result = Solver(instance, initial=plan, now=TUESDAY, threads=1).run()
    result.write(tmp_path / "new.html")
    result.write(tmp_path / "new.xlsx")
    assert places(tmp_path / "new.xlsx", TUESDAY) == places(plan, TUESDAY)


def test_what_is_planned_again_takes_the_times_of_today(plan, tmp_path):
    """The saw broke down on Monday, so it cannot have cut the stools, of which more are wanted."""
    book = openpyxl.load_workbook(EXAMPLES / "plant.xlsx")
    book["Downtime"].append(["Saw", datetime(2026, 3, 2, 8), datetime(2026, 3, 2, 9)])
    book["Orders"]["C4"], book["Shifts"]["D2"] = 60, "16:00"
    book.save(tmp_path / "edited.xlsx")
    instance = jssp_rs.read(tmp_path / "edited.xlsx")
    with pytest.warns(InputWarning) as caught:
        result = Solver(instance, initial=plan, now=WEDNESDAY, threads=1).run()
    assert any("planned again" in str(one.message) for one in caught)
    new = result.schedule
    (sawing,) = (op for op in new.operations() if (op.job, op.machine) == ("A-103", "Saw"))
    assert sawing.start >= 2 * 24 * 60
    assert new.durations[new.operations().index(sawing)] == 10 + 60 * 2
    assert (new.ends >= new.starts + new.durations)[new.starts >= 2 * 24 * 60].all()


def test_the_past_excuses_nothing_that_is_to_come(plan, edited):
    with pytest.warns(InputWarning, match=OVERRULED):
        found = verify(edited("Shifts", {"C2": "07:00"}), plan, now=TUESDAY)
    assert "downtime" in {violation.kind for violation in found}
    assert not any("starts at Mon" in violation.message for violation in found)


def test_a_new_order_for_the_product_of_a_finished_one_is_no_renaming(plan, edited, recwarn):
    instance = edited("Orders", {"A3": "A-200", "F3": datetime(2026, 3, 20)})
    changes = Solver(instance, initial=plan, now=WEDNESDAY, threads=1).run().changes
    assert (changes.new, changes.gone, recwarn.list) == (("A-200",), ("A-102",), [])
    with pytest.warns(InputWarning, match="under that other name"):
        Solver(instance, initial=plan, now=TUESDAY)


def test_a_time_of_day_alone_is_refused(plan, command):
    flags = "--initial", str(plan), "--now", "06:00"
    status, _, err = command("solve", str(EXAMPLES / "plant.xlsx"), *flags)
    assert status != 0
    assert "--now needs a date too, such as '2026-03-02 06:00'" in err


def test_the_summary_and_the_progress_speak_in_dates(capsys):
    instance = jssp_rs.read(EXAMPLES / "plant.xlsx")
    result = Solver(instance, objective="makespan", progress=True, threads=1).run()
    end = f"{MONDAY + timedelta(minutes=result.makespan):%a %Y-%m-%d %H:%M}"
    assert f"end {end}, bound {end}" in capsys.readouterr().err
    assert f"end          {end}" in result.summary()
