"""How the readers word what is wrong with a file."""

import re
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from .._errors import InstanceError

NO_CHOICE = "a choice of machines (a flexible job shop) is not supported"
_PLACE = re.compile(r"(lines?|rows?|sheet) ")


class PlacedError(InstanceError):
    """A fault on a line, given by its number, or at a place given in words."""

    def __init__(self, place: int | str, cause: str) -> None:
        super().__init__(
            f"{place}: {cause}" if isinstance(place, str) else f"line {place}: {cause}"
        )


@contextmanager
def within(source: str) -> Iterator[None]:
    """Begin every error with the name of what is being read."""
    try:
        yield
    except InstanceError as error:
        joint = "," if _PLACE.match(str(error)) else ":"
        raise InstanceError(f"{source}{joint} {error}") from None


def option(name: str) -> str:
    return f"--{name.replace('_', '-')} ({name}= in Python)"


def quoted(text: object) -> str:
    return repr(text) if isinstance(text, str) and len(text) <= 60 else reprlib.repr(text)


def listing(texts: Iterable[str], most: int = 20) -> str:
    first = [quoted(text) for text in islice(texts, most + 1)]
    return ", ".join(first[:most] + ["..."] * (len(first) > most))
