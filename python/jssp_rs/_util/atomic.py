"""Writing a file so that it is either whole or as it was."""

import errno
import hashlib
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` when the block ends without an error."""
    with _draft(path) as (draft, target):
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise the error that `replacing` would, as far as it can be foreseen, and change nothing."""
    with _draft(path):
        pass


def remove_drafts(path: str | os.PathLike[str]) -> None:
    """Delete what processes left behind that were killed while they were replacing `path`."""
    target = Path(os.path.realpath(path))
    with suppress(OSError):
        for draft in target.parent.glob(_draft_name(target, "*")):
            draft.unlink(missing_ok=True)


def _draft_name(target: Path, token: str) -> str:
    """It tells whose draft it is, by a hash, since the target's name may leave no room for more."""
    owner = hashlib.sha256(os.fsencode(target.name)).hexdigest()[:12]
    return f".jssp-rs-{owner}-{token}.tmp"


@contextmanager
def _draft(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    """A new empty file, and beside it the file that `path` leads to. Errors name `path`."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(_draft_name(target, secrets.token_hex(6)))
    try:
        if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if target.exists():
            if not target.is_file():
                raise OSError(errno.EINVAL, "Not a regular file")
            # A rename would pass over a file's protection, or fail on the lock that Excel holds.
            target.open("ab").close()
        draft.touch(exist_ok=False)
        try:
            yield draft, target
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None
