"""Why jobs are late and how machines are loaded, against counting the minutes one by one."""

from dataclasses import replace
from datetime import date, datetime

import pytest

import jssp_rs
from jssp_rs import Instance, Schedule, Wait
from support.plant import plant_plan, replanned_plan
from support.shop_cases import full_shop, tiny_shop

CASES = [*map(tiny_shop, range(40)), *(full_shop(6, 4, 3, seed) for seed in range(10))]


def first_plan(case, **more):
    solver = jssp_rs.Solver(case.instance(**more), objective="tardiness", time_limit=0, threads=1)
    return solver.run().schedule


def is_working(case, machine, time):
    stops = case.downtime.get(machine, ())
    return time >= case.ready[machine] and not any(begin <= time < end for begin, end in stops)


def busy_times(case, plan, machine):
    spans = [(op.start, op.end) for op in plan.operations() if op.machine == machine]
    return {time for span in spans for time in range(*span) if is_working(case, machine, time)}


def test_the_reasons_of_a_plan_worked_out_on_paper():
    rail, gate = plant_plan().late_jobs()
    assert (rail.job, rail.due, rail.end, rail.tardiness) == ("Rail", 2520, 10320, 7800)
    assert rail.waits == (Wait(0, "Saw", 0, 420, 360, 60, 0, 0, 1, ("Gate",)),)
    assert rail.reason == (
        "It would be late even in an empty shop: it could not end before Fri 2026-03-06 11:00. "
        "Step 0 waits 7 h for Saw (6 h behind Gate; 1 h of changeovers)."
    )
    assert gate.end_alone == gate.end


def test_a_job_that_is_late_only_by_waiting():
    instance = Instance([[(0, 1)]] * 6, due=[None] * 5 + [2])
    (late,) = Schedule(instance, range(6)).late_jobs()
    assert late.reason == "Step 0 waits 5 for machine 0 (5 behind job 2, job 3, job 4 and 2 more)."


def test_a_job_that_is_late_by_its_choice_of_machine():
    (late,) = Schedule(Instance([[{0: 1, 1: 5}]], due=[2]), [0], [1]).late_jobs()
    assert late.reason == "It loses time by running on machine 1, where it has a choice."


def test_after_replanning_what_has_started_stays():
    rail = replanned_plan().late_jobs()[0]
    assert rail.end_alone == rail.end
    assert "even if it went first from Mon 2026-03-02 12:00 on" in rail.reason


@pytest.mark.parametrize("index", range(len(CASES)))
def test_lateness_in_random_shops(index):
    case = CASES[index]
    case = replace(case, due=[0] * len(case.routes))
    plan = first_plan(case)
    for late in plan.late_jobs():
        assert late.reason
        by_job = "routes", "releases", "due", "weights", "lags", "families"
        if case.routes[late.job]:
            alone = replace(case, **{part: [getattr(case, part)[late.job]] for part in by_job})
            assert late.end_alone == alone.solve("makespan", threads=1).makespan
        for wait in late.waits:
            times = range(wait.start, wait.end)
            assert wait.busy == len(busy_times(case, plan, wait.machine).intersection(times))
            assert wait.time_off == sum(not is_working(case, wait.machine, t) for t in times)
            assert min(wait.changeovers, wait.idle) >= 0
            assert wait.busy + wait.changeovers + wait.time_off + wait.idle == len(times)


@pytest.mark.parametrize("index", range(len(CASES)))
def test_load_in_random_shops(index):
    """In days, from a Friday."""
    case, friday = CASES[index], date(2026, 3, 6)
    plan = first_plan(case, time_unit="d", start=datetime(2026, 3, 6))
    loads = plan.load()
    for load in loads:
        days = range(max((load.week - friday).days, 0), (load.week - friday).days + 7)
        assert load.working_time == sum(is_working(case, load.machine, day) for day in days)
        assert load.work == len(busy_times(case, plan, load.machine).intersection(days))
        assert load.work + load.changeovers <= load.working_time
    assert sum(load.work for load in loads) == plan.durations.sum()
