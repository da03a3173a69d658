"""`stop()` and Ctrl-C end a run promptly and keep its best schedule."""

import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import jssp_rs
from support.cases import Case
from support.checker import assert_sound

MARGIN_SECONDS = 1.0
LA29 = Case.bundled("la29")
OPTIMUM = 1152

METHODS = [{}, {"without": ["tabu", "shaving"]}, {"method": "ordered"}, {"method": "tabu"}]


def long_solver(**options):
    return jssp_rs.Solver(LA29.instance(), time_limit=60, **options)


@pytest.mark.parametrize("options", METHODS, ids=str)
def test_stop_from_another_thread(options):
    solver = long_solver(**options)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(solver.run)
        # This thread would not wake again if the run held the GIL.
        time.sleep(0.15)
        assert not running.done()
        solver.stop()
        result = running.result(timeout=MARGIN_SECONDS)
    assert result.stop_reason == "stopped"
    assert solver.result is result
    assert_sound(LA29, result, OPTIMUM)


def test_stop_from_the_progress_callable_inside_a_wide_stage():
    asked = []

    def watch(report):
        if report.width > 100_000 and not asked:
            asked.append(time.perf_counter())
            solver.stop()

    solver = long_solver(progress=watch, method="ordered", without="bound")
    result = solver.run()
    assert time.perf_counter() - asked[0] < MARGIN_SECONDS
    assert result.stop_reason == "stopped"
    assert not result.stats.passes[-1].exact
    assert_sound(LA29, result, OPTIMUM)


def test_a_stop_before_the_first_run_is_kept_for_it_alone():
    solver = jssp_rs.Solver(LA29.instance(), time_limit=0.4)
    solver.stop()
    assert solver.run().stop_reason == "stopped"
    assert solver.run().stop_reason == "time_limit"


def test_a_stop_that_comes_too_late_does_not_touch_the_next_run():
    solver = jssp_rs.Solver(jssp_rs.load("la04"))
    solver.run()
    solver.stop()
    assert solver.run().optimal


@pytest.mark.parametrize("options", METHODS, ids=str)
def test_ctrl_c_leaves_the_best_so_far(options):
    solver = long_solver(**options)
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    began = time.perf_counter()
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            solver.run()
    finally:
        timer.cancel()
    assert time.perf_counter() - began < 0.3 + MARGIN_SECONDS
    assert solver.result.stop_reason == "stopped"
    assert_sound(LA29, solver.result, OPTIMUM)

    busy = time.process_time()
    time.sleep(0.2)
    assert time.process_time() - busy < 0.1, "the search goes on"


def test_solvers_run_side_by_side():
    names = ["ft06", "la02", "la03", "la04", "la17", "abz6"]
    with ThreadPoolExecutor(len(names)) as pool:
        results = list(pool.map(lambda name: jssp_rs.Solver(jssp_rs.load(name)).run(), names))
    assert [result.makespan for result in results] == [55, 655, 597, 590, 784, 943]
