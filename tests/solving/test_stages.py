"""`Solver.stages()`: one pass, a stage at a time."""

from itertools import permutations

import numpy as np
import pytest

import jssp_rs
from support.cases import FAMILIES, Case, tiny_cases
from support.checker import checked_makespan
from support.oracle import exhaustive_optimum

FT06 = jssp_rs.load("ft06")
methods = pytest.mark.parametrize("method", ["dp", "ordered"])


def states(stage):
    return [stage.sequence(state) for state in range(len(stage))]


def best_makespan(case, solver, target):
    """Of the complete schedules that a pass reaches, or None."""
    stages = list(solver.stages(target=target))
    if len(stages) < solver.instance.num_operations:
        return None
    schedules = [sequence.to_schedule() for sequence in states(stages[-1])]
    return min((checked_makespan(case, schedule.starts) for schedule in schedules), default=None)


@methods
@pytest.mark.parametrize("family", FAMILIES)
def test_one_pass_reaches_the_optimum_from_any_target_that_allows_it(family, method):
    for case in tiny_cases(family)[:16]:
        solver, optimum = jssp_rs.Solver(case.instance(), method=method), exhaustive_optimum(case)
        for target in (None, optimum, optimum + 1, optimum + optimum // 4, 10**18):
            assert best_makespan(case, solver, target) == optimum, (target, case)
        if optimum > 0:
            assert best_makespan(case, solver, optimum - 1) is None, case


@methods
def test_each_state_agrees_with_its_sequence(method):
    stages = list(jssp_rs.Solver(FT06, method=method).stages(target=56))
    assert [stage.index for stage in stages] == list(range(1, 37))
    for stage in stages:
        counts = stage.counts
        assert (stage.target, counts["kept"]) == (56, len(stage))
        dropped = counts["delayed"] + counts["bounded"] + counts["dominated"] + counts["cut"]
        assert counts["generated"] == dropped + len(stage)
        assert counts["classes"] == len(np.unique(stage.steps, axis=0))
        assert stage.bounds.min() <= 55
        for steps, bound, sequence in zip(stage.steps, stage.bounds, states(stage), strict=True):
            assert len(sequence) == stage.index
            assert np.array_equal(sequence.steps, steps)
            assert sequence.makespan <= bound <= 56


def test_ordered_states_are_those_of_the_published_method():
    for stage in jssp_rs.Solver(FT06, method="ordered").stages(target=55):
        sequences = states(stage)
        for ends, bound, sequence in zip(stage.earliest_ends, stage.bounds, sequences, strict=True):
            assert sequence.ordered
            assert ends[ends >= 0].tolist() == list(sequence.earliest_ends.values())
            assert np.array_equal(ends < 0, sequence.steps == 6)
            assert bound == sequence.bound
        for steps in np.unique(stage.steps, axis=0):
            peers = [sequences[i] for i in np.flatnonzero((stage.steps == steps).all(axis=1))]
            assert not any(a.dominates(b) for a, b in permutations(peers, 2))


def test_windows_fit_the_target_and_follow_the_routes():
    for stage in jssp_rs.Solver(FT06, method="dp").stages(target=57):
        assert stage.heads.shape == stage.tails.shape == (len(stage), 36)
        for heads, tails, sequence in zip(stage.heads, stage.tails, states(stage), strict=True):
            is_open = ~np.isin(np.arange(36), sequence.numbers)
            assert np.array_equal(heads >= 0, is_open)
            assert np.array_equal(tails >= 0, is_open)
            assert np.all((heads + FT06.durations + tails)[is_open] <= 57)
            for op, start in sequence.earliest_starts.items():
                assert heads[op] >= start
            for op in np.flatnonzero(is_open & (FT06.steps < 5)):
                assert heads[op + 1] >= heads[op] + FT06.durations[op]
                assert tails[op] >= tails[op + 1] + FT06.durations[op + 1]


@methods
def test_the_beam_applies(method):
    stages = list(jssp_rs.Solver(FT06, method=method, beam=4).stages(target=70))
    assert max(map(len, stages)) == 4
    assert sum(stage.counts["cut"] for stage in stages) > 0


@methods
def test_stop_ends_the_loop(method):
    solver, seen = jssp_rs.Solver(FT06, method=method), []
    for stage in solver.stages(target=70):
        seen.append(stage.index)
        if stage.index == 3:
            solver.stop()
    assert seen == [1, 2, 3]


@methods
def test_a_loop_can_be_left_and_the_solver_used_again(method):
    solver = jssp_rs.Solver(FT06, method=method)
    first = next(solver.stages())
    assert solver.run().makespan == 55
    assert len(first.sequence(-1)) == 1


@methods
def test_the_memory_limit_raises(method):
    solver = jssp_rs.Solver(Case.bundled("la29").instance(), method=method, memory_limit="5MB")
    with pytest.raises(MemoryError, match="memory_limit"):
        list(solver.stages(target=1500))


def test_misuse():
    with pytest.raises(ValueError, match="has no stages"):
        jssp_rs.Solver(FT06, method="tabu").stages()
    with pytest.raises(ValueError, match="forward only"):
        jssp_rs.Solver(FT06, direction="mirrored").stages()
    with pytest.raises(ValueError, match="target must be at least 0"):
        jssp_rs.Solver(FT06).stages(target=-1)
    windows, ordered = (next(jssp_rs.Solver(FT06, method=m).stages()) for m in ("dp", "ordered"))
    with pytest.raises(IndexError, match="there is no state 99"):
        windows.sequence(99)
    with pytest.raises(AttributeError, match="only method 'ordered'"):
        _ = windows.earliest_ends
    with pytest.raises(AttributeError, match="only method 'dp'"):
        _ = ordered.heads
