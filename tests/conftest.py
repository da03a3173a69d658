"""Fixtures that several test files share."""

import runpy
import signal
import sys
from typing import NamedTuple

import pytest

import jssp_rs

pytest.register_assert_rewrite("support")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A shell's background jobs ignore Ctrl-C, and after a solve by CP-SAT it kills the process."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture
def command(monkeypatch, capsys):
    """Run `python -m jssp_rs` with some arguments, inside this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["jssp-rs", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            runpy.run_module("jssp_rs", run_name="__main__")
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture(params=["avx512", "avx2", "baseline", "scalar"])
def vector_level(request, monkeypatch):
    """Force each vector level that this processor has."""
    monkeypatch.setenv("JSSP_RS_SIMD", request.param)
    try:
        jssp_rs.Solver(jssp_rs.Instance([[(0, 1)]])).run()
    except ValueError:
        if request.param in ("baseline", "scalar"):
            raise
        pytest.skip(f"this processor lacks {request.param}")
    return request.param
