"""The errors that the package defines."""

import inspect
import warnings
from collections.abc import Sequence

from .printable import first_few

_MAX_NAMED = 5


class InstanceError(ValueError):
    """An instance, a schedule or a file is not valid. The message gives the place and the cause."""

    __module__ = "jssp_rs"


class InputWarning(UserWarning):
    """Something in a file or table was left out, or may mean something else than it was read as."""

    __module__ = "jssp_rs"


class ClusterError(RuntimeError):
    """A cluster's scheduler was lost or could not be reached, or a task failed on its workers."""

    __module__ = "jssp_rs"


def warn_of_input(message: str) -> None:
    """Issue an `InputWarning` from the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("jssp_rs."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def warn_of_each(what: str, subjects: Sequence[str]) -> None:
    """One warning, which names the first few subjects. Without any there is none."""
    if subjects:
        warn_of_input(f"{first_few(subjects, _MAX_NAMED, '; ')}: {what}")
