"""The critical path is a chain that accounts for the whole makespan."""

import random
from itertools import pairwise

import pytest

import jssp_rs
from jssp_rs import Instance, Schedule


def odd_instance(seed):
    """Uneven jobs, revisits, zero durations, releases and ready times, with many ties."""
    rng = random.Random(seed)
    routes = [
        [(rng.randrange(3), rng.randrange(4)) for _ in range(rng.randint(1, 4))] for _ in range(4)
    ]
    releases, ready = ([rng.choice([0, 0, 3]) for _ in range(count)] for count in (4, 3))
    return Instance(routes, releases=releases, ready=ready)


def test_the_path_is_an_unbroken_chain_from_an_earliest_start_to_the_makespan():
    for seed in range(300):
        instance = odd_instance(seed)
        schedule = jssp_rs.dispatch(instance, "RND", seed=seed)
        operations = schedule.operations()
        path = [operations[op] for op in schedule.critical_path()]
        first = path[0]
        assert first.start == max(instance.releases[first.job], instance.ready[first.machine])
        assert path[-1].end == schedule.makespan
        for before, after in pairwise(path):
            assert before.end == after.start
            same_job = (before.job, before.step + 1) == (after.job, after.step)
            assert same_job or before.machine == after.machine


@pytest.mark.parametrize(
    ("routes", "starts", "path"),
    [
        # The last operation touches both others, one of which starts late for no reason.
        ([[(0, 4), (1, 2)], [(1, 1)]], [0, 4, 3], [0, 1]),
        ([[(0, 1), (1, 2)], [(1, 4)]], [3, 4, 0], [2, 1]),
        # Two operations end at the makespan.
        ([[(0, 1)], [(1, 5)]], [4, 0], [1]),
    ],
)
def test_the_path_avoids_needless_idle_time_where_it_can(routes, starts, path):
    assert Schedule(Instance(routes), starts).critical_path().tolist() == path


def test_the_path_begins_after_idle_time_that_it_cannot_avoid():
    schedule = Schedule(Instance([[(0, 1), (1, 1), (2, 1)]]), [0, 5, 6])
    assert schedule.critical_path().tolist() == [1, 2]
