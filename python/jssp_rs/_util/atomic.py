"""Writing a file so that it is either whole or as it was, and stays the same file to its users.

The content goes into a draft first. That is renamed over the file where nothing but the content
would change by it, and is otherwise copied into the file.
"""

import errno
import hashlib
import io
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .attributes import copy_attributes
from .locked import REFUSALS, explained, rescued
from .overwrite import PartlyWritten, open_unchanged, overwrite
from .streams import is_stream, write_to_stream

_PRIVATE, _USUAL = 0o600, 0o666


@contextmanager
def replacing(path: str | os.PathLike[str], *, rescue: bool = False) -> Iterator[BinaryIO]:
    """A file whose content becomes that of `path` when the block ends without an error.

    With `rescue`, content that an existing file refuses is saved under another name. The error
    then says so, and has that name in the field `saved_as`.
    """
    with _naming(path):
        if is_stream(path):
            content = io.BytesIO()
            yield content
            write_to_stream(path, content.getvalue())
            return
        target = _regular_file(path)
        with _draft(target) as draft:
            with draft.open("r+b") if draft else io.BytesIO() as file:
                yield file
                file.flush()
                if draft:
                    os.fsync(file.fileno())
                held = file.getvalue() if isinstance(file, io.BytesIO) else b""
            try:
                _put_in_place(draft or held, target)
            except OSError as error:
                is_refused = error.errno in REFUSALS or isinstance(error, PartlyWritten)
                if rescue and is_refused and target.exists():
                    with _reading(draft or held) as source:
                        raise rescued(error, path, source) from None
                raise explained(error, path) from None


def check_writable(path: str | os.PathLike[str], *, may_be_stream: bool = True) -> None:
    """Raise the error that `replacing` would, as far as it can be foreseen, and change nothing."""
    with _naming(path):
        if is_stream(path):
            if not may_be_stream:
                raise _not_regular()
            return
        target = _regular_file(path)
        with _draft(target):
            try:
                _check_accepts_writing(target)
            except OSError as error:
                raise explained(error, path) from None


def drafts_of(path: str | os.PathLike[str]) -> list[Path]:
    """What processes left behind that were killed while they were replacing `path`."""
    target = Path(os.path.realpath(path))
    try:
        return list(target.parent.glob(_draft_name(target, "*")))
    except OSError:
        return []


def remove_drafts(path: str | os.PathLike[str]) -> None:
    for draft in drafts_of(path):
        with suppress(OSError):
            draft.unlink()


def _put_in_place(draft: Path | bytes, target: Path) -> None:
    # A rename would pass over a file's protection.
    _check_accepts_writing(target)
    if isinstance(draft, Path):
        # It fails on a file that is mounted into a container, or that a virus scanner is reading.
        with suppress(OSError):
            if not target.exists() or copy_attributes(target, draft):
                draft.replace(target)
                return
        with suppress(OSError):
            draft.chmod(_PRIVATE)
    with _reading(draft) as source:
        overwrite(target, source)


def _check_accepts_writing(target: Path) -> None:
    with suppress(FileNotFoundError):
        open_unchanged(target).close()


def _reading(draft: Path | bytes) -> BinaryIO:
    return draft.open("rb") if isinstance(draft, Path) else io.BytesIO(draft)


def _regular_file(path: str | os.PathLike[str]) -> Path:
    """The file that a path leads to, through any symbolic links. It need not exist."""
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        mode = stat.S_IFREG
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
    if not stat.S_ISREG(mode):
        raise _not_regular()
    return target


def _not_regular() -> OSError:
    return OSError(errno.EINVAL, "Not a regular file")


def _draft_name(target: Path, token: str) -> str:
    """It tells whose draft it is, by a hash, since the target's name may leave no room for more."""
    owner = hashlib.sha256(os.fsencode(target.name)).hexdigest()[:12]
    return f".jssp-rs-{owner}-{token}.tmp"


@contextmanager
def _draft(target: Path) -> Iterator[Path | None]:
    """A new empty file beside the target. None if the target exists and its folder takes none."""
    draft = target.with_name(_draft_name(target, secrets.token_hex(6)))
    exists, is_created, is_only_copy = target.exists(), False, False
    try:
        draft.touch(_PRIVATE if exists else _USUAL, exist_ok=False)
        is_created = True
    except OSError as error:
        if not (exists and error.errno in (errno.EACCES, errno.EPERM, errno.EROFS)):
            raise
    try:
        yield draft if is_created else None
    except PartlyWritten as error:
        if is_only_copy := is_created:
            error.strerror = f"{error.strerror}; all of the new content is in {draft}"
        raise
    finally:
        if not is_only_copy:
            with suppress(OSError):
                draft.unlink()


@contextmanager
def _naming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Let errors name the path as it was given, and not the draft."""
    try:
        yield
    except OSError as error:
        named = OSError(error.errno, error.strerror or str(error), os.fspath(path))
        vars(named).update(vars(error))
        raise named from None
