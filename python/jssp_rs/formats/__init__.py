"""Instance files. Each format has a module here, and `read` is the way in."""

import os
from pathlib import Path

from .._instance import Instance
from ._standard import parse_standard
from ._text import open_text

__all__ = ["read"]


def read(path: str | os.PathLike[str]) -> Instance:
    """Read a file in the standard text format. The instance is named after the file.

    The first line gives the numbers of jobs and machines. Each job then has a line of
    ``machine duration`` pairs.

    Raises:
        InstanceError: With the file, the line and the cause.
        OSError: If the file cannot be opened.
    """
    file = Path(path)
    with open_text(file) as lines:
        return parse_standard(lines, source=str(file), name=file.stem)
