"""The checker and the two oracles, on which the other tests rely."""

import pytest

from support.cases import FAMILIES, Case, tiny_cases
from support.checker import checked_makespan
from support.cpsat import cpsat_optimum
from support.oracle import exhaustive_optimum

CASE = Case.of([[(0, 4), (1, 2)], [(0, 0)], [(1, 1)]], releases=[1, 0, 0], ready=[0, 2])


@pytest.mark.parametrize("starts", [[1, 5, 1, 2], [1, 5, 5, 4], [1, 5, 0, 2]])
def test_the_checker_lets_operations_touch(starts):
    assert checked_makespan(CASE, starts) == 7


@pytest.mark.parametrize(
    ("starts", "fault"),
    [
        ([0, 5, 0, 2], "job 0 runs too early"),
        ([1, 4, 0, 2], "job 0 runs too early"),
        ([1, 5, 0, 1], "machine 1 is not ready"),
        ([1, 5, 0, 6], "machine 1 is held twice"),
        ([1, 5, 3, 2], "machine 0 is held twice"),
    ],
)
def test_the_checker_finds_each_fault(starts, fault):
    with pytest.raises(AssertionError, match=fault):
        checked_makespan(CASE, starts)


@pytest.mark.parametrize("oracle", [exhaustive_optimum, cpsat_optimum])
def test_an_operation_of_no_duration_waits_for_its_machine(oracle):
    # Inside the long operation, the instant one would give 10.
    assert oracle(Case.of([[(0, 10)], [(1, 5), (0, 0), (1, 5)]])) == 15


@pytest.mark.parametrize("family", FAMILIES)
def test_the_oracles_agree(family):
    for case in tiny_cases(family)[:16]:
        assert exhaustive_optimum(case) == cpsat_optimum(case), case
