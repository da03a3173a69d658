"""What holds for every plan that we return, on seeded shops of all kinds."""

import random
from fractions import Fraction
from pathlib import Path

import pytest

import jssp_rs
from jssp_rs import Schedule, Solver
from support.plans import WAYS, any_shop, edited, sent

SEEDS = range(24)


def solved(instance, rng, **options):
    method, work = rng.choice(["auto", "auto", "tabu", "dp"]), rng.choice([0, 0.001, 0.004])
    return Solver(instance, method=method, work_limit=work, threads=1, **options).run()


def first_plan(instance, rng):
    if rng.random() < 0.3:
        return jssp_rs.dispatch(instance, rng.choice(jssp_rs.RULES))
    return solved(instance, rng).schedule


def later_moment(plan, rng, since):
    """Often just where an operation starts or ends, and now and then between two ticks."""
    per_unit = plan.instance.ticks_per_unit
    edges = [round(time * per_unit) for time in (*plan.starts, *plan.ends)]
    ticks = rng.choice(edges) + rng.choice([0, 0, 1, -1, -2, Fraction(1, 2)])
    return max(since, Fraction(ticks, per_unit))


def assert_arrives(instance, plan, ways, folder, now=None):
    for way in ways:
        arrived = sent(plan, way, folder)
        assert jssp_rs.verify(instance, arrived, now=now) == [], way
        if isinstance(arrived, Path):
            arrived = Schedule.read(arrived, instance, now=now)
        if isinstance(arrived, Schedule):
            assert arrived.operations() == plan.operations(), way
            assert arrived.value() == plan.value(), way


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plan_verifies_and_is_a_start_however_it_travels(seed, tmp_path):
    instance, rng = any_shop(seed), random.Random(seed)
    plan = first_plan(instance, rng)
    assert_arrives(instance, plan, WAYS, tmp_path)
    again = solved(instance, rng, initial=sent(plan, rng.choice(WAYS), tmp_path))
    assert again.objective <= plan.value()


@pytest.mark.parametrize("seed", SEEDS)
def test_replanning_an_unedited_shop_again_and_again_loses_nothing(seed, tmp_path):
    instance, rng, now = any_shop(seed), random.Random(seed), 0
    plan = first_plan(instance, rng)
    for _ in range(3):
        now, current = later_moment(plan, rng, now), sent(plan, rng.choice(WAYS), tmp_path)
        result = solved(instance, rng, initial=current, now=now)
        assert result.objective_bound <= result.objective <= plan.value()
        started = [one for one in plan.operations() if one.start < float(now)]
        assert [one for one in result.schedule.operations() if one.start < float(now)] == started
        plan = result.schedule
        assert_arrives(instance, plan, rng.sample(WAYS, 2), tmp_path, now)


@pytest.mark.filterwarnings("ignore::jssp_rs.InputWarning")
@pytest.mark.parametrize("seed", SEEDS)
def test_a_plan_that_follows_an_edit_is_as_sound_as_any(seed, tmp_path):
    first, rng = any_shop(seed), random.Random(seed)
    old, instance = first_plan(first, rng), edited(first, rng)
    now, current = later_moment(old, rng, 0), sent(old, rng.choice(WAYS), tmp_path)
    plan = solved(instance, rng, initial=current, now=now).schedule
    assert_arrives(instance, plan, rng.sample(WAYS, 2), tmp_path, now)
    # Without dates, the others do not say that the plan's past has been accepted once.
    ways = WAYS if instance.start else ("object", "pickle", "json")
    now, current = later_moment(plan, rng, now), sent(plan, rng.choice(ways), tmp_path)
    result = solved(instance, rng, initial=current, now=now)
    assert result.objective_bound <= result.objective <= plan.value()
