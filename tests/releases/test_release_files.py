"""What a release stored opens whole, can be used, and resumes to the right result."""

import json
import pickle
import shutil
from pathlib import Path

import pytest

import jssp_rs
from jssp_rs import Schedule, Solver
from support.cases import Case
from support.checker import assert_sound
from support.checkpoints import Saved
from support.paths import SAMPLES
from support.release import CHECKPOINTS, INSTANCE_FILES, current, described, prepare

RELEASE = SAMPLES / "release-1"
PICKLES = list(map(json.loads, (RELEASE / "pickles.jsonl").read_text().splitlines()))
# The two steps that start before the time of re-planning stay, and Weld is then busy until 3:45.
REPLANNED_MAKESPAN = 7


@pytest.fixture
def shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return prepare(tmp_path)


def unpickled(name):
    return pickle.loads((RELEASE / f"{name}.pickle").read_bytes())


def assert_holds(now, then, path=""):
    """All that was there then is there now. There may be more."""
    if isinstance(then, dict):
        for key, item in then.items():
            assert_holds(now[key], item, f"{path}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), path
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{path}[{index}]")
    else:
        assert now == then, path


@pytest.mark.parametrize(("name", "kind", "content"), PICKLES, ids=[row[0] for row in PICKLES])
def test_a_pickle_opens_whole_and_can_be_saved_again(name, kind, content):
    value = unpickled(name)
    for copy in value, pickle.loads(pickle.dumps(value)):
        assert type(copy) is getattr(jssp_rs, kind)
        assert_holds(described(copy), content)
        assert repr(copy) == repr(value)


def test_pickled_instances_and_schedules_keep_names_and_notation(shop, tmp_path):
    assert unpickled("instance-named") == shop
    assert hash(unpickled("instance-named")) == hash(shop)
    assert "4:30 h (proven optimal)" in Solver(unpickled("instance-named")).run().summary()
    assert unpickled("schedule") == current(shop)
    unpickled("schedule").write("again.csv")
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "plan.csv").read_bytes()
    unpickled("schedule-replanned").write("again.json")
    assert json.loads((tmp_path / "again.json").read_bytes())["now"] == 2


def test_pickled_results_and_sweeps_can_be_shown():
    assert "4:30 h (proven optimal)" in unpickled("result-named").summary()
    assert "<svg" in unpickled("result")._repr_html_()
    assert len(unpickled("stats").to_frame()) == len(unpickled("stats").stage) > 0
    assert unpickled("sweep").to_frame()["makespan"].tolist() == [55, 55, 4.5, 4.5]
    assert "orders" in str(unpickled("sweep"))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("solver", "method='dp', beam=500, time_limit=60.0, without=['tabu']"),
        ("solver-checkpoint", "checkpoint_every=5.0, threads=1, memory_limit=1000000000"),
        ("solver-cluster", "cluster='local'"),
        ("solver-finished", "seed=3"),
    ],
)
def test_a_pickled_solver_keeps_its_options(name, options):
    for option in options.split(", "):
        assert option in repr(unpickled(name))


def test_pickled_solvers_run(shop, tmp_path):
    assert unpickled("solver").run().makespan == 55
    assert unpickled("solver-finished").run().makespan == 4.5
    assert unpickled("solver-initial").run().makespan <= unpickled("result").makespan
    assert unpickled("solver-checkpoint").run().makespan == 55
    assert Saved.read(tmp_path / "run.ckpt").lower_bound == 55
    replanned = unpickled("solver-replanning").run()
    assert (replanned.makespan, replanned.optimal) == (REPLANNED_MAKESPAN, True)
    assert replanned.schedule.starts[:2].tolist() == [0.25, 1.75]
    assert "from 2:10 h" in replanned.summary()


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_a_checkpoint_resumes(tmp_path, name):
    """Those of the exact methods are in test_checkpoint.py."""
    instance, _, options = CHECKPOINTS[name]
    case, path = Case.bundled(instance), Path(shutil.copy(RELEASE / f"{name}.ckpt", tmp_path))
    saved = Saved.read(path)
    held = case.solve(checkpoint=path, time_limit=0, **options)
    assert held.makespan <= Schedule(case.instance(), saved.starts).makespan
    assert held.lower_bound >= saved.lower_bound
    assert Saved.read(path).open_work == saved.open_work

    limit = {"work_limit": 0.2} if name == "tabu" else {}
    result = case.solve(checkpoint=path, threads=1, **limit, **options)
    assert_sound(case, result, jssp_rs.best_known(instance).optimum)
    assert result.makespan < held.makespan
    assert Saved.read(path).runs == saved.runs + 2


@pytest.mark.parametrize("name", INSTANCE_FILES)
def test_an_instance_file_opens_whole(shop, name):
    instance = jssp_rs.read(RELEASE / name)
    if INSTANCE_FILES[name][0] == "ft06":
        assert instance == jssp_rs.load("ft06")
    else:
        assert (instance, instance.time_unit) == (shop, "h")
        assert current(instance).operations() == current(shop).operations()


@pytest.mark.parametrize("kind", ["csv", "json", "xlsx"])
def test_a_replanned_schedule_opens(shop, kind):
    schedule = Schedule.read(RELEASE / f"replanned.{kind}", shop)
    assert schedule.operations() == unpickled("schedule-replanned").operations()
    assert schedule.makespan == REPLANNED_MAKESPAN


def test_what_json_printed_is_a_schedule(shop):
    assert Schedule.read(RELEASE / "report-solve.json", shop).makespan == 4.5
    assert Schedule.read(RELEASE / "report-solve-stats.json", jssp_rs.load("ft06")).makespan == 55
