"""`method="tabu"`: local search alone."""

import pytest

import jssp_rs
from support.cases import FAMILIES, Case, small_cases, tiny_cases
from support.checker import assert_sound
from support.cpsat import cpsat_optimum


@pytest.mark.parametrize("family", FAMILIES)
def test_it_is_sound(family):
    for case in [*tiny_cases(family)[:16], *small_cases(family)]:
        result = case.solve(method="tabu", work_limit=0.002)
        assert_sound(case, result, cpsat_optimum(case))
        assert result.stats.passes == []


def test_it_ends_by_itself_and_beats_every_dispatching_rule():
    case = Case.bundled("la16")
    result = case.solve(method="tabu")
    assert_sound(case, result, 945)
    assert result.stop_reason == "work_limit"
    assert result.makespan <= 1.05 * 945
    for rule in jssp_rs.RULES:
        assert result.makespan < jssp_rs.dispatch(case.instance(), rule).makespan
