"""What a release stored opens whole, can be used, and resumes to the right result."""

import json
import shutil
from itertools import product
from pathlib import Path

import pytest

import jssp_rs
from jssp_rs import Schedule, Solver
from support.cases import Case
from support.checker import assert_sound
from support.checkpoints import Saved
from support.release import (
    CHECKPOINTS,
    EXACT_CHECKPOINTS,
    INSTANCE_FILES,
    RELEASES,
    assert_pickle_holds,
    current,
    prepare,
    read_lines,
    unpickled,
)

# The two steps that start before the time of re-planning stay, and Weld is then busy until 3:45.
REPLANNED_MAKESPAN = 7


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return prepare(tmp_path)


@pytest.mark.parametrize(
    ("folder", "row"),
    [
        pytest.param(folder, row, id=f"{folder.name}-{row[0]}")
        for folder in RELEASES
        for row in read_lines(folder / "pickles.jsonl")
    ],
)
def test_a_pickle_opens_whole_and_can_be_saved_again(folder, row):
    assert_pickle_holds(folder, *row)


def test_pickled_instances_and_schedules_keep_names_and_notation(release, shop, tmp_path):
    assert unpickled(release, "instance-named") == shop
    assert hash(unpickled(release, "instance-named")) == hash(shop)
    assert "4:30 h (proven optimal)" in Solver(unpickled(release, "instance-named")).run().summary()
    assert unpickled(release, "schedule") == current(shop)
    unpickled(release, "schedule").write("again.csv")
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "plan.csv").read_bytes()
    unpickled(release, "schedule-replanned").write("again.json")
    assert json.loads((tmp_path / "again.json").read_bytes())["now"] == 2


def test_pickled_results_and_sweeps_can_be_shown(release):
    assert "4:30 h (proven optimal)" in unpickled(release, "result-named").summary()
    assert "<svg" in unpickled(release, "result")._repr_html_()
    assert len(unpickled(release, "stats").to_frame()) == len(unpickled(release, "stats").stage) > 0
    assert unpickled(release, "sweep").to_frame()["makespan"].tolist() == [55, 55, 4.5, 4.5]
    assert "orders" in str(unpickled(release, "sweep"))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("solver", "method='dp', beam=500, time_limit=60.0, without=['tabu']"),
        ("solver-checkpoint", "checkpoint_every=5.0, threads=1, memory_limit=1000000000"),
        ("solver-cluster", "cluster='local'"),
        ("solver-finished", "seed=3"),
    ],
)
def test_a_pickled_solver_keeps_its_options(release, name, options):
    for option in options.split(", "):
        assert option in repr(unpickled(release, name))


def test_pickled_solvers_run(release, shop, tmp_path):
    assert unpickled(release, "solver").run().makespan == 55
    assert unpickled(release, "solver-finished").run().makespan == 4.5
    assert (
        unpickled(release, "solver-initial").run().makespan <= unpickled(release, "result").makespan
    )
    assert unpickled(release, "solver-checkpoint").run().makespan == 55
    assert Saved.read(tmp_path / "run.ckpt").lower_bound == 55
    replanned = unpickled(release, "solver-replanning").run()
    assert (replanned.makespan, replanned.optimal) == (REPLANNED_MAKESPAN, True)
    assert replanned.schedule.starts[:2].tolist() == [0.25, 1.75]
    assert "from 2:10 h" in replanned.summary()


@pytest.mark.parametrize(
    ("release", "name"),
    [*product(RELEASES, CHECKPOINTS), *product(RELEASES[1:], EXACT_CHECKPOINTS)],
    ids=lambda value: Path(value).name,
)
def test_a_checkpoint_resumes(release, tmp_path, name):
    instance, _, options = (CHECKPOINTS | EXACT_CHECKPOINTS)[name]
    case, path = Case.bundled(instance), Path(shutil.copy(release / f"{name}.ckpt", tmp_path))
    saved = Saved.read(path)
    held = case.solve(checkpoint=path, time_limit=0, **options)
    assert held.makespan <= Schedule(case.instance(), saved.starts).makespan
    assert held.lower_bound >= saved.lower_bound
    assert Saved.read(path).open_work == saved.open_work

    limit = {"work_limit": 0.2} if name == "tabu" else {}
    result = case.solve(checkpoint=path, threads=1, **limit, **options)
    optimum = jssp_rs.best_known(instance).optimum
    assert_sound(case, result, optimum)
    assert result.makespan < held.makespan or held.makespan == optimum
    assert result.optimal or name not in EXACT_CHECKPOINTS
    assert Saved.read(path).runs == saved.runs + 2


@pytest.mark.parametrize("name", INSTANCE_FILES)
def test_an_instance_file_opens_whole(release, shop, name):
    instance = jssp_rs.read(release / name)
    if INSTANCE_FILES[name][0] == "ft06":
        assert instance == jssp_rs.load("ft06")
    else:
        assert (instance, instance.time_unit) == (shop, "h")
        assert current(instance).operations() == current(shop).operations()


@pytest.mark.parametrize("kind", ["csv", "json", "xlsx"])
def test_a_replanned_schedule_opens(release, shop, kind):
    schedule = Schedule.read(release / f"replanned.{kind}", shop)
    assert schedule.operations() == unpickled(release, "schedule-replanned").operations()
    assert schedule.makespan == REPLANNED_MAKESPAN


def test_what_json_printed_is_a_schedule(release, shop):
    assert Schedule.read(release / "report-solve.json", shop).makespan == 4.5
    assert Schedule.read(release / "report-solve-stats.json", jssp_rs.load("ft06")).makespan == 55
