"""An instance with the parts of a real shop: what it gives back, and what it refuses."""

import pickle

import numpy as np
import pytest

from jssp_rs import Instance, InstanceError

ROUTES = [[(0, 3), {2: 6, 1: 4}], [(2, 2), (0, 5)]]
PARTS = {
    "due": [10, None],
    "weights": [1, 2],
    "lags": [[2, 0], [0, 1]],
    "families": [[0, 0], [1, 1]],
    "changeovers": {0: [[0, 5], [3, 0]]},
    "downtime": {0: [(8, 24), (32, 48)]},
    "start_families": {0: 1},
}


def shop(**changes):
    return Instance(**{"routes": ROUTES, **PARTS, **changes})


def test_every_part_comes_back():
    instance = shop(objective="late_jobs")
    assert instance.routes == ROUTES
    assert instance.choices == {1: {1: 4, 2: 6}}
    assert instance.machines.tolist() == [0, 1, 2, 0]
    assert instance.durations.tolist() == [3, 4, 2, 5]
    assert instance.weights.tolist() == [1, 2]
    assert all(getattr(instance, part) == PARTS[part] for part in PARTS.keys() - {"weights"})
    assert instance.parts == ("choices", *PARTS, "objective")
    assert instance.objective == "late_jobs"


def test_parts_that_say_nothing_leave_the_classic_instance():
    plain = Instance([[(0, 3), (1, 4)]])
    dressed = Instance(
        [[{0: 3}, {1: 4}]],
        due=[None],
        weights=[1.0],
        lags=[[0, 0]],
        changeovers={},
        downtime={0: [], 1: [(5, 5), (-4, 0)]},
        objective="makespan",
    )
    assert (dressed, hash(dressed), dressed.parts) == (plain, hash(plain), ())
    assert dressed.routes == [[(0, 3), (1, 4)]]


def test_a_table_of_zeros_is_no_changeover():
    assert shop(changeovers={0: [[0, 0], [0, 0]]}) == shop(changeovers=None)


def test_downtime_is_merged():
    spans = [(20, 25), (3, 8), (-2, 1), (5, 6), (8, 10), (24, 30)]
    assert shop(downtime={1: spans}).downtime == {1: [(0, 1), (3, 10), (20, 30)]}


def test_a_choice_counts_among_the_machines():
    assert Instance([[{0: 1, 4: 9}]]).num_machines == 5


@pytest.mark.parametrize(
    "change",
    [
        {"routes": [[(0, 3), {2: 7, 1: 4}], [(2, 2), (0, 5)]]},
        {"due": [10, 0]},
        {"weights": [0.5, 1]},
        {"lags": [[2, 0], [0, 0]]},
        {"families": [[0, 0], [1, 0]]},
        {"changeovers": {0: [[0, 3], [5, 0]]}},
        {"downtime": {1: [(8, 24), (32, 48)]}},
        {"start_families": {0: 0}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_each_part_counts_for_equality(change):
    assert shop(**change) != shop()
    assert len({shop(**change), shop(**change), shop()}) == 2


def test_a_pickle_holds_every_part():
    instance = shop(objective="flow_time", weights=[1.5, 0], ticks_per_unit=4, due=[2.25, -1])
    copy = pickle.loads(pickle.dumps(instance))
    assert (copy, copy.objective, copy.due) == (instance, "flow_time", [2.25, -1])
    assert copy.weights.tolist() == [1.5, 0]


def test_arrays_give_the_same_instance():
    arrays = {
        "due": np.array([10, np.nan]),
        "lags": np.array([2, 0, 0, 1]),
        "families": np.array(PARTS["families"]),
        "changeovers": {np.int64(0): np.array([[0, 5], [3, 0]])},
        "downtime": {0: np.array([[8, 24], [32, 48]])},
    }
    machines, durations, choices = [[0, 0], [2, 0]], [[3, 0], [2, 5]], {1: {1: 4, 2: 6}}
    assert Instance.from_arrays(machines, durations, choices=choices, **PARTS | arrays) == shop()


def test_times_are_in_the_users_unit():
    parts = {
        "due": [0.75],
        "lags": [[0.25]],
        "changeovers": {0: [[0.5]]},
        "downtime": {1: [(1.25, 2)]},
    }
    instance = Instance([[{0: 1.5, 1: 0.25}]], families=[[0]], ticks_per_unit=4, **parts)
    assert instance.routes == [[{0: 1.5, 1: 0.25}]]
    assert {part: getattr(instance, part) for part in parts} == parts


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"routes": [[(0, 3), {}], ROUTES[1]]}, "job 0, step 1: the choice of machines is empty"),
        ({"routes": [[(0, 3), {1: -4, 2: 1}], ROUTES[1]]}, "step 1: .* on machine 1 is negative"),
        ({"routes": [[(0, 3), {"Saw": 4}], ROUTES[1]]}, "step 1: the machine is not a number"),
        ({"routes": [[(0, 3), {1: 1, 7: 4}], ROUTES[1]], "ready": [0] * 3}, "1: .* no machine 7"),
        ({"due": [1]}, "due has 1 entries for 2 jobs"),
        ({"due": [1, 1.5]}, "job 1: the due date is not a whole number"),
        ({"due": [1, 10**30]}, "job 1: the due date is too far"),
        ({"weights": [1, -2]}, "job 1: the weight is negative: -2"),
        ({"weights": [1, None]}, "job 1: the weight is not a number"),
        ({"weights": [1, 10**30]}, "job 1: the weight is so large"),
        ({"lags": [[0, 0], [0]]}, "job 1: lags has 1 entries for 2 steps"),
        ({"lags": [1, 2]}, "lags has 2 entries for 4 operations"),
        ({"lags": [[0, -1], [0, 0]]}, "job 0, step 1: the lag is negative"),
        ({"lags": [[0, 2 * 10**18], [0, 0]]}, "add up to .* over the limit"),
        ({"families": [[0, 0], [1, 2]]}, "job 1, step 1: family 2 is unknown to machine 0"),
        ({"families": [[0, 0], [-1, 0]]}, "job 1, step 0: the family is negative"),
        ({"families": None}, "machine 0 has changeovers, but the steps have no families"),
        ({"changeovers": {0: [[0, 5], [3]]}}, "machine 0: .* square.* family 1 has 1 entries"),
        ({"changeovers": {0: [[0, 5], [-3, 0]]}}, "machine 0: .* family 1 to family 0 is negative"),
        ({"changeovers": {3: [[0]]}}, "changeovers: there is no machine 3"),
        ({"changeovers": [[0, 5], [3, 0]]}, "changeovers must be a mapping by machine"),
        ({"changeovers": {2: [[0]]}, "families": [[0, 1], [0, 0]]}, "0, step 1: .* machine 2"),
        ({"start_families": {0: 2}}, "machine 0 at the start: family 2 is unknown"),
        ({"downtime": {1: [(1, 2), (9, 4)]}}, "machine 1, downtime 1 is reversed: .* 9 to 4"),
        ({"downtime": {1: (1, 2)}}, r"machine 1, downtime 0: expected a \(from, to\) pair"),
        ({"downtime": {1: [(1, float("inf"))]}}, "machine 1, downtime 0: the end is not a number"),
        ({"due": None, "objective": "tardiness"}, "'tardiness' needs due dates"),
        ({"weights": [1, 10**17], "objective": "flow_time"}, "could overflow.* job 1 adds"),
    ],
)
def test_bad_input_is_refused_with_its_place(change, message):
    with pytest.raises(InstanceError, match=message):
        shop(**change)


def test_errors_use_names():
    names = {"job_names": ["Gate", "Rail"], "machine_names": ["Saw", "Weld", "Paint"]}
    with pytest.raises(InstanceError, match="job Rail, step 1: family 5 is unknown to machine Saw"):
        shop(families=[[0, 0], [0, 5]], **names)


def test_an_unknown_objective_is_refused():
    with pytest.raises(ValueError, match="objective must be one of makespan, tardiness"):
        shop(objective="lateness")
