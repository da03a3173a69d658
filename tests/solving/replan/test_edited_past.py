"""Edits that reach into the past, and what preparing for them may cost."""

import time
from datetime import datetime
from fractions import Fraction

import openpyxl
import pytest

import jssp_rs
from jssp_rs import Instance, Schedule, Solver, verify
from jssp_rs._solving.options import Options
from jssp_rs.formats._schedules.match import MatchedRows
from support.plans import sent

pytestmark = pytest.mark.filterwarnings("ignore::jssp_rs.InputWarning")

DATED = {"start": datetime(2026, 3, 2), "time_unit": "h"}


def test_work_that_a_stoppage_holds_up_until_after_now_takes_todays_duration():
    old = Schedule(Instance([[(0, 5)]], **DATED), [3])
    edited = Instance([[(0, 6)]], downtime={0: [(4, 9)]}, **DATED)
    plan = Solver(edited, initial=old, now=10).run().schedule
    assert (plan.makespan, verify(edited, plan)) == (14, [])


def test_a_stoppage_after_its_end_does_not_hold_up_finished_work():
    old = Schedule(Instance([[(0, 2)]], **DATED), [4])
    edited = Instance([[(0, 2)]], shifts={0: [(1, 5)]}, downtime={0: [(26, 31)]}, **DATED)
    assert Solver(edited, initial=old, now=39).run().makespan == 6


@pytest.mark.parametrize("way", ["csv", "json"])
def test_a_stoppage_that_is_moved_over_a_start_has_the_work_planned_again(way, tmp_path):
    old = Schedule(Instance([[(0, 3)]], downtime={0: [(9, 15)]}, **DATED), [8])
    edited = Instance([[(0, 3)]], downtime={0: [(8, 9)]}, **DATED)
    assert Solver(edited, initial=sent(old, way, tmp_path), now=24).run().makespan == 27


@pytest.mark.parametrize("way", ["csv", "xlsx"])
def test_finished_work_keeps_an_end_between_two_seconds(way, tmp_path):
    routes, more = [[(0, Fraction(8, 7)), (0, 1)]], {"ticks_per_unit": 7, **DATED}
    old = jssp_rs.dispatch(Instance(routes, shifts={0: [(0, 1), (2, 9)]}, **more), "SPT")
    edited = Instance(routes, shifts={0: [(0, 9)]}, **more)
    plan = Solver(edited, initial=sent(old, way, tmp_path), now=5).run().schedule
    assert plan.operations() == old.operations()


def with_detour(*names):
    """From A, the way to C is quicker through B."""
    return Instance(
        [[(0, 2)] for _ in names],
        job_names=names,
        families=[["ABC".index(name)] for name in names],
        changeovers={0: [[0, 0, 9], [1, 0, 0], [9, 9, 0]]},
    )


def test_a_past_that_was_accepted_once_is_not_doubted_again():
    old, edited = Schedule(with_detour(*"ABC"), [0, 2, 4]), with_detour(*"AC")
    plan = Solver(edited, initial=old, now=5).run().schedule
    assert Solver(edited, initial=plan, now=6).run().makespan == plan.makespan == 6


def test_the_work_list_has_a_changeover_from_work_that_is_gone(tmp_path):
    old = Schedule(with_detour(*"BA"), [0, 3])
    plan = Solver(with_detour("A"), initial=old, now=2).run().schedule
    titles, row = openpyxl.load_workbook(sent(plan, "xlsx", tmp_path))["By machine"].values
    assert row[titles.index("changeover")] == "→ 0"


def test_a_wait_is_not_put_down_to_work_that_ran_in_todays_time_off():
    routes, more = [[(0, 4)], [(0, 1)]], {"due": [None, 1], "releases": [0, 4], **DATED}
    old = Schedule(Instance(routes, **more), [0, 12])
    plan = Solver(Instance(routes, shifts={0: [(8, 20)]}, **more), initial=old, now=13).run()
    (wait,) = plan.schedule.late_jobs()[0].waits
    assert (wait.busy, wait.time_off, wait.idle) == (0, 4, 4)


def test_only_the_rows_of_edited_jobs_are_looked_at_one_by_one(monkeypatch, tmp_path):
    def shop(jobs):
        return Instance([[{0: 1, 1: 2}, (2, 1)] for _ in jobs], job_names=[f"J{j}" for j in jobs])

    def noting(matched, numbers):
        seen.update(matched.rows.jobs.text(number) for number in numbers)
        return at(matched, numbers)

    seen, at = set(), MatchedRows.at
    monkeypatch.setattr(MatchedRows, "at", noting)
    plan = sent(jssp_rs.dispatch(shop(range(50)), "SPT"), "csv", tmp_path)
    Solver(shop(range(1, 52)), initial=plan, now=20)
    assert seen == {"J0"}


@pytest.mark.parametrize(("reading", "left"), [(600, 400), (5000, 200)])
def test_reading_the_plan_counts_towards_the_first_runs_limit(monkeypatch, tmp_path, reading, left):
    class SlowFile:
        def __fspath__(self):
            monkeypatch.setattr(time, "perf_counter", lambda: clock() + reading)
            return str(path)

    def noting(options, *arguments):
        limits.append(options.time_limit)
        return for_core(options, *arguments)

    shop, limits = Instance([[(0, 2), (1, 1)], [(0, 1)]]), []
    path = sent(jssp_rs.dispatch(shop, "SPT"), "csv", tmp_path)
    clock, for_core = time.perf_counter, Options.for_core
    monkeypatch.setattr(Options, "for_core", noting)
    solver = Solver(shop, initial=SlowFile(), now=1, time_limit=1000)
    assert solver.run().runtime > reading > solver.run().runtime
    assert limits == pytest.approx([left, 1000], abs=100)
