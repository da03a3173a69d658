"""The order of operations of no duration, which a schedule keeps since its times do not tell it."""

import csv
import json
import pickle
import random
import shutil
import struct
from functools import cache
from itertools import pairwise

import openpyxl
import pytest

import jssp_rs
from jssp_rs import Instance, InstanceError, Schedule, Solver, verify
from support.checkpoints import sealed
from support.paths import SAMPLES
from support.plans import WAYS, crowded_shop, sent

QUICK = {"threads": 1, "work_limit": 0.02}
TURNS = """\
job,step,machine,start,end,duration,turn
Dark,0,Booth,0,0,0,2
Dark,1,Oven,0,2,2,
Light,0,Booth,0,0,0,1
Light,1,Oven,2,3,1,
"""


def paint(table=((0, 5), (0, 0))):
    """Light after dark takes a changeover."""
    return Instance(
        [[(0, 0), (1, 2)], [(0, 0), (1, 1)]],
        families=[[0, 0], [1, 1]],
        changeovers={0: table},
        job_names=["Dark", "Light"],
        machine_names=["Booth", "Oven"],
    )


def painted():
    return Schedule(paint(), [0, 0, 0, 2])


@cache
def crowded():
    return Solver(crowded_shop(1), **QUICK).run()


def turns(schedule):
    return schedule.to_frame()["turn"].fillna(0).tolist()


@pytest.fixture
def no_search(monkeypatch):
    def refuse(*_):
        raise AssertionError("an order was searched for")

    monkeypatch.setattr("jssp_rs._model.timetable.Timetable._searched_order", refuse)


@pytest.mark.usefixtures("no_search")
class TestWithoutSearching:
    def test_the_turns_leave_each_changeover_its_time(self):
        plan = crowded().schedule
        families = [family for route in plan.instance.families for family in route]
        rows = zip(plan.machines, plan.starts, plan.ends, turns(plan), families, strict=True)
        rows = sorted(rows)
        for (machine, _, end, _, before), (other, start, _, _, after) in pairwise(rows):
            assert (
                machine != other or start - end >= plan.instance.changeovers[machine][before][after]
            )
        assert max(turns(plan)) > 20

    @pytest.mark.parametrize("way", WAYS)
    def test_a_plan_verifies_starts_a_run_and_is_replanned(self, way, tmp_path):
        result, shop = crowded(), crowded_shop(1)
        plan = sent(result.schedule, way, tmp_path)
        assert verify(shop, plan) == []
        assert Solver(shop, initial=plan, **QUICK).run().objective <= result.objective
        again = Solver(shop, initial=plan, now=1, **QUICK).run()
        assert again.objective_bound <= again.objective <= result.objective
        assert verify(shop, sent(again.schedule, way, tmp_path), now=1) == []

    def test_rows_may_be_shuffled_and_shifted(self):
        frame = crowded().schedule.to_frame().sample(frac=1, random_state=0)
        frame[["start", "end"]] += 3
        assert verify(crowded_shop(1), frame) == []

    def test_a_plan_is_a_start_under_other_due_dates(self):
        shop = crowded_shop(1, due=[1] * 40)
        assert (
            Solver(shop, initial=crowded().schedule, **QUICK).run().objective < crowded().objective
        )

    @pytest.mark.parametrize("rule", jssp_rs.RULES)
    def test_dispatching(self, rule):
        assert verify(crowded_shop(1), jssp_rs.dispatch(crowded_shop(1), rule)) == []

    @pytest.mark.parametrize("now", [None, 1])
    def test_a_pickled_solver(self, now):
        solver = Solver(crowded_shop(1), initial=crowded().schedule, now=now, **QUICK)
        copy = pickle.loads(pickle.dumps(solver))
        assert turns(copy.run().schedule) == turns(solver.run().schedule)

    def test_stepping_from_a_plan(self):
        solver = Solver(crowded_shop(1), method="dp", beam=5, initial=crowded().schedule)
        assert next(solver.stages()).target <= crowded().objective

    def test_a_checkpoint(self, tmp_path):
        solver = Solver(crowded_shop(1), checkpoint=tmp_path / "run.ckpt", **QUICK)
        first, second = solver.run(), solver.run()
        assert second.objective <= first.objective
        assert verify(crowded_shop(1), second.schedule) == []

    def test_the_commands_json(self, command, tmp_path):
        jssp_rs.formats.write(crowded_shop(1), tmp_path / "shop.json")
        out = command("solve", tmp_path / "shop.json", "--work-limit", 0.02, "--json").out
        assert json.loads(out)["format_version"] == 2
        (tmp_path / "plan.json").write_text(out)
        assert command("verify", tmp_path / "shop.json", tmp_path / "plan.json").status == 0

    @pytest.mark.parametrize("name", ["3.csv", "3.json", "3.xlsx", "report-2.json"])
    def test_the_kept_schedules_open(self, name):
        assert turns(Schedule.read(SAMPLES / f"schedule-{name}", paint())) == [2, 0, 1, 0]

    def test_the_kept_pickle_opens(self):
        assert turns(pickle.loads((SAMPLES / "turns-schedule.pickle").read_bytes())) == [2, 0, 1, 0]

    def test_the_kept_checkpoint_resumes(self, tmp_path):
        path = shutil.copy(SAMPLES / "checkpoint-4-auto.ckpt", tmp_path)
        assert turns(Solver(paint(), checkpoint=path).run().schedule) == [2, 0, 1, 0]


def test_the_files_are_of_the_next_version(tmp_path):
    assert sent(painted(), "csv", tmp_path).read_text() == TURNS
    assert (
        sent(painted(), "json", tmp_path).read_text() == (SAMPLES / "schedule-3.json").read_text()
    )
    book = openpyxl.load_workbook(sent(painted(), "xlsx", tmp_path))
    assert list(book["About"].values)[-1] == ("format", "jssp-rs plan 3")
    assert [row[4] for row in book["By machine"].values] == [
        "job",
        "Light",
        "Dark",
        "Dark",
        "Light",
    ]


def test_without_changeovers_there_are_no_turns(tmp_path):
    plan = Schedule(paint(((0, 0), (0, 0))), [0, 0, 0, 2])
    assert "turn" not in sent(plan, "csv", tmp_path).read_text()
    assert json.loads(sent(plan, "json", tmp_path).read_text())["format_version"] == 1


@pytest.mark.parametrize("cells", [(1, 2), (1, 1), ("", ""), ("soon", -4), ("9" * 30, 1.5)])
def test_turns_that_are_outdated_or_spoilt_do_no_harm(tmp_path, cells):
    rows = list(csv.reader(TURNS.splitlines()))
    rows[1][-1], rows[3][-1] = cells
    (tmp_path / "plan.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    assert turns(Schedule.read(tmp_path / "plan.csv", paint())) == [2, 0, 1, 0]


@pytest.mark.parametrize("seed", range(20))
def test_turns_never_decide_whether_a_small_plan_is_feasible(seed):
    rng, shop = random.Random(seed), crowded_shop(seed, jobs=5)
    frame = jssp_rs.dispatch(shop, "RND", seed=seed).to_frame()
    if seed % 2:
        frame[["start", "end"]] -= frame[["start"]].to_numpy() // 2
    bare = frame.drop(columns="turn", errors="ignore")
    guessed = bare.assign(turn=[rng.randint(1, 9) for _ in frame.index])
    assert bool(verify(shop, guessed)) == bool(verify(shop, bare))


def test_turns_do_not_overrule_a_route():
    shop = Instance([[(0, 0), (0, 0)]], families=[[0, 1]], changeovers={0: [[0, 5], [0, 0]]})
    frame = Schedule(shop, [0, 5]).to_frame().assign(start=0, end=0, turn=[2, 1])
    assert [one.kind for one in verify(shop, frame)] == ["changeover"]


@pytest.mark.parametrize(("stated", "makespan"), [([1, 2, 0], 2), ([2, 1, 0], 6)])
def test_a_machine_is_set_up_for_what_had_the_last_turn(stated, makespan):
    shop = Instance(
        [[(0, 0)], [(0, 0)], [(0, 1)]],
        families=[[0], [1], [2]],
        changeovers={0: [[0, 0, 5], [0, 0, 0], [0, 0, 0]]},
    )
    frame = Schedule(shop, [0, 0, 9]).to_frame().assign(turn=stated)
    assert Solver(shop, initial=frame, now=1).run().makespan == makespan


@pytest.mark.parametrize("order", [(2, 0, 1, 1), (2, 0, 1, 9), (2, 1, 0, 3), (0, 2, 1, 3)])
def test_a_checkpoint_with_a_wrong_order_is_refused(tmp_path, order):
    body = (SAMPLES / "checkpoint-4-auto.ckpt").read_bytes()[31:-32]
    (tmp_path / "run.ckpt").write_bytes(sealed(body[:-32] + struct.pack("<4q", *order), version=4))
    with pytest.raises(InstanceError, match="the checkpoint is damaged: the schedule"):
        Solver(paint(), checkpoint=tmp_path / "run.ckpt").run()
