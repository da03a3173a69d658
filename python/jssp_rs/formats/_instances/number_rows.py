"""Lines of whole numbers, of which the field's text formats are made."""

import csv
import re
import reprlib
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ..._util.arrays import INT64_MAX
from .._cells.problems import PlacedError
from .._cells.text import lines_of

# Line number and content.
Line = tuple[int, str]
_Job = TypeVar("_Job")

# A spreadsheet's error cell begins like a comment, but must not cut its job short unnoticed.
_COMMENT = re.compile(r"#(?!N/A|NV\b|NAME\?|[A-Z/0]+!).*", re.DOTALL)
_NUMERIC = re.compile(r"""[\s.,;|"+-]*\d[\s\d.,;|"+-]*""")
_SAFE_DIGITS = 18
# "3.0" is 3, but "3.000" may be three thousand.
_WHOLE = re.compile(r"([+-]?[0-9]+)(?:\.00?)?")
_FRACTION = re.compile(r"[+-]?[0-9]*[.,][0-9]+")
_DATE = re.compile(r"[0-9]{1,4}([-.])[0-9]{1,2}\1[0-9]{1,4}")
_RULE = re.compile(r"[\"']?[-+=*_]{4}")


def filled_lines(text: str, first: int) -> Iterator[Line]:
    """The lines that hold something, without comments and rules. `first` numbers the first."""
    for line, content in enumerate(lines_of(text), start=first):
        content = (_COMMENT.sub("", content) if "#" in content else content).strip()
        if content[:1].isdigit() or (content.strip(',;|" \t') and not _RULE.match(content)):
            yield line, content


def is_numeric(text: str) -> bool:
    return bool(_NUMERIC.fullmatch(text[:200])) and not _DATE.match(text)


def fields_of(line: int, text: str, separator: str | None) -> list[str]:
    if separator is None:
        return text.split()
    try:
        (row,) = csv.reader([text], delimiter=separator, skipinitialspace=True)
    except csv.Error as error:
        raise PlacedError(line, f"the cells cannot be told apart ({error})") from None
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    if "" in cells:
        raise PlacedError(line, f"column {cells.index('') + 1} is empty")
    return cells


def whole_numbers(
    line: int, fields: list[str], subject: Callable[[int], str] = "number {}".format
) -> list[int]:
    """`subject` names a field in an error, by its position from 1."""
    joined = "".join(fields)
    if joined.isascii() and joined.isdigit() and max(map(len, fields)) <= _SAFE_DIGITS:
        return list(map(int, fields))
    return [whole_number(line, field, subject(index)) for index, field in enumerate(fields, 1)]


def whole_number(line: int, field: str, subject: str) -> int:
    whole = _WHOLE.fullmatch(field)
    if not whole:
        problem = "is not a plain whole number" if _FRACTION.fullmatch(field) else "is not a number"
    elif len(field) > 100 or (number := int(whole[1])) > INT64_MAX:
        problem = "does not fit in 64 bits"
    elif number < 0:
        problem = "is negative"
    else:
        return number
    raise PlacedError(line, f"{subject} {problem}: {reprlib.repr(field)}")


def promised(
    rows: Iterable[tuple[int, _Job]], jobs: int, header: int, advice: str = ""
) -> Iterator[tuple[int, _Job]]:
    """The jobs with their lines, which must be as many as the line `header` says."""
    found = 0
    for found, row in enumerate(rows, 1):
        if found > jobs:
            over = f"the {jobs} jobs that line {header} promises are over"
            raise PlacedError(row[0], f"{over}, but the file goes on{advice}")
        yield row
    if found < jobs:
        raise PlacedError(header, f"{jobs} jobs are promised, but the file ends after {found}")


def no_machine(machine: int, count: int, first: int) -> str:
    return (
        f"there is no machine {machine}: the header gives {count} machines, so they run from "
        f"{first} to {first + count - 1}"
    )


def machine_names_from_one(machines: int, operations: int) -> list[str] | None:
    """For a file that numbers them so. None where a mistyped count would fill the memory."""
    return list(map(str, range(1, machines + 1))) if machines <= max(operations, 10**5) else None
