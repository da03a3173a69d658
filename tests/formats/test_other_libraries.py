"""Conversions to and from PyJobShop and job_shop_lib, judged by the real packages."""

import json
import sys

import pyjobshop
import pytest

import jssp_rs
from jssp_rs import Instance, InstanceError, formats
from support.files import TABLE, plan, read

SHOP = Instance(
    [[(0, 3), (1, 2), (0, 4)], [(2, 1), (1, 5), (0, 0)], [(2, 6), (0, 2)]],
    releases=[0, 2, 1],
    ready=[0, 7, 0],
    job_names=["A", "B", "C"],
    machine_names=["Saw", "Oven", "Drill"],
)


@pytest.fixture(scope="module")
def schedule():
    return jssp_rs.Solver(SHOP).run().schedule


@pytest.fixture
def lib():
    return pytest.importorskip("job_shop_lib", reason="pip install --no-deps job-shop-lib")


def test_a_pyjobshop_too_old_for_schedules_is_named(schedule, monkeypatch):
    monkeypatch.delattr(pyjobshop, "ScheduledTask")
    with pytest.raises(ImportError, match=r"PyJobShop 0\.0\.9 or later"):
        formats.to_pyjobshop(schedule)


def test_pyjobshop_round_trip_and_optimum(schedule):
    data = formats.to_pyjobshop(SHOP)
    back = formats.from_pyjobshop(data)
    assert (back, plan(back)) == (SHOP, plan(SHOP))
    assert pyjobshop.solve(data, num_workers=1).objective == schedule.makespan


def test_pyjobshop_accepts_our_schedule_and_not_a_shifted_one(schedule):
    solution = formats.to_pyjobshop(schedule)
    assert solution.makespan == schedule.makespan

    def status(shift):
        data = formats.to_pyjobshop(SHOP)
        for task, placed in zip(data.tasks, solution.tasks, strict=True):
            task.earliest_start = task.latest_start = max(placed.start + shift, 0)
        return pyjobshop.solve(data, num_workers=1).status.value

    assert (status(0), status(-1)) == ("Optimal", "Infeasible")


def model_with(change):
    model = pyjobshop.Model()
    job, machines = model.add_job(), [model.add_machine(), model.add_machine()]
    second, first = model.add_task(job), model.add_task(job)
    model.add_mode(first, machines[1], 3)
    model.add_mode(second, machines[0], 4)
    model.add_end_before_start(first, second)
    change(model)
    return model


def test_routes_follow_the_constraints_and_tasks_need_no_job():
    def add_chain(model):
        tasks = [model.add_task(earliest_start=6), model.add_task()]
        for task in tasks:
            model.add_mode(task, model.resources[0], 1)
        model.add_end_before_start(*tasks)

    expected = Instance([[(1, 3), (0, 4)], [(0, 1), (0, 1)]], releases=[0, 6])
    assert formats.from_pyjobshop(model_with(add_chain)) == expected


def with_setup_and_break(model):
    model.add_mode(model.tasks[1], model.resources[0], 1)
    model.add_setup_time(model.resources[0], *model.tasks, 1)
    model.resources[0].breaks.append((3, 4))
    for task in model.tasks:
        task.allow_breaks = True


def with_due_date(**objective):
    def change(model):
        model.jobs[0].due_date, model.jobs[0].weight = 5, 2
        model.set_objective(**objective)

    return change


def with_late_first_task(model):
    model.tasks[1].earliest_start = 2
    model.set_objective(weight_total_flow_time=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.add_mode(m.add_task(), m.resources, 1), "task 2 needs 2 resources"),
        (lambda m: m.add_mode(m.add_task(m.jobs[0]), m.resources[0], 1), "no fixed order"),
        (lambda m: m.add_consecutive(*m.tasks), "the model has consecutive"),
        (lambda m: m.add_start_before_start(*m.tasks), "the model has start_before_start"),
        (lambda m: m.add_mode(m.add_task(), [], 1), "task 2 begins its job"),
        (with_setup_and_break, "machine 0 has setup_times and breaks"),
        (lambda m: m.add_end_before_start(*m.tasks), "cycle"),
        (lambda m: m.add_end_before_start(*m.tasks[::-1], delay=-2), "a delay of -2"),
        (lambda m: m.add_renewable(2), "resource 2 is a Renewable"),
        (lambda m: m.resources[0].breaks.append((3, 4)), "a break at 3, .* allow_breaks"),
        (lambda m: m.add_machine(no_idle=True), "no_idle"),
        (lambda m: m.set_objective(1, weight_total_flow_time=1), "and weight_total_flow_time"),
        (with_due_date(weight_total_earliness=1), "weight_total_earliness"),
        (with_due_date(weight_max_tardiness=1), "weight_max_tardiness, and the jobs have weights"),
        (with_late_first_task, "its flow time counts from its release_date"),
        (lambda m: setattr(m.tasks[0], "latest_end", 9), "task 0 has latest_end"),
        (lambda m: setattr(m.jobs[0], "deadline", 9), "job 0 has deadline"),
        (lambda m: setattr(m.tasks[0], "optional", True), "task 0 has optional"),
    ],
)
def test_pyjobshop_features_do_not_vanish(change, message):
    with pytest.raises(InstanceError, match=message):
        formats.from_pyjobshop(model_with(change))


def test_job_shop_lib_agrees_on_a_benchmark(lib, tmp_path):
    from job_shop_lib.benchmarking import load_benchmark_instance

    theirs = load_benchmark_instance("ft06")
    assert formats.from_job_shop_lib(theirs) == read(json.dumps(theirs.to_dict()))
    formats.write(jssp_rs.load("ft06"), tmp_path / "ft06.json", format="job-shop-lib")
    back = lib.JobShopInstance.from_matrices(**json.loads((tmp_path / "ft06.json").read_text()))
    for matrix in "duration_matrix", "machines_matrix":
        assert back.to_dict()[matrix] == theirs.to_dict()[matrix]


def test_job_shop_lib_accepts_our_schedule(lib, schedule):
    theirs = formats.to_job_shop_lib(schedule)
    lib.Schedule.check_schedule(theirs.schedule)
    assert (theirs.is_complete(), theirs.makespan()) == (True, schedule.makespan)
    assert formats.from_job_shop_lib(theirs.instance) == SHOP


def test_job_shop_lib_features_do_not_vanish(lib):
    class Weighted(lib.Operation):
        __slots__ = ("weight",)

    for operation, message in [
        (lib.Operation(0, 2, deadline=9), "deadlines"),
        (lib.Operation(0, 2, due_date=9), "job 0, step 1 has a due date of its own"),
        (lib.Operation(0, 2, release_date=9), "job 0, step 1 has an earliest start of its own"),
        (Weighted(0, 2), "'weight'"),
    ]:
        route = [lib.Operation(0, 1), operation, lib.Operation(1, 1)]
        with pytest.raises(InstanceError, match=message):
            formats.from_job_shop_lib(lib.JobShopInstance([route]))


def test_an_edited_job_shop_lib_instance_converts_as_it_now_is(lib):
    theirs = lib.JobShopInstance([[lib.Operation(0, 1), lib.Operation(1, 2)]])
    assert theirs.to_dict()["duration_matrix"] == [[1, 2]]
    first, last = theirs.jobs[0]
    first.duration, first.release_date, last.machines, last.due_date = 7, 3, [1, 2], 9
    theirs.jobs.append([lib.Operation(2, 4)])
    expected = Instance([[(0, 7), {1: 2, 2: 2}], [(2, 4)]], releases=[3, 0], due=[9, None])
    assert formats.from_job_shop_lib(theirs) == expected
    last.deadline = 9
    with pytest.raises(InstanceError, match="deadlines"):
        formats.from_job_shop_lib(theirs)


def test_decimal_times_go_out_in_ticks_with_a_warning():
    with pytest.warns(UserWarning, match="multiplied by 4"):
        assert formats.to_pyjobshop(read(TABLE)).modes[0].duration == 2


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "job_shop_lib", None)
    with pytest.raises(ModuleNotFoundError, match="pip install job-shop-lib"):
        formats.to_job_shop_lib(SHOP)
