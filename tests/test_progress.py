"""Reports from a run under way."""

import re
import threading

import pytest

import jssp_rs


def solve(progress, **options):
    return jssp_rs.Solver(jssp_rs.load("la29"), time_limit=0.6, progress=progress, **options).run()


@pytest.mark.parametrize("options", [{}, {"without": ["tabu", "shaving"]}, {"method": "ordered"}])
def test_reports_only_improve_and_end_on_the_result(options):
    reports = []
    result = solve(reports.append, **options)
    assert 2 <= len(reports) <= 30
    for values in (
        [report.elapsed for report in reports],
        [report.lower_bound for report in reports],
        [-report.makespan for report in reports if report.makespan is not None],
    ):
        assert values == sorted(values)
    assert all(0 <= report.stage <= report.num_stages == 200 for report in reports)
    assert (reports[-1].makespan, reports[-1].lower_bound) == (result.makespan, result.lower_bound)


def test_reports_show_the_stages():
    reports = []
    solve(reports.append, method="ordered")
    assert any(r.activity == "stages" and r.stage > 0 and r.width > 1 for r in reports)


def test_even_an_instant_run_reports_on_the_calling_thread():
    threads = []
    instance = jssp_rs.Instance([[(0, 1)]])
    jssp_rs.Solver(instance, progress=lambda _: threads.append(threading.current_thread())).run()
    assert set(threads) == {threading.current_thread()}


def test_an_error_in_the_callable_ends_the_run_and_keeps_the_result():
    solver = jssp_rs.Solver(jssp_rs.load("la29"), time_limit=60, progress=lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solver.run()
    assert solver.result.stop_reason == "stopped"


def test_the_bar_goes_to_standard_error(capsys):
    result = solve(True)
    out, err = capsys.readouterr()
    assert out == ""
    last = err.rstrip().rsplit("\r", 1)[-1]
    figures = rf"makespan {result.makespan}, bound {result.lower_bound}, stage \d+/200, width \d"
    assert re.match(figures, last)


@pytest.mark.parametrize("progress", [None, False])
def test_a_run_is_silent_by_default(progress, capfd):
    jssp_rs.Solver(jssp_rs.load("la04"), progress=progress).run()
    assert capfd.readouterr() == ("", "")
