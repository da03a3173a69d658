"""How the readers word what is wrong with a file."""

import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from ..._util.errors import InstanceError

NO_CHOICE = "a choice of machines (a flexible job shop) is not supported"


class PlacedError(InstanceError):
    """A fault on a line, given by its number, or at a place given in words."""

    def __init__(self, place: int | str, cause: str, joint: str = ": ") -> None:
        super().__init__(f"{'line ' * (not isinstance(place, str))}{place}{joint}{cause}")


def extend(error: InstanceError, *remarks: str, joint: str = "; ") -> None:
    """Add to an error's message, and keep its type."""
    error.args = (joint.join([str(error), *remarks]),)


@contextmanager
def within(source: str) -> Iterator[None]:
    """Begin every error with the name of what is being read."""
    try:
        yield
    except InstanceError as error:
        joint = "," if isinstance(error, PlacedError) else ":"
        raise InstanceError(f"{source}{joint} {error}") from None


def option(name: str) -> str:
    return f"--{name.replace('_', '-')} ({name}= in Python)"


def quoted(text: object) -> str:
    return repr(text) if isinstance(text, str) and len(text) <= 60 else reprlib.repr(text)


def listing(texts: Iterable[str], most: int = 20) -> str:
    first = [quoted(text) for text in islice(texts, most + 1)]
    return ", ".join(first[:most] + ["..."] * (len(first) > most))
