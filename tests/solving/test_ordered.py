"""`method="ordered"`: every combination of its rules keeps the optimum."""

from itertools import combinations

import pytest

import jssp_rs
from support.cases import FAMILIES, Case, small_cases, tiny_cases
from support.checker import assert_proven, assert_sound
from support.cpsat import cpsat_optimum
from support.oracle import exhaustive_optimum

RULES = ("delay", "stranded", "bound", "dominance")
WITHOUT = [rules for size in range(5) for rules in combinations(RULES, size)]


@pytest.mark.parametrize("family", FAMILIES)
def test_every_combination_of_rules_against_exhaustive_search(family):
    for case in tiny_cases(family):
        for without in WITHOUT:
            result = case.solve(method="ordered", without=without)
            assert_proven(case, result, exhaustive_optimum(case))


@pytest.mark.parametrize("family", FAMILIES)
def test_against_cpsat(family):
    for case in small_cases(family)[:5]:
        assert_proven(case, case.solve(method="ordered"), cpsat_optimum(case))


@pytest.mark.parametrize("name", ["ft06", "la01", "la02", "la03", "la04", "la05", "la06"])
def test_classic_instances(name):
    case = Case.bundled(name)
    assert_proven(case, case.solve(method="ordered"), jssp_rs.best_known(name).optimum)


@pytest.mark.parametrize(
    ("without", "count"),
    [(["delay", "stranded"], "delayed"), (["bound"], "bounded"), (["dominance"], "dominated")],
)
def test_a_rule_that_is_off_drops_nothing(without, count):
    case = Case.bundled("ft06")
    options = {"method": "ordered", "beam": 300, "initial": case.solve().schedule}
    on, off = (case.solve(**options, without=parts) for parts in ([], without))
    assert getattr(on.stats, count).sum() > 0
    assert getattr(off.stats, count).sum() == 0


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("beam", [None, 3])
def test_any_limit_on_expansions_is_sound(family, beam):
    for case in [*tiny_cases(family)[:24], *small_cases(family)[:3]]:
        for expansions in (1, 2, 3):
            result = case.solve(method="ordered", beam=beam, expansions=expansions)
            assert_sound(case, result, cpsat_optimum(case))


def test_one_expansion_leaves_one_sequence_and_no_proof():
    result = Case.bundled("ft06").solve(method="ordered", expansions=1)
    assert result.stats.kept.max() == 1
    assert result.stats.cut.sum() > 0
    assert result.lower_bound <= 55 < result.makespan
    assert result.stop_reason == "beam_finished"


def test_as_many_expansions_as_jobs_cut_nothing():
    case = Case.bundled("ft06")
    assert_proven(case, case.solve(method="ordered", expansions=6), 55)


def test_the_first_upper_bound_comes_from_two_beams():
    result = Case.bundled("la03").solve(method="ordered")
    assert [one.beam for one in result.stats.passes] == [500, 5000, None]


def test_it_borrows_nothing_from_the_other_engines():
    result = Case.bundled("la04").solve(method="ordered")
    assert not {"tabu", "shaving"} & {improvement.source for improvement in result.stats.history}
    assert not any(one.mirrored for one in result.stats.passes)
