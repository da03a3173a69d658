"""Shops beyond exhaustive search: the engines against a CP-SAT model of the definitions."""

from dataclasses import asdict, replace
from functools import cache

import pytest
from shops_cpsat import solve
from shops_data import Shop, generated_shop

import jssp_rs
from support.shop_cases import OBJECTIVES, full_shop

# Each mix is a shop with every part, less these.
WITHOUT = {
    "every part": {},
    "no calendars": {"downtime": {}, "lags": None},
    "no changeovers": {"changeovers": {}, "start_families": {}},
    "choices alone": {"changeovers": {}, "start_families": {}, "downtime": {}, "lags": None},
}
MIXES = [*WITHOUT, "no choice", "generated"]


@cache
def judged(mix, objective, seed=0):
    """An instance of 20 to 30 operations, and its optimum."""
    case = full_shop(5, 4, 4, seed + OBJECTIVES.index(objective))
    shop = Shop(**asdict(case), num_machines=len(case.ready))
    if mix == "generated":
        shop = generated_shop(5, seed + OBJECTIVES.index(objective))
        shop = replace(shop, due=[due // 3 for due in shop.due])
    elif mix == "no choice":
        shop = replace(shop, routes=[[dict([min(one.items())]) for one in r] for r in shop.routes])
    shop = replace(shop, objective=objective, **WITHOUT.get(mix, {}))
    value, bound, starts, machines = solve(shop, 60, {"num_workers": 1, "linearization_level": 0})
    assert bound == value == jssp_rs.Schedule(shop.instance(), starts, machines).value()
    return shop.instance(), value


def checked_run(instance, best, **options):
    result = jssp_rs.Solver(instance, threads=1, **options).run()
    assert jssp_rs.verify(instance, result.schedule) == []
    assert result.objective_bound <= best <= result.objective, options
    return result


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("mix", MIXES)
def test_the_optimum_is_proven(mix, objective):
    assert checked_run(*judged(mix, objective), work_limit=20).optimal


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("mix", MIXES)
def test_no_bound_passes_the_optimum(mix, objective):
    instance, best = judged(mix, objective)
    checked_run(instance, best, method="dp", work_limit=0.05)
    checked_run(instance, best, method="dp", beam=3, work_limit=0.05)
    checked_run(instance, best, method="tabu", work_limit=0.01)


@pytest.mark.parametrize("name", jssp_rs.bundled("mk*"))
def test_no_flexible_result_contradicts_the_literature(name):
    known = jssp_rs.best_known(name)
    result = jssp_rs.Solver(jssp_rs.load(name), threads=1, work_limit=0.02).run()
    assert result.lower_bound <= known.upper
    assert result.makespan >= known.lower
