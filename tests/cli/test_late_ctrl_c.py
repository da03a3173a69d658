"""Ctrl-C after the search costs none of its work, unless the user insists."""

import json
import os
import pkgutil
import signal

import pytest

import jssp_rs
from jssp_rs import Schedule, Solver, Sweep

OUTPUTS = "-o", "plan.json", "-o", "plan.xlsx", "--gantt", "plan.html"
BUILDING = "jssp_rs._solving.solver.stats_of"
WRITING = "os.fsync"
PRINTING = "jssp_rs._cli._solve.as_json"


@pytest.fixture
def press(monkeypatch, tmp_path):
    """Send a signal some times, just before one call of a function."""
    monkeypatch.chdir(tmp_path)

    def at(name, times=1, call=0, number=signal.SIGINT):
        function, calls = pkgutil.resolve_name(name), []

        def interrupted(*arguments, **options):
            calls.append(name)
            for _ in range(times if len(calls) == call + 1 else 0):
                signal.raise_signal(number)
            return function(*arguments, **options)

        monkeypatch.setattr(name, interrupted)

    return at


def assert_delivered(outcome, status=130):
    assert outcome.status == status
    assert sorted(os.listdir()) == ["plan.html", "plan.json", "plan.xlsx"]
    starts = [operation["start"] for operation in json.loads(outcome.out)["operations"]]
    for file in "plan.json", "plan.xlsx":
        assert Schedule.read(file, jssp_rs.load("ft06")).starts.tolist() == starts
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.parametrize("flags", [(), ("--rule", "SPT")], ids=["search", "rule"])
@pytest.mark.parametrize(
    ("moment", "call"), [(BUILDING, 0), (WRITING, 0), (WRITING, 1), (WRITING, 2), (PRINTING, 0)]
)
def test_every_file_is_saved_and_the_result_printed(command, press, moment, call, flags, times):
    press(moment, times, call)
    outcome = command("solve", "ft06", "--json", *OUTPUTS, *flags)
    assert_delivered(outcome)
    assert ("once more gives it up" in outcome.err) == (times == 2)


def test_one_during_the_search_and_another_while_saving(command, press):
    press("jssp_rs._solving.solver.listening")
    press(WRITING)
    assert_delivered(command("solve", "ft06", "--json", *OUTPUTS))


def test_a_replan_that_is_being_settled_is_delivered(command, press):
    jssp_rs.dispatch(jssp_rs.load("ft06"), "SPT").write("plan.json")
    press("jssp_rs._solving.solver.settled")
    flags = "--initial", "plan.json", "--now", 5
    assert_delivered(command("solve", "ft06", "--json", *OUTPUTS, *flags))


def test_sigterm_while_saving_is_reported_too(command, press):
    press(WRITING, times=3, number=signal.SIGTERM)
    assert_delivered(command("solve", "ft06", "--json", *OUTPUTS), status=143)


@pytest.mark.parametrize(
    ("moment", "call", "left"), [(BUILDING, 0, []), (WRITING, 1, ["plan.json"])]
)
def test_a_third_gets_out_and_leaves_only_whole_files(command, press, moment, call, left):
    press(moment, 3, call)
    status, out, err = command("solve", "ft06", *OUTPUTS)
    assert (status, out, err.splitlines()[-1]) == (130, "", "jssp-rs: error: interrupted")
    assert os.listdir() == left


def test_not_even_a_third_tears_a_file_that_is_written_in_place(command, press):
    jssp_rs.dispatch(jssp_rs.load("ft06"), "SPT").write("plan.json")
    os.link("plan.json", "link.json")
    press("jssp_rs._util.overwrite._replace_old_bytes", times=3)
    assert command("solve", "ft06", "-o", "plan.json").status == 130
    assert Schedule.read("link.json", jssp_rs.load("ft06")).makespan == 55


def test_the_solver_keeps_a_result_that_it_was_building(press):
    press(BUILDING)
    solver = Solver(jssp_rs.load("ft06"))
    with pytest.raises(KeyboardInterrupt):
        solver.run()
    assert (solver.result.makespan, solver.result.optimal) == (55, True)


@pytest.mark.parametrize(
    "moment", ["jssp_rs._sweep.file.SweepFile.append", "jssp_rs._sweep.job.SweepJob.table"]
)
def test_a_sweep_saves_and_prints_a_finished_run(command, press, moment):
    press(moment)
    status, out, _ = command("bench", "ft06", "-o", "sweep.csv")
    assert (status, "ft06" in out) == (130, True)
    assert [row.makespan for row in Sweep.read("sweep.csv")] == [55]
