"""Reports from a run under way."""

import re
import subprocess
import sys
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


def test_a_terminal_gets_a_bar_that_fills_as_the_gap_closes(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    result = solve(True)
    out, err = capsys.readouterr()
    assert out == ""
    figures = f"makespan {result.makespan}, bound {result.lower_bound}, gap {result.gap:.2%} ("
    assert err.rstrip().rsplit("\r", 1)[-1].startswith(figures)

    jssp_rs.Solver(jssp_rs.load("ft06"), progress=True).run()
    assert re.search(r"gap 0.00% \(.*\) \|[█#]+\|", capsys.readouterr().err)


def test_a_log_gets_a_line_for_each_gain(capsys):
    result = solve(True)
    out, err = capsys.readouterr()
    assert out == ""
    line = r" *\d+\.\d s  makespan (\d+), bound (\d+), gap \d+\.\d\d% \(\w+\)"
    figures = [tuple(map(int, re.fullmatch(line, text).groups())) for text in err.splitlines()]
    assert len(set(figures)) == len(figures)
    assert figures[-1] == (result.makespan, result.lower_bound)


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({"progress": True}, 1),
        ({"progress": True, "method": "dp"}, 1),
        ({}, 0),
        ({"progress": True, "time_limit": 60}, 0),
        ({"progress": True, "beam": 50_000}, 1),
        ({"progress": True, "beam": 1}, 0),
    ],
    ids=str,
)
def test_a_run_without_a_limit_says_once_how_to_end_it(options, count, capsys, monkeypatch):
    monkeypatch.setattr("jssp_rs._solving.display._NOTICE_SECONDS", 0)
    solver = jssp_rs.Solver(jssp_rs.load("ta41"), **options)
    threading.Timer(0.4, solver.stop).start()
    solver.run()
    assert capsys.readouterr().err.count("Ctrl-C or time_limit gives the best") == count


def test_the_command_says_so_also_when_piped():
    command = [sys.executable, "-m", "jssp_rs", "solve", "ta41", "--threads", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        notice = process.stderr.readline().decode()
        process.terminate()
        assert process.communicate()[1] == b""
    assert "goes on until there is one. Ctrl-C or --time-limit" in notice


@pytest.mark.parametrize("progress", [None, False])
def test_a_run_is_silent_by_default(progress, capfd):
    jssp_rs.Solver(jssp_rs.load("la04"), progress=progress).run()
    assert capfd.readouterr() == ("", "")
