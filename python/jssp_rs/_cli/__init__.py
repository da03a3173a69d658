"""The ``jssp-rs`` command. Each subcommand is a module with `add_parser` and `run`."""

import argparse
import errno
import io
import os
import sys
import warnings

from .._core import __version__
from .._util.errors import ClusterError, InputWarning
from . import _bench, _convert, _list, _solve, _status, _template, _verify
from ._messages import say, warned

_SUBCOMMANDS = (_solve, _verify, _template, _convert, _bench, _list)


def main(arguments: list[str] | None = None) -> int:
    """Run the command and return its exit status. Every failure becomes one line of text."""
    _configure_output()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _warn
            warned.clear()
            status = _run(arguments)
        print(end="", flush=True)
    except KeyboardInterrupt:
        return _fail("interrupted", _status.INTERRUPTED)
    except BrokenPipeError:
        _discard_output()
        return _status.BROKEN_PIPE
    except OSError as error:
        if error.filename is not None:
            return _fail(f"{error.filename}: {error.strerror}", _status.BAD_INPUT)
        _discard_output()
        # This is how Windows reports a pipe whose reader has gone.
        if sys.platform == "win32" and error.errno == errno.EINVAL:
            return _status.BROKEN_PIPE
        return _fail(error.strerror or str(error), _status.FAILURE)
    except (ValueError, ImportError, InputWarning) as error:
        return _fail(str(error), _status.BAD_INPUT)
    except ClusterError as error:
        return _fail(str(error), _status.FAILURE)
    except MemoryError:
        return _fail("out of memory", _status.FAILURE)
    except Exception as error:
        return _fail(f"internal fault ({type(error).__name__}): {error}", _status.FAILURE)
    return status


def _configure_output() -> None:
    """Names need not fit the output's encoding.

    For a file or a pipe, Windows would choose a code page of a few languages. They get UTF-8, as
    its console does.
    """
    is_utf8 = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8" if is_utf8 else None, errors="backslashreplace")


def _run(arguments: list[str] | None) -> int:
    parser = argparse.ArgumentParser(
        prog="jssp-rs",
        description="A job-shop scheduler.",
        epilog="Try: jssp-rs solve ft10",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"jssp-rs {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for subcommand in _SUBCOMMANDS:
        subparser = subcommand.add_parser(subparsers)
        # An abbreviation that works today would break when a similar option is added.
        subparser.allow_abbrev = False
        subparser.set_defaults(run=subcommand.run)
    options = parser.parse_args(arguments)
    is_strict = getattr(options, "strict", False)
    warnings.simplefilter("error" if is_strict else "always", InputWarning)
    status: int = options.run(options)
    return status


def _warn(message: Warning | str, *_: object, **__: object) -> None:
    warned.append(str(message))
    say(f"warning: {message}")


def _fail(message: str, status: int) -> int:
    say(f"error: {message}")
    return status


def _discard_output() -> None:
    """Python flushes standard output as it exits, and would report the failure again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
