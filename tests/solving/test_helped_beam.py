"""With a beam and no method the stage loop goes first, and the other engines help."""

import random
import subprocess
import sys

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


@pytest.mark.parametrize("name", ["la25", "ta01"])
def test_a_wide_beam_gets_the_proofs_of_the_default_method(name):
    result = jssp_rs.Solver(jssp_rs.load(name), beam=50_000).run()
    assert_proven(Case.bundled(name), result, jssp_rs.best_known(name).optimum)


@pytest.mark.parametrize("name", ["ft06", "ft10", "la01", "la16", "orb03"])
def test_small_instances_are_proven_without_splitting(name):
    result = jssp_rs.Solver(jssp_rs.load(name), beam=50_000).run()
    assert_proven(Case.bundled(name), result, jssp_rs.best_known(name).optimum)
    stats, work = result.stats, result.stats.activity_work
    dispatched = min(one.makespan for one in stats.history if one.source == "dispatch")
    assert stats.passes[0].target == dispatched - 1
    assert work["splitting"] == 0
    if name in ("ft10", "orb03"):
        assert work["stages"] > sum(work.values()) / 2
        assert stats.proven_by == "stages"
        assert "bound from the stage loop" in result.summary()


def test_there_is_no_pass_where_dispatching_meets_the_bound():
    result = jssp_rs.Solver(jssp_rs.load("la05"), beam=50_000).run()
    stats = result.stats
    assert (stats.passes, stats.found_by, stats.proven_by) == ([], "dispatch", "bound")
    assert "no pass, since the first schedule meets the root's bound" in result.summary()


def test_splitting_waits_for_a_cut_at_the_full_width():
    has_split = set()
    for limit in (0.02, 0.1, 0.6):
        stats = jssp_rs.Solver(jssp_rs.load("la29"), beam=8000, work_limit=limit).run().stats
        is_cut = any(one.beam == 8000 and one.cut.any() for one in stats.passes)
        assert is_cut or not stats.activity_work["splitting"]
        has_split.add(stats.activity_work["splitting"] > 0)
    assert has_split == {False, True}


@pytest.fixture(scope="module")
def large_shop():
    rng, jobs = random.Random(0), range(200)
    return jssp_rs.Instance(
        [[{k: rng.randint(5, 60), k + 6: 40} for k in rng.sample(range(6), 5)] for _ in jobs],
        due=[rng.randint(100, 2000) for _ in jobs],
        objective="tardiness",
    )


def test_a_large_shop_is_solved_in_stretches_on_any_number_of_threads(large_shop):
    one, three = (
        jssp_rs.Solver(large_shop, beam=50, work_limit=0.5, threads=n).run() for n in (1, 3)
    )
    assert one.schedule == three.schedule
    first = one.stats.passes[0]
    assert (len(one.stats.passes), first.kept.any(), first.exact) == (1, True, False)
    assert one.stats.gains["stages"][0] > 0 < one.stats.gains["tabu"][0]


def test_a_chain_of_short_runs_ends_on_a_large_shop(large_shop, tmp_path):
    options = {"beam": 50, "work_limit": 0.8, "checkpoint": tmp_path / "run.ckpt"}
    reasons = [jssp_rs.Solver(large_shop, **options).run().stop_reason for _ in range(4)]
    assert (reasons[0], reasons[-1]) == ("work_limit", "beam_finished")


def test_a_long_run_says_how_long_through_a_pipe(large_shop, tmp_path):
    jssp_rs.formats.write(large_shop, path := tmp_path / "shop.json")
    command = [sys.executable, "-m", "jssp_rs", "solve", path, "--beam", "500000", "--threads", "1"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
        line = run.stderr.readline()
        run.kill()
    assert b"this beam search may take about" in line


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
