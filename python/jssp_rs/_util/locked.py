"""Files that refuse to be written, as one does that Excel has open on Windows or on a share."""

import errno
import os
import shutil
import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

# On Windows, Python reports another program's lock as it does a lack of permission. Linux reports
# one on a Windows share as busy.
REFUSALS = (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY)


def explained(error: OSError, path: str | os.PathLike[str]) -> OSError:
    """The error, with the likely cause if it is the refusal of a file that seems writable."""
    if error.errno in REFUSALS and os.access(path, os.W_OK):
        cause = f"{error.strerror}; it may be open in another program, such as Excel"
        return type(error)(error.errno, cause, os.fspath(path))
    return error


def rescued(error: OSError, path: str | os.PathLike[str], content: BinaryIO) -> OSError:
    """Save under another name what `path` refused. The error that this gives has it as `saved_as`.

    The place is beside `path` or, failing that, in the folder for temporary files.
    """
    error, path = explained(error, path), Path(path)
    for folder in path.parent, None:
        with suppress(OSError):
            place = folder or Path(tempfile.mkdtemp(prefix="jssp-rs-"))
            spare = _save_under_free_name(place, path, content)
            told = OSError(error.errno, f"{error.strerror}; saved as {spare} instead", str(path))
            vars(told).update(saved_as=str(spare))
            return told
    return error


def _save_under_free_name(folder: Path, original: Path, content: BinaryIO) -> Path:
    """As "plan (2).xlsx". Others may not read it if they may not read the original."""
    mode = original.stat().st_mode & 0o666 | 0o600
    names = (folder / f"{original.stem} ({number}){original.suffix}" for number in count(2))
    spare = next(name for name in names if not os.path.lexists(name))
    spare.touch(mode, exist_ok=False)
    try:
        with spare.open("wb") as file:
            content.seek(0)
            shutil.copyfileobj(content, file)
            file.flush()
            os.fsync(file.fileno())
    except BaseException:
        spare.unlink()
        raise
    return spare
