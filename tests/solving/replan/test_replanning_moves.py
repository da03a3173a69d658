"""Among equally good schedules, a re-plan takes one that moves least, and says what changed."""

import json
import pickle
import random
from dataclasses import replace

import numpy as np
import pytest

import jssp_rs
from jssp_rs import OBJECTIVES, Instance, Move, Schedule, Solver, verify
from support.shop_cases import full_shop, random_shop
from support.shop_oracle import least_moves, random_schedule, replanned_optimum

BY_JOB = "routes", "releases", "due", "weights", "lags", "families"


def distance(changes):
    moved = changes.moved
    shift = sum(abs(move.start - move.old_start) for move in moved)
    return len(moved), sum(move.machine != move.old_machine for move in moved), shift


def tiny_replan(seed, objective):
    """A shop with a new order or a breakdown, the plan from before that, and the time."""
    rng = random.Random(f"moves {seed}")
    lengths = rng.choice([(2, 2, 2), (3, 2, 1), (2, 1, 2, 1), (2, 2, 1, 2)])
    case = before = random_shop(rng, lengths, rng.randint(2, 3), share=0.6, zeros=0)
    if seed % 2:
        before = replace(case, **{part: getattr(case, part)[:-1] for part in BY_JOB})
    if seed % 3:
        plan = before.solve(objective, threads=1).schedule
    else:
        plan = Schedule(before.instance(), *random_schedule(before, rng))
    now = rng.randint(0, plan.makespan // 3)
    if not seed % 2:
        machine, begin = rng.choice(plan.machines.tolist()), rng.randint(now, plan.makespan)
        stops = [*case.downtime.get(machine, ()), (begin, begin + rng.randint(1, 6))]
        case = replace(case, downtime=case.downtime | {machine: stops})
    return case, plan, now


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_against_exhaustive_search(objective):
    for seed in range(20):
        case, plan, now = tiny_replan(seed, objective)
        old = case, objective, plan.starts.tolist(), plan.machines.tolist(), now
        result = case.solve(objective, initial=plan, now=now, threads=1)
        assert (result.objective, result.optimal) == (replanned_optimum(*old), True), seed
        assert distance(result.changes)[:2] == least_moves(*old)[:2], seed
        assert verify(case.instance(), result.schedule) == [], seed


@pytest.mark.parametrize("options", [{}, {"time_limit": 0}, {"method": "dp"}])
def test_a_plan_that_cannot_be_bettered_comes_back_with_its_idle_time(options):
    shop = jssp_rs.load("ft06")
    loose = Instance(shop.routes, due=[500] * 6, objective="tardiness")
    sloppy = Schedule(loose, jssp_rs.dispatch(shop, "RND").starts * 2 + 0)
    for now in 0, 17, 1000:
        result = Solver(loose, initial=sloppy, now=now, **options).run()
        assert result.schedule == sloppy
        assert result.changes.moved == ()
        assert "moved        nothing" in result.summary()


def test_a_start_between_ticks_stays_too():
    shop = Instance([[(0, 2)], [(1, 9)]])
    assert Solver(shop, initial=[1.5, 0], now=1).run().schedule.starts.tolist() == [1.5, 0]


def test_a_new_job_takes_a_gap_as_early_as_it_can():
    routes = [[(0, 2), (1, 2)], [(0, 2)]]
    plan = Schedule(Instance(routes), [1, 20, 9])
    edited = Instance([*routes, [(0, 3), (1, 3)]], due=[99] * 3, objective="tardiness")
    result = Solver(edited, initial=plan, now=0).run()
    assert result.schedule.starts.tolist() == [1, 20, 9, 3, 6]
    assert (result.changes.new, result.changes.moved, result.changes.unmoved) == ((2,), (), 3)


def test_a_better_plan_is_brought_back_where_that_costs_nothing():
    """One job at the end of a long plan is late, and the engines start everything early."""
    case = replace(full_shop(60, 5, 6), due=[10_000] * 60, weights=[1] * 60)
    plan = jssp_rs.dispatch(case.instance(), "RND")
    job = int(plan.job_ends.argmax())
    due = [int(plan.makespan * 0.7) if other == job else 10_000 for other in range(60)]
    edited = replace(case, due=due)
    runs = [edited.solve("tardiness", initial=plan, now=5, work_limit=0.3, threads=1) for _ in "ab"]
    assert runs[0].schedule == runs[1].schedule
    assert (runs[0].objective, runs[0].optimal) == (0, True)
    assert 0 < len(runs[0].changes.moved) <= 15
    differing = (runs[0].schedule.starts != plan.starts) | (
        runs[0].schedule.machines != plan.machines
    )
    assert np.count_nonzero(differing) == len(runs[0].changes.moved)


def changed_orders():
    """A's machine breaks down, B is cancelled, C gets more time, and D is new."""
    names = {"machine_names": ["Saw", "Mill"], "objective": "tardiness"}
    routes = [[(0, 2), {0: 2, 1: 2}], [(1, 3)], [(1, 4)]]
    before = Instance(routes, job_names=list("ABC"), due=[4, 9, 5], **names)
    after = Instance(
        [routes[0], routes[2], [(0, 1)]],
        job_names=list("ACD"),
        due=[4, 9, 30],
        downtime={0: [(1, 2), (3, 20)]},
        **names,
    )
    return after, Schedule(before, [0, 2, 2, 5], [0, 0, 1, 1])


def test_what_changed():
    after, plan = changed_orders()
    solver = pickle.loads(pickle.dumps(Solver(after, initial=plan, now=1)))
    result = pickle.loads(pickle.dumps(solver.run()))
    changes = result.changes
    assert changes.moved == (Move("A", 1, "Saw", "Mill", 2, 3),)
    assert (changes.became_late, changes.on_time_again) == (("A",), ("C",))
    assert (changes.new, changes.gone, changes.old_ends) == (("D",), ("B",), {"A": 4, "C": 9})
    assert (
        "1 of the 2 operations not yet started (1 later, 1 to another machine)" in result.summary()
    )
    assert Solver(after).run().changes is None


def test_what_changed_as_json(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    after, plan = changed_orders()
    jssp_rs.formats.write(after, "shop.json")
    plan.write("plan.csv")
    _, out, _ = command("solve", "shop.json", "--initial", "plan.csv", "--now", "1", "--json")
    changes = json.loads(out)["changes"]
    assert changes["moved"] == [Move("A", 1, "Saw", "Mill", 2, 3)._asdict()]
    assert (changes["became_late"], changes["new"], changes["gone"]) == (["A"], ["D"], ["B"])
    assert changes["old_ends"] == [{"job": "A", "end": 4}, {"job": "C", "end": 9}]
