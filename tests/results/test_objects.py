"""The public objects pickle, and print readably."""

import io
import multiprocessing
import pickle
import re
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import jssp_rs
from jssp_rs import Instance, Sequence, Solver

INSTANCE = Instance([[(0, 2), (1, 4)], [], [(1, 3)]], releases=[0, 5, 1], ready=[0, 0, 9], name="a")


def copied(value):
    return pickle.loads(pickle.dumps(value))


def test_an_instance_pickles_after_it_was_solved():
    Solver(INSTANCE).run()
    copy = copied(INSTANCE)
    assert (copy, copy.name) == (INSTANCE, "a")
    assert not copy.durations.flags.writeable
    assert Solver(copy).run().makespan == 8


def test_small_values_pickle():
    schedule = jssp_rs.dispatch(INSTANCE, "SPT")
    for value in (
        schedule,
        schedule.operations(),
        Sequence(INSTANCE, [2, 0]),
        jssp_rs.best_known("n1"),
    ):
        assert copied(value) == value
    assert copied(jssp_rs.InstanceError("why")).args == ("why",)


def test_a_result_pickles_with_its_stats():
    result = Solver(jssp_rs.load("ft06"), method="ordered").run()
    copy = copied(result)
    assert (copy.schedule, copy.summary()) == (result.schedule, result.summary())
    assert copy.stats.history == result.stats.history
    assert np.array_equal(copy.stats.passes[0].kept, result.stats.passes[0].kept)


def test_a_pickle_names_no_module_that_may_move(tmp_path):
    named = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(f"{module}.{name}")
            return super().find_class(module, name)

    ft06 = jssp_rs.load("ft06")
    result = Solver(ft06, method="ordered").run()
    solver = Solver(ft06, initial=result.schedule, now=5, checkpoint=tmp_path / "run")
    values = solver, result, result.schedule.operations(), Sequence(ft06, [0])
    Recorder(io.BytesIO(pickle.dumps(values))).load()
    assert {name for name in named if "jssp_rs" in name} == {"jssp_rs._pickles.blank"}


def test_a_pickle_of_a_later_version_is_refused(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr("jssp_rs._pickles._VERSION", 1000)
        data = pickle.dumps(INSTANCE)
    with pytest.raises(pickle.UnpicklingError, match="newer jssp-rs"):
        pickle.loads(data)


def test_a_solver_pickles_in_the_middle_of_a_pass():
    solver = Solver(jssp_rs.load("ft06"), method="ordered", beam=3)
    stages = solver.stages()
    next(stages)
    assert copied(solver).run().schedule == solver.run().schedule


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    "start", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_a_solver_runs_in_another_process_after_running_in_this_one(start):
    solver = Solver(jssp_rs.load("la04"), without=["tabu", "shaving"], threads=2, time_limit=60)
    here = solver.run()
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context(start)) as pool:
        there = pool.submit(solver.run).result()
    assert (there.makespan, there.optimal) == (here.makespan, True)


def test_reprs():
    ft06 = jssp_rs.load("ft06")
    solver = Solver(ft06, method="ordered", beam=1000)
    result = solver.run()
    shown = "<Instance ft06: 6 jobs, 6 machines, 36 operations>"
    assert repr(ft06) == shown
    assert repr(Instance([[(0, 1)]])) == "<Instance: 1 job, 1 machine, 1 operation>"
    assert repr(Solver(ft06)) == f"Solver({shown})"
    assert repr(solver) == f"Solver({shown}, method='ordered', beam=1000)"
    assert repr(result.schedule) == "<Schedule of ft06: makespan 55, 36 operations>"
    assert repr(Sequence(ft06, ["o1", "o2"])) == "<Sequence (o1, o2): makespan 8>"
    assert repr(result).startswith("Result(makespan=55, lower_bound=")
    assert re.fullmatch(r"<Stats: \d pass(es)?, \d+ stages, .* kept>", repr(result.stats))
    assert re.fullmatch(
        r"<Pass: target \d+, beam [\d,]+, forward, .* s>", repr(result.stats.passes[0])
    )
    assert re.fullmatch(r"<Stage 1 of 36: \d kept of 6 generated>", repr(next(solver.stages())))


def test_the_repr_of_a_long_sequence_is_short():
    instance = Instance([[(0, 1)] * 5000])
    assert repr(Sequence(instance, range(5000))).endswith("o40, and 4,960 more): makespan 5000>")
