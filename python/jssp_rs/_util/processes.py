"""Running one of our functions in a process of its own.

It is a plain subprocess: `multiprocessing` would import the user's script a second time.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Callable
from typing import IO

# Ctrl-C is for the parent, which then ends the child.
_PROGRAM = (
    "import sys; sys.path[:] = {path!a}; "
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "from {module} import {function}; {function}(*{arguments!a})"
)
# Windows gives the cause of a crash as a status from here up, which is known by its hex digits.
_FIRST_WINDOWS_FAULT = 0x8000_0000


def start(
    function: Callable[..., None], *arguments: str, errors: IO[bytes], own_session: bool = False
) -> "subprocess.Popen[bytes]":
    """The process, with pipes for its input and output, and this one's import path.

    With `own_session`, the terminal's signals do not reach the processes that it starts either.
    On Windows they never do.
    """
    program = _PROGRAM.format(
        path=[str(folder) for folder in sys.path],
        module=function.__module__,
        function=function.__name__,
        arguments=arguments,
    )
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    return subprocess.Popen(
        [sys.executable, "-c", program],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=errors,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        start_new_session=own_session,
        creationflags=flags,
    )


def ending(status: int) -> str:
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"ended with status {hex(status) if status >= _FIRST_WINDOWS_FAULT else status}"


def with_last_error(message: str, errors: bytes) -> str:
    """The message, and then the last line that a process wrote to its standard error."""
    return ": ".join([message, *errors.decode(errors="replace").strip().splitlines()[-1:]])
