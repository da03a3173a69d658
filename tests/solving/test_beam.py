"""A run that drops states is still sound, and claims no proof that it lacks."""

import pytest

import jssp_rs
from support.cases import FAMILIES, Case, small_cases, tiny_cases
from support.checker import assert_proven, assert_sound
from support.cpsat import cpsat_optimum
from support.oracle import exhaustive_optimum

SETTINGS = {
    "auto": {},
    "forward": {"method": "dp", "direction": "forward", "without": ["tabu", "shaving"]},
    "mirrored": {"method": "dp", "direction": "mirrored", "without": ["tabu"]},
    "ordered": {"method": "ordered"},
}
settings = pytest.mark.parametrize("options", SETTINGS.values(), ids=SETTINGS)


@settings
@pytest.mark.parametrize("family", FAMILIES)
def test_any_width_is_sound(family, options):
    for case in [*tiny_cases(family)[:16], *small_cases(family)]:
        for beam in (1, 2, 7, 60):
            result = case.solve(beam=beam, **options)
            assert_sound(case, result, cpsat_optimum(case))
            assert result.stop_reason in ("optimal", "beam_finished"), case
            assert result.stats.kept.max(initial=0) <= beam, case


@settings
def test_a_beam_that_holds_every_state_gives_the_proof(options):
    for case in (case for family in FAMILIES for case in tiny_cases(family)[:16]):
        assert_proven(case, case.solve(beam=10**6, **options), exhaustive_optimum(case))


@pytest.mark.parametrize("name", ["forward", "mirrored", "ordered"])
def test_a_narrow_beam_misses_optima_and_says_so(name):
    missed = 0
    for case in (case for family in FAMILIES for case in small_cases(family)):
        result = case.solve(beam=1, **SETTINGS[name])
        if result.makespan > cpsat_optimum(case):
            missed += 1
            assert (result.optimal, result.stop_reason) == (False, "beam_finished"), case
            assert result.gap > 0
    assert missed > 0


@settings
def test_a_pass_is_exact_only_if_it_cut_nothing(options):
    result = Case.bundled("ft10").solve(beam=20, **options)
    assert result.stats.cut.sum() > 0
    assert not result.optimal
    for one in result.stats.passes:
        assert one.exact == (one.finished and one.cut.sum() == 0)


@settings
def test_an_exact_pass_that_finds_nothing_had_an_impossible_target(options):
    refuted = 0
    for case in (case for family in FAMILIES for case in small_cases(family)[:4]):
        for one in case.solve(beam=200, **options).stats.passes:
            if one.makespan is not None:
                assert cpsat_optimum(case) <= one.makespan <= one.target, case
            elif one.exact:
                refuted += 1
                assert one.target < cpsat_optimum(case), case
    assert refuted > 0 or options is not SETTINGS["forward"]


@pytest.mark.parametrize("name", ["la16", "la19", "la22", "orb07"])
def test_the_beam_alone_comes_close_on_classic_instances(name):
    case, optimum = Case.bundled(name), jssp_rs.best_known(name).optimum
    result = case.solve(beam=300, without="tabu")
    assert_sound(case, result, optimum)
    assert result.makespan <= 1.04 * optimum


def test_the_main_job():
    result = jssp_rs.Solver(jssp_rs.load("la16"), beam=50_000).run()
    assert_proven(Case.bundled("la16"), result, 945)
