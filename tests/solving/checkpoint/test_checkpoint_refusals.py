"""A checkpoint that cannot be used is refused with the reason, and is left as it is."""

import os
import pickle
import re
import struct
from dataclasses import replace

import pytest

import jssp_rs
from jssp_rs import InstanceError, Solver
from support.cases import Case
from support.checkpoints import MARK, Saved, recipe, sealed
from support.paths import SAMPLES

SAMPLE = SAMPLES / "checkpoint-1-auto.ckpt"
FT10 = Case.bundled("ft10")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.ckpt"


def assert_refused(path, content, reason, case=FT10):
    path.write_bytes(content)
    with pytest.raises(InstanceError, match=f"^{re.escape(str(path))}: .*({reason})"):
        case.solve(checkpoint=path)
    assert path.read_bytes() == content
    assert os.listdir(path.parent) == [path.name]


@pytest.mark.parametrize("content", [b"", b"1 1\n0 7\n", b"\0" * 500, pickle.dumps({"a": 1})])
def test_other_files(path, content):
    assert_refused(path, content, "not a checkpoint")


def test_a_file_that_is_cut_short_or_too_long(path):
    whole = SAMPLE.read_bytes()
    for size in [*range(1, 130), len(whole) // 2, len(whole) - 32, len(whole) - 1]:
        assert_refused(path, whole[:size], "cut short")
    assert_refused(path, whole + b"\n", "damaged: it has .* bytes instead of")


def test_one_wrong_bit(path):
    whole = SAMPLE.read_bytes()
    for place in [*range(130), *range(130, len(whole), len(whole) // 50), len(whole) - 1]:
        content = bytearray(whole)
        content[place] ^= 1 << place % 8
        in_header = "not a checkpoint|version|cut short|damaged"
        assert_refused(path, content, in_header if place < 31 else "checksum does not match")


def test_other_versions(path):
    body = Saved.read(SAMPLE).body()
    assert sealed(body) == SAMPLE.read_bytes()
    assert_refused(path, sealed(body, version=5), "version 5 .* needs a newer jssp-rs")
    assert_refused(path, sealed(body, version=0), "damaged")


@pytest.mark.parametrize(
    "other",
    [
        Case.bundled("ft06"),
        Case.bundled("la16"),
        FT10.with_durations(lambda duration: duration - (duration == 99)),
        replace(FT10, routes=FT10.routes[::-1]),
        replace(FT10, releases=(0,) * 9 + (1,)),
        replace(FT10, ready=(0,) * 9 + (1,)),
    ],
)
def test_another_instance(path, other):
    assert_refused(path, SAMPLE.read_bytes(), "made for another instance", other)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"starts": [0] * 100}, "not feasible: job 0, step 1"),
        ({"starts": [-5] * 100}, "not feasible"),
        ({"starts": [2**63 - 1] * 100}, "does not fit in 64 bits"),
        ({"starts": [0] * 99}, "one start time for each operation"),
        ({"lower_bound": 5000}, "lower bound"),
        ({"lower_bound": -1}, "lower bound"),
        ({"open_work": {recipe("auto"): b""}}, ""),
        ({"open_work": {recipe("auto"): b"\xff" * 200}}, ""),
    ],
)
def test_wrong_content_under_a_right_checksum(path, changes, reason):
    body = replace(Saved.read(SAMPLE), **changes).body()
    assert_refused(path, sealed(body), f"damaged: .*{reason}")


def test_wrong_sizes_under_a_right_checksum(path):
    body, endless = Saved.read(SAMPLE).body(), struct.pack("<Q", 2**64 - 1)
    # The numbers of operations and open work, and the sizes of the first recipe and open work.
    overlong = [body[:place] + endless + body[place + 8 :] for place in (48, 56, 864, 872)]
    for wrong in b"", body[:-1], body + b"\0", *overlong:
        assert_refused(path, sealed(wrong), "do not add up")


@pytest.mark.skipif(os.name != "posix", reason="needs files with holes")
@pytest.mark.parametrize("head", [b"PK", MARK + struct.pack("<IQ", 1, 1000)])
def test_a_huge_file_is_not_read(path, head):
    path.write_bytes(head)
    os.truncate(path, 2**40)
    try:
        with pytest.raises(InstanceError, match=r"not a checkpoint|bytes instead of 1,000"):
            FT10.solve(checkpoint=path)
    finally:
        path.unlink()


@pytest.mark.parametrize("name", ["missing/run.ckpt", ".", "pipe"])
def test_a_path_that_cannot_be_written_is_reported_before_the_solve(tmp_path, name):
    if name == "pipe":
        getattr(os, "mkfifo", os.mkdir)(tmp_path / name)
    solver = Solver(jssp_rs.load("ta41"), checkpoint=tmp_path / name)
    with pytest.raises(OSError, match=re.escape(tmp_path.name)):
        solver.run()
    assert solver.result is None


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"checkpoint": True}, TypeError, "checkpoint must be the path"),
        ({"checkpoint": ""}, ValueError, "checkpoint must be the path"),
        ({"checkpoint_every": 5}, ValueError, "without a checkpoint"),
        ({"checkpoint": "a", "checkpoint_every": -1}, ValueError, "at least 0 seconds"),
        ({"checkpoint": "a", "checkpoint_every": float("nan")}, ValueError, "at least 0 seconds"),
        ({"checkpoint": "a", "checkpoint_every": "5"}, TypeError, "number of seconds"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        Solver(FT10.instance(), **options)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("ft06 --checkpoint old", "old: the checkpoint was made for another instance"),
        ("ft06 --checkpoint shop", "shop: the file is not a checkpoint"),
        ("shop --checkpoint ./shop", "./shop: saving there would overwrite the instance"),
        ("ft06 --checkpoint a.csv -o ./a.csv", "./a.csv: saving there would overwrite the check"),
        ("ft06 --checkpoint a.html --gantt a.html", "a.html: saving there would overwrite"),
        ("ft06 --checkpoint missing/a", "missing/a: No such file"),
        ("ft06 --checkpoint -", "--checkpoint must be the path of a file"),
        ("ft06 --checkpoint a --checkpoint-every -1", "--checkpoint-every must be at least 0"),
        ("ft06 --checkpoint-every 5", "--checkpoint-every does not apply without"),
        ("ft06 --checkpoint a --rule SPT", "--rule runs no search, so --checkpoint does not"),
    ],
)
def test_the_command_refuses_in_one_line(command, tmp_path, monkeypatch, arguments, message):
    files = {"old": SAMPLE.read_bytes(), "shop": b"1 1\n0 7\n"}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    monkeypatch.chdir(tmp_path)
    status, out, err = command("solve", *arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith(f"jssp-rs: error: {message}")
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == files
