"""What a release stored of real shops opens with the same values, verifies, and resumes."""

import shlex
import shutil
import warnings
from pathlib import Path

import pytest

import jssp_rs
from jssp_rs import Schedule, Solver, Sweep
from support.checkpoints import Saved
from support.interface import json_keys
from support.paths import SAMPLES
from support.release import (
    RELEASES,
    SMALL,
    assert_holds,
    assert_pickle_holds,
    described,
    read_lines,
    unpickled,
)
from support.release_shops import (
    CHECKPOINTS,
    INSTANCE_FILES,
    PLANS,
    REPORTS,
    SHOPS,
    prepare,
    sweep,
)

FOLDER = SAMPLES / "release-2" / "shops"
PICKLES = {name: row for name, *row in read_lines(FOLDER / "pickles.jsonl")}
RUNS = dict(read_lines(FOLDER / "checkpoints.jsonl"))
REPLANNED = [name for name, (_, old, _) in PLANS.items() if old]

# Re-plans of an edited shop say so when they are read.
pytestmark = pytest.mark.filterwarnings("ignore:.*taken to have run as in")


def shown(name):
    """What the release showed of a pickled object."""
    return PICKLES[name][1]


def assert_same_plan(schedule, name):
    then = shown(f"result-{name}")["schedule"]
    keys = "starts", "ends", "machines", "makespan", "job_ends", "operations"
    assert_holds(described(schedule), {key: then[key] for key in keys})
    assert schedule.value() == shown(f"result-{name}")["objective"]


@pytest.mark.parametrize("name", PICKLES)
def test_a_pickle_opens_whole_and_can_be_saved_again(name):
    assert_pickle_holds(FOLDER, name, *PICKLES[name])


def test_each_class_that_the_release_could_pickle_has_a_sample():
    names = (RELEASES[1] / "interface.txt").read_text(encoding="utf-8").splitlines()
    classes = {name for name in names if isinstance(getattr(jssp_rs, name, None), type)}
    kinds = {kind for _, kind, _ in read_lines(RELEASES[1] / "pickles.jsonl")}
    assert classes - kinds - {kind for kind, _ in PICKLES.values()} == {"Stage"}


@pytest.mark.parametrize("name", ["flexible", "shifts"])
def test_an_instance_built_now_is_the_one_that_was_pickled(name):
    pickled, built = unpickled(FOLDER, f"instance-{name}"), SHOPS[name]()
    assert (pickled, hash(pickled)) == (built, hash(built))
    assert_holds(described(built), shown(f"instance-{name}"))


@pytest.mark.parametrize("name", INSTANCE_FILES)
def test_an_instance_file_opens_whole(name):
    instance, built = jssp_rs.read(FOLDER / f"instance-{name}"), SHOPS[Path(name).stem]()
    assert instance == built
    assert (instance.start, instance.shifts) == (built.start, built.shifts)
    assert (instance.job_names, instance.downtime) == (built.job_names, built.downtime)


def test_the_planners_workbook_and_its_plan_open_whole():
    plant = jssp_rs.read(FOLDER / "template.xlsx")
    assert plant == unpickled(FOLDER, "result-plant").schedule.instance
    assert_same_plan(Schedule.read(FOLDER / "plan-plant.xlsx", plant), "plant")


@pytest.mark.parametrize("kind", ["csv", "json", "xlsx"])
@pytest.mark.parametrize("name", PLANS)
def test_a_plan_verifies_and_has_the_same_times(name, kind):
    shop, path = PLANS[name][0], FOLDER / f"plan-{name}.{kind}"
    assert jssp_rs.verify(SHOPS[shop](), path) == []
    assert_same_plan(Schedule.read(path, SHOPS[shop]()), name)


@pytest.mark.parametrize("kind", ["csv", "json", "xlsx"])
@pytest.mark.parametrize("name", PLANS)
def test_a_pickled_plan_verifies_and_can_be_written(tmp_path, name, kind):
    result, path = unpickled(FOLDER, f"result-{name}"), tmp_path / f"plan.{kind}"
    assert jssp_rs.verify(result.schedule.instance, result.schedule) == []
    assert "proven optimal" in result.summary()
    result.write(path)
    assert_same_plan(Schedule.read(path, SHOPS[PLANS[name][0]]()), name)


def assert_same_optimum(result, name):
    assert (result.objective, result.optimal) == (shown(f"result-{name}")["objective"], True)
    assert jssp_rs.verify(result.schedule.instance, result.schedule) == []


@pytest.mark.parametrize("name", REPLANNED)
def test_a_replan_from_a_stored_plan_or_solver_has_the_same_optimum(name):
    shop, old, now = PLANS[name]
    assert_same_optimum(unpickled(FOLDER, f"solver-{name}").run(), name)
    for initial in FOLDER / f"plan-{old}.xlsx", unpickled(FOLDER, f"result-{old}").schedule:
        assert_same_optimum(Solver(SHOPS[shop](), initial=initial, now=now, **SMALL).run(), name)


def test_a_pickled_solver_keeps_its_initial_schedule():
    assert_same_plan(unpickled(FOLDER, "solver-shifts-initial").run().schedule, "shifts")


@pytest.mark.parametrize("name", REPORTS)
def test_no_json_key_has_gone(command, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    prepare(tmp_path)
    shutil.copy(FOLDER / "plan-shifts.xlsx", "shifts.xlsx")
    released = json_keys(name, (FOLDER / f"report-{name}.json").read_text(encoding="utf-8"))
    assert sorted(released - json_keys(name, command(*shlex.split(REPORTS[name])).out)) == []


@pytest.mark.parametrize(
    ("report", "name"),
    [("flexible", "flexible"), ("shifts", "shifts"), ("replanned", "shifts-edited")],
)
def test_what_json_printed_is_a_schedule(report, name):
    schedule = Schedule.read(FOLDER / f"report-{report}.json", SHOPS[name](), now=PLANS[name][2])
    assert schedule.value() == shown(f"result-{name}")["objective"]


def test_a_sweep_opens_whole_and_resumes_without_a_run(tmp_path):
    assert_holds(described(Sweep.read(FOLDER / "sweep.csv")), shown("sweep-shops"))
    path = Path(shutil.copy(FOLDER / "sweep.csv", tmp_path))
    assert_holds(described(sweep(path)), shown("sweep-shops"))
    assert path.read_bytes() == (FOLDER / "sweep.csv").read_bytes()


def resumed(name, path, **limits):
    """Only a shop with shifts may draw a warning: that its open work is lost."""
    shop, _, options = CHECKPOINTS[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore" if SHOPS[shop]().shifts else "error")
        result = Solver(SHOPS[shop](), checkpoint=path, **options, **limits, **SMALL).run()
    assert jssp_rs.verify(SHOPS[shop](), result.schedule) == []
    return result


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_a_checkpoint_keeps_its_schedule_and_bounds_and_resumes(tmp_path, name):
    then, path = RUNS[name], Path(shutil.copy(FOLDER / f"{name}.ckpt", tmp_path))
    # The second time, it is the file that the first has saved.
    for _ in range(2):
        held = resumed(name, path, time_limit=0)
        assert held.schedule.starts.tolist() == then["starts"]
        assert held.schedule.machines.tolist() == then["machines"]
        assert (held.objective, held.makespan) == (then["objective"], then["makespan"])
        assert then["objective_bound"] <= held.objective_bound <= then["optimum"]
        assert then["lower_bound"] <= held.lower_bound
    is_exact = name not in ("shifts-tabu", "shifts-beam")
    result = resumed(name, path, work_limit=None if is_exact else 0.05)
    assert result.objective_bound <= then["optimum"] <= result.objective <= then["objective"]
    assert result.optimal or not is_exact


@pytest.mark.parametrize("name", ["flexible-auto", "flexible-dp"])
def test_a_checkpoint_without_shifts_keeps_its_open_work(command, tmp_path, name):
    path, (shop, _, options) = (
        Path(shutil.copy(FOLDER / f"{name}.ckpt", tmp_path)),
        CHECKPOINTS[name],
    )
    saved = Saved.read(path).open_work
    prepare(tmp_path)
    flags = "--method", options.get("method", "auto"), "--checkpoint", path, "--time-limit", 0
    message = command("solve", tmp_path / f"{shop}.json", *flags).err
    assert " open piece" in message
    assert "other options" not in message
    assert Saved.read(path).open_work == saved != {}
