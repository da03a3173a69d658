"""`method="auto"`: all the engines together, on any number of threads."""

import random

import pytest

import jssp_rs
from support.cases import FAMILIES, Case, classic, small_cases, tiny_cases
from support.checker import assert_proven, assert_sound, checked_makespan
from support.cpsat import cpsat_optimum
from support.oracle import exhaustive_optimum

thread_counts = pytest.mark.parametrize("threads", [1, 2, 5])


def all_small_cases():
    return [case for family in FAMILIES for case in small_cases(family)]


@thread_counts
@pytest.mark.parametrize("family", FAMILIES)
def test_against_exhaustive_search_and_cpsat(family, threads):
    for case in tiny_cases(family):
        assert_proven(case, case.solve(threads=threads), exhaustive_optimum(case))
    for seed, case in enumerate(small_cases(family)):
        assert_proven(case, case.solve(threads=threads, seed=seed), cpsat_optimum(case))


def test_splitting_gives_proofs_at_every_vector_level(vector_level):
    sources = set()
    for case in all_small_cases():
        result = case.solve()
        assert_proven(case, result, cpsat_optimum(case))
        sources.add(result.stats.history[-1].source)
    assert "splitting" in sources


@thread_counts
@pytest.mark.parametrize("name", ["ft10", "la16", "la19", "abz5", "orb07", "orb10"])
def test_classic_instances(name, threads):
    case = Case.bundled(name)
    assert_proven(case, case.solve(threads=threads), jssp_rs.best_known(name).optimum)


@thread_counts
def test_a_run_is_sound_wherever_its_work_runs_out(threads):
    rng, reasons = random.Random(threads), set()
    for case in all_small_cases():
        for limit in (10 ** rng.uniform(-5, -3), 10 ** rng.uniform(-3, -2)):
            result = case.solve(threads=threads, work_limit=limit)
            assert_sound(case, result, cpsat_optimum(case))
            reasons.add(result.stop_reason)
    assert reasons == {"optimal", "work_limit"}


@pytest.mark.parametrize("options", [{"direction": "mirrored"}, {"without": "shaving"}])
def test_an_option_of_the_stage_loop_selects_it(options):
    case = Case.bundled("la17")
    auto, dp = case.solve(**options), case.solve(method="dp", **options)
    assert (auto.schedule, auto.lower_bound) == (dp.schedule, dp.lower_bound)
    assert auto.stats.kept.tolist() == dp.stats.kept.tolist()


def test_local_search_goes_on_where_splitting_cannot():
    case = classic(random.Random(0), 51, 51)
    result = case.solve(work_limit=1, time_limit=20)
    assert result.stop_reason == "work_limit"
    assert result.lower_bound < checked_makespan(case, result.schedule.starts) == result.makespan


def test_exact_passes_prove_a_small_shop_that_changeovers_decide():
    rng, jobs = random.Random(1), range(11)
    shop = jssp_rs.Instance(
        [[(0, rng.randint(20, 80))] for _ in jobs],
        families=[[job] for job in jobs],
        changeovers={0: [[rng.randint(5, 100) * (a != b) for b in jobs] for a in jobs]},
        objective="flow_time",
    )
    result = jssp_rs.Solver(shop, work_limit=5, threads=1).run()
    assert (result.optimal, result.stats.proven_by) == (True, "stages")
    assert result.objective == jssp_rs.Solver(shop, method="dp").run().objective
