"""Solving real shops: every method against exhaustive search, and what a result says."""

import pickle
import random

import pytest

import jssp_rs
from jssp_rs import OBJECTIVES, Instance, InstanceError, Schedule, Solver
from support.shop_cases import full_shop, tiny_shop
from support.shop_oracle import assert_sound, job_ends_of, optimum, random_schedule, value_of

SEEDS = range(120)
# One machine. The short job first makes least flow time, and the long one first least tardiness.
TWO_JOBS = {"routes": [[(0, 1.5)], [(0, 0.5)]], "due": [1, 1.75], "weights": [2.5, 1]}


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    ("options", "is_exact"),
    [
        ({"threads": 1}, True),
        ({"method": "dp", "threads": 2}, True),
        ({"without": ["tabu", "dominance"], "threads": 1}, True),
        ({"beam": 1, "without": "tabu", "threads": 1}, False),
        ({"method": "tabu", "work_limit": 0.001, "threads": 1}, False),
    ],
    ids=["auto", "dp", "bare dp", "beam", "tabu"],
)
def test_every_method_against_exhaustive_search(options, is_exact, objective):
    for case in map(tiny_shop, SEEDS):
        result = case.solve(objective, **options)
        assert_sound(case, objective, result, optimum(case, objective))
        assert result.lower_bound <= optimum(case, "makespan"), case
        assert result.optimal or not is_exact, case
        assert jssp_rs.verify(case.instance(), result.schedule) == [], case


@pytest.mark.parametrize("rule", jssp_rs.RULES)
def test_every_rule_gives_a_feasible_schedule(rule):
    for case in map(tiny_shop, SEEDS):
        schedule = jssp_rs.dispatch(case.instance(), rule)
        job_ends = job_ends_of(case, schedule.starts.tolist(), schedule.machines.tolist())
        assert job_ends == tuple(schedule.job_ends), case


@pytest.mark.parametrize(("rule", "first"), [("EDD", 0), ("slack", 1), ("ATC", 2)])
def test_each_due_date_rule_has_its_own_choice(rule, first):
    routes = [[(0, 2)], [(0, 2), (1, 20)], [(0, 2)]]
    instance = Instance(routes, due=[3, 10, 4], weights=[1, 1, 50])
    assert instance.jobs[jssp_rs.dispatch(instance, rule).starts == 0].tolist() == [first]


@pytest.mark.parametrize(
    ("objective", "value"),
    [("tardiness", 1.5), ("late_jobs", 2.5), ("max_tardiness", 0.5), ("flow_time", 5.5)],
)
def test_values_are_in_the_users_units_and_weights(objective, value):
    reports = []
    instance = Instance(**TWO_JOBS, ticks_per_unit=4)
    result = Solver(instance, objective=objective, progress=reports.append).run()
    assert (result.optimal, result.gap, result.makespan) == (True, 0, 2)
    for last in result, reports[-1], result.stats.history[-1]:
        assert (last.objective, last.objective_bound) == (value, value)
    assert result.objective_name == reports[-1].objective_name == objective
    assert result.schedule.value() == value
    assert result.schedule.instance == instance


def test_the_option_overrides_the_objective_that_an_instance_states():
    instance = Instance(**TWO_JOBS, ticks_per_unit=4, objective="late_jobs")
    assert Solver(instance).run().objective == 2.5
    assert Solver(instance, objective="makespan").run().objective == 2
    assert instance.objective == "late_jobs"


def test_the_objective_of_a_classic_run_is_its_makespan():
    result = Solver(jssp_rs.load("ft06")).run()
    for last in result, result.stats.history[-1]:
        assert (last.objective, last.objective_bound) == (55, 55)
    assert len(result.stats.history[-1]) == 4


def test_nothing_late_comes_with_a_short_plan():
    routes = jssp_rs.load("ft06").routes
    result = Solver(Instance(routes, due=[500] * 6), objective="tardiness").run()
    assert (result.objective, result.optimal, result.gap, result.makespan) == (0, True, 0, 55)
    assert "late         none" in result.summary()


def test_the_summary_names_the_objective_and_the_late_jobs():
    names = {"job_names": ["Gate", "Rail"], "time_unit": "h"}
    result = Solver(Instance(**TWO_JOBS, **names, ticks_per_unit=4), objective="tardiness").run()
    assert result.summary().splitlines()[1:5] == [
        "objective    weighted tardiness 1.5 h (proven optimal)",
        "lower bound  1.5 h",
        "makespan     2 h (no schedule ends before 2 h)",
        "late         2 of 2 (job Gate by 0.5 h, job Rail by 0.25 h)",
    ]
    assert repr(result).startswith("Result(tardiness=1.5, objective_bound=1.5, makespan=2.0")


def test_an_objective_that_cannot_be_had_is_refused():
    with pytest.raises(InstanceError, match="'late_jobs' needs due dates"):
        Solver(jssp_rs.load("ft06"), objective="late_jobs")
    with pytest.raises(InstanceError, match="'flow_time' could overflow"):
        Solver(Instance([[(0, 10**10)]], weights=[10**10]), objective="flow_time")
    with pytest.raises(ValueError, match="objective must be one of"):
        Solver(jssp_rs.load("ft06"), objective="cost")


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"routes": [[{0: 1, 1: 2}]]}, "a choice of machines"),
        ({"lags": [[1]], "downtime": {0: [(1, 2)]}}, "lags and downtime"),
        ({"families": [[0]], "changeovers": {0: [[1]]}}, "changeovers"),
        ({"objective": "flow_time"}, "an objective other than the makespan"),
    ],
)
def test_the_published_method_says_which_parts_it_refuses(parts, words):
    instance = Instance(**{"routes": [[(0, 1)]]} | parts)
    with pytest.raises(ValueError, match=f"'ordered' .* cannot handle {words}$"):
        Solver(instance, method="ordered")
    with pytest.raises(ValueError, match=f"Sequence .* cannot handle {words}$"):
        jssp_rs.Sequence(instance, [0])


def test_due_dates_alone_leave_the_classic_problem():
    plain = jssp_rs.load("ft06")
    dated = Instance(plain.routes, due=[30] * 6, weights=range(6))
    first, second = (Solver(one, method="ordered").run().schedule for one in (plain, dated))
    assert first.starts.tolist() == second.starts.tolist()


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_result_is_never_worse_than_the_initial_schedule(tmp_path, objective):
    case, path = full_shop(12, 5, 4), tmp_path / "plan.csv"
    good = case.solve(objective, work_limit=0.02, threads=1).schedule
    good.write(path)
    for initial in good, path:
        assert case.solve(objective, initial=initial, time_limit=0).objective <= good.value()


def test_an_initial_schedule_keeps_its_machines_after_an_edit():
    case = full_shop(6, 4, 3)
    starts, machines = random_schedule(case, random.Random(0))
    schedule = Schedule(case.instance(), starts, machines)
    edited = Instance(**vars(case) | {"due": [1] * 6})
    assert Solver(edited, initial=schedule, time_limit=0).run().makespan <= schedule.makespan
    with pytest.raises(InstanceError, match="has a choice of machines"):
        Solver(edited, initial=starts)


def test_results_and_solvers_can_be_pickled():
    case = tiny_shop(3)
    starts, machines = random_schedule(case, random.Random(0))
    initial = Schedule(case.instance(), starts, machines)
    solver = Solver(case.instance(), objective="flow_time", initial=initial, threads=1)
    copy = pickle.loads(pickle.dumps(solver))
    assert "objective='flow_time'" in repr(copy)
    result = pickle.loads(pickle.dumps(copy.run()))
    assert result.schedule == solver.run().schedule
    assert_sound(case, "flow_time", result, optimum(case, "flow_time"))
    assert result.stats.history[-1].objective == result.objective


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_last_stage_holds_an_optimal_schedule(objective):
    for case in map(tiny_shop, range(30)):
        *_, last = Solver(case.instance(), objective=objective, method="dp", threads=1).stages()
        assert last.index == len(case.operations), case
        rows = sorted(last.operations(int(last.bounds.argmin())))
        job_ends = job_ends_of(case, [row.start for row in rows], [row.machine for row in rows])
        assert value_of(case, objective, job_ends) == optimum(case, objective), case


def test_a_stage_shows_when_jobs_and_machines_are_free():
    instance = Instance([[{0: 2, 1: 9}, (0, 1)]], lags=[[3, 0]], ready=[1, 0])
    first, last = Solver(instance, objective="flow_time", method="dp").stages()
    assert first.operations(0) == [(0, 0, 0, 1, 3)]
    assert (first.job_free.tolist(), first.machine_free[0, 0]) == ([[6]], 3)
    assert last.costs.tolist() == [7]
    assert not hasattr(first, "heads")
