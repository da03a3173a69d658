"""Weekly shifts repeat as far as a plan needs."""

import datetime
import pickle
import random
import shutil
from dataclasses import replace
from functools import cache

import pytest

import jssp_rs
from jssp_rs import Instance, InstanceError, Solver
from jssp_rs.formats import write
from support.paths import SAMPLES
from support.shop_cases import OBJECTIVES, full_shop, tiny_shop
from support.shop_oracle import assert_sound, job_ends_of, optimum

DATED = {"start": datetime.datetime(2026, 3, 2), "time_unit": "d"}


class Weekly:
    """For the oracle, the downtime that holds a day: nothing is written out."""

    def __init__(self, shifts, stoppages):
        self.shifts, self.stoppages = shifts, stoppages

    def get(self, machine, _):
        yield from self.stoppages.get(machine, ())
        if machine in self.shifts:
            ((begin, end),) = self.shifts[machine]
            yield from ((7 * week + end, 7 * week + 7 + begin) for week in range(-1, 100))


def with_shifts(case, seed):
    """The instance, in days, and the same for the oracle."""
    rng, shifts = random.Random(seed), {}
    for machine in range(len(case.ready)):
        if machine == 0 or rng.random() < 0.7:
            shifts[machine] = [(begin := rng.randrange(4), begin + rng.randint(2, 3))]
    instance = case.instance(shifts=shifts, **DATED)
    return instance, replace(case, downtime=Weekly(shifts, case.downtime))


@cache
def tiny(seed):
    """Few enough operations for the oracle to count the days."""
    case = next(c for n in range(50) if len((c := tiny_shop(50 * seed + n)).operations) < 7)
    return with_shifts(case, seed)


@pytest.mark.parametrize("seed", range(5))
def test_a_plan_of_several_weeks_is_true_and_optimal(seed):
    instance, case = tiny(seed)
    for objective in OBJECTIVES:
        best = optimum(case, objective)
        for options in {}, {"method": "dp"}:
            result = Solver(instance, objective=objective, threads=1, **options).run()
            assert_sound(case, objective, result, best)
            assert result.optimal
            assert result.lower_bound <= optimum(case, "makespan")
            found = [step.objective for step in result.stats.history if step.objective is not None]
            assert found[-1] == min(found) == best
        for options in {"beam": 1}, {"time_limit": 0}, {"method": "tabu", "work_limit": 0.002}:
            result = Solver(instance, objective=objective, threads=1, **options).run()
            assert_sound(case, objective, result, best)
        schedule = jssp_rs.dispatch(instance, "SPT")
        assert job_ends_of(case, schedule.starts.tolist(), schedule.machines.tolist())


@pytest.mark.parametrize("seed", range(4))
def test_the_stages_are_true(seed):
    instance, case = tiny(seed)
    *_, last = Solver(instance, method="dp", threads=1).stages()
    makespans = []
    for state in range(len(last)):
        rows = sorted(last.operations(state))
        makespans.append(max(job_ends_of(case, [r.start for r in rows], [r.machine for r in rows])))
    assert min(makespans) == min(last.bounds) == optimum(case, "makespan")


@pytest.mark.parametrize("method", ["auto", "dp"])
def test_a_chain_of_resumed_runs_ends_with_the_true_optimum(tmp_path, method):
    instance, case = with_shifts(full_shop(5, 3, 3), 0)
    written_out = {m: [(max(a, 0), b) for a, b in case.downtime.get(m, ())] for m in range(3)}
    best = replace(case, downtime=written_out).solve("flow_time").objective
    options = {"objective": "flow_time", "method": method, "checkpoint": tmp_path / "run"}
    values = []
    for turn in range(40):
        result = Solver(instance, work_limit=1e-4 * 1.5**turn, threads=1, **options).run()
        assert_sound(case, "flow_time", result, best)
        values.append(result.objective)
        if result.optimal:
            break
    assert result.optimal
    assert len(values) > 1
    assert values == sorted(values, reverse=True)


def test_the_result_is_no_worse_than_the_initial_schedule():
    instance, _ = with_shifts(full_shop(5, 3, 3), 1)
    first = Solver(instance, objective="tardiness").run()
    again = Solver(instance, objective="tardiness", initial=first.schedule, time_limit=0).run()
    assert again.objective == first.objective


def test_progress_reports_no_schedule_that_does_not_exist():
    instance, case = tiny(0)
    reports = []
    Solver(instance, progress=reports.append).run()
    assert min(one.makespan for one in reports if one.makespan) == optimum(case, "makespan")


def two_jobs(**more):
    """Mondays and Tuesdays."""
    return Instance([[(0, 3)], [(0, 2)]], shifts={0: [(0, 2)]}, **DATED | more)


def test_a_machine_that_is_down_for_years_keeps_its_shifts():
    result = Solver(two_jobs(downtime={0: [(1, 7 * 300)]})).run()
    assert (result.makespan, result.optimal) == (7 * 301 + 2, True)
    assert (7 * 301 + 2, 7 * 302) in result.schedule.instance.downtime[0]


def test_a_plan_ninety_years_on_is_the_same_in_the_same_memory():
    def run(weeks):
        case = full_shop(5, 3, 3)
        shifts = dict.fromkeys(range(3), ((0, 2), (3, 5)))
        instance = Instance(case.routes, releases=[7 * weeks] * 5, shifts=shifts, **DATED)
        result = Solver(instance, objective="flow_time", threads=1).run()
        assert result.optimal
        return result.objective, result.stats.peak_memory

    assert run(52 * 90) == pytest.approx(run(52 * 45), rel=0.1)
    assert run(52 * 90)[0] == run(0)[0]


def test_a_machine_that_is_down_for_ever_is_avoided():
    routes, never = [[{0: 1, 1: 3}], [{0: 1, 1: 2}]], {0: [(0, 2_900_000)]}
    instance = Instance(routes, shifts={0: [(0, 5)], 1: [(0, 2)]}, downtime=never, **DATED)
    assert Solver(instance).run().makespan == 15


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"downtime": {0: [(1, 2_900_000)]}}, "machine 0 does not work until .* 9966-"),
        ({"releases": [0, 40_000]}, "job 1 is released on .* 2135-"),
    ],
)
def test_a_plan_of_over_a_century_is_refused_with_its_cause(more, cause):
    with pytest.raises(InstanceError, match=f"over the limit of 100 years .*; {cause}"):
        Solver(two_jobs(**more)).run()


def test_work_for_centuries_is_refused_without_a_search():
    case = full_shop(30, 10, 5)
    routes = [[{m: 5000 * time for m, time in step.items()} for step in job] for job in case.routes]
    with pytest.raises(InstanceError, match=r"over the limit of 100 years .*check the dates"):
        Solver(Instance(routes, shifts={0: [(0, 5)]}, **DATED), threads=1).run()


def test_the_stored_samples_open_whole(tmp_path):
    instance = jssp_rs.read(SAMPLES / "instance-3.json")
    assert (instance.start, instance.shifts[0]) == (DATED["start"], [(1, 4)])
    write(instance, tmp_path / "copy.json")
    assert (tmp_path / "copy.json").read_text() == (SAMPLES / "instance-3.json").read_text()
    result = pickle.loads((SAMPLES / "shifts-result.pickle").read_bytes())
    assert result.schedule.instance == instance
    assert jssp_rs.verify(instance, result.schedule) == []
    path = shutil.copy(SAMPLES / "checkpoint-3-auto.ckpt", tmp_path)
    with pytest.warns(UserWarning, match="schedule and bounds are kept, but not its open work"):
        assert Solver(instance, checkpoint=path, threads=1).run().objective == result.objective
