"""The CP-SAT model of shops, on which tests and benchmarks rely, and the generator of shops."""

from dataclasses import asdict

import pytest
from shops_cpsat import solve
from shops_data import Shop, generated_shop, large_shop

from jssp_rs import Schedule, dispatch
from support.shop_cases import OBJECTIVES, tiny_shop
from support.shop_oracle import job_ends_of, optimum, value_of

ONE_WORKER = {"num_workers": 1, "linearization_level": 0}


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_cpsat_agrees_with_exhaustive_search(objective):
    for case in map(tiny_shop, range(30)):
        shop = Shop(**asdict(case), num_machines=len(case.ready), objective=objective)
        value, bound, starts, machines = solve(shop, 60, ONE_WORKER)
        assert value == bound == optimum(case, objective), case
        assert value_of(case, objective, job_ends_of(case, starts, machines)) == value, case


def test_without_time_cpsat_has_its_first_schedule_of_a_generated_shop():
    shop = generated_shop(40, 0)
    value, _, starts, machines = solve(shop, 0, ONE_WORKER)
    assert Schedule(shop.instance(), starts, machines).value() == value > 0


def test_cpsat_starts_from_a_given_schedule():
    shop = generated_shop(40, 0)
    given = dispatch(shop.instance(), "ATC")
    first = list(zip(given.starts.tolist(), given.machines.tolist(), strict=True))
    assert solve(shop, 0, ONE_WORKER, first).value == given.value()


def test_generated_shops_repeat_and_have_every_part():
    assert generated_shop(40, 1) == generated_shop(40, 1)
    assert generated_shop(40, 1).routes != generated_shop(40, 2).routes
    parts = {"choices", "due", "weights", "lags", "changeovers", "downtime"}
    assert parts <= set(generated_shop(40, 1).instance().parts)
    assert sum(map(len, large_shop(0).routes)) == 20_000
