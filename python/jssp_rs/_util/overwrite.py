"""Giving a file new content in place, with as little risk to the old as can be."""

import io
import os
import signal
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from .signals import postponing

_CHUNK_BYTES = 1 << 20


class PartlyWritten(OSError):
    """A file has neither its old content nor the new."""


def open_unchanged(path: Path) -> io.FileIO:
    """Open a file for writing, without creating it or cutting it off."""
    return io.FileIO(
        path, "w", opener=lambda name, flags: os.open(name, flags & ~(os.O_CREAT | os.O_TRUNC))
    )


def overwrite(target: Path, source: BinaryIO) -> None:
    """What the file grows by goes first, so that a full disk shows before an old byte is lost.

    Raises:
        PartlyWritten: If the rest fails, as it can on a full file system that copies on write.
    """
    size, is_new = source.seek(0, os.SEEK_END), not target.exists()
    with postponing(signal.SIGINT, always=True), postponing(signal.SIGTERM):
        try:
            with io.FileIO(target, "x") if is_new else open_unchanged(target) as file:
                old_size = file.seek(0, os.SEEK_END)
                try:
                    _copy(source, file, old_size, size)
                except OSError:
                    file.truncate(old_size)
                    raise
                _replace_old_bytes(source, file, old_size, size)
        except OSError as error:
            if is_new and not isinstance(error, FileExistsError):
                with suppress(OSError):
                    target.unlink()
            raise


def _replace_old_bytes(source: BinaryIO, file: io.FileIO, old_size: int, size: int) -> None:
    try:
        file.truncate(size)
        _copy(source, file, 0, min(old_size, size))
    except OSError as error:
        raise PartlyWritten(error.errno, f"{error.strerror}, and it is partly written") from None


def _copy(source: BinaryIO, file: io.FileIO, start: int, end: int) -> None:
    """A network's file system may report a full disk only when asked to store what it has."""
    position = file.seek(start)
    while position < end:
        source.seek(position)
        position += os.write(file.fileno(), source.read(min(_CHUNK_BYTES, end - position)))
    if start < end:
        os.fsync(file.fileno())
