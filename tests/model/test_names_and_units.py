"""Names, and times that are not whole numbers, on an instance."""

import pickle
from decimal import Decimal
from fractions import Fraction

import pytest

from jssp_rs import Instance, InstanceError

ROUTES = [[(0, 1.5), (1, 0.25)], [(1, 2)]]
NAMES = {"job_names": ("Axle", "0042"), "machine_names": ("Saw", "Drill", "Idle")}


def test_times_and_names_come_back_as_given_also_from_a_pickle():
    made = Instance(ROUTES, releases=[0, 0.75], ticks_per_unit=4, time_unit="h", **NAMES)
    for instance in made, pickle.loads(pickle.dumps(made)):
        assert (instance.routes, instance.releases.tolist()) == (ROUTES, [0, 0.75])
        assert (instance.job_names, instance.machine_names) == tuple(NAMES.values())
        assert (instance.num_machines, instance.ticks_per_unit, instance.time_unit) == (3, 4, "h")


@pytest.mark.parametrize("time", [0.3, 0.1 + 0.2, Decimal("0.3"), Fraction(3, 10), "0:18"])
def test_every_kind_of_number_lands_on_its_tick(time):
    assert Instance([[(0, time)]], ticks_per_unit=10).durations.tolist() == [0.3]


def test_the_same_ticks_in_another_scale_are_another_instance():
    assert Instance([[(0, 0.5)]], ticks_per_unit=2) != Instance([[(0, 1)]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ticks_per_unit": 2}, "job 0, step 1: the duration is not a multiple of 1/2: 0.25"),
        ({"releases": [-0.5, 0]}, "job 0: the release time is negative: -0.5"),
        ({"job_names": ["A"]}, "job_names has 1 entries for 2 jobs"),
        ({"job_names": ["A", "A"]}, "jobs 0 and 1 are both named 'A'"),
        ({"machine_names": ["Saw", 7]}, "machine 1: expected a name, not 7"),
        ({"machine_names": ["Saw"]}, "there is no machine 1"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InstanceError, match=message):
        Instance(ROUTES, **{"ticks_per_unit": 4} | options)
