"""Finding the instance that a word on a command line means."""

import os
import sys
from typing import Any

from .._model.instance import Instance
from .._util.errors import InstanceError
from ._bundled import bundled, load, suggestion
from ._cells.problems import option
from ._read import read


def locate(source: str, **options: Any) -> Instance:
    """Standard input for "-", or the file of that name, or else the bundled instance.

    The options are those of `read`.
    """
    if source == "-":
        if sys.stdin is None:
            raise InstanceError("standard input is closed")
        return read(getattr(sys.stdin, "buffer", sys.stdin), **options)
    is_file = os.path.exists(source) and not os.path.isdir(source)
    if not is_file and source.lower() in bundled(flexible=True):
        for name in options.keys() - {"ignore"}:
            raise InstanceError(f"{source} is a bundled instance, so {option(name)} does not apply")
        return load(source)
    if os.path.exists(source) or os.path.dirname(source):
        return read(source, **options)
    raise InstanceError(f"no file or bundled instance is named {source!r}; {suggestion(source)}")
