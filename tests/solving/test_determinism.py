"""Without a time limit a run can be repeated: the stage loop's on any number of threads."""

import pytest

import jssp_rs
from support.cases import FAMILIES, small_cases

RUNS = {
    "exact": ("la19", {"method": "dp"}),
    "exact without tabu": ("la04", {"without": ["tabu", "shaving"]}),
    "beam": ("la21", {"beam": 200, "seed": 7}),
    "wide beam": ("ft10", {"beam": 600, "without": ["tabu", "shaving"]}),
    "ordered": ("ft06", {"method": "ordered", "without": "bound"}),
    "ordered beam": ("la16", {"method": "ordered", "beam": 1000, "expansions": 4}),
    "work limit": ("la21", {"method": "dp", "work_limit": 0.15}),
}


def fingerprint(instance, **options):
    result = jssp_rs.Solver(instance, **options).run()
    return result.schedule.starts.tolist(), result.lower_bound, result.stop_reason


@pytest.mark.parametrize(("name", "options"), RUNS.values(), ids=RUNS)
def test_any_number_of_threads_gives_the_same_result(name, options):
    instance = jssp_rs.load(name)
    alone = fingerprint(instance, threads=1, **options)
    for threads in (2, 5):
        assert fingerprint(instance, threads=threads, **options) == alone


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    "options", [{"method": "dp"}, {"without": "tabu"}, {"method": "ordered", "beam": 300}]
)
def test_odd_instances_too(family, options):
    for case in small_cases(family)[::2]:
        alone = fingerprint(case.instance(), threads=1, **options)
        assert fingerprint(case.instance(), threads=3, **options) == alone, case


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize(
    ("name", "options"),
    [("la19", {}), ("la29", {"work_limit": 0.2}), ("la29", {"method": "tabu", "work_limit": 0.05})],
    ids=str,
)
def test_the_other_methods_repeat_on_the_same_number_of_threads(name, options, threads):
    instance = jssp_rs.load(name)
    first = fingerprint(instance, threads=threads, seed=3, **options)
    assert fingerprint(instance, threads=threads, seed=3, **options) == first


def test_any_vector_level_gives_the_same_result(vector_level, monkeypatch):
    instance = jssp_rs.load("la22")
    forced = fingerprint(instance, beam=30, without="tabu")
    monkeypatch.delenv("JSSP_RS_SIMD")
    assert fingerprint(instance, beam=30, without="tabu") == forced


def test_the_seed_matters():
    instance = jssp_rs.load("la16")
    schedules = {jssp_rs.Solver(instance, beam=1, seed=seed).run().schedule for seed in range(4)}
    assert len(schedules) > 1


def test_a_solver_can_run_again():
    solver = jssp_rs.Solver(jssp_rs.load("la04"))
    first, second = solver.run(), solver.run()
    assert first.schedule == second.schedule
    assert solver.result is second
