"""`initial=`: starting from a given schedule."""

import pytest

import jssp_rs
from support.cases import FAMILIES, Case, small_cases, tiny_cases
from support.checker import assert_proven, assert_sound
from support.cpsat import cpsat_optimum
from support.oracle import exhaustive_optimum

SEARCHES = [{}, {"without": "tabu", "direction": "mirrored"}, {"method": "ordered"}]


@pytest.mark.parametrize(
    "options",
    [
        {"time_limit": 0},
        {"memory_limit": 1, "without": "tabu"},
        {"beam": 1, "without": "tabu"},
        {"method": "ordered", "beam": 1},
        {"method": "ordered", "expansions": 1},
        {"method": "tabu", "work_limit": 0.002},
    ],
    ids=str,
)
def test_the_result_is_never_worse(options):
    for case in (case for family in FAMILIES for case in small_cases(family)[:3]):
        result = case.solve(initial=case.solve().schedule, **options)
        assert_sound(case, result, cpsat_optimum(case))
        assert result.makespan == cpsat_optimum(case), case


@pytest.mark.parametrize("options", SEARCHES, ids=str)
@pytest.mark.parametrize("idle", [0, 7, 40_000, 9 * 10**18])
def test_a_poor_start_with_idle_time_does_not_hide_the_optimum(idle, options):
    for case in (case for family in FAMILIES for case in tiny_cases(family)[:8]):
        starts = jssp_rs.dispatch(case.instance(), "RND").starts + idle
        result = case.solve(initial=starts.tolist(), **options)
        assert_proven(case, result, exhaustive_optimum(case))


def test_the_history_names_it():
    case = Case.bundled("la04")
    result = case.solve(initial=case.solve().schedule, time_limit=0)
    assert (590, "initial") in [(entry.makespan, entry.source) for entry in result.stats.history]


def test_an_infeasible_start_is_refused_at_once():
    with pytest.raises(jssp_rs.InstanceError, match="not feasible: job 0, step 1 starts at 0"):
        jssp_rs.Solver(jssp_rs.load("ft06"), initial=[0] * 36)


def test_a_schedule_of_another_instance_is_checked_against_this_one():
    other = jssp_rs.dispatch(jssp_rs.load("la01"), "SPT")
    with pytest.raises(jssp_rs.InstanceError, match="not feasible"):
        jssp_rs.Solver(jssp_rs.load("la02"), initial=other)
    with pytest.raises(jssp_rs.InstanceError, match="50 start times for 36 operations"):
        jssp_rs.Solver(jssp_rs.load("ft06"), initial=other)
