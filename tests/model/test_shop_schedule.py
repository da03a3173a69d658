"""Schedules of real shops: their ends and values, and the rules that they must keep."""

import pickle
import random
from dataclasses import replace

import pytest

from jssp_rs import OBJECTIVES, Instance, InstanceError, Schedule, verify
from support.shop_cases import tiny_shop
from support.shop_oracle import job_ends_of, random_schedule, start_alone, value_of

SHOP = Instance(
    [[(0, 3), {1: 4, 2: 6}], [(2, 2), (0, 5)]],
    due=[10, 8],
    weights=[1, 2.5],
    lags=[[2, 1], [0, 0]],
    families=[[0, 0], [1, 1]],
    changeovers={0: [[0, 3], [3, 0]]},
    downtime={0: [(8, 24), (32, 48)]},
)
STARTS, MACHINES = [0, 5, 0, 6], [0, 2, 2, 0]


def test_a_schedule_worked_out_on_paper():
    schedule = Schedule(SHOP, STARTS, MACHINES)
    assert schedule.machines.tolist() == MACHINES
    assert schedule.durations.tolist() == [3, 6, 2, 5]
    assert schedule.ends.tolist() == [3, 11, 2, 27]
    assert schedule.job_ends.tolist() == [12, 27]
    assert schedule.tardiness.tolist() == [2, 19]
    assert list(map(schedule.value, OBJECTIVES)) == [27, 49.5, 3.5, 19, 79.5]
    assert schedule.operations()[1] == (0, 1, 2, 5, 11)
    assert schedule.critical_path().tolist() == [0, 3]


def test_machines_count_for_equality_and_are_pickled():
    schedule = Schedule(SHOP, STARTS, MACHINES)
    assert pickle.loads(pickle.dumps(schedule)) == schedule != Schedule(SHOP, STARTS, [0, 1, 2, 0])


@pytest.mark.parametrize(
    ("starts", "machines", "message"),
    [
        (STARTS, None, "job 0, step 1 has a choice of machines"),
        (STARTS, [0, 9, 2, 0], "job 0, step 1: there is no machine 9"),
        (STARTS, [0, 0, 2, 0], "job 0, step 1 is on machine 0, but can run only on 1 or 2"),
        ([0, 4, 0, 6], MACHINES, "starts at 4, before the lag after .* ends at 5"),
        ([0, 5, 0, 8], MACHINES, "starts at 8, before the downtime of machine 0 ends at 24"),
        ([0, 5, 0, 5], MACHINES, "at 5, before machine 0 has changed over from job 0, step 0 at 6"),
        ([0, 5, 0, 2**63 - 9], MACHINES, "does not fit in 64 bits"),
    ],
)
def test_a_broken_rule_is_named(starts, machines, message):
    with pytest.raises(InstanceError, match=message):
        Schedule(SHOP, starts, machines)


def kinds(instance, *schedule, **options):
    return [violation.kind for violation in verify(instance, *schedule, **options)]


def test_a_changeover_needs_working_time():
    parts = {"families": [[0], [0]], "changeovers": {0: [[2]]}, "downtime": {0: [(2, 10)]}}
    instance = Instance([[(0, 1)], [(0, 1)]], **parts)
    assert [kinds(instance, [0, start]) for start in (10, 11)] == [["changeover"], []]


def test_the_family_at_the_start_is_changed_once_the_machine_is_ready():
    parts = {"families": [[0]], "changeovers": {0: [[0, 0], [3, 0]]}, "start_families": {0: 1}}
    instance = Instance([[(0, 1)]], ready=[2], **parts)
    assert [kinds(instance, [start]) for start in (1, 4, 5)] == [["ready"], ["changeover"], []]


def test_operations_of_no_duration_at_one_moment_take_any_order_that_suits_routes_and_changeovers():
    only_backwards = {0: [[0, 1], [0, 0]]}
    apart = Instance([[(0, 0)], [(0, 0)]], families=[0, 1], changeovers=only_backwards)
    in_one_job = Instance([[(0, 0), (0, 0)]], families=[0, 1], changeovers=only_backwards)
    assert (kinds(apart, [0, 0]), kinds(in_one_job, [0, 0])) == ([], ["changeover"])


def test_an_end_in_a_file_must_allow_for_downtime(tmp_path):
    instance, path = Instance([[(0, 3)]], downtime={0: [(2, 5)]}), tmp_path / "plan.csv"
    path.write_text("job,machine,start,end\n0,0,0.5,6.5\n")
    assert verify(instance, path) == []
    path.write_text("job,machine,start,end\n0,0,0,3\n")
    (violation,) = verify(instance, path)
    assert violation.message.endswith("takes 3, and with its machine's downtime ends at 6")


def test_the_checker_agrees_with_the_definitions():
    verdicts = []
    for seed in range(300):
        case, rng = tiny_shop(seed), random.Random(seed)
        instance = case.instance()
        for attempt in range(6):
            starts, machines = random_schedule(case, rng)
            if attempt:
                op = rng.randrange(len(starts))
                starts[op] = max(0, starts[op] + rng.choice([-3, -1, -1, 1, 2]))
            job_ends = job_ends_of(case, starts, machines)
            verdicts.append(job_ends is not None)
            if job_ends is None:
                with pytest.raises(InstanceError, match="not feasible"):
                    Schedule(instance, starts, machines)
                continue
            schedule = Schedule(instance, starts, machines)
            assert tuple(schedule.job_ends) == job_ends, case
            for objective in OBJECTIVES:
                assert schedule.value(objective) == value_of(case, objective, job_ends), case
    assert 0.25 < sum(verdicts) / len(verdicts) < 0.75


def test_the_critical_path_runs_from_an_operation_that_waits_for_none_to_the_makespan():
    for seed in range(100):
        case = tiny_shop(seed)
        if any(0 in step.values() for route in case.routes for step in route):
            continue
        starts, machines = random_schedule(case, random.Random(seed))
        schedule = Schedule(case.instance(), starts, machines)
        first, *others = path = schedule.critical_path().tolist()
        job, step = case.operations[path[-1]]
        assert schedule.ends[path[-1]] + case.lags[job][step] == schedule.makespan, case
        for before, op in zip(path, others, strict=False):
            assert machines[before] == machines[op] or before + 1 == op, case
        bare = replace(case, start_families={})
        assert starts[first] in [start_alone(one, first, machines[first]) for one in (case, bare)]
