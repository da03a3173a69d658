"""Shops with the further parts in PyJobShop and job_shop_lib, judged by the real packages."""

import random
from dataclasses import replace

import pyjobshop
import pytest

from jssp_rs import Instance, InstanceError, Schedule, Solver, formats
from support.shop_cases import OBJECTIVES, tiny_shop
from support.shop_oracle import optimum, random_schedule

pytestmark = pytest.mark.filterwarnings("error:::jssp_rs")


def for_pyjobshop(seed, objective):
    """A small shop without what PyJobShop means otherwise."""
    case = tiny_shop(seed)
    jobs = [job for job, route in enumerate(case.routes) if route]
    by_job = "routes", "releases", "due", "weights", "lags", "families"
    case = replace(case, **{key: [getattr(case, key)[job] for job in jobs] for key in by_job})
    # Its circuits let operations of no duration follow each other in a ring.
    instant = {m for route in case.routes for step in route for m in step if not step[m]}
    tables = {m: table for m, table in case.changeovers.items() if m not in instant}
    return replace(
        case,
        changeovers=tables,
        downtime={m: spans for m, spans in case.downtime.items() if m not in tables},
        start_families={},
        weights=[1] * len(jobs) if objective == "max_tardiness" else case.weights,
    )


def solved(data):
    # With times of up to 2**42, its solver can take seconds over a few tasks.
    jobs = [replace(job, deadline=1000) for job in data.jobs]
    result = pyjobshop.solve(data.replace(jobs=jobs), num_workers=1)
    assert result.status.value == "Optimal"
    return result


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_pyjobshop_finds_our_optimum_there_and_back(objective):
    for seed in range(12):
        case = for_pyjobshop(seed, objective)
        data = formats.to_pyjobshop(case.instance(objective=objective))
        back = formats.from_pyjobshop(data)
        assert back.objective == objective
        assert solved(data).objective == optimum(case, objective), case
        assert solved(formats.to_pyjobshop(back)).objective == optimum(case, objective), case


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_pyjobshop_values_our_schedules_as_we_do(objective):
    for seed in range(30):
        case = for_pyjobshop(seed, objective)
        instance = case.instance(objective=objective)
        schedule = Schedule(instance, *random_schedule(case, random.Random(seed)))
        solution, data = formats.to_pyjobshop(schedule), formats.to_pyjobshop(instance)
        assert (solution.objective, solution.makespan) == (schedule.value(), schedule.makespan)
        for task in solution.tasks:
            mode = data.modes[task.mode]
            assert (task.resources, task.processing) == (mode.resources, mode.duration)


def pyjobshop_model():
    """Its tasks are in another order than our operations."""
    model = pyjobshop.Model()
    saw, oven = model.add_machine(name="Saw"), model.add_machine([(0, 1), (4, 6)], name="Oven")
    gate, rail = model.add_job(3, due_date=6, name="Gate"), model.add_job(due_date=4, name="Rail")
    bake, cut_rail, cut_gate = (model.add_task(j, allow_breaks=True) for j in (gate, rail, gate))
    for task, machine, time in (bake, oven, 3), (cut_rail, saw, 2), (cut_gate, saw, 1):
        model.add_mode(task, machine, time)
    model.add_mode(cut_rail, oven, 9)
    model.add_end_before_start(cut_gate, bake, delay=1)
    model.add_setup_time(saw, cut_gate, cut_rail, 4)
    model.set_objective(weight_total_tardiness=1)
    return model


def test_a_pyjobshop_model_with_every_part():
    instance = formats.from_pyjobshop(pyjobshop_model())
    assert instance.routes == [[(0, 1), (1, 3)], [{0: 2, 1: 9}]]
    assert (instance.due, instance.weights.tolist()) == ([6, 4], [3, 1])
    assert (instance.ready.tolist(), instance.downtime) == ([0, 1], {1: [(4, 6)]})
    assert (instance.lags, instance.objective) == ([[1, 0], [0]], "tardiness")
    (gate, _), (rail,) = instance.families
    assert (instance.changeovers[0][gate][rail], instance.changeovers[0][rail][gate]) == (4, 0)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"downtime": {0: [(1, 2)]}}, "machine 0 has changeovers and downtime"),
        ({"start_families": {0: 0}}, "machine 0 has a family at the start"),
    ],
)
def test_what_pyjobshop_means_otherwise_is_refused(parts, message):
    instance = Instance([[(0, 1), (0, 2)]], families=[0, 0], changeovers={0: [[3]]}, **parts)
    with pytest.raises(InstanceError, match=message):
        formats.to_pyjobshop(instance)


@pytest.mark.parametrize(
    ("objective", "message", "weights"),
    [("tardiness", "multiplied by 2", [1, 6]), ("max_tardiness", "left out", [1, 1])],
)
def test_weights_that_change_on_the_way_draw_a_warning(objective, message, weights):
    instance = Instance([[(0, 1)], [(0, 2)]], due=[0, 0], weights=[0.5, 3], objective=objective)
    with pytest.warns(UserWarning, match=message):
        assert [job.weight for job in formats.to_pyjobshop(instance).jobs] == weights


@pytest.fixture
def lib():
    return pytest.importorskip("job_shop_lib", reason="pip install --no-deps job-shop-lib")


CHOICE = Instance(
    [[(2, 1), {0: 3, 1: 3}], [(2, 2), (0, 4)]], releases=[0, 1], ready=[6, 6, 0], due=[9, None]
)


def test_job_shop_lib_holds_a_choice_and_due_dates(lib):
    theirs = formats.to_job_shop_lib(Schedule(CHOICE, [0, 6, 1, 6], [2, 1, 2, 0]))
    lib.Schedule.check_schedule(theirs.schedule)
    assert (theirs.is_complete(), theirs.makespan()) == (True, 10)
    assert theirs.instance.jobs[0][1].due_date == 9
    assert formats.from_job_shop_lib(theirs.instance) == CHOICE


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (Instance([[{0: 1, 1: 2}]]), "job 0, step 0 has a choice .* different durations"),
        (Instance([[{0: 1, 1: 1}]], ready=[0, 1]), "job 0, step 0 .* different ready times"),
        (Instance([[(0, 1)]], weights=[2], lags=[1]), "no place for weights or lags"),
        (Instance([[(0, 1)]], downtime={0: [(1, 2)]}), "no place for downtime"),
    ],
)
def test_what_job_shop_lib_lacks_is_refused(lib, instance, message):
    with pytest.raises(InstanceError, match=message):
        formats.to_job_shop_lib(instance)


def test_an_earliest_start_on_a_choice_must_suit_all_of_its_machines(lib):
    jobs = [[lib.Operation(2, 1), lib.Operation([0, 1], 1, release_date=5)], [lib.Operation(1, 1)]]
    with pytest.raises(InstanceError, match="job 0, step 1 has an earliest start of its own"):
        formats.from_job_shop_lib(lib.JobShopInstance(jobs))


def first_makespan(instance, initial):
    history = Solver(instance, initial=initial, work_limit=0).run().stats.history
    return next(one.makespan for one in history if one.makespan is not None)


def test_a_run_starts_from_a_pyjobshop_solution():
    model = pyjobshop_model()
    instance, result = formats.from_pyjobshop(model), solved(model.data())
    assert Solver(instance, initial=result, work_limit=0).run().objective == result.objective
    slow = formats.to_pyjobshop(Schedule(instance, [0, 2, 7], [0, 1, 1]))
    assert first_makespan(instance, slow) == 16
    result.best.tasks[0].start = 0
    with pytest.raises(InstanceError, match="job Gate, step 1"):
        Solver(instance, initial=result.best)
    with pytest.raises(InstanceError, match="the solution is of another instance"):
        Solver(CHOICE, initial=result)


def test_a_run_starts_from_a_job_shop_lib_schedule(lib):
    theirs = formats.to_job_shop_lib(Schedule(CHOICE, [0, 6, 1, 9], [2, 0, 2, 0]))
    assert first_makespan(CHOICE, theirs) == 13
    theirs.schedule[0].pop()
    with pytest.raises(InstanceError, match="lacks job 1, step 1"):
        Solver(CHOICE, initial=theirs)
