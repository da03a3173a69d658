"""The time, work and memory limits. The margins are wide, so that a busy machine passes too."""

import json
import random
import subprocess
import sys
import time

import pytest

import jssp_rs
from support.cases import FAMILIES, Case, classic, small_cases
from support.checker import assert_proven, assert_sound, checked_makespan
from support.cpsat import cpsat_optimum

MARGIN_SECONDS = 1.0
LA29_OPTIMUM = 1152

# On la29 none of these ends within a minute.
LONG_RUNS = {
    "default": {},
    "shaving": {"without": "tabu"},
    "stages": {"without": ["tabu", "shaving"]},
    "beam": {"beam": 10**7},
    "ordered": {"method": "ordered"},
}


@pytest.mark.parametrize(
    "options", [*LONG_RUNS.values(), {"method": "tabu"}], ids=[*LONG_RUNS, "tabu"]
)
@pytest.mark.parametrize("limit", [0, 0.02, 0.3])
def test_the_time_limit_is_kept(limit, options):
    case = Case.bundled("la29")
    began = time.perf_counter()
    result = case.solve(time_limit=limit, **options)
    assert 0.9 * limit - 0.05 <= result.runtime <= time.perf_counter() - began
    assert time.perf_counter() - began < limit + MARGIN_SECONDS
    assert result.stop_reason == "time_limit"
    assert_sound(case, result, LA29_OPTIMUM)


@pytest.mark.parametrize("options", [{}, {"beam": 1000}, {"method": "ordered"}, {"method": "tabu"}])
def test_the_time_limit_is_kept_on_forty_thousand_operations(options):
    case = classic(random.Random(0), 200, 200)
    solver = jssp_rs.Solver(case.instance(), time_limit=0.3, **options)
    began = time.perf_counter()
    result = solver.run()
    assert time.perf_counter() - began < 0.3 + MARGIN_SECONDS
    assert result.lower_bound < checked_makespan(case, result.schedule.starts) == result.makespan


@pytest.mark.parametrize("options", LONG_RUNS.values(), ids=LONG_RUNS)
def test_a_run_is_sound_wherever_time_runs_out(options):
    rng, reasons = random.Random(0), set()
    for case in (case for family in FAMILIES for case in small_cases(family)):
        for limit in (0, 10 ** rng.uniform(-4, -3), 10 ** rng.uniform(-3, -2)):
            result = case.solve(time_limit=limit, **options)
            assert_sound(case, result, cpsat_optimum(case))
            reasons.add(result.stop_reason)
    assert reasons == {"optimal", "time_limit"}


@pytest.mark.parametrize(
    "options", [*LONG_RUNS.values(), {"method": "tabu"}], ids=[*LONG_RUNS, "tabu"]
)
@pytest.mark.parametrize("limit", [0, 0.05])
def test_the_work_limit_ends_a_run(limit, options):
    case = Case.bundled("la29")
    result = case.solve(work_limit=limit, time_limit=10, **options)
    assert result.stop_reason == "work_limit"
    assert_sound(case, result, LA29_OPTIMUM)


def test_more_work_gives_a_better_schedule():
    less, more = (Case.bundled("la29").solve(work_limit=limit) for limit in (0.0001, 0.1))
    assert more.makespan < less.makespan


@pytest.mark.parametrize("option", ["time_limit", "work_limit"])
@pytest.mark.parametrize("limit", [3600, 1e18, 1e300, float("inf")])
def test_a_distant_limit_leaves_the_proof(limit, option):
    case = Case.bundled("ft06")
    assert_proven(case, case.solve(**{option: limit}), 55)


@pytest.mark.parametrize("options", [{}, {"without": ["tabu", "shaving"]}, {"method": "ordered"}])
def test_a_run_is_sound_wherever_memory_runs_out(options):
    reasons = set()
    for case in (case for family in FAMILIES for case in small_cases(family)[:3]):
        for limit in (1, 30_000, 300_000, 1_000_000, 3_000_000, 10**9):
            result = case.solve(memory_limit=limit, **options)
            assert_sound(case, result, cpsat_optimum(case))
            reasons.add(result.stop_reason)
    assert reasons == {"optimal", "memory_limit"}


@pytest.mark.parametrize(
    ("options", "limit"),
    [
        ({"without": ["tabu", "shaving"]}, 10**6),
        # Little is pruned, so a piece waits at each of the 200 stages.
        ({"method": "ordered", "without": "bound"}, 3 * 10**6),
    ],
    ids=str,
)
def test_a_run_goes_on_in_pieces_within_the_memory_limit(options, limit):
    case = Case.bundled("la29")
    result = case.solve(memory_limit=limit, threads=2, work_limit=1, **options)
    assert result.stop_reason == "work_limit"
    assert 10**5 < result.stats.peak_memory <= result.stats.memory_limit == limit
    assert result.stats.passes[-1].pieces > 1
    assert not result.stats.passes[-1].finished
    assert_sound(case, result, LA29_OPTIMUM)


@pytest.mark.parametrize(
    ("name", "method", "optimum"), [("orb01", "dp", 1059), ("la03", "ordered", 597)]
)
def test_pieces_keep_the_proof(name, method, optimum):
    case = Case.bundled(name)
    result = case.solve(method=method, memory_limit="1MB", threads=2)
    assert_proven(case, result, optimum)
    assert max(one.pieces for one in result.stats.passes) > 1


def test_pieces_share_the_beam():
    case = Case.bundled("la29")
    result = case.solve(beam=2000, memory_limit="1MB", threads=2)
    last = result.stats.passes[-1]
    assert result.stop_reason == "beam_finished"
    assert last.pieces > 1
    assert 1000 < last.kept.max() <= 2000
    assert_sound(case, result, LA29_OPTIMUM)


@pytest.mark.parametrize("method", ["dp", "ordered"])
def test_a_run_stops_when_not_even_one_state_fits(method):
    case = Case.bundled("la29")
    result = case.solve(method=method, memory_limit="100kB")
    assert result.stop_reason == "memory_limit"
    assert_sound(case, result, LA29_OPTIMUM)


MEASURED_RUN = """
import json, re, jssp_rs

def peak():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])

instance = jssp_rs.load("ta71")
options = {"method": "ordered", "without": "bound", "work_limit": 3}
solver = jssp_rs.Solver(instance, memory_limit="50MB", **options)
before = peak()
print(json.dumps([solver.run().stats.passes[-1].pieces, peak() - before]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_the_process_itself_stays_near_the_memory_limit():
    pieces, growth = json.loads(subprocess.check_output([sys.executable, "-c", MEASURED_RUN]))
    assert pieces > 1
    assert 12e6 < growth < 70e6


CONFINED_RUN = """
import resource, psutil, jssp_rs

solver = jssp_rs.Solver(jssp_rs.load("ft06"), threads=2)
room = psutil.Process().memory_info().vms + 700_000_000
resource.setrlimit(resource.RLIMIT_AS, (room, room))
result = solver.run()
print(result.stop_reason, result.stats.memory_limit)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space as Linux does")
def test_the_default_memory_limit_follows_what_the_process_may_use():
    reason, limit = subprocess.check_output([sys.executable, "-c", CONFINED_RUN], text=True).split()
    assert reason == "optimal"
    assert 100e6 < int(limit) < 700e6
