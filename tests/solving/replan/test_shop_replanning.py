"""Re-planning a real shop: what has started stays, and the objective covers the whole plan."""

import pickle
import random

import pytest

from jssp_rs import OBJECTIVES, Instance, Schedule, Solver, verify
from support.shop_cases import tiny_shop
from support.shop_oracle import assert_sound, random_schedule, replanned_optimum


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_against_exhaustive_search(objective):
    for seed in range(150):
        case, rng, reports = tiny_shop(seed), random.Random(seed), []
        starts, machines = random_schedule(case, rng)
        current = Schedule(case.instance(), starts, machines)
        now = rng.choice([*starts, rng.randint(0, current.makespan + 1)])
        options = {"initial": current, "now": now, "threads": 1}
        result = case.solve(objective, progress=reports.append, **options)

        best = replanned_optimum(case, objective, starts, machines, now)
        assert_sound(case, objective, result, best)
        assert result.optimal, case
        assert reports[-1].objective == result.stats.history[-1].objective_bound == best
        kept, new = current.starts < now, result.schedule
        assert (new.starts[kept] == current.starts[kept]).all(), case
        assert (new.machines[kept] == current.machines[kept]).all(), case
        assert (new.starts[~kept] >= now).all(), case
        assert verify(case.instance(), new) == [], case
        assert case.solve(objective, time_limit=0, **options).objective <= current.value(objective)


def test_new_downtime_pauses_what_runs_and_moves_what_could_not_start():
    routes = [[(0, 4)], [{1: 2, 2: 3}]]
    current = Schedule(Instance(routes), [0, 2], [0, 1])
    broken = Instance(routes, downtime={0: [(1, 6)], 1: [(1, 50)]})
    with pytest.warns(UserWarning, match="job 1, step 0: planned again, since .* downtime"):
        schedule = Solver(broken, initial=current, now=3).run().schedule
    assert schedule.operations() == [(0, 0, 0, 0, 9), (1, 0, 2, 3, 6)]


def test_a_machine_keeps_its_last_family_and_changes_over_once_it_is_back():
    parts = {"families": [[1], [0]], "changeovers": {0: [[0, 0], [4, 0]]}}
    routes = [[(0, 2)], [(0, 1)]]
    current = Schedule(Instance(routes, **parts), [0, 6])
    for ready, start in (0, 6), (5, 9):
        edited = Instance(routes, ready=[ready], **parts)
        schedule = Solver(edited, initial=current, now=3).run().schedule
        assert schedule.starts.tolist() == [0, start]
        assert verify(edited, schedule) == []


def test_a_new_order_from_a_file_at_a_time_between_ticks(tmp_path):
    routes, path = [[{0: 2, 1: 2}, (2, 1)]], tmp_path / "plan.csv"
    Schedule(Instance(routes, lags=[[1, 0]]), [0, 3], [1, 2]).write(path)
    parts = {"lags": [[1, 0], [0]], "due": [3, 1], "weights": [1, 1.5]}
    edited = Instance([*routes, [{0: 3, 1: 1}]], **parts)
    solver = Solver(edited, objective="tardiness", initial=path, now=0.5)
    result = pickle.loads(pickle.dumps(solver)).run()
    assert result.schedule.operations() == [(0, 0, 1, 0, 2), (0, 1, 2, 3, 4), (1, 0, 1, 2, 3)]
    assert (result.objective, result.objective_bound) == (4, 4)
