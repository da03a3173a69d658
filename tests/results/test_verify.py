"""`verify`, from Python and the command, and `initial` from a saved schedule."""

import json
import random
from itertools import combinations

import openpyxl
import pytest

import jssp_rs
from jssp_rs import Instance, InstanceError, Schedule, Solver, verify
from support.cases import FAMILIES, tiny_cases
from support.checker import checked_makespan
from support.shop import PLAN, planned, saved, shop


def found(folder, plan):
    return [(one.kind, str(one)) for one in verify(shop(folder), saved(folder, "plan.csv", plan))]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (
            "Saw,3.75,4.25",
            "Saw,3.6,4.1",
            {"overlap": "job Gate, step 30 starts at 3.6 on machine Saw, which job Rail, step 20"},
        ),
        (
            "Weld,1.5,3.5",
            "Weld,1,3",
            {"order": "job Gate, step 20 starts at 1, before the step that precedes it ends"},
        ),
        ("Weld,0,1", "Weld,-1,0", {"release": "job Rail, step 10 starts at -1, before its job"}),
        ("Weld,0,1", "Weld,0,0.5", {"duration": "runs from 0 to 0.5, but it takes 1"}),
        ("Gate,10,Saw,0,1.5,1.5\n", "", {"missing": "job Gate, step 10 on machine Saw"}),
        (
            "Rail,10,Weld",
            "Rail,10,Saws",
            {"unknown": "line 5 has job Rail on machine Saws", "missing": "job Rail, step 10"},
        ),
        ("2.25\n", "2.25\nGate,10,Saw,9,10.5\n", {"duplicate": "line 7 has job Gate on machine"}),
    ],
)
def test_each_violation_is_named(tmp_path, old, new, expected):
    violations = found(tmp_path, PLAN.replace(old, new))
    assert [kind for kind, _ in violations] == list(expected)
    for kind, message in violations:
        assert expected[kind] in message


def test_release_and_ready_times_do_not_bind_the_past():
    instance = Instance([[(0, 1)], [(1, 1)]], releases=[2, 0], ready=[0, 5])
    assert [one.kind for one in verify(instance, [0, 3])] == ["release", "ready"]
    assert [one.kind for one in verify(instance, [0, 3], now=3)] == ["ready"]


def test_a_long_operation_overlaps_each_one_inside_it():
    instance = Instance([[(0, 9)], [(0, 1)], [(0, 0)], [(0, 1)]])
    assert [str(one)[:5] for one in verify(instance, [0, 1, 4, 8])] == ["job 1", "job 2", "job 3"]


def test_a_column_of_zeros_gives_a_list_of_linear_length():
    violations = verify(Instance([[(0, 1)]] * 2000), [0] * 2000)
    assert 1999 <= len(violations) < 2020
    assert "and 1,998 more operations" in violations[-1].message


@pytest.mark.parametrize("family", FAMILIES)
def test_it_agrees_with_the_independent_checker(family):
    rng, verdicts = random.Random(family), set()
    for case in tiny_cases(family)[:12]:
        instance = case.instance()
        for moves in range(3):
            frame = jssp_rs.dispatch(instance, "RND", seed=moves).to_frame()
            starts = frame.start.tolist()
            for _ in range(moves):
                starts[rng.randrange(len(starts))] = rng.choice(starts)
            frame = frame.assign(start=starts, end=starts + frame.duration)
            kinds = [one.kind for one in verify(instance, frame.sample(frac=1, random_state=0))]
            try:
                feasible = checked_makespan(case, starts) >= 0
            except AssertionError:
                feasible = False
            assert feasible == (not kinds), case
            assert kinds.count("overlap") == sum(
                a.machine == b.machine and a.end > b.start and b.end > a.start
                for a, b in combinations(frame.itertuples(), 2)
            )
            verdicts.add(feasible)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    "plan",
    [
        "Week 12;;\n\nAuftrag;Arbeitsplatz;Beginn\nrail ;SAW;1,5\nGate;Saw;3,75\nGate;Saw;0\n;;\n"
        "Gate;Weld;1,5\nRail;Weld;0\n",
        "Resource\tStart time (h)\tOp\tOrder\nSaw\t3:45\t3\tGate\nSaw\t0:00\t1\tGate\n"
        "Weld\t90 min\t2\tGate\nWeld\t0:00\t1\tRail\nSaw\t1:30\t2\tRail\n",
    ],
    ids=["German", "other headings, steps and units"],
)
@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_other_peoples_tables(tmp_path, plan, encoding):
    (tmp_path / "plan.txt").write_text(plan, encoding=encoding)
    assert Schedule.read(tmp_path / "plan.txt", shop(tmp_path)) == planned(tmp_path)


def test_what_a_spreadsheet_does_to_zeros_and_thirds(tmp_path):
    instance = Instance([[(0, 1 / 3), (0, 1 / 3)]], job_names=["0042"], ticks_per_unit=3)
    plan = "job,machine,start,end\n42,0,0,0.333333333\n42,0,0.333333333,0.666666667\n"
    assert verify(instance, saved(tmp_path, "plan.csv", plan)) == []
    early = saved(tmp_path, "plan.csv", "job,machine,start\n42,0,0\n42,0,0.33\n")
    assert [one.kind for one in verify(instance, early)] == ["order", "overlap"]


def test_a_name_that_could_be_either_of_two_is_unknown(tmp_path):
    instance = Instance([[(0, 1)], [(0, 1)]], job_names=["07", "007"])
    plan = saved(tmp_path, "plan.csv", "job,machine,start\n7,0,0\n007,0,1\n")
    assert [one.kind for one in verify(instance, plan)] == ["unknown", "missing"]


def test_the_command_on_an_edited_workbook(command, tmp_path):
    files = tmp_path / "orders.csv", tmp_path / "plan.xlsx"
    planned(tmp_path).write(files[1])
    assert command("verify", *files) == (0, "feasible: makespan 4.25 h\n", "")
    assert json.loads(command("verify", *files, "--json").out)["makespan"] == 4.25

    book = openpyxl.load_workbook(files[1])
    book["Schedule"]["D6"], book["Schedule"]["E6"] = 0.5, 2.75
    book.save(files[1])
    status, out, _ = command("verify", *files)
    assert status == 1
    assert [line.split()[0] for line in out.splitlines()[:-1]] == ["order", "overlap"]
    assert out.endswith("not feasible: 2 violations\n")
    status, out, _ = command("verify", *files, "--json")
    assert (status, json.loads(out)["feasible"], len(json.loads(out)["violations"])) == (
        1,
        False,
        2,
    )


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "job,machine,end\nGate,Saw,1\n", "there is none for start"),
        ("a.csv", "job,machine,start,start\nGate,Saw,1,2\n", "two columns are headed 'start'"),
        ("a.csv", PLAN.replace("3.75,4", "soon,4"), "line 4: the start is not a number: 'soon'"),
        ("a.csv", PLAN.replace("3.75,4", ",4"), "line 4: the start is missing"),
        ("a.csv", PLAN.replace("3.75,4", "1e30,4"), "line 4: the start is too large"),
        ("a.csv", PLAN.replace("3.75,4", "2 days,4"), "is in d, but the instance is in h"),
        ("a.csv", "job;machine;start\nGate;Saw;1,250\n", "or thousands; write it with a point"),
        ("a.json", '{"operations": [', "line 1: not valid JSON"),
        ("a.json", '{"format_version": 4, "operations": []}', "reads version 3"),
        ("a.json", '{"jobs": []}', "not a schedule"),
        ("a.json", "[1]", "operations[0]: expected an object"),
        ("a.json", '[{"job": "Gate", "start": 1}]', "operations[0]: the machine is missing"),
        pytest.param("a.json", "[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_a_schedule_that_cannot_be_read(command, tmp_path, name, text, message):
    shop(tmp_path)
    status, out, err = command("verify", tmp_path / "orders.csv", saved(tmp_path, name, text))
    assert (status, out) == (2, "")
    assert name in err
    assert message in err


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_initial_from_a_file_is_never_made_worse(command, tmp_path, kind):
    def makespan(*flags):
        return json.loads(command("solve", "la04", "--json", *flags).out)["makespan"]

    best = makespan("-o", tmp_path / f"best.{kind}")
    hasty = "--time-limit", 0
    assert makespan(*hasty, "--initial", tmp_path / f"best.{kind}") == best < makespan(*hasty)


def test_initial_between_ticks_keeps_the_instances_unit(tmp_path):
    plan = saved(tmp_path, "plan.csv", "job,machine,start\n0,0,0.9\n1,0,2.95\n")
    result = Solver(Instance([[(0, 2)], [(0, 3)]]), initial=plan, time_limit=0).run()
    assert (result.makespan, type(result.makespan)) == (5, int)
    finer = Schedule.read(plan, result.schedule.instance)
    assert Solver(result.schedule.instance, initial=finer).run().makespan == 5 < finer.makespan


def test_initial_is_matched_by_name(tmp_path):
    first = Instance([[(0, 2)], [(0, 3)]], job_names=["a", "b"])
    second = Instance([[(0, 3)], [(0, 2)]], job_names=["b", "a"])
    assert Solver(second, initial=Schedule(first, [0, 2])).run().makespan == 5


def test_an_infeasible_file_is_no_start(tmp_path):
    plan = saved(tmp_path, "plan.csv", PLAN.replace("Saw,3.75", "Saw,3.6"))
    with pytest.raises(InstanceError, match=r"plan.csv is not feasible: job Gate, step 30.*--now"):
        Solver(shop(tmp_path), initial=plan)
