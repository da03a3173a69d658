"""`result.stats` adds up."""

import sys

import numpy as np
import pytest

import jssp_rs

RUNS = {
    "dp": ("la04", {"without": ["tabu", "shaving"]}),
    "dp beam": ("ft10", {"beam": 50, "without": "tabu"}),
    "ordered": ("ft06", {"method": "ordered"}),
    "ordered beam": ("ft10", {"method": "ordered", "beam": 100, "expansions": 2}),
    "interrupted": ("la29", {"method": "ordered", "without": "bound", "work_limit": 0.05}),
}
COUNTS = ["generated", "delayed", "bounded", "dominated", "cut", "kept", "classes", "memory"]
PHASES = ["expand", "group", "bound", "dominate", "cut"]


@pytest.fixture(scope="module", params=RUNS)
def result(request):
    name, options = RUNS[request.param]
    return jssp_rs.Solver(jssp_rs.load(name), **options).run()


def test_every_state_is_accounted_for(result):
    stats = result.stats
    assert stats.generated.sum() > 0
    parts = [stats.delayed, stats.bounded, stats.dominated, stats.cut, stats.kept]
    assert np.min(parts) >= 0
    assert np.array_equal(stats.generated, np.sum(parts, axis=0))
    assert np.all(stats.classes <= stats.kept + stats.cut)
    assert np.array_equal(stats.classes > 0, stats.kept > 0)


def test_a_state_has_at_most_one_child_for_each_job(result):
    jobs = result.schedule.instance.num_jobs
    for one in result.stats.passes:
        parents = np.concatenate([[1], one.kept])[:-1]
        assert np.all(one.generated <= jobs * parents)


def test_the_arrays_are_the_passes_one_after_another(result):
    stats = result.stats
    for index, one in enumerate(stats.passes):
        own = stats.pass_index == index
        assert stats.stage[own].tolist() == list(range(1, len(one.kept) + 1))
        for name in COUNTS:
            assert np.array_equal(getattr(stats, name)[own], getattr(one, name))
        if one.makespan is not None:
            assert len(one.stage) == result.schedule.instance.num_operations


def test_times_and_memory_stay_within_the_totals(result):
    stats = result.stats
    assert list(stats.phase_seconds) == PHASES
    for one in stats.passes:
        assert all(np.all(seconds >= 0) for seconds in one.phase_seconds.values())
        assert sum(map(np.sum, one.phase_seconds.values())) <= one.seconds + 1e-3
        assert one.seconds <= result.runtime
    assert 0 < sum(stats.activity_seconds.values()) <= result.runtime + 1e-3
    assert 0 < stats.memory.max() <= stats.peak_memory <= stats.memory_limit


def test_the_history_only_improves_and_ends_on_the_result(result):
    history = result.stats.history
    for values in (
        [0, *(entry.seconds for entry in history), result.runtime],
        [entry.lower_bound for entry in history],
        [-entry.makespan for entry in history if entry.makespan is not None],
    ):
        assert values == sorted(values)
    assert history[-1][1:3] == (result.makespan, result.lower_bound)
    assert len({entry[1:3] for entry in history}) == len(history)


def test_the_frame(result):
    frame = result.stats.to_frame()
    seconds = [f"{phase}_seconds" for phase in PHASES]
    assert list(frame) == ["pass_index", "stage", *COUNTS, *seconds]
    assert frame["kept"].tolist() == result.stats.kept.tolist()
    assert len(result.stats.passes[0].to_frame()) == (frame["pass_index"] == 0).sum()


def test_a_run_that_needs_no_pass_has_empty_arrays():
    stats = jssp_rs.Solver(jssp_rs.Instance([[(0, 1)]]), threads=3).run().stats
    assert (stats.passes, stats.threads) == ([], 3)
    assert stats.kept.dtype == np.int64
    assert stats.to_frame().shape == (0, 15)


def test_without_pandas_the_error_names_the_extra(monkeypatch):
    stats = jssp_rs.Solver(jssp_rs.load("ft06")).run().stats
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"pip install '\.\[pandas\]'"):
        stats.to_frame()
