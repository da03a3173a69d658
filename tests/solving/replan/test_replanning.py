"""`now=`: what has started stays, and the rest is optimised."""

import json
import pickle
import random
from dataclasses import replace
from itertools import combinations, pairwise

import pytest
from ortools.sat.python import cp_model

import jssp_rs
from jssp_rs import Instance, InstanceError, Schedule, Solver, verify
from support.cases import FAMILIES, tiny_cases
from support.checker import checked_makespan
from support.shop import ORDERS, PLAN, planned, saved, shop


def starts(result):
    return {(op.job, op.step): op.start for op in result.schedule.operations()}


def optimum_with_fixed_starts(case, fixed, now):
    """By CP-SAT, on the whole instance, with the starts of the past as constraints."""
    horizon = now + max(*case.releases, *case.ready) + sum(d for r in case.routes for _, d in r)
    model, everything = cp_model.CpModel(), []
    makespan = model.new_int_var(0, horizon, "")
    for job, route in enumerate(case.routes):
        steps = []
        for step, (machine, duration) in enumerate(route):
            least = max(now, case.releases[job], case.ready[machine])
            bounds = [fixed[job, step]] * 2 if (job, step) in fixed else [least, horizon]
            start = model.new_int_var(*bounds, "")
            model.add(makespan >= start + duration)
            steps.append((machine, start, start + duration))
        for (_, _, end), (_, start, _) in pairwise(steps):
            model.add(start >= end)
        everything += steps
    for (machine, start, end), (other, other_start, other_end) in combinations(everything, 2):
        if machine == other:
            first = model.new_bool_var("")
            model.add(end <= other_start).only_enforce_if(first)
            model.add(other_end <= start).only_enforce_if(~first)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model) == cp_model.OPTIMAL
    return solver.value(makespan)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.filterwarnings("ignore:.*its machine is down")
def test_the_rest_is_optimal_after_a_rush_order_a_delay_and_a_breakdown(family):
    rng = random.Random(family)
    for case in tiny_cases(family)[:8]:
        current = jssp_rs.dispatch(case.instance(), "RND")
        now = rng.choice([0, *current.starts.tolist(), *(current.ends + 1).tolist()])
        fixed = {(op.job, op.step): op.start for op in current.operations() if op.start < now}
        routes = [list(route) for route in case.routes]
        for op in current.operations():
            if op.end > now and rng.random() < 0.3:
                routes[op.job][op.step] = op.machine, op.end - op.start + 4
        routes.append([(rng.randrange(len(case.ready)), rng.randint(0, 5)) for _ in range(2)])
        ready = [rng.choice([time, time, now + 6]) for time in case.ready]
        edited = replace(case, routes=routes, releases=(*case.releases, 0), ready=ready)
        optimum = optimum_with_fixed_starts(edited, fixed, now)

        for options in {}, {"method": "ordered"}, {"time_limit": 0}:
            result = Solver(edited.instance(), initial=current, now=now, **options).run()
            assert result.lower_bound <= optimum <= result.makespan, edited
            assert result.optimal or "time_limit" in options
            for op in result.schedule.operations():
                if (op.job, op.step) in fixed:
                    assert op.start == fixed[op.job, op.step]
                else:
                    assert op.start >= max(now, ready[op.machine])
            always_ready = replace(edited, ready=[0] * len(ready))
            assert checked_makespan(always_ready, result.schedule.starts) == result.makespan
            assert verify(edited.instance(), result.schedule) == []


@pytest.mark.parametrize("now", [0, 1, 200, 589, 590, 10**6])
def test_with_nothing_changed_the_plan_gets_no_worse(now):
    instance = jssp_rs.load("la04")
    best = Solver(instance).run().schedule
    assert Solver(instance, initial=best, now=now, time_limit=0).run().makespan == 590


def test_a_rush_order_above_the_others_at_a_time_between_ticks(tmp_path):
    current, reports = planned(tmp_path), []
    edited = shop(tmp_path, ORDERS.replace("Gate,10", "Rush,1,Weld,3\nGate,10"))
    result = Solver(edited, initial=current, now="1:06", progress=reports.append).run()
    # Weld is idle from 1; with Gate first it would end at 6.5, and with Rush first Gate at 6.6.
    assert (result.makespan, result.optimal, reports[-1].makespan) == (6.5, True, 6.5)
    assert [starts(result)[key] for key in [("Gate", 10), ("Rail", 10), ("Rush", 1)]] == [0, 0, 3.5]
    assert "from 1.1 h (started and kept: 2 of the operations)" in result.summary()


def test_a_machine_down_from_the_command(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, "plan.csv", PLAN)
    down = shop(tmp_path, ORDERS.replace("(h)", "(h),machine ready").replace("2.25", "2.25,5"))
    line = "solve orders.csv --initial plan.csv --now 1.5 -o plan.csv -o plan.json --json"
    status, out, err = command(*line.split())
    assert (status, err, json.loads(out)["makespan"]) == (0, "", 7.75)
    assert command("verify", "orders.csv", "plan.csv").status == 1
    accepted = 0, "feasible, as re-planned from 1.5 h: makespan 7.75 h\n", ""
    assert command("verify", "orders.csv", "plan.csv", "--now", "1.5") == accepted
    assert command("verify", "orders.csv", "plan.json") == accepted
    saved(tmp_path, "printed.json", out)
    assert command("verify", "orders.csv", "printed.json") == accepted
    schedule = pickle.loads(pickle.dumps(Schedule.read("plan.json", down)))
    assert verify(down, schedule) == []
    assert schedule.starts[schedule.critical_path()[0]] == 5


def test_what_a_longer_operation_held_up_is_planned_again(tmp_path):
    current = planned(tmp_path)
    with pytest.warns(UserWarning, match="job Gate, step 20; job Rail, step 20: planned again"):
        solver = Solver(shop(tmp_path, ORDERS.replace("1.5", "3")), initial=current, now=2)
    assert solver.run().schedule.starts.tolist() == [0, 3, 5.25, 0, 3]


def test_running_work_that_is_cancelled_or_on_a_broken_machine_draws_a_warning(tmp_path):
    current = planned(tmp_path)
    with pytest.warns(UserWarning, match="job Rail on machine Saw: under way but no longer"):
        Solver(shop(tmp_path, ORDERS.partition("Rail")[0]), initial=current, now=2)
    with pytest.warns(UserWarning, match="job 0, step 0: taken to run on"):
        Solver(Instance([[(0, 4)]], ready=[9]), initial=[0], now=1)


def test_finished_steps_may_be_deleted_where_steps_are_numbered(tmp_path):
    current = planned(tmp_path)
    edited = shop(tmp_path, ORDERS.replace("Gate,10,Saw,1.5\n", ""))
    assert starts(Solver(edited, initial=current, now=2).run())["Gate", 30] == 3.75

    reworked = shop(tmp_path, ORDERS.replace("Gate,10,Saw,1.5", "Gate,40,Saw,1"))
    after = starts(Solver(reworked, initial=current, now=4).run())
    assert (after["Gate", 30], after["Gate", 40]) == (3.75, 4.25)

    unnumbered = Schedule(Instance([[(0, 1), (0, 5)]]), [0, 3])
    with pytest.raises(InstanceError, match="not clear which visit is gone"):
        Solver(Instance([[(0, 5)]]), initial=unnumbered, now=2)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("orders.csv --now 1", "--now needs the current schedule, as --initial"),
        ("orders.csv --initial plan.csv --now noon", "--now is not a number: 'noon'"),
        ("orders.csv --initial plan.csv --now -1", "--now must be at least 0"),
        ("orders.csv --initial lost.csv --now 1", "lost.csv: No such file"),
        ("ft06 --initial plan.csv --now 1", "plan.csv has none of the instance's operations"),
    ],
)
def test_bad_requests(command, tmp_path, monkeypatch, line, message):
    monkeypatch.chdir(tmp_path)
    planned(tmp_path).write("plan.csv")
    status, out, err = command("solve", *line.split())
    assert (status, out) == (2, "")
    assert message in err


def test_bad_arguments(tmp_path):
    current = planned(tmp_path)
    with pytest.raises(ValueError, match="now needs the current schedule"):
        Solver(current.instance, now=1)
    with pytest.raises(TypeError, match="now must be a number"):
        Solver(current.instance, initial=current, now=[1])
    with pytest.raises(ValueError, match="now does not apply"):
        Solver(current.instance, initial=current, now=1).stages()
