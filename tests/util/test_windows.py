"""What is done for Windows alone, as far as another system can show it."""

import errno
import io
import sys

import pytest

from jssp_rs import _cli
from jssp_rs._util import processes


class Windows:
    """The module `sys`, as the command would find it there."""

    platform = "win32"

    def __init__(self):
        self.stdout = io.TextIOWrapper(io.BytesIO(), "cp1252")
        self.stderr = io.TextIOWrapper(io.BytesIO(), "cp1252")


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(_cli, "sys", windows := Windows())
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    return windows


@pytest.mark.parametrize(
    ("chosen", "expected"), [("", "Łódź".encode()), ("cp1252", b"\\u0141\xf3d\\u017a")]
)
def test_redirected_output_is_utf8_unless_the_user_chooses(windows, monkeypatch, chosen, expected):
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    monkeypatch.setattr(sys, "stdout", windows.stdout)
    monkeypatch.setattr(_cli, "_run", lambda _: print("Łódź", end="") or 0)
    assert _cli.main([]) == 0
    assert windows.stdout.buffer.getvalue() == expected


def test_a_closed_pipe_is_no_error(windows, monkeypatch, capsys):
    def write_to_closed_pipe(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(_cli, "_run", write_to_closed_pipe)
    monkeypatch.setattr(_cli, "_discard_output", lambda: None)
    assert (_cli.main([]), *capsys.readouterr()) == (141, "", "")


def test_a_crash_is_named_by_its_hex_digits():
    assert processes.ending(3221225477) == "ended with status 0xc0000005"
    assert processes.ending(3) == "ended with status 3"
