"""Limits, stops, checkpoints, sweeps and the command, on real shops."""

import json
import pickle
import shutil
import signal
from pathlib import Path

import pytest

import jssp_rs
from jssp_rs import Instance, InstanceError, Solver
from support.checkpoints import Saved, sealed
from support.paths import SAMPLES
from support.shop_cases import full_shop, tiny_shop
from support.shop_oracle import assert_sound, optimum

HARD = full_shop(30, 6, 6)
MEDIUM = Instance(jssp_rs.load("la01").routes[:8], due=range(300, 540, 30), lags=[[3] * 5] * 8)
DATED = Instance(jssp_rs.load("ft06").routes, due=[30, 55, 40, 45, 30, 35], name="dated")


@pytest.mark.parametrize("method", ["auto", "dp", "tabu"])
@pytest.mark.parametrize(
    ("limit", "value"), [("time_limit", 0), ("time_limit", 0.05), ("work_limit", 0.02)]
)
def test_a_limit_leaves_a_sound_result(method, limit, value):
    result = HARD.solve("tardiness", method=method, **{limit: value})
    assert result.stop_reason == limit
    assert_sound(HARD, "tardiness", result)
    assert result.gap == (result.objective - result.objective_bound) / result.objective


@pytest.mark.parametrize("threads", [1, 2])
def test_a_run_repeats(threads):
    first, second = (HARD.solve("flow_time", work_limit=0.05, threads=threads) for _ in range(2))
    assert (first.schedule, first.objective_bound) == (second.schedule, second.objective_bound)


def test_ctrl_c_leaves_the_best_so_far():
    solver = Solver(
        HARD.instance(),
        objective="tardiness",
        progress=lambda _: signal.raise_signal(signal.SIGINT),
    )
    with pytest.raises(KeyboardInterrupt):
        solver.run()
    assert solver.result.stop_reason == "stopped"
    assert_sound(HARD, "tardiness", solver.result)


def test_the_history_never_worsens():
    history = HARD.solve("tardiness", work_limit=0.05, threads=1).stats.history
    values = [one.objective for one in history if one.objective is not None]
    bounds = [one.objective_bound for one in history]
    assert values[0] > values[-1]
    assert (values, bounds) == (sorted(values, reverse=True), sorted(bounds))


def test_the_bar_names_the_objective(capsys):
    HARD.solve("late_jobs", work_limit=0.001, progress=True)
    assert "late jobs " in capsys.readouterr().err


@pytest.mark.parametrize("method", ["auto", "dp"])
def test_a_chain_of_runs_proves_what_one_run_does(tmp_path, method):
    options = {"objective": "tardiness", "method": method, "threads": 1}
    whole = Solver(MEDIUM, **options).run()
    results = []
    while not (results and results[-1].optimal):
        work = 0.001 * 1.5 ** len(results)
        results.append(
            Solver(MEDIUM, checkpoint=tmp_path / "run", work_limit=work, **options).run()
        )
    values, bounds = zip(*((one.objective, one.objective_bound) for one in results), strict=True)
    assert len(results) > 1
    assert (values, bounds) == (tuple(sorted(values, reverse=True)), tuple(sorted(bounds)))
    assert values[-1] == whole.objective


def test_a_checkpoint_keeps_the_machines_and_holds_for_one_shop_and_objective(tmp_path):
    path = tmp_path / "run"
    first = HARD.solve("tardiness", checkpoint=path, work_limit=0.02)
    saved = Saved.read(path)
    assert (saved.machines, saved.objective_bound) == (
        first.schedule.machines.tolist(),
        first.objective_bound,
    )
    assert HARD.solve("tardiness", checkpoint=path, time_limit=0).objective <= first.objective
    other = Instance(**vars(HARD) | {"downtime": {}})
    for instance, objective in (HARD.instance(), "late_jobs"), (other, "tardiness"):
        with pytest.raises(InstanceError, match="made for another instance or objective"):
            Solver(instance, objective=objective, checkpoint=path).run()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"machines": [99] * len(HARD.operations)}, "no machine 99"),
        ({"machines": [0] * len(HARD.operations)}, "can run only on"),
        ({"objective_bound": 10**9}, "its bound on the objective"),
    ],
)
def test_a_checkpoint_that_cannot_be_true_is_refused(tmp_path, change, message):
    path = tmp_path / "run"
    HARD.solve("tardiness", checkpoint=path, time_limit=0)
    path.write_bytes(sealed(Saved(**vars(Saved.read(path)) | change).body(), version=2))
    with pytest.raises(InstanceError, match=f"damaged: .*{message}"):
        HARD.solve("tardiness", checkpoint=path)


def test_due_dates_do_not_part_a_makespan_run_from_its_checkpoint(tmp_path):
    Solver(jssp_rs.load("ft06"), checkpoint=tmp_path / "run").run()
    assert Saved.read(tmp_path / "run").machines is None
    assert Solver(DATED, checkpoint=tmp_path / "run", time_limit=0).run().optimal


def sampled():
    """A proven result. The other stored samples are of its instance."""
    return pickle.loads((SAMPLES / "shop-result.pickle").read_bytes())


def test_a_stored_result_opens_whole():
    result = sampled()
    assert result.schedule.instance.parts[-3:] == ("downtime", "start_families", "objective")
    assert (result.objective, result.objective_bound) == (527, 527)
    assert result.stats.history[-1].objective == 527
    assert jssp_rs.verify(result.schedule.instance, result.schedule) == []


@pytest.mark.parametrize("method", ["auto", "dp"])
def test_a_stored_checkpoint_of_version_2_resumes(tmp_path, method):
    path = Path(shutil.copy(SAMPLES / f"checkpoint-2-{method}.ckpt", tmp_path))
    assert Saved.read(path).open_work
    result = Solver(sampled().schedule.instance, method=method, checkpoint=path, threads=1).run()
    assert (result.objective, result.optimal) == (527, True)


def test_a_stored_sweep_of_version_2_is_not_run_again(tmp_path):
    path = Path(shutil.copy(SAMPLES / "sweep-2.csv", tmp_path))
    (row,) = jssp_rs.benchmark(sampled().schedule.instance, file=path, threads=1, progress=False)
    assert (row.objective_name, row.objective, row.objective_bound) == ("tardiness", 527, 527)
    assert path.read_bytes() == (SAMPLES / "sweep-2.csv").read_bytes()


def test_a_sweep_over_objectives_is_saved_and_resumed(tmp_path):
    case, path = tiny_shop(5), tmp_path / "sweep.csv"
    options = {"objective": ["makespan", "flow_time"], "file": path, "progress": False}
    sweep = jssp_rs.benchmark(case.instance(), **options)
    assert [(row.objective_name, row.objective, row.objective_bound) for row in sweep] == [
        (name, optimum(case, name), optimum(case, name)) for name in options["objective"]
    ]
    saved = path.read_bytes()
    assert list(jssp_rs.benchmark(case.instance(), **options)) == list(sweep)
    assert (list(jssp_rs.Sweep.read(path)), path.read_bytes()) == (list(sweep), saved)
    assert "flow_time" in str(sweep)
    assert sweep.to_frame()["objective"].tolist() == [row.objective for row in sweep]


def test_a_sweep_file_without_room_for_an_objective_is_left_alone(tmp_path):
    path = Path(shutil.copy(SAMPLES / "sweep-1.csv", tmp_path))
    with pytest.raises(InstanceError, match="add the columns objective_name, objective, obj"):
        jssp_rs.benchmark(DATED, objective="tardiness", file=path)
    assert path.read_bytes() == (SAMPLES / "sweep-1.csv").read_bytes()


def test_the_command_takes_an_objective(command, tmp_path):
    path, plan = tmp_path / "shop.txt", tmp_path / "plan.csv"
    path.write_text("2 1\n0 5\n0 1\n")
    line = "solve", path, "--objective", "flow_time"
    report = json.loads(command(*line, "--json", "--stats", "-o", plan).out)
    expected = {"objective_name": "flow_time", "objective": 7, "objective_bound": 7, "makespan": 6}
    assert report.items() >= expected.items()
    assert report["stats"]["history"][-1]["objective"] == 7
    assert "seconds  flow time" in command(*line, "--stats").out
    assert "flow time 11 (not proven" in command(*line, "--rule", "LPT").out
    checked = command("verify", path, plan, "--objective", "flow_time")
    assert checked.out == "feasible: flow time 7, makespan 6\n"
    assert "flow_time" in command("bench", path, "--objective", "flow_time").out


def test_the_command_refuses_an_objective_without_due_dates(command):
    status, _, error = command("solve", "ft06", "--objective", "tardiness")
    assert (status, "needs due dates" in error) == (2, True)
