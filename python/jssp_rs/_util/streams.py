"""Paths that are written through and never replaced: /dev/stdout, pipes and devices."""

import os
import stat
import sys

# As many as Linux follows.
_MAX_LINKS = 40


def is_stream(path: str | os.PathLike[str]) -> bool:
    if _descriptor(path) is not None:
        return True
    try:
        mode = os.stat(path).st_mode
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


def write_to_stream(path: str | os.PathLike[str], content: bytes) -> None:
    """A descriptor is used as it is. Opened anew, a file that the shell appends to would be cut."""
    descriptor = _descriptor(path)
    printed = {1: sys.stdout, 2: sys.stderr}.get(descriptor or 0)
    if printed is not None:
        printed.flush()
    with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
        stream.write(content)


def _descriptor(path: str | os.PathLike[str]) -> int | None:
    """The number in /dev/fd that a path leads to, if it does."""
    if os.name != "posix":
        return None
    descriptors, step = os.path.realpath("/dev/fd"), os.fspath(path)
    for _ in range(_MAX_LINKS):
        folder, name = os.path.split(step)
        if name.isdecimal() and os.path.realpath(folder) == descriptors:
            return int(name) if os.path.lexists(step) else None
        if not os.path.islink(step):
            break
        step = os.path.join(folder, os.readlink(step))
    return None
