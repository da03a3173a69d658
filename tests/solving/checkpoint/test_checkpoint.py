"""A run goes on from its checkpoint, and a chain of runs ends where one run does."""

import errno
import json
import os
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import jssp_rs
from jssp_rs import Solver
from support.cases import FAMILIES, Case, small_cases
from support.checker import assert_proven, assert_sound, checked_makespan
from support.checkpoints import Saved, recipe
from support.paths import SAMPLES

FT10, LA29 = Case.bundled("ft10"), Case.bundled("la29")
MOST_RUNS = 400


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.ckpt"


def chain(case, path, optimum, **options):
    """The results of runs that follow one another until one is not ended by its work limit."""
    results = []
    while not results or results[-1].stop_reason == "work_limit":
        assert len(results) < MOST_RUNS, "the runs get no further"
        result = case.solve(checkpoint=path, threads=1 + len(results) % 2, **options)
        assert_sound(case, result, optimum)
        saved = Saved.read(path)
        assert saved.starts == result.schedule.starts.tolist()
        assert saved.lower_bound == result.lower_bound
        if results:
            assert result.makespan <= results[-1].makespan
            assert result.lower_bound >= results[-1].lower_bound
        results.append(result)
    return results


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ft10", {"work_limit": 0.01}),
        ("ft10", {"method": "dp", "work_limit": 0.05}),
        ("la19", {"direction": "mirrored", "without": ["tabu", "shaving"], "work_limit": 0.01}),
        ("la03", {"method": "ordered", "work_limit": 0.03}),
    ],
    ids=str,
)
def test_a_chain_of_short_runs_proves_the_optimum(path, name, options):
    case, optimum = Case.bundled(name), jssp_rs.best_known(name).optimum
    results = chain(case, path, optimum, **options)
    assert len(results) > 2
    assert_proven(case, results[-1], optimum)
    assert os.listdir(path.parent) == [path.name]


@pytest.mark.parametrize("family", FAMILIES)
def test_chains_on_odd_instances(tmp_path, family):
    for index, case in enumerate(small_cases(family)[:4]):
        optimum = case.solve().makespan
        for options in {"without": ["tabu", "shaving"]}, {"method": "ordered"}:
            path = tmp_path / f"{index}-{next(iter(options))}.ckpt"
            for limit in 0, 0.0001, 0.0003, 0.001:
                assert_sound(
                    case, case.solve(checkpoint=path, work_limit=limit, **options), optimum
                )
            assert_proven(case, case.solve(checkpoint=path, **options), optimum)


def test_a_chain_of_beam_runs_ends_where_one_run_does_and_stays_there(path):
    options = {"method": "ordered", "beam": 2000}
    whole = FT10.solve(**options)
    results = chain(FT10, path, 930, work_limit=0.05, **options)
    assert len(results) > 2
    assert (results[-1].stop_reason, results[-1].makespan) == ("beam_finished", whole.makespan)
    again = FT10.solve(checkpoint=path, **options)
    assert (again.stop_reason, again.makespan) == ("beam_finished", whole.makespan)
    assert again.stats.generated.sum() == 0


def test_a_chain_of_tabu_runs_does_not_repeat_itself(path):
    case = Case.bundled("la19")
    solver = Solver(case.instance(), method="tabu", work_limit=0.005, threads=1, checkpoint=path)
    assert solver.run().makespan > 842
    assert any(solver.run().makespan == 842 for _ in range(MOST_RUNS))
    assert Saved.read(path).open_work == {}


def test_a_resumed_pass_skips_the_stages_that_are_done(path):
    options = {"direction": "forward", "without": "tabu", "initial": FT10.solve().schedule}
    last = chain(FT10, path, 930, work_limit=0.1, **options)[-1]
    resumed = last.stats.passes[0]
    assert resumed.stage[0] == 1
    assert resumed.generated[0] == 0 < resumed.generated.sum()
    assert len(last.stats.to_frame()) == len(last.stats.stage)

    figure = pytest.importorskip("matplotlib.figure").Figure()
    assert jssp_rs.plot_stages(last, figure.add_subplot(211)).patches
    assert jssp_rs.plot_history(last, figure.add_subplot(212)).lines


def test_a_chain_under_a_memory_limit_goes_on_with_its_pieces(path):
    case = Case.bundled("la19")
    options = {"without": ["tabu", "shaving"], "memory_limit": "300kB"}
    results = chain(case, path, 842, work_limit=0.02, **options)
    assert_proven(case, results[-1], 842)
    cut_up = max((one for run in results for one in run.stats.passes), key=lambda one: one.pieces)
    assert f"in {cut_up.pieces:,} pieces" in repr(cut_up)


@pytest.mark.parametrize("method", ["auto", "dp", "ordered", "tabu"])
def test_a_finished_checkpoint_gives_its_result_without_a_search(path, method):
    case = Case.bundled("la16")
    first = case.solve(checkpoint=path)
    before = path.read_bytes()
    again = case.solve(checkpoint=path, method=method)
    assert_proven(case, again, 945)
    assert again.schedule == first.schedule
    assert not again.stats.passes
    assert path.read_bytes() == before
    assert Saved.read(path).open_work == {}


@pytest.mark.parametrize(
    ("method", "name"), [("auto", "ft10"), ("dp", "ft10"), ("ordered", "la03")]
)
def test_the_samples_of_version_1_resume(command, path, method, name):
    shutil.copy(SAMPLES / f"checkpoint-1-{method}.ckpt", path)
    assert list(Saved.read(path).open_work) == [recipe(method)]
    status, out, err = command("solve", name, "--method", method, "--checkpoint", path, "--json")
    assert "open piece" in err
    assert " 0 open pieces" not in err
    report, optimum = json.loads(out), jssp_rs.best_known(name).optimum
    assert (status, report["makespan"], report["lower_bound"]) == (0, optimum, optimum)


def test_each_recipe_has_open_work_of_its_own(path):
    def open_work(**options):
        LA29.solve(checkpoint=path, work_limit=0.1, **options)
        return Saved.read(path).open_work

    tuned = recipe("dp", beam=900, without="shaving,tabu")
    first = open_work(beam=900, without=["tabu", "shaving"])
    assert list(first) == [tuned]
    assert open_work(method="tabu") == first
    both = open_work(method="ordered", expansions=3)
    other = recipe("ordered", expansions=3)
    assert both == first | {other: both[other]}

    same = {"method": "dp", "beam": 900, "without": ["shaving", "tabu", "tabu"]}
    last = open_work(**same, seed=5, threads=1, memory_limit="1GB")
    assert last == both | {tuned: last[tuned]}
    assert last[tuned] != first[tuned]


def test_a_run_that_is_stopped_at_once_loses_no_open_work(path):
    shutil.copy(SAMPLES / "checkpoint-1-dp.ckpt", path)
    before = Saved.read(path)
    FT10.solve(checkpoint=path, method="dp", time_limit=0)
    assert Saved.read(path).open_work == before.open_work


def test_a_run_starts_from_the_better_of_initial_and_the_checkpoint(path):
    def makespan(**options):
        return FT10.solve(checkpoint=path, method="tabu", work_limit=0, **options).makespan

    poor, best = jssp_rs.dispatch(FT10.instance(), "LPT"), FT10.solve().schedule
    assert makespan(initial=poor) > 930
    assert makespan(initial=best) == 930
    assert makespan(initial=poor) == 930


def test_names_do_not_tell_instances_apart(path):
    Solver(jssp_rs.load("ft10"), checkpoint=path).run()
    named = jssp_rs.Instance(FT10.routes, name="shop", job_names=list("abcdefghij"))
    result = Solver(named, checkpoint=path, work_limit=0).run()
    assert result.optimal
    assert result.schedule.instance is named


def test_re_planning_resumes_for_the_same_time_only(path):
    instance = FT10.instance()
    current = jssp_rs.dispatch(instance, "LPT")
    options = {"initial": current, "checkpoint": path}
    whole = Solver(instance, initial=current, now=50).run()
    assert not Solver(instance, now=50, work_limit=0.001, **options).run().optimal
    with pytest.raises(jssp_rs.InstanceError, match="another instance"):
        Solver(instance, now=200, **options).run()
    result = Solver(instance, now=50, **options).run()
    assert result.optimal
    assert checked_makespan(FT10, result.schedule.starts) == whole.makespan
    started = current.starts < 50
    assert (result.schedule.starts[started] == current.starts[started]).all()


def test_it_saves_while_it_runs(path):
    def watch(_):
        if path.exists():
            files.add(path.read_bytes())
        if len(files) > 1:
            solver.stop()

    files = set()
    solver = Solver(LA29.instance(), checkpoint=path, checkpoint_every=0.01, progress=watch)
    assert solver.run().stop_reason == "stopped"


def test_it_saves_when_the_progress_callable_fails(path):
    solver = Solver(LA29.instance(), checkpoint=path, progress=lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solver.run()
    assert Saved.read(path).starts == solver.result.schedule.starts.tolist()


def test_it_saves_from_another_thread_and_from_a_pickled_solver(path):
    solver = Solver(jssp_rs.load("ft06"), checkpoint=path, checkpoint_every=5)
    assert repr(solver).endswith(f"checkpoint={str(path)!r}, checkpoint_every=5.0)")
    with ThreadPoolExecutor() as pool:
        assert pool.submit(pickle.loads(pickle.dumps(solver)).run).result().optimal
    assert Saved.read(path).lower_bound == 55


def test_a_change_of_folder_does_not_move_the_checkpoint(tmp_path, monkeypatch):
    (tmp_path / "other").mkdir()
    monkeypatch.chdir(tmp_path)
    LA29.solve(checkpoint="a", work_limit=0.3, progress=lambda _: os.chdir(tmp_path / "other"))
    assert sorted(file.name for file in tmp_path.rglob("*")) == ["a", "other"]


def test_a_full_disk_costs_one_warning_and_keeps_the_previous_file(path, monkeypatch):
    def full(_):
        attempts.append(None)
        if len(attempts) == 3:
            solver.stop()
        raise OSError(errno.ENOSPC, "No space left on device")

    LA29.solve(checkpoint=path, work_limit=0.01)
    before, attempts = path.read_bytes(), []
    monkeypatch.setattr(os, "fsync", full)
    solver = Solver(LA29.instance(), checkpoint=path, checkpoint_every=0)
    with pytest.warns(UserWarning, match=r"run\.ckpt: .* not saved: No space left") as warned:
        assert_sound(LA29, solver.run(), 1152)
    assert (len(warned), len(attempts)) == (1, 4)
    assert path.read_bytes() == before
    assert os.listdir(path.parent) == [path.name]


def test_saving_goes_on_once_a_disk_that_was_full_from_the_start_has_room(path, monkeypatch):
    def touch(*arguments, **options):
        if failures:
            raise failures.pop()
        real_touch(*arguments, **options)

    real_touch, failures = Path.touch, [OSError(errno.ENOSPC, "No space left on device")] * 2
    monkeypatch.setattr(Path, "touch", touch)
    solver = Solver(
        LA29.instance(),
        checkpoint=path,
        checkpoint_every=0,
        progress=lambda _: path.exists() and solver.stop(),
    )
    with pytest.warns(UserWarning, match="No space left"):
        result = solver.run()
    assert Saved.read(path).starts == result.schedule.starts.tolist()


def test_the_command_says_that_it_resumes(command, path):
    arguments = "solve", "ft10", "--checkpoint", path, "--json"
    status, out, err = command(*arguments, "--work-limit", 0.01)
    first = json.loads(out)
    assert (status, first["optimal"], err) == (0, False, "")
    status, out, err = command(*arguments, "--checkpoint-every", 0.5)
    assert (status, json.loads(out)["optimal"]) == (0, True)
    bounds = f"makespan {first['makespan']}, lower bound {first['lower_bound']}"
    assert err.startswith(f"jssp-rs: resuming from {path}: {bounds}")
    assert command(*arguments).err.endswith(": makespan 930, proven optimal\n")
