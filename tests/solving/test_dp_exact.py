"""`method="dp"` without a beam finds the optimum and proves it.

Tabu search alone solves most small instances, so most tests here switch it off.
"""

from itertools import combinations, product

import pytest

import jssp_rs
from support.cases import FAMILIES, Case, small_cases, tiny_cases
from support.checker import assert_proven
from support.cpsat import cpsat_optimum
from support.oracle import exhaustive_optimum

PARTS = ("dominance", "shaving")
WITHOUT = [(), *(("tabu", *parts) for size in range(3) for parts in combinations(PARTS, size))]
DIRECTIONS = ("forward", "mirrored", "auto")


@pytest.mark.parametrize("family", FAMILIES)
def test_against_exhaustive_search_with_parts_off(family):
    for case in tiny_cases(family):
        for without, direction in product(WITHOUT, DIRECTIONS):
            result = case.solve(method="dp", direction=direction, without=without)
            assert_proven(case, result, exhaustive_optimum(case))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("direction", DIRECTIONS)
def test_against_cpsat(family, direction):
    for case in small_cases(family):
        for without in ([], ["tabu"], ["tabu", "shaving"]):
            result = case.solve(method="dp", direction=direction, without=without)
            assert_proven(case, result, cpsat_optimum(case))


@pytest.mark.parametrize("direction", ["forward", "mirrored"])
def test_the_stage_loop_does_the_work_at_every_vector_level(vector_level, direction):
    cases = [case for family in FAMILIES for case in small_cases(family)]
    found = dominated = 0
    for case in cases:
        result = case.solve(method="dp", direction=direction, without=["tabu", "shaving"])
        assert_proven(case, result, cpsat_optimum(case))
        assert all(one.mirrored == (direction == "mirrored") for one in result.stats.passes)
        found += any(one.makespan == result.makespan for one in result.stats.passes)
        dominated += result.stats.dominated.sum()
    assert found > len(cases) / 2
    assert dominated > 0


@pytest.mark.parametrize(
    "name", ["ft06", "ft10", "ft20", "n1", "n2", *(f"la{number:02}" for number in range(1, 21))]
)
def test_classic_instances(name):
    case = Case.bundled(name)
    result = case.solve(method="dp", memory_limit="500MB")
    assert_proven(case, result, jssp_rs.best_known(name).optimum)


@pytest.mark.parametrize("name", ["ft06", "la03", "la04", "la17", "abz6"])
@pytest.mark.parametrize("direction", ["forward", "mirrored"])
def test_classic_instances_without_tabu_search(name, direction):
    case = Case.bundled(name)
    result = case.solve(method="dp", direction=direction, without="tabu")
    assert_proven(case, result, jssp_rs.best_known(name).optimum)
    assert "tabu" not in {improvement.source for improvement in result.stats.history}


def test_dominance_saves_states():
    case = Case.bundled("la04")
    full = case.solve(direction="forward", without=["tabu", "shaving"])
    plain = case.solve(direction="forward", without=["tabu", "shaving", "dominance"])
    assert full.makespan == plain.makespan == 590
    assert plain.stats.dominated.sum() == 0 < full.stats.dominated.sum()
    assert full.stats.kept.sum() < plain.stats.kept.sum()
