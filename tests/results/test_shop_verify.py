"""Checking the schedules of real shops, in every form that they come in."""

import random

import pytest

from jssp_rs import Instance, InstanceError, Schedule, verify
from support.shop_cases import full_shop
from support.shop_oracle import random_schedule

SHOP = Instance(
    [[{0: 2, 1: 3}, {0: 1, 1: 1}, (2, 2)], [(0, 1)]],
    lags=[[0, 2, 0], [0]],
    families=[[0, 0, 0], [1]],
    changeovers={0: [[0, 2], [2, 0]]},
    downtime={2: [(10, 12)]},
)


@pytest.fixture
def kinds(tmp_path):
    def of(*lines, header="job,step,machine,start"):
        (tmp_path / "plan.csv").write_text("\n".join([header, *lines]))
        return [violation.kind for violation in verify(SHOP, tmp_path / "plan.csv")]

    return of


@pytest.mark.parametrize(
    ("starts", "machines", "expected"),
    [
        ([0, 2, 5, 4], [0, 1, 2, 0], []),
        ([0, 2, 5, 4], [1, 1, 2, 0], ["order", "overlap"]),
        ([0, 2, 5, 4], [0, 2, 2, 0], ["machine"]),
        ([0, 2, 4, 4], [0, 1, 2, 0], ["lag"]),
        ([0, 2, 10, 4], [0, 1, 2, 0], ["downtime"]),
        ([0, 2, 5, 3], [0, 1, 2, 0], ["changeover"]),
        ([0, 2, 5, 1], [0, 1, 2, 0], ["overlap"]),
    ],
)
def test_each_kind_is_named_in_arrays_and_in_files(kinds, starts, machines, expected):
    assert [one.kind for one in verify(SHOP, starts, machines=machines)] == expected
    rows = zip(SHOP.jobs, SHOP.steps, machines, starts, strict=True)
    assert kinds(*(",".join(map(str, row)) for row in rows)) == expected


def test_rows_are_placed_without_steps_and_with_steps_from_one(kinds):
    assert kinds("0,2,5", "1,0,4", "0,1,2", "0,0,0", header="job,machine,start") == []
    assert kinds("0,3,2,5", "1,1,0,4", "0,2,1,2", "0,1,0,0") == []


def test_missing_and_repeated_rows_are_named(kinds):
    # The step without a row might come between the two on machine 0.
    assert kinds("0,0,0,0", "0,2,2,5", "1,0,0,3") == ["missing"]
    assert kinds("0,0,0,0", "0,1,1,2", "0,1,0,9", "0,2,2,5", "1,0,0,4") == ["duplicate"]


def test_start_times_alone_do_not_say_where():
    with pytest.raises(InstanceError, match="job 0, step 0 has a choice of machines"):
        verify(SHOP, [0, 2, 5, 4])


@pytest.mark.parametrize("ending", ["csv", "json", "xlsx"])
def test_a_schedule_comes_back_from_its_file(tmp_path, ending):
    case, path = full_shop(6, 5, 3), tmp_path / f"plan.{ending}"
    schedule = Schedule(case.instance(), *random_schedule(case, random.Random(0)))
    schedule.write(path)
    assert Schedule.read(path, case.instance()) == schedule
    for form in path, schedule, schedule.to_frame().drop(columns="step").iloc[::-1]:
        assert verify(case.instance(), form) == []
