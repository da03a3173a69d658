"""Finding the instance that a word on a command line means."""

import os

from ._bundled import bundled, load, suggestion
from ._errors import InstanceError
from ._instance import Instance
from .formats import read


def locate(source: str) -> Instance:
    """The file of that name if there is one, or else the bundled instance."""
    is_file = os.path.exists(source) and not os.path.isdir(source)
    if not is_file and source.lower() in bundled():
        return load(source)
    if os.path.exists(source) or os.path.dirname(source):
        return read(source)
    raise InstanceError(f"no file or bundled instance is named {source!r}; {suggestion(source)}")
