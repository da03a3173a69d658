"""A file as it is on Windows while Excel has it open."""

import errno
import os
from contextlib import contextmanager
from pathlib import Path

import pytest


@contextmanager
def locked(path):
    """It can be read, but neither opened for writing nor renamed over."""
    real_open, real_replace, held = os.open, os.replace, os.path.realpath(path)

    def refuse(name):
        if os.path.realpath(name) == held:
            raise PermissionError(errno.EACCES, "Permission denied", os.fspath(name))

    def guarded_open(name, flags, *others, **options):
        if flags & (os.O_WRONLY | os.O_RDWR):
            refuse(name)
        return real_open(name, flags, *others, **options)

    def guarded_path_open(name, mode="r", *others, real=Path.open, **options):
        if set(mode) & set("wa+"):
            refuse(name)
        return real(name, mode, *others, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "open", guarded_path_open)
        patch.setattr(os, "open", guarded_open)
        patch.setattr(os, "replace", lambda old, new: refuse(new) or real_replace(old, new))
        yield
