"""Sizes and times at which the engines change their word width or their filters."""

import random

import pytest

import jssp_rs
from support.cases import Case, classic, flow, mixed, small_cases, tiny_cases
from support.checker import assert_proven, assert_sound
from support.cpsat import cpsat_optimum
from support.oracle import exhaustive_optimum

# Two stored times must add up within a signed word, so the widths change near 2^14 and 2^30.
BORDERS = [2**14, 2**15, 2**16, 2**30, 2**31, 2**32]
NEAR = range(-3, 3)

SEARCHES = {
    "forward": {"direction": "forward", "without": ["tabu", "shaving"]},
    "mirrored": {"direction": "mirrored", "without": ["tabu"]},
    "ordered": {"method": "ordered"},
    "default": {},
}
searches = pytest.mark.parametrize("options", SEARCHES.values(), ids=SEARCHES)


@searches
@pytest.mark.parametrize("border", BORDERS)
def test_a_late_start_puts_the_horizon_or_the_optimum_on_a_border(border, options):
    for case in [*tiny_cases("mixed")[:8], *small_cases("classic")[:2]]:
        optimum = cpsat_optimum(case)
        for delay in (border + step - mark for step in NEAR for mark in (optimum, case.horizon)):
            late = case.delayed(delay)
            assert_proven(late, late.solve(**options), optimum + delay)


@pytest.mark.parametrize("border", BORDERS)
def test_long_operations_put_the_horizon_or_the_optimum_near_a_border(border, vector_level):
    for case in [*tiny_cases("flow")[3:8], small_cases("classic")[0], small_cases("zeros")[0]]:
        optimum = cpsat_optimum(case)
        for factor in (
            border // mark + step for step in (0, 1) for mark in (optimum, case.horizon)
        ):
            slow = case.with_durations(lambda duration, factor=factor: duration * factor)
            for name in ("forward", "mirrored", "ordered"):
                assert_proven(slow, slow.solve(**SEARCHES[name]), optimum * factor)


@searches
@pytest.mark.parametrize("border", BORDERS)
def test_one_operation_fills_the_horizon(border, options):
    for step in NEAR:
        routes = [[(0, 3), (1, 2)], [(1, 4), (0, 1)], [(0, 2), (2, border + step - 14), (1, 2)]]
        case = Case.of(routes)
        assert case.horizon == border + step
        assert_proven(case, case.solve(**options), exhaustive_optimum(case))


@searches
def test_the_largest_horizon_allowed(options):
    for case in tiny_cases("flow")[:16]:
        factor = 2 * 10**18 // case.horizon
        slow = case.with_durations(lambda duration, factor=factor: duration * factor)
        assert_proven(slow, slow.solve(**options), exhaustive_optimum(case) * factor)


@searches
def test_durations_of_one_beside_durations_of_a_trillion(options):
    rng = random.Random(1)
    for case in tiny_cases("mixed")[:24]:
        wild = case.with_durations(lambda duration: rng.choice([duration, 10**12 - duration]))
        assert_proven(wild, wild.solve(**options), exhaustive_optimum(wild))


@searches
@pytest.mark.parametrize("length", [15, 16, 17, 32, 33, 64, 65, 128, 129, 200])
def test_a_machine_with_many_operations(length, options):
    """One job keeps coming back to a machine, which three others need once."""
    rng = random.Random(length)
    others = flow(rng, 3, 3).with_durations(lambda duration: duration * length // 24 + 1).routes
    case = Case.of([[(1, rng.randint(1, 2)) for _ in range(length - 3)], *others])
    assert_proven(case, case.solve(**options), cpsat_optimum(case))


@pytest.mark.parametrize("method", ["dp", "ordered"])
@pytest.mark.parametrize("jobs", [65, 130])
def test_many_jobs_under_a_beam(method, jobs):
    """Johnson's rule gives the optimum of a flow shop with two machines."""
    case = flow(random.Random(jobs), jobs, 2)
    times = [(first, second) for (_, first), (_, second) in case.routes]
    times.sort(key=lambda pair: (0, pair[0]) if pair[0] < pair[1] else (1, -pair[1]))
    first_free = optimum = 0
    for first, second in times:
        first_free += first
        optimum = max(optimum, first_free) + second
    without = ["tabu"] if method == "dp" else []
    assert_sound(case, case.solve(method=method, beam=2, without=without), optimum)


@searches
@pytest.mark.parametrize("family", [classic, flow, mixed])
@pytest.mark.parametrize("machines", [64, 65, 90])
def test_many_busy_machines(machines, family, options):
    case = family(random.Random(machines), 3, machines)
    assert_proven(case, case.solve(**options), cpsat_optimum(case))


@pytest.mark.parametrize("method", ["auto", "dp", "ordered", "tabu"])
@pytest.mark.parametrize(
    ("case", "optimum"),
    [
        (Case.of([[(0, 7)]]), 7),
        (Case.of([[(0, 0)]]), 0),
        (Case.of([[(0, 0), (1, 0)], [(1, 0), (0, 0)]]), 0),
        (Case.of([[(0, 0)]], releases=[5]), 5),
        (Case.of([[(0, 0)]], ready=[5]), 5),
        (Case.of([[], [(0, 2)], []], releases=[99, 0, 99], ready=[0, 99]), 2),
        (Case.of([[(0, 1)] * 300]), 300),
    ],
)
def test_degenerate_instances(case, optimum, method):
    result = case.solve(method=method)
    assert_proven(case, result, optimum)
    assert result.gap == 0
    assert jssp_rs.Schedule(case.instance(), result.schedule.starts) == result.schedule
