"""The worked examples of Nogueira's thesis, and the two readings of its Definition 4.25."""

from itertools import permutations

import pytest

import jssp_rs
from jssp_rs import Instance, Sequence, Solver

INSTANCE_I = Instance(
    [[(0, 2), (2, 4), (1, 1)], [(0, 2), (1, 1), (2, 3)], [(2, 2), (1, 1), (0, 3)]]
)

# The ordered sequences of {o1, o2, o3, o5, o6}, with ξ of o4, o8 and o9.
TABLE = {
    "o1 o3 o6 o2 o5": [6, 8, 7],
    "o1 o3 o2 o5 o6": [6, 8, 9],
    "o2 o3 o5 o1 o6": [8, 6, 7],
    "o2 o3 o6 o1 o5": [8, 7, 7],
}


def sequence(labels):
    return Sequence(INSTANCE_I, labels.split())


@pytest.mark.parametrize("method", ["ordered", "dp"])
def test_the_optimum_of_instance_i(method):
    result = Solver(INSTANCE_I, method=method).run()
    assert (result.makespan, result.optimal) == (9, True)


def test_operations_are_labelled_across_the_jobs():
    labels = [INSTANCE_I.label(operation) for operation in range(9)]
    assert labels == ["o1", "o4", "o7", "o2", "o5", "o8", "o3", "o6", "o9"]


def test_the_bound_by_machine():
    # The thesis prints 6 for the second machine, against its own definition.
    assert sequence("o1 o3").machine_bounds.tolist() == [7, 5, 9]
    assert sequence("o1 o3").bound == 9


@pytest.mark.parametrize(("labels", "ends"), TABLE.items())
def test_xi(labels, ends):
    found = {INSTANCE_I.label(op): end for op, end in sequence(labels).earliest_ends.items()}
    assert found == dict(zip(["o4", "o8", "o9"], ends, strict=True))


def test_the_set_has_just_these_ordered_sequences():
    orders = [
        " ".join(order)
        for order in permutations(["o1", "o2", "o3", "o5", "o6"])
        if order.index("o2") < order.index("o5") and order.index("o3") < order.index("o6")
    ]
    assert {labels for labels in orders if sequence(labels).ordered} == set(TABLE)


def test_which_sequences_dominate():
    first, second, third, fourth = TABLE
    pairs = {(a, b) for a in TABLE for b in TABLE if sequence(a).dominates(sequence(b))}
    assert pairs == {(first, second), (third, fourth)}


def test_the_search_keeps_the_two_undominated_sequences():
    solver = Solver(INSTANCE_I, method="ordered", without=["bound", "delay", "stranded"])
    stage = list(solver.stages())[4]
    rows = [state for state in range(len(stage)) if stage.steps[state].tolist() == [1, 2, 2]]
    kept = {stage.sequence(state): stage.earliest_ends[state].tolist() for state in rows}
    assert kept == {sequence("o1 o3 o6 o2 o5"): [6, 8, 7], sequence("o2 o3 o5 o1 o6"): [8, 6, 7]}


@pytest.mark.parametrize(
    ("without", "kept"),
    [(["delay", "stranded"], 190_660), (["stranded"], 190_081), (["delay"], 30_416), ([], 29_845)],
)
def test_sequences_kept_on_ft06_under_each_delay_rule(without, kept):
    solver = Solver(jssp_rs.load("ft06"), method="ordered", without=["bound", *without])
    stages = list(solver.stages())
    assert sum(map(len, stages)) == kept
    assert stages[-1].sequence(0).makespan == 55


def another_ends_earlier(before, operation):
    return any(before.earliest_ends[o] < before.earliest_ends[operation] for o in before.in_order)


def pushes_another_out(before, operation):
    after = Sequence(before.instance, [*before.numbers, operation])
    return not set(before.in_order) - {operation} <= set(after.in_order)


def least_makespan(start, skips):
    """Over the ordered completions that a delay rule allows."""
    if not start.next_operations:
        return start.makespan
    allowed = [operation for operation in start.in_order if not skips(start, operation)]
    children = (Sequence(start.instance, [*start.numbers, operation]) for operation in allowed)
    return min((least_makespan(child, skips) for child in children), default=float("inf"))


@pytest.mark.parametrize(
    ("routes", "reading", "optimum", "wrong"),
    [
        ([[(0, 1), (1, 5)], [(0, 2), (1, 2)]], another_ends_earlier, 8, 10),
        ([[(0, 8), (1, 2)], [(1, 3), (0, 1)], [(1, 1), (0, 3)]], pushes_another_out, 12, 14),
    ],
)
def test_definition_4_25_loses_an_optimum_that_the_solver_keeps(routes, reading, optimum, wrong):
    instance = Instance(routes)
    assert least_makespan(Sequence(instance), reading) == wrong
    result = Solver(instance, method="ordered").run()
    assert (result.makespan, result.optimal) == (optimum, True)
    *_, last = Solver(instance, method="ordered", without="bound").stages()
    assert last.sequence(0).makespan == optimum


@pytest.mark.parametrize(("name", "parts"), [("n1", "la11 la12"), ("n2", "la11 la12 ft20")])
def test_the_joined_instances(name, parts):
    routes = [route for part in parts.split() for route in jssp_rs.load(part).routes]
    assert jssp_rs.load(name).routes == routes
