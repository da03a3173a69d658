"""Which runs a sweep makes, and what it records of them."""

import threading
import time

import numpy as np
import psutil
import pytest

import jssp_rs
from jssp_rs import Instance, InstanceError, Solver, Sweep, benchmark

SMALL = "2 2\n0 2 1 4\n1 3 0 1\n"


def test_a_row_holds_what_the_solver_returns():
    sweep = benchmark(["ft06", "la02"], method="ordered", beam=[1, 5], threads=1)
    assert [(row.instance, row.beam) for row in sweep] == [
        ("ft06", 1),
        ("ft06", 5),
        ("la02", 1),
        ("la02", 5),
    ]
    for row in sweep:
        instance, best = jssp_rs.load(row.instance), jssp_rs.best_known(row.instance).upper
        result = Solver(instance, method="ordered", beam=row.beam, threads=1).run()
        assert (row.makespan, row.lower_bound) == (result.makespan, result.lower_bound)
        assert (row.stop_reason, row.threads) == (result.stop_reason, 1)
        assert (row.jobs, row.machines) == (instance.num_jobs, instance.num_machines)
        assert (row.best_known, row.gap_to_best) == (best, (result.makespan - best) / best)
        assert row.runtime > 0
        assert row.peak_memory > 0


def test_an_option_is_left_out_for_the_methods_that_lack_it():
    methods = ["ordered", "dp", "tabu"]
    sweep = benchmark("ft06", method=methods, beam=np.array([2, 3]), expansions=5, time_limit=0)
    assert [(row.method, row.beam, row.expansions) for row in sweep] == [
        ("ordered", 2, 5),
        ("ordered", 3, 5),
        ("dp", 2, None),
        ("dp", 3, None),
        ("tabu", None, None),
    ]


def test_names_patterns_files_and_objects_mix(tmp_path):
    for name in "b.txt", "a.txt", "c.dat":
        (tmp_path / name).write_text(SMALL)
    sources = ["LA0[12]", "la01", f"{tmp_path}/*.txt", tmp_path / "c.dat", Instance([[(0, 7)]])]
    *named, unnamed = benchmark(sources, time_limit=0)
    assert [row.instance for row in named] == ["la01", "la02", "a", "b", "c"]
    assert unnamed.instance.startswith("unnamed-")
    assert (unnamed.makespan, unnamed.best_known, unnamed.gap_to_best) == (7, None, None)


def test_the_best_known_goes_by_the_numbers_not_the_name(tmp_path):
    (tmp_path / "ft06.txt").write_text(SMALL)
    renamed = Instance(jssp_rs.load("ft06").routes, name="mine")
    sweep = benchmark([tmp_path / "ft06.txt", renamed], time_limit=0)
    assert [row.best_known for row in sweep] == [None, 55]


def test_instances_of_one_name_are_told_apart():
    sweep = benchmark([Instance([[(0, length)]], name="shop") for length in (1, 2)])
    assert [row.makespan for row in sweep] == [1, 2]
    assert sweep[0].instance != sweep[1].instance


@pytest.mark.parametrize(
    ("instances", "settings", "error", "message"),
    [
        (["ft06", "ft6"], {}, InstanceError, "did you mean ft06"),
        ("zz*", {}, InstanceError, r"matches 'zz\*'"),
        (".", {}, InstanceError, "is a folder"),
        ([], {}, ValueError, "instances is empty"),
        ([7], {}, TypeError, "not 7"),
        ("ft06", {"beam": [10, 0]}, ValueError, "beam must be at least 1"),
        ("ft06", {"beam": []}, ValueError, "beam is empty"),
        ("ft06", {"method": ["dp", "best"]}, ValueError, "method must be one of"),
        ("ft06", {"method": "dp", "expansions": 5}, ValueError, "expansions applies"),
        ("ft06", {"method": "tabu", "beam": 5}, ValueError, "beam does not apply"),
    ],
)
def test_a_mistake_is_reported_before_anything_runs(tmp_path, instances, settings, error, message):
    with pytest.raises(error, match=message):
        benchmark(instances, file=tmp_path / "sweep.csv", **settings)
    assert not list(tmp_path.iterdir())


def test_a_bad_file_fails_its_own_runs_only(tmp_path):
    (tmp_path / "bad.txt").write_text("2 2\n0 2 1 x\n1 3 0 1\n")
    (tmp_path / "good.txt").write_text(SMALL)
    file = tmp_path / "sweep.csv"
    bad, good = benchmark(f"{tmp_path}/*", file=file)
    assert (bad.failed, bad.makespan, good.failed, good.makespan) == (True, None, False, 7)
    assert "bad.txt" in bad.error
    assert "line 2" in bad.error

    saved = file.read_bytes()
    assert list(benchmark(f"{tmp_path}/*", file=file)) == [bad, good]
    assert file.read_bytes() == saved

    (tmp_path / "bad.txt").write_text(SMALL)
    mended, same = benchmark(f"{tmp_path}/*", file=file)
    assert (mended.makespan, same) == (7, good)


def test_an_error_in_the_solver_is_recorded_and_tried_again(tmp_path, monkeypatch):
    file = tmp_path / "sweep.csv"
    with monkeypatch.context() as patch:
        patch.setenv("JSSP_RS_SIMD", "nonsense")
        sweep = benchmark("ft06", seed=[1, 2], file=file)
    assert ["nonsense" in row.error for row in sweep] == [True, True]
    assert [row.makespan for row in benchmark("ft06", seed=[1, 2], file=file)] == [55, 55]
    assert [row.makespan for row in Sweep.read(file)] == [55, 55]


def test_a_killed_run_is_recorded_and_the_sweep_goes_on():
    before = set(psutil.Process().children())

    def kill_the_worker():
        while not (workers := set(psutil.Process().children()) - before):
            time.sleep(0.01)
        workers.pop().kill()

    threading.Thread(target=kill_the_worker, daemon=True).start()
    killed, solved = benchmark(["ta41", "ft06"], time_limit=60)
    assert killed.failed
    assert "the solver's process" in killed.error
    assert solved.makespan == 55
    assert set(psutil.Process().children()) == before


def test_the_frame_is_tidy_and_keeps_large_seeds():
    frame = benchmark("ft06", beam=[None, 10], seed=2**64 - 1).to_frame()
    assert frame["beam"].isna().tolist() == [True, False]
    assert frame["seed"].tolist() == [2**64 - 1] * 2
    assert frame["gap_to_best"].tolist() == [0, 0]
    assert frame["makespan"].dtype == "Int64"


def test_progress_counts_the_runs_on_standard_error(capsys):
    benchmark("ft06", seed=[1, 2], progress=True)
    out, err = capsys.readouterr()
    assert (out, "2/2 runs" in err) == ("", True)
    benchmark("ft06")
    assert capsys.readouterr() == ("", "")


def test_a_work_limit_gives_the_rows_that_the_solver_repeats():
    sweep = benchmark("la29", work_limit=[0.002, 0.02], threads=1)
    for row in sweep:
        result = Solver(jssp_rs.load("la29"), work_limit=row.work_limit, threads=1).run()
        assert (row.makespan, row.lower_bound) == (result.makespan, result.lower_bound)
        assert row.stop_reason == "work_limit"
    assert sweep[0].makespan > sweep[1].makespan
    assert sweep.to_frame()["work_limit"].tolist() == [0.002, 0.02]
    assert "limit work" in str(sweep)
