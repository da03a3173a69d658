"""How the readers word what is wrong with a file."""

import re
import reprlib
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ..._util.errors import InstanceError

# A file's machines may outnumber its operations by this many. Each takes memory, idle or not.
MAX_IDLE_MACHINES = 100_000
# One error lists at most so many faults.
MOST_FAULTS = 100
WITHOUT_RESULT = (
    "is empty: its formula has no saved result; open the file in a spreadsheet program, let it "
    "calculate, and save it"
)


class PlacedError(InstanceError):
    """A fault on a line, given by its number, or at a place given in words."""

    def __init__(self, place: int | str, cause: str, joint: str = ": ") -> None:
        super().__init__(f"{'line ' * (not isinstance(place, str))}{place}{joint}{cause}")


def gathered(faults: Sequence[InstanceError]) -> InstanceError:
    """One error for all, with a line for each, by sheet and row."""
    lines = sorted(dict.fromkeys(map(str, faults)), key=_sheet_and_row)
    if len(lines) == 1:
        return faults[0]
    more = [f"and {len(lines) - MOST_FAULTS:,} more"] * (len(lines) > MOST_FAULTS)
    return InstanceError("\n  ".join([f"{len(lines):,} errors:", *lines[:MOST_FAULTS], *more]))


def _sheet_and_row(message: str) -> tuple[str, int]:
    found = re.match(r"(sheet .*?, |)(?:row|line)s? (\d+)", message)
    return (found[1], int(found[2])) if found else ("", -1)


def column_letter(index: int) -> str:
    """As a spreadsheet calls it. The index counts from 0."""
    return "" if index < 0 else column_letter(index // 26 - 1) + chr(ord("A") + index % 26)


def cell_name(row: int, column: int) -> str:
    """Both count from 1."""
    return f"{column_letter(column - 1)}{row}"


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


def require_few_idle(machines: int, operations: int) -> None:
    """Refuse a mistyped number of machines before anything is made for each of them."""
    if machines > operations + MAX_IDLE_MACHINES:
        raise InstanceError(
            f"there would be {machines:,} machines for {operations:,} operations, and at most "
            f"{MAX_IDLE_MACHINES:,} more machines than operations are supported"
        )


def option(name: str, value: str = "") -> str:
    """An option as the command and Python spell it. A value is quoted for the shell."""
    flag = f"--{name.replace('_', '-')} {shlex.quote(value) if value else ''}"
    return f"{flag.rstrip()} ({name}= in Python)"


def quoted(text: object) -> str:
    return repr(text) if isinstance(text, str) and len(text) <= 60 else reprlib.repr(text)


def listing(texts: Iterable[str], most: int = 20) -> str:
    first = [quoted(text) for text in islice(texts, most + 1)]
    return ", ".join(first[:most] + ["..."] * (len(first) > most))


def require_few_idle_among(machines: Sequence[object], stated: object = None) -> None:
    """`require_few_idle` for the operations' machines and a stated count, both unchecked."""
    numbers: Sequence[Any] = machines
    if set(map(type, machines)) != {int}:
        numbers = [int(n) for n in machines if type(n) is int or (type(n) is float and n % 1 == 0)]
    highest = max(numbers, default=0)
    require_few_idle(stated if isinstance(stated, int) else highest + 1, len(machines))
