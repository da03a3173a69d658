"""With a beam and no method the other engines help, and the run stays a beam search."""

import pytest

import jssp_rs
from support.cases import Case
from support.checker import assert_proven, assert_sound


@pytest.fixture(scope="module")
def helped():
    return jssp_rs.Solver(jssp_rs.load("la29"), beam=2000).run()


def test_it_ends_by_itself_on_a_full_pass_of_the_width_asked_for(helped):
    assert_sound(Case.bundled("la29"), helped, 1152)
    assert helped.stop_reason == "beam_finished"
    last = helped.stats.passes[-1]
    assert (last.beam, last.kept.max(), last.finished, last.pieces) == (2000, 2000, True, 1)


def test_each_engine_has_a_part_and_the_stage_loop_a_third(helped):
    work = helped.stats.activity_work
    assert work["stages"] >= sum(work.values()) / 3
    assert min(work["tabu"], work["splitting"]) >= sum(work.values()) / 50


def test_the_gains_add_up_to_the_whole_way(helped):
    history, gains = helped.stats.history, helped.stats.gains
    first = next(one for one in history if one.makespan is not None)
    assert sum(fall for fall, _ in gains.values()) == first.makespan - helped.makespan
    assert sum(rise for _, rise in gains.values()) == helped.lower_bound - first.lower_bound
    assert gains["tabu"][0] > 0 == gains["tabu"][1]
    assert gains["splitting"][1] > 0


@pytest.mark.parametrize("name", ["la25", "orb03", "ta01"])
def test_a_wide_beam_gets_the_proofs_of_the_default_method(name):
    result = jssp_rs.Solver(jssp_rs.load(name), beam=50_000).run()
    assert_proven(Case.bundled(name), result, jssp_rs.best_known(name).optimum)


@pytest.mark.parametrize("seed", range(6))
def test_gains_in_the_middle_of_a_pass_keep_it_sound_and_repeatable(seed):
    name = ["ft10", "orb01", "orb03"][seed % 3]
    case, optimum = Case.bundled(name), jssp_rs.best_known(name).optimum
    one, three = (case.solve(beam=400, seed=seed, threads=count) for count in (1, 3))
    assert_sound(case, one, optimum)
    assert (one.schedule, one.lower_bound) == (three.schedule, three.lower_bound)


@pytest.mark.parametrize(
    "options", [{"method": "dp"}, {"direction": "forward"}, {"without": "shaving"}], ids=str
)
def test_the_options_of_the_stage_loop_leave_it_without_splitting(options):
    result = jssp_rs.Solver(jssp_rs.load("la21"), beam=100, **options).run()
    assert result.stats.activity_work["splitting"] == 0 < result.stats.activity_work["stages"]


def test_a_chain_of_short_runs_gets_to_the_last_pass(tmp_path):
    options = {"beam": 300, "work_limit": 0.1, "checkpoint": tmp_path / "run.ckpt"}
    for _ in range(60):
        result = jssp_rs.Solver(jssp_rs.load("la29"), **options).run()
        if result.stop_reason != "work_limit":
            break
    assert result.stop_reason == "beam_finished"
    assert_sound(Case.bundled("la29"), result, 1152)
