"""Writing over a file changes its content alone, and a file that refuses costs no result."""

import errno
import os
import shutil
import signal
import struct
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

import jssp_rs
from jssp_rs import Schedule, Solver
from support.locks import locked

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's attributes")
root_only = pytest.mark.skipif(os.name != "posix" or os.geteuid(), reason="changes the user")

NOBODY = 65534
FT06 = jssp_rs.load("ft06")
PLAN = jssp_rs.dispatch(FT06, "SPT")


@pytest.fixture
def old(monkeypatch):
    """Not under pytest's own folder, which no other user may enter."""
    with tempfile.TemporaryDirectory() as folder, monkeypatch.context() as patch:
        os.chmod(folder, 0o755)
        patch.chdir(folder)
        Path("plan.csv").write_text("old")
        yield Path("plan.csv")


def assert_written(path, *others):
    assert Schedule.read(path, FT06) == PLAN
    assert sorted(os.listdir()) == sorted([str(path), *others])


@contextmanager
def as_nobody():
    PLAN.write("warm.csv")  # Whatever it imports may be out of that user's reach.
    os.remove("warm.csv")
    os.seteuid(NOBODY)
    try:
        yield
    finally:
        os.seteuid(0)


def failing(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


@posix_only
def test_standard_output_is_appended_to(old):
    with old.open("ab") as log:
        line = [sys.executable, "-m", "jssp_rs", "convert", "ft06", "/dev/stdout", "--to", "csv"]
        subprocess.run(line, stdout=log, check=True)
    jssp_rs.formats.write(FT06, "ft06.csv")
    assert old.read_bytes() == b"old" + Path("ft06.csv").read_bytes()


@posix_only
def test_a_link_to_a_descriptor_writes_where_that_stands(old):
    with old.open("wb", buffering=0) as log:
        log.write(b"before\n")
        os.symlink(f"/dev/fd/{log.fileno()}", "link.csv")
        PLAN.write("link.csv")
        log.write(b"after\n")
    PLAN.write("alone.csv")
    assert old.read_bytes() == b"before\n" + Path("alone.csv").read_bytes() + b"after\n"


@posix_only
def test_a_named_pipe_gets_a_whole_workbook(old):
    os.mkfifo("pipe.xlsx")
    with ThreadPoolExecutor(1) as pool:
        received = pool.submit(Path("pipe.xlsx").read_bytes)
        PLAN.write("pipe.xlsx")
    assert Path("pipe.xlsx").is_fifo()
    Path("copy.xlsx").write_bytes(received.result())
    assert Schedule.read("copy.xlsx", FT06) == PLAN


def test_the_null_device(command):
    assert command("convert", "ft06", os.devnull, "--to", "csv") == (0, "", "")


@pytest.mark.parametrize("size", [3, 100_000])
def test_hard_links_stay_one_file(old, size):
    old.write_text("x" * size)
    os.link(old, "twin.csv")
    PLAN.write(old)
    assert old.samefile("twin.csv")
    assert_written(old, "twin.csv")


@posix_only
def test_a_dangling_link_is_followed_and_a_circle_is_refused(old):
    os.symlink("new.csv", "link.csv")
    PLAN.write("link.csv")
    assert_written("new.csv", "link.csv", "plan.csv")
    os.symlink("circle.csv", "circle.csv")
    with pytest.raises(OSError, match=r"symbolic links.*circle\.csv"):
        PLAN.write("circle.csv")


@posix_only
def test_the_draft_is_private_and_a_new_file_follows_the_umask(old, monkeypatch):
    modes = []
    monkeypatch.setattr(os, "fsync", lambda file: modes.append(os.fstat(file).st_mode & 0o777))
    old.chmod(0o600)
    previous = os.umask(0o022)
    try:
        PLAN.write(old)
        assert set(modes) == {0o600}
        PLAN.write("new.csv")
    finally:
        os.umask(previous)
    assert os.stat("new.csv").st_mode & 0o777 == 0o644


@root_only
def test_the_owner_is_kept_by_root(old):
    os.chown(old, NOBODY, NOBODY - 1)
    PLAN.write(old)
    assert (old.stat().st_uid, old.stat().st_gid) == (NOBODY, NOBODY - 1)
    assert_written(old)


@root_only
@pytest.mark.parametrize("folder_mode", [0o777, 0o1777, 0o755], ids=["open", "sticky", "closed"])
def test_another_users_file_stays_theirs_whatever_the_folder_allows(old, folder_mode):
    old.chmod(0o666)
    os.chmod(".", folder_mode)
    with as_nobody():
        PLAN.write(old)
    assert (old.stat().st_uid, old.stat().st_mode & 0o777) == (0, 0o666)
    assert_written(old)


@root_only
def test_a_protected_file_in_a_closed_folder_sends_the_plan_to_the_temporary_one(old):
    with as_nobody(), pytest.raises(PermissionError, match="saved as") as refused:
        PLAN.write(old)
    spare = Path(refused.value.saved_as)
    assert (old.read_text(), Schedule.read(spare, FT06)) == ("old", PLAN)
    assert spare.parent.name.startswith("jssp-rs-")
    shutil.rmtree(spare.parent)


def access_list(user):
    """As Linux stores it: the owner may write, and one other user may read."""
    entries = [(1, 6, -1), (2, 4, user), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


@linux_only
@pytest.mark.parametrize(
    "attributes", [{}, {"user.note": b"mine", "system.posix_acl_access": access_list(7)}]
)
def test_attributes_and_the_access_list_are_kept_and_none_is_inherited(old, attributes):
    try:
        for name, value in attributes.items():
            os.setxattr(old, name, value)
        os.setxattr(".", "system.posix_acl_default", access_list(8))
    except OSError:
        pytest.skip("this file system has no access lists")

    def state():
        return old.stat().st_mode, {name: os.getxattr(old, name) for name in os.listxattr(old)}

    before = state()
    with old.open() as reader:
        PLAN.write(old)
        assert reader.read() == "old"
    assert state() == before
    assert_written(old)


@pytest.mark.parametrize("name", ["plan.csv", "new.csv"])
def test_a_file_that_cannot_be_renamed_over_is_still_written(old, monkeypatch, name):
    monkeypatch.setattr(Path, "replace", failing(errno.EBUSY))
    PLAN.write(name)
    assert_written(name, *{"plan.csv"} - {name})


def test_a_disk_that_fills_while_writing_in_place_keeps_the_old_content(old, monkeypatch):
    def write_until_full(file, data):
        monkeypatch.setattr(os, "write", failing(errno.ENOSPC))
        return real_write(file, data[:10])

    os.link(old, "twin.csv")
    real_write = os.write
    monkeypatch.setattr(os, "write", write_until_full)
    with pytest.raises(OSError, match=r"No space left.*plan\.csv"):
        PLAN.write(old)
    monkeypatch.setattr(os, "write", real_write)
    assert (old.read_text(), sorted(os.listdir())) == ("old", ["plan.csv", "twin.csv"])


def test_a_failure_amid_the_old_bytes_keeps_the_new_content_and_says_where(old, monkeypatch):
    old.write_text("x" * 100_000)
    os.link(old, "twin.csv")
    with monkeypatch.context() as patch:
        patch.setattr(os, "write", failing(errno.ENOSPC))
        with pytest.raises(OSError, match="partly written; all of the new content") as failed:
            jssp_rs.formats.write(FT06, old)
    assert jssp_rs.read(failed.value.strerror.partition(" is in ")[2]).routes == FT06.routes


def test_ctrl_c_waits_until_a_file_is_whole_again(old, monkeypatch):
    def interrupted(file, data):
        signal.raise_signal(signal.SIGINT)
        return real_write(file, data[:100])

    os.link(old, "twin.csv")
    real_write = os.write
    with monkeypatch.context() as patch:
        patch.setattr(os, "write", interrupted)
        with pytest.raises(KeyboardInterrupt):
            PLAN.write(old)
    assert_written(old, "twin.csv")


@posix_only
def test_a_checkpoint_killed_while_written_in_place_is_mended_from_its_draft(old):
    script = """if True:
        import os, signal, jssp_rs
        write = os.write
        os.write = lambda file, data: write(file, bytes(9)) and signal.raise_signal(signal.SIGKILL)
        jssp_rs.Solver(jssp_rs.load("ft10"), checkpoint="run.ckpt", work_limit=0.05).run()
    """
    Solver(jssp_rs.load("ft10"), checkpoint="run.ckpt", work_limit=0).run()
    os.link("run.ckpt", "twin.ckpt")
    assert subprocess.call([sys.executable, "-c", script]) == -signal.SIGKILL
    shutil.copy("run.ckpt", "torn.ckpt")
    with pytest.raises(jssp_rs.InstanceError):
        Solver(jssp_rs.load("ft10"), checkpoint="torn.ckpt").run()
    assert Solver(jssp_rs.load("ft10"), checkpoint="run.ckpt", work_limit=0).run().makespan < 1000
    assert sorted(os.listdir()) == ["plan.csv", "run.ckpt", "torn.ckpt", "twin.ckpt"]


def test_a_locked_plan_is_saved_under_a_free_name(old):
    Path("plan (2).csv").write_text("mine")
    old.chmod(0o600)
    with locked(old), pytest.raises(PermissionError, match=r"Excel; saved as plan \(3\)") as error:
        PLAN.write(old)
    assert (error.value.filename, error.value.saved_as) == ("plan.csv", "plan (3).csv")
    assert (old.read_text(), Path("plan (2).csv").read_text()) == ("old", "mine")
    assert os.stat("plan (3).csv").st_mode == old.stat().st_mode
    assert_written("plan (3).csv", "plan.csv", "plan (2).csv")


def test_a_plan_opened_during_the_solve_costs_the_command_nothing(command, old, monkeypatch):
    lock, run = locked(old), Solver.run
    monkeypatch.setattr(Solver, "run", lambda solver: lock.__enter__() or run(solver))
    try:
        status, out, err = command("solve", "ft06", "-o", old, "-o", "b.json")
    finally:
        lock.__exit__(None, None, None)
    assert status == 3
    assert err == (
        "jssp-rs: error: plan.csv was not saved: Permission denied; it may be open in another "
        "program, such as Excel; saved as plan (2).csv instead\n"
    )
    assert out.endswith("plan (2).csv, b.json\n")
    assert Schedule.read("plan (2).csv", FT06) == Schedule.read("b.json", FT06)


def test_a_plan_that_is_open_already_is_reported_before_the_solve(command, old):
    with locked(old):
        status, out, err = command("solve", "ft06", "-o", old)
    assert (status, out, os.listdir()) == (2, "", ["plan.csv"])
    assert "plan.csv: Permission denied; it may be open in another program" in err
