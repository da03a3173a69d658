"""`Schedule` takes exactly the start times that the independent checker takes."""

import random

import pytest

import jssp_rs
from support.cases import FAMILIES, tiny_cases
from support.checker import checked_makespan

INSTANCE = jssp_rs.Instance(
    [[(0, 4), (1, 2)], [(0, 0)], [(1, 1)]], releases=[1, 0, 0], ready=[0, 2]
)


@pytest.mark.parametrize("family", FAMILIES)
def test_disturbed_schedules(family):
    rng, verdicts = random.Random(family), set()
    for case in tiny_cases(family):
        instance = case.instance()
        for seed in range(10):
            starts = jssp_rs.dispatch(instance, "RND", seed=seed).starts.tolist()
            op = rng.randrange(len(starts))
            starts[op] = max(0, rng.choice([starts[op], rng.choice(starts)]) + rng.randint(-1, 1))
            try:
                makespan = checked_makespan(case, starts)
            except AssertionError:
                verdicts.add("refused")
                with pytest.raises(jssp_rs.InstanceError, match="not feasible"):
                    jssp_rs.Schedule(instance, starts)
            else:
                verdicts.add("taken")
                assert jssp_rs.Schedule(instance, starts).makespan == makespan
    assert verdicts == {"refused", "taken"}


@pytest.mark.parametrize(
    ("starts", "message"),
    [
        ([0, 5, 0, 2], "job 0, step 0 starts at 0, before its job is released at 1"),
        ([1, 4, 0, 2], "job 0, step 1 starts at 4, before the step that precedes it ends at 5"),
        ([1, 5, 0, 1], "job 2, step 0 starts at 1, before machine 1 is ready at 2"),
        ([1, 5, 3, 2], "job 1, step 0 starts at 3 on machine 0, which job 0, step 0 holds until 5"),
        ([1, 2**63 - 1, 0, 2], "its end does not fit in 64 bits"),
        ([1, 5, -1, 2], "job 1, step 0: the start time is negative"),
        ([1, 5, 0], "3 start times for 4 operations"),
    ],
)
def test_the_error_names_the_operation_and_the_rule(starts, message):
    with pytest.raises(jssp_rs.InstanceError, match=message):
        jssp_rs.Schedule(INSTANCE, starts)


def test_a_feasible_schedule():
    schedule = jssp_rs.Schedule(INSTANCE, [1, 5, 5, 2])
    assert schedule.ends.tolist() == [5, 7, 5, 3]
    assert schedule.operations()[1] == (0, 1, 1, 5, 7)
    with pytest.raises(ValueError, match="read-only"):
        schedule.starts[0] = 0
