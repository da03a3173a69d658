"""``jssp-rs bench``, run as a user runs it."""

import os
import signal
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest

from jssp_rs import Sweep

COMMAND = [sys.executable, "-m", "jssp_rs", "bench"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def bench(command):
    return partial(command, "bench")


def wait_for(condition):
    while not condition():
        time.sleep(0.02)


@pytest.fixture
def stuck_on_its_second_run(tmp_path):
    """A sweep that has saved ft06 and cannot finish ta41."""
    file = tmp_path / "sweep.csv"
    with subprocess.Popen(
        [*COMMAND, "ft06", "ta41", "--time-limit", "100", "-o", file],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            wait_for(lambda: file.exists() and b"ft06" in file.read_bytes())
            yield process
        finally:
            process.kill()


def test_it_prints_a_table_and_saves_it(bench):
    done = bench("ft0*", "--method", "dp,ordered", "--beam", "100", "--beam", "none", "-o", "s.csv")
    assert (done.status, done.err) == (0, "")
    header, *lines = (line.split() for line in done.out.splitlines())
    assert header[:7] == ["instance", "method", "beam", "makespan", "bound", "best", "gap"]
    assert lines[3][:6] == ["ft06", "ordered", "55", "55", "55", "0.00%"]
    assert [(row.method, row.beam) for row in Sweep.read("s.csv")] == [
        ("dp", 100),
        ("dp", None),
        ("ordered", 100),
        ("ordered", None),
    ]


def test_a_failed_run_shows_in_the_table_and_the_status(bench, tmp_path):
    (tmp_path / "bad.txt").write_text("nonsense")
    done = bench("bad.txt", "ft06")
    assert (done.status, done.err) == (3, "jssp-rs: 1 of 2 runs failed\n")
    _, bad, good = done.out.splitlines()
    assert "failed: bad.txt" in bad
    assert good.endswith("optimal")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ft6"], "did you mean ft06"),
        (["ft06", "--beam", "10,wide"], "--beam: 'wide' is not a whole number"),
        (["ft06", "--beam", "50,000"], "write 50000"),
        (["ft06", "--seed", "none"], "--seed: 'none' is not a whole number"),
        (["ft06", "--method", "none"], "method must be one of"),
        (["ft06", "--time-limit", "nan"], "--time-limit must be"),
        (["ft06", "-o", "missing/s.csv"], "No such file"),
    ],
)
def test_bad_input_gets_a_message_and_status_2(bench, arguments, message):
    done = bench(*arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err


@pytest.mark.filterwarnings("default")
def test_a_damaged_row_draws_one_line_of_warning(bench, tmp_path):
    bench("ft06", "-o", "s.csv")
    file = tmp_path / "s.csv"
    file.write_bytes(file.read_bytes().replace(b",55,", b",?,", 1))
    done = bench("ft06", "-o", "s.csv")
    assert done.status == 0
    assert done.err.startswith("jssp-rs: warning: s.csv, line 2:")
    assert done.err.count("\n") == 1


@posix_only
def test_ctrl_c_prints_and_keeps_the_finished_runs(stuck_on_its_second_run):
    os.killpg(stuck_on_its_second_run.pid, signal.SIGINT)
    out, err = stuck_on_its_second_run.communicate()
    assert stuck_on_its_second_run.returncode == 130
    assert err == "jssp-rs: interrupted after 1 of 2 runs; the same command resumes\n"
    assert "ft06" in out
    assert [row.instance for row in Sweep.read("sweep.csv")] == ["ft06"]


@posix_only
@pytest.mark.timeout(60)
def test_a_killed_sweep_keeps_its_rows_and_leaves_no_solver_running(stuck_on_its_second_run):
    # Unless multiprocessing forks by default, tqdm's lock starts a resource tracker too.
    children = psutil.Process(stuck_on_its_second_run.pid).children()
    (worker,) = (one for one in children if "resource_tracker" not in one.cmdline()[-1])
    stuck_on_its_second_run.kill()

    def worker_has_ended():
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(worker_has_ended)
    assert [row.makespan for row in Sweep.read("sweep.csv")] == [55]


@posix_only
def test_a_full_disk_leaves_whole_rows_and_prints_the_finished_runs(tmp_path):
    import resource

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400, 400))

    arguments = [*COMMAND, "ft06", "--seed", "1,2,3", "-o", "s.csv"]
    done = subprocess.run(arguments, capture_output=True, text=True, preexec_fn=limit_files)
    assert done.returncode == 2
    assert done.stderr == "jssp-rs: error: s.csv: File too large\n"
    assert done.stdout.count("ft06") == 2
    assert (tmp_path / "s.csv").read_bytes().endswith(b"\n")
    assert len(Sweep.read("s.csv")) == 1
