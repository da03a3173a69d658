"""`Sequence` against the published definitions, written out again in plain Python."""

import random

import numpy as np
import pytest

from jssp_rs import Instance, InstanceError, Sequence
from support.cases import FAMILIES, tiny_cases
from support.checker import checked_makespan

INSTANCE = Instance([[(0, 2), (1, 4)], [(1, 3), (0, 1)]])


class Definition:
    """A sequence that grows by one job's next operation at a time."""

    def __init__(self, case):
        self.routes, self.steps = case.routes, [0] * len(case.routes)
        self.job_free, self.machine_free = list(case.releases), list(case.ready)
        self.pairs, self.starts, self.last = [], [], (0, 0)

    def unfinished(self):
        return [job for job, route in enumerate(self.routes) if self.steps[job] < len(route)]

    def number(self, job):
        return sum(map(len, self.routes[:job])) + self.steps[job]

    def psi(self, job):
        machine, _ = self.routes[job][self.steps[job]]
        return max(self.job_free[job], self.machine_free[machine])

    def key(self, job):
        machine, duration = self.routes[job][self.steps[job]]
        return self.psi(job) + duration, machine

    def eta(self):
        return [job for job in self.unfinished() if self.key(job) > self.last]

    def head(self, job):
        return self.psi(job) if job in self.eta() else self.last[0]

    def xi(self, job):
        return self.head(job) + self.routes[job][self.steps[job]][1]

    def bound(self, machine):
        visits = []
        for job in self.unfinished():
            rest = self.routes[job][self.steps[job] :]
            times = [duration for _, duration in rest]
            for at in (at for at, (own, _) in enumerate(rest) if own == machine):
                visits.append((self.head(job) + sum(times[:at]), times[at], sum(times[at + 1 :])))
        if not visits:
            return self.machine_free[machine]
        heads, work, tails = zip(*visits, strict=True)
        return min(heads) + sum(work) + min(tails)

    def append(self, job):
        self.pairs.append((job, self.steps[job]))
        self.starts.append(self.psi(job))
        end, machine = self.last = self.key(job)
        self.job_free[job] = self.machine_free[machine] = end
        self.steps[job] += 1


@pytest.mark.parametrize("family", ["classic", "ties", "uneven", "revisits", "releases", "ready"])
def test_every_prefix_of_an_ordered_sequence(family):
    rng = random.Random(family)
    for case in tiny_cases(family):
        instance, plain = case.instance(), Definition(case)
        while True:
            ours, jobs = Sequence(instance, plain.pairs), plain.unfinished()
            assert ours.ordered
            assert ours.starts.tolist() == plain.starts
            assert ours.makespan == plain.last[0]
            assert ours.steps.tolist() == plain.steps
            assert ours.next_operations == [plain.number(job) for job in jobs]
            assert ours.in_order == [plain.number(job) for job in plain.eta()]
            assert ours.earliest_starts == {plain.number(job): plain.psi(job) for job in jobs}
            assert ours.earliest_ends == {plain.number(job): plain.xi(job) for job in jobs}
            assert ours.machine_bounds.tolist() == list(map(plain.bound, range(len(case.ready))))
            if not plain.eta():
                break
            plain.append(rng.choice(plain.eta()))


@pytest.mark.parametrize("family", FAMILIES)
def test_any_complete_sequence_gives_a_feasible_schedule(family):
    rng = random.Random(family)
    for case in tiny_cases(family):
        plain = Definition(case)
        while plain.unfinished():
            plain.append(rng.choice(plain.unfinished()))
        ours = Sequence(case.instance(), plain.pairs)
        assert ours.starts.tolist() == plain.starts, case
        assert checked_makespan(case, ours.to_schedule().starts) == ours.makespan


def test_three_ways_to_name_an_operation():
    by_number = Sequence(INSTANCE, np.array([2, 0, 3]))
    assert by_number == Sequence(INSTANCE, [(1, 0), (0, 0), (1, 1)])
    assert by_number == Sequence(INSTANCE, ["o2", "o1", "o4"])
    assert by_number != Sequence(INSTANCE, [0, 2, 3])
    assert by_number.operations() == [(1, 0, 1, 0, 3), (0, 0, 0, 0, 2), (1, 1, 0, 3, 4)]
    assert not by_number.ordered


def test_on_equal_vectors_the_smaller_sequence_dominates():
    instance = Instance([[(0, 1)], [(0, 1)], [(0, 5)]])
    smaller, larger = Sequence(instance, [0, 1]), Sequence(instance, [1, 0])
    assert smaller.earliest_ends == larger.earliest_ends
    assert smaller.dominates(larger)
    assert not larger.dominates(smaller)
    assert not smaller.dominates(smaller)


def test_complete_sequences_compare_by_makespan():
    good, bad = Sequence(INSTANCE, [0, 2, 3, 1]), Sequence(INSTANCE, [0, 1, 2, 3])
    assert (good.makespan, bad.makespan) == (7, 10)
    assert good.dominates(bad)
    assert not bad.dominates(good)


def test_other_sets_of_operations_are_not_dominated():
    assert not Sequence(INSTANCE, [0]).dominates(Sequence(INSTANCE, [2]))


@pytest.mark.parametrize(
    ("operations", "message"),
    [
        ([1], "position 0: 1 is job 0, step 1, but step 0 is not scheduled"),
        ([0, "o1"], "position 1: 'o1' repeats job 0, step 0"),
        ([4], "4 is not an operation"),
        ([-1], "-1 is not an operation"),
        ([False], "False is not an operation"),
        ([(2, 0)], "is not an operation"),
        (["o5"], "'o5' is not an operation"),
        (["o0"], "'o0' is not an operation"),
        ("o1", "must be a list"),
    ],
)
def test_bad_sequences(operations, message):
    with pytest.raises(InstanceError, match=message):
        Sequence(INSTANCE, operations)


def test_misuse():
    partial = Sequence(INSTANCE, [0])
    with pytest.raises(ValueError, match="only 1 of 4"):
        partial.to_schedule()
    with pytest.raises(TypeError, match="expected a Sequence"):
        partial.dominates([0])
    with pytest.raises(ValueError, match="different instances"):
        partial.dominates(Sequence(Instance([[(0, 1)]]), [0]))
