"""The dispatching rules."""

import pytest

import jssp_rs
from jssp_rs import Instance, dispatch
from support.cases import FAMILIES, small_cases, tiny_cases
from support.checker import checked_makespan


def test_the_rules():
    assert jssp_rs.RULES == ("SPT", "LPT", "MWR", "LWR", "MOR", "LOR", "RND", "EDD", "SLACK", "ATC")


@pytest.mark.parametrize("rule", jssp_rs.RULES)
def test_every_schedule_is_feasible(rule):
    for case in (case for family in FAMILIES for case in tiny_cases(family) + small_cases(family)):
        schedule = dispatch(case.instance(), rule)
        assert checked_makespan(case, schedule.starts) == schedule.makespan


@pytest.mark.parametrize("rule", jssp_rs.RULES)
@pytest.mark.parametrize("family", ["classic", "ties", "revisits", "releases", "ready"])
def test_no_operation_fits_into_an_earlier_gap(rule, family):
    for case in small_cases(family):
        operations = dispatch(case.instance(), rule).operations()
        for index, own in enumerate(operations):
            job_free = operations[index - 1].end if own.step else case.releases[own.job]
            earliest = max(job_free, case.ready[own.machine])
            rivals = [op for op in operations if op.machine == own.machine and op != own]
            for start in {earliest, *(op.end for op in rivals if op.end > earliest)}:
                end = start + own.end - own.start
                is_free = all(op.end <= start or end <= op.start for op in rivals)
                assert start >= own.start or not is_free, (own, case)


@pytest.mark.parametrize(
    ("rule", "winner"), [("SPT", 0), ("LPT", 1), ("MWR", 2), ("LWR", 3), ("MOR", 4), ("LOR", 5)]
)
def test_each_rule_settles_a_contest_in_its_own_way(rule, winner):
    instance = Instance(
        [
            [(0, 1), (1, 20)],
            [(0, 19), (1, 5)],
            [(0, 5), (1, 90)],
            [(0, 3), (1, 1)],
            [(0, 6), (1, 4), (2, 4), (3, 4)],
            [(0, 12)],
        ]
    )
    assert [op.job for op in dispatch(instance, rule).operations() if op.start == 0] == [winner]


def test_the_random_rule_follows_its_seed():
    instance = jssp_rs.load("ft10")
    assert dispatch(instance, "RND", seed=5) == dispatch(instance, "rnd", seed=5)
    assert len({dispatch(instance, "RND", seed=seed) for seed in range(10)}) == 10
    assert dispatch(instance, "SPT", seed=1) == dispatch(instance, "SPT", seed=2)


def test_bad_arguments():
    instance = jssp_rs.load("ft06")
    with pytest.raises(ValueError, match=r"rule must be one of SPT, .* not 'FIFO'"):
        dispatch(instance, "FIFO")
    with pytest.raises(ValueError, match="seed must be at least 0"):
        dispatch(instance, "RND", seed=-1)
    with pytest.raises(TypeError, match="expected an Instance"):
        dispatch("ft06", "SPT")
