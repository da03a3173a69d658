"""The command as a process: signals, terminals and pipes."""

import json
import os
import signal
import struct
import subprocess
import sys

import pytest

from support.cases import Case
from support.checker import checked_makespan

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")

COMMAND = [sys.executable, "-m", "jssp_rs"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


def test_ctrl_c_prints_and_saves_the_best_schedule_and_exits_with_130(tmp_path):
    arguments = ["solve", "la29", "--json", "--progress", "--time-limit", "60"]
    arguments += ["-o", tmp_path / "plan.json", "--gantt", tmp_path / "plan.html"]
    with subprocess.Popen([*COMMAND, *arguments], **PIPES) as process:
        shown = b""
        while b"makespan" not in shown and process.poll() is None:
            shown += os.read(process.stderr.fileno(), 1000)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=5)
    report = json.loads(out)
    assert (process.returncode, report["stop_reason"]) == (130, "stopped")
    starts = [operation["start"] for operation in report["operations"]]
    assert checked_makespan(Case.bundled("la29"), starts) == report["makespan"]
    assert b"Traceback" not in err
    assert json.loads((tmp_path / "plan.json").read_text())["operations"] == report["operations"]
    assert f"{report['makespan']} (not proven" in (tmp_path / "plan.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "size", "has_bar"),
    [([], (24, 80), True), ([], (0, 0), True), (["--no-progress"], (24, 80), False)],
)
def test_a_terminal_gets_the_bar(flags, size, has_bar):
    import fcntl
    import termios

    screen, terminal = os.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", *size, 0, 0))
    try:
        subprocess.check_output([*COMMAND, "solve", "ft06", *flags], stderr=terminal)
        os.write(terminal, b"END")
        shown = b""
        while not shown.endswith(b"END"):
            shown += os.read(screen, 10_000)
    finally:
        os.close(screen)
        os.close(terminal)
    assert (b"makespan 55, bound 55" in shown) == has_bar


def test_a_closed_pipe_ends_it_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "list"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_one_line_of_error():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, "solve", "ft06"], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (3, b"jssp-rs: error: No space left on device\n")


def test_an_instance_from_a_pipe():
    out = subprocess.check_output([*COMMAND, "solve", "/dev/stdin", "--json"], input=b"1 1\n0 7\n")
    assert json.loads(out)["makespan"] == 7
