"""A program written against a release keeps working: things may be added, and none may go."""

import os
import signal
import subprocess
import sys

import pytest

from support.interface import flags, json_keys, python_names
from support.release import RELEASES, REPORTS, prepare

COMMAND = [sys.executable, "-m", "jssp_rs"]


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    prepare(tmp_path)
    return tmp_path


def test_no_name_argument_or_flag_has_gone(release, command):
    released = set((release / "interface.txt").read_text(encoding="utf-8").splitlines())
    assert sorted(released - {*python_names(), *flags(command)}) == []


@pytest.mark.parametrize("name", REPORTS)
def test_no_json_key_has_gone(release, command, folder, name):
    released = json_keys(name, (release / f"report-{name}.json").read_text(encoding="utf-8"))
    assert sorted(released - json_keys(name, command(*REPORTS[name].split()).out)) == []


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("solve ft06", 0),
        ("solve ft10 --work-limit 0", 0),
        ("verify orders.csv plan.csv", 0),
        ("verify orders.csv broken.csv", 1),
        ("solve broken.csv", 2),
        ("solve absent.txt", 2),
        ("solve ft06 --beam 0", 2),
        ("solve ft06 --no-such-flag", 2),
        ("bench ft06 broken.csv", 3),
    ],
)
def test_exit_statuses(command, folder, line, status):
    assert command(*line.split()).status == status


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_exit_statuses_after_a_signal(number, status):
    line = [*COMMAND, "solve", "ta41", "--threads", "1", "--time-limit", "60", "--progress"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        shown = b""
        while b"makespan" not in shown and process.poll() is None:
            shown += process.stderr.read1()
        process.send_signal(number)
        process.communicate()
    assert process.returncode == status


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_exit_status_when_the_reader_has_gone():
    reader, writer = os.pipe()
    os.close(reader)
    status = subprocess.call([*COMMAND, "list"], stdout=writer)
    os.close(writer)
    assert status == 141
