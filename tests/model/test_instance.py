"""Making an `Instance`, from lists and from arrays."""

import numpy as np
import pytest

from jssp_rs import Instance, InstanceError

ROUTES = [[(0, 2), (1, 4)], [(1, 3), (0, 1)]]


def test_the_arrays_by_operation():
    routes = [[(2, 5), (0, 0), (2, 1)], [], [(1, 7)]]
    instance = Instance(routes, releases=[0, 1, 2], ready=[3, 4, 5, 6], name="shop")
    assert (instance.num_jobs, instance.num_machines, instance.num_operations) == (3, 4, 4)
    assert instance.offsets.tolist() == [0, 3, 3, 4]
    assert instance.jobs.tolist() == [0, 0, 0, 2]
    assert instance.steps.tolist() == [0, 1, 2, 0]
    assert instance.machines.tolist() == [2, 0, 2, 1]
    assert instance.durations.tolist() == [5, 0, 1, 7]
    assert (instance.releases.tolist(), instance.ready.tolist()) == ([0, 1, 2], [3, 4, 5, 6])
    assert (instance.routes, instance.name) == (routes, "shop")


@pytest.mark.parametrize(
    "make",
    [
        lambda: Instance(np.array(ROUTES)),
        lambda: Instance(np.array(ROUTES, dtype=np.uint8)),
        lambda: Instance(np.array(ROUTES, dtype=float)),
        lambda: Instance([np.array(route) for route in ROUTES]),
        lambda: Instance(iter(route) for route in ROUTES),
        lambda: Instance([[[0, 2.0], [1, np.int16(4)]], ((1, 3), (0, 1))]),
        lambda: Instance.from_arrays([[0, 1], [1, 0]], [[2, 4], [3, 1]]),
        lambda: Instance.from_arrays(np.array([[0, 1], [1, 0]]), np.array([[2, 3], [4, 1]]).T),
        lambda: Instance.from_arrays([0, 1, 1, 0], np.array([2, 4, 3, 1]), lengths=[2, 2]),
    ],
)
def test_ways_to_write_the_same_instance(make):
    assert make().routes == ROUTES
    assert make().durations.dtype == np.int64


def test_large_integers_beside_floats_are_not_rounded():
    large = 2**53 + 1
    assert Instance([[(0, large), (1, 2.0)]]).durations.tolist() == [large, 2]
    assert Instance.from_arrays([[0, 1]], [[large, 2.0]]).durations.tolist() == [large, 2]


def test_it_cannot_be_changed():
    durations = np.array([[2, 4]])
    instance = Instance.from_arrays([[0, 1]], durations)
    durations[0, 0] = 99
    instance.routes[0].clear()
    assert instance.routes == [[(0, 2), (1, 4)]]
    for name in ("offsets", "jobs", "steps", "machines", "durations", "releases", "ready"):
        with pytest.raises(ValueError, match="read-only"):
            getattr(instance, name)[0] = 1


def test_equality_looks_at_the_numbers_alone():
    assert len({Instance(ROUTES), Instance(ROUTES, name="other")}) == 1
    for other in (
        Instance(ROUTES[::-1]),
        Instance(ROUTES, releases=[0, 1]),
        Instance(ROUTES, ready=[1, 0]),
        Instance(ROUTES, num_machines=3),
        ROUTES,
    ):
        assert Instance(ROUTES) != other


@pytest.mark.parametrize(
    ("routes", "options", "message"),
    [
        ([], {}, "no operations"),
        ([[], []], {}, "no operations"),
        ("ft10", {}, "routes must be a list of jobs"),
        (None, {}, "routes must be a list of jobs"),
        ([{0: 1}], {}, "job 0 must be a list of"),
        ([(0, 2), (1, 4)], {}, r"job 0, step 0: expected a \(machine, duration\) pair"),
        ([[(0, 1)], [(0, 1), (1, 2, 3)]], {}, "job 1, step 1: expected a"),
        ([[(0, 1)], [(0, -1)]], {}, "job 1, step 0: the duration is negative: -1"),
        ([[(0, 1), (-1, 1)]], {}, "job 0, step 1: the machine is negative"),
        ([[(0, 1.5)]], {}, "the duration is not a whole number: 1.5"),
        ([[(0, float("nan"))]], {}, "the duration is not a number"),
        ([[(0, float("inf"))]], {}, "the duration does not fit in 64 bits"),
        ([[(0, "3")]], {}, "the duration is not a number: '3'"),
        ([[(0, True)]], {}, "the duration is not a number"),
        ([[("saw", 3)]], {}, "the machine is not a number: 'saw'"),
        ([[(0, 2**63)]], {}, "does not fit in 64 bits"),
        ([[(0, 2**62)] * 4], {}, "add up to 18,446,744,073,709,551,616, over the limit"),
        ([[(0, 1)]], {"releases": [2 * 10**18]}, "over the limit"),
        ([[(10**12, 1)]], {}, "there is no machine 1000000000000"),
        (ROUTES, {"num_machines": 1}, "job 0, step 1: there is no machine 1"),
        (ROUTES, {"ready": [0]}, "there is no machine 1"),
        (ROUTES, {"ready": [0, 0], "num_machines": 3}, "ready has 2 entries for 3 machines"),
        (ROUTES, {"ready": [0, -2]}, "machine 1: the ready time is negative"),
        (ROUTES, {"releases": [0]}, "releases has 1 entries for 2 jobs"),
        (ROUTES, {"releases": 5}, "releases must be a list"),
        (ROUTES, {"releases": [0, None]}, "job 1: the release time is not a number"),
    ],
)
def test_bad_routes(routes, options, message):
    with pytest.raises(InstanceError, match=message):
        Instance(routes, **options)


@pytest.mark.parametrize(
    ("machines", "durations", "lengths", "message"),
    [
        ([[0, 1]], [[1], [2]], None, r"shape \(1, 2\), but durations has \(2, 1\)"),
        ([[0, 1], [0]], [[1, 1], [1]], None, "must be a full matrix"),
        ([0, 1], [1, 1], None, "give flat arrays and lengths="),
        ([[0, 1]], np.ma.array([[1, 1]], mask=[[0, 1]]), None, "must be a full matrix"),
        ([[0, 1]], np.array([[1, np.nan]]), None, "job 0, step 1: the duration is not a number"),
        ([[0]], np.array([[2**63]], dtype=np.uint64), None, "does not fit in 64 bits"),
        ([0, 1], [1, 1], [1, 2], "2 machines for 3 operations"),
        ([0, 1], [1, 1], [3, -1], "the length of job 1 is negative"),
        ([0], [1], [10**12], "more than 50,000,000 operations"),
    ],
)
def test_bad_arrays(machines, durations, lengths, message):
    with pytest.raises(InstanceError, match=message):
        Instance.from_arrays(machines, durations, lengths=lengths)


def test_the_error_is_a_value_error():
    assert issubclass(InstanceError, ValueError)
