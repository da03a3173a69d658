"""Ctrl-C, SIGTERM, kill -9 and a full disk, with real signals and real processes."""

import json
import os
import random
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

import jssp_rs
from support.cases import Case
from support.checker import assert_proven, checked_makespan
from support.checkpoints import Saved

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

SOLVE = ["-m", "jssp_rs", "solve"]
LA29 = Case.bundled("la29")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.ckpt"


@contextmanager
def handling(number, handler):
    previous = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, previous)


@contextmanager
def python(*arguments):
    pipe, command = subprocess.PIPE, [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=pipe, stderr=pipe) as process:
        try:
            yield process
        finally:
            process.kill()


def await_bar(process):
    shown = b""
    while b"makespan" not in shown and process.poll() is None:
        shown += os.read(process.stderr.fileno(), 1000)


def starts_in(report):
    return [operation["start"] for operation in json.loads(report)["operations"]]


@pytest.mark.parametrize(
    ("number", "status", "has_checkpoint"),
    [(signal.SIGINT, 130, True), (signal.SIGTERM, 143, True), (signal.SIGTERM, 143, False)],
)
def test_the_command_still_prints_and_saves(path, number, status, has_checkpoint):
    plan = path.with_name("plan.json")
    flags = ["--checkpoint", path, "--checkpoint-every", "inf"] * has_checkpoint
    with python(*SOLVE, "la29", "--json", "--progress", "-o", plan, *flags) as process:
        await_bar(process)
        process.send_signal(number)
        out, err = process.communicate()
    assert (process.returncode, json.loads(out)["stop_reason"]) == (status, "stopped")
    assert b"Traceback" not in err
    assert checked_makespan(LA29, starts_in(out)) == json.loads(out)["makespan"]
    assert starts_in(plan.read_text()) == starts_in(out)
    if has_checkpoint:
        assert Saved.read(path).starts == starts_in(out)


def test_sigterm_ends_a_script_once_the_checkpoint_is_saved(path):
    script = """if True:
        import signal, sys, jssp_rs
        terminate = lambda _: signal.raise_signal(signal.SIGTERM)
        jssp_rs.Solver(jssp_rs.load("la29"), checkpoint=sys.argv[1], progress=terminate).run()
        print("went on")
    """
    with python("-c", script, path) as process:
        assert process.communicate() == (b"", b"")
    assert process.returncode == -signal.SIGTERM
    assert checked_makespan(LA29, Saved.read(path).starts) >= 1152


def signalling(number, path, **options):
    """A solver whose first report raises a signal."""
    unsent = [number]

    def send(_):
        if unsent:
            signal.raise_signal(unsent.pop())

    return jssp_rs.Solver(LA29.instance(), checkpoint=path, progress=send, **options)


def test_sigterm_reaches_the_previous_handler_after_the_save(path):
    def handler(*_):
        seen.append(Saved.read(path).starts)

    seen = []
    with handling(signal.SIGTERM, handler):
        result = signalling(signal.SIGTERM, path).run()
        assert signal.getsignal(signal.SIGTERM) is handler
    assert result.stop_reason == "stopped"
    assert seen == [result.schedule.starts.tolist()]


def test_an_ignored_sigterm_stays_ignored(path):
    with handling(signal.SIGTERM, signal.SIG_IGN):
        assert signalling(signal.SIGTERM, path, work_limit=0.25).run().stop_reason == "work_limit"


def test_without_a_checkpoint_the_library_leaves_sigterm_alone():
    seen = set()
    LA29.solve(work_limit=0.2, progress=lambda _: seen.add(signal.getsignal(signal.SIGTERM)))
    assert seen == {signal.getsignal(signal.SIGTERM)}


@pytest.mark.parametrize("first", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("second", [signal.SIGINT, signal.SIGTERM])
def test_a_second_signal_waits_for_the_last_save(path, monkeypatch, first, second):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(second))
    solver = signalling(first, path, checkpoint_every=float("inf"))
    with handling(signal.SIGTERM, signal.default_int_handler), pytest.raises(KeyboardInterrupt):
        solver.run()
    assert Saved.read(path).starts == solver.result.schedule.starts.tolist()
    assert os.listdir(path.parent) == [path.name]


def test_kills_at_random_moments_leave_the_same_optimum(path):
    def stamp():
        return path.stat().st_mtime_ns if path.exists() else None

    rng, statuses = random.Random(0), []
    flags = "--method", "dp", "--threads", 1, "--checkpoint", path, "--checkpoint-every", 0
    for _ in range(3):
        before = stamp()
        with python(*SOLVE, "ft10", *flags) as process:
            while stamp() == before and process.poll() is None:
                time.sleep(0.005)
            time.sleep(rng.uniform(0, 0.2))
        statuses.append(process.returncode)
    assert statuses[0] == -signal.SIGKILL
    assert set(statuses) <= {-signal.SIGKILL, 0}
    case = Case.bundled("ft10")
    assert_proven(case, case.solve(method="dp", checkpoint=path), 930)
    assert os.listdir(path.parent) == [path.name]


def test_kills_in_the_middle_of_a_save_keep_the_file_and_pile_up_no_drafts(path):
    script = """if True:
        import os, signal, sys, jssp_rs
        os.fsync = lambda _: signal.raise_signal(signal.SIGKILL)
        jssp_rs.Solver(jssp_rs.load("la29"), checkpoint=sys.argv[1], work_limit=0.01).run()
    """
    LA29.solve(checkpoint=path, work_limit=0)
    before = path.read_bytes()
    # The draft of another file may belong to a run that is still going.
    for target, files in (path, 2), (path, 2), (path.with_name("other.ckpt"), 3):
        with python("-c", script, target) as process:
            assert process.wait() == -signal.SIGKILL
        assert (path.read_bytes(), len(os.listdir(path.parent))) == (before, files)
    LA29.solve(checkpoint=path, work_limit=0)
    assert len(os.listdir(path.parent)) == 2


def test_a_file_that_cannot_grow_costs_the_command_one_warning(path):
    script = """if True:
        import resource, runpy
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))
        runpy.run_module("jssp_rs", run_name="__main__")
    """
    jssp_rs.Solver(jssp_rs.load("ft10"), checkpoint=path, work_limit=0).run()
    before = path.read_bytes()
    flags = "--json", "--checkpoint", path, "--checkpoint-every", 0
    with python("-B", "-c", script, "solve", "ft10", *flags) as process:
        out, err = process.communicate()
    assert (process.returncode, json.loads(out)["optimal"]) == (0, True)
    _, warning = err.decode().splitlines()
    assert warning.startswith(f"jssp-rs: warning: {path}: the checkpoint was not saved: File too")
    assert path.read_bytes() == before
    assert os.listdir(path.parent) == [path.name]
