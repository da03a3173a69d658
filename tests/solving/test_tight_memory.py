"""Runs under a memory limit that leaves no room for some of their engines."""

import random

import pytest

from jssp_rs import Instance, Solver, load, verify


def flexible_shop(objective):
    rng = random.Random(1)
    routes = [
        [dict.fromkeys((k, k + 8), rng.randint(6, 80)) for k in rng.sample(range(8), 6)]
        for _ in range(40)
    ]
    table = [[rng.randint(5, 25) * (a != b) for b in range(4)] for a in range(4)]
    return Instance(
        routes,
        due=[rng.randint(200, 600) for _ in routes],
        families=[[job % 4] * 6 for job in range(len(routes))],
        changeovers=dict.fromkeys(range(16), table),
        objective=objective,
    )


@pytest.fixture(params=["ta11", "makespan", "tardiness"])
def hard(request):
    """Each takes far longer to prove than these tests give it."""
    return load("ta11") if request.param == "ta11" else flexible_shop(request.param)


def run(instance, **options):
    result = Solver(instance, **{"threads": 1, "work_limit": 0.03} | options).run()
    assert verify(instance, result.schedule) == []
    assert result.stats.peak_memory <= result.stats.memory_limit
    return result


def least_for_a_walk(instance):
    """What "tabu" holds when it has only just begun, to within a few percent."""
    limit = 100_000
    while True:
        result = run(instance, method="tabu", memory_limit=limit, work_limit=0.003)
        if result.stats.activity_work["tabu"]:
            return limit
        limit += limit // 32


def test_the_default_method_goes_on_wherever_local_search_alone_does(hard):
    least = least_for_a_walk(hard)
    results = [
        run(hard, memory_limit=least + more) for more in (0, *(2**power for power in range(15, 24)))
    ]
    assert {result.stop_reason for result in results} == {"work_limit"}
    assert all(result.stats.activity_work["tabu"] for result in results)
    # First the root does not fit, then splitting does not, and then all do.
    engines = [
        [one.stats.activity_work[name] > 0 for name in ("bound", "splitting")] for one in results
    ]
    assert (engines[0], engines[-1]) == ([False, False], [True, True])
    assert [True, False] in engines


@pytest.mark.parametrize(
    "options", [{"method": "tabu"}, {}, {"beam": 9}, {"method": "dp"}], ids=str
)
def test_every_method_runs_fewer_walks_where_not_all_fit(hard, options):
    result = run(hard, threads=8, memory_limit=least_for_a_walk(hard) * 3 // 2, **options)
    assert result.stop_reason == "work_limit"
    assert result.stats.activity_work["tabu"]


def test_a_population_that_cannot_grow_goes_on_with_fewer_members():
    instance = flexible_shop("tardiness")
    result = run(instance, method="tabu", memory_limit=least_for_a_walk(instance), work_limit=0.5)
    assert result.stop_reason == "work_limit"


def test_without_a_limit_local_search_alone_comes_to_an_end():
    instance = load("ft10")
    result = run(instance, memory_limit=least_for_a_walk(instance), work_limit=None)
    assert result.stop_reason == "memory_limit"
    assert result.lower_bound < 930 <= result.makespan < 950


@pytest.mark.parametrize("method", ["auto", "dp"])
def test_the_exact_engines_go_on_where_no_walk_fits(method):
    instance = load("la26")
    result = run(instance, method=method, memory_limit=least_for_a_walk(instance) * 9 // 10)
    assert result.stats.activity_work["tabu"] == 0 < result.stats.activity_work["bound"]
