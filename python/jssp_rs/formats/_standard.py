"""The standard text format: "jobs machines", then a line of "machine duration" pairs per job."""

import csv
import re
import reprlib
from array import array
from collections.abc import Iterable, Iterator

import numpy as np

from .._arrays import INT64_MAX, Ints
from .._errors import InstanceError
from .._instance import MAX_COUNT, Instance

# Line number and content.
Row = tuple[int, str]

# What editors leave unseen: byte-order marks, zero-width spaces and the DOS end-of-file mark.
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]")
# A spreadsheet's error cell begins like a comment, but must not cut its job short unnoticed.
_COMMENT = re.compile(r"#(?!N/A|NV\b|NAME\?|[A-Z/0]+!).*", re.DOTALL)
_NUMERIC = re.compile(r"""[\s\d.,;"+-]*\d[\s\d.,;"+-]*""")
# Numbers of up to 18 digits, which need no closer look.
_NOT_PLAIN = re.compile(r"[^0-9 ]|[0-9]{19}")
# "3.0" is 3, but "3.000" may be three thousand.
_WHOLE = re.compile(r"([+-]?[0-9]+)(?:\.00?)?")
_FRACTION = re.compile(r"[+-]?[0-9]*[.,][0-9]+")
_END_OF_JOB = ["-1", "-1"]


class _LineError(Exception):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


def parse_standard(lines: Iterable[str], *, source: str, name: str) -> Instance:
    """Parse lines as they come. `source` names them in errors."""
    try:
        return _parse(_rows(lines), name)
    except _LineError as error:
        raise InstanceError(f"{source}, {error}") from None
    except InstanceError as error:
        raise InstanceError(f"{source}: {error}") from None


def _parse(rows: Iterator[Row], name: str) -> Instance:
    header_line, header = _header(rows)
    # Only the header can tell a separating comma from a decimal one.
    separator = next((mark for mark in ";," if mark in header), None)
    num_jobs, num_machines = _sizes(header_line, _fields(header_line, header, separator))

    numbers, lengths, job_lines = array("q"), array("q"), array("q")
    for line, text in rows:
        if len(lengths) == num_jobs:
            raise _LineError(
                line,
                f"the {num_jobs} jobs that line {header_line} promises are over, but the file "
                "goes on; it must hold one instance, with one line for each job",
            )
        route = _route(line, text, separator)
        numbers.extend(route)
        lengths.append(len(route) // 2)
        job_lines.append(line)
        if len(numbers) > 2 * MAX_COUNT:
            raise _LineError(line, f"more than {MAX_COUNT:,} operations")
    if len(lengths) < num_jobs:
        raise _LineError(
            header_line, f"{num_jobs} jobs are promised, but the file ends after {len(lengths)}"
        )

    pairs = np.array(numbers, dtype=np.int64).reshape(-1, 2)
    machines = _from_zero(pairs[:, 0], num_machines, np.repeat(job_lines, lengths))
    return Instance.from_arrays(
        machines, pairs[:, 1], lengths=np.array(lengths), num_machines=num_machines, name=name
    )


def _rows(lines: Iterable[str]) -> Iterator[Row]:
    """The lines that hold something, without their comments."""
    for line, text in enumerate(lines, start=1):
        content = _COMMENT.sub("", _INVISIBLE.sub("", text)).strip()
        if content.strip(",; \t"):
            yield line, content


def _header(rows: Iterator[Row]) -> Row:
    """The first row of numbers. Any text above it is a title."""
    first = None
    for row in rows:
        if _NUMERIC.fullmatch(row[1][:200]):
            return row
        first = first or row
    if first is None:
        raise InstanceError("the file is empty, or holds only comments")
    raise _LineError(
        first[0],
        f"expected the numbers of jobs and machines, not {reprlib.repr(first[1])}; "
        "only the standard text format is read",
    )


def _sizes(line: int, fields: list[str]) -> tuple[int, int]:
    if len(fields) != 2:
        raise _LineError(
            line,
            f"expected two numbers, of jobs and of machines, but found {len(fields)}; "
            "only the standard text format is read",
        )
    sizes = []
    for field, noun in zip(fields, ("jobs", "machines"), strict=True):
        sizes.append(_number(line, field, f"the number of {noun}"))
        if not 1 <= sizes[-1] <= MAX_COUNT:
            raise _LineError(line, f"the number of {noun} must be 1 to {MAX_COUNT:,}, not {field}")
    return sizes[0], sizes[1]


def _fields(line: int, text: str, separator: str | None) -> list[str]:
    if separator is None:
        return text.split()
    try:
        (row,) = csv.reader([text], delimiter=separator, skipinitialspace=True)
    except csv.Error as error:
        raise _LineError(line, f"the cells cannot be told apart ({error})") from None
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    if "" in cells:
        raise _LineError(line, f"column {cells.index('') + 1} is empty")
    return cells


def _route(line: int, text: str, separator: str | None) -> list[int]:
    """Machines and durations in turn."""
    fields = _fields(line, text, separator)
    if fields[-2:] == _END_OF_JOB:
        del fields[-2:]
    if _NOT_PLAIN.search(" ".join(fields)) or (separator and " " in "".join(fields)):
        numbers = [
            _number(line, field, f"the {'duration' if i % 2 else 'machine'} of pair {i // 2 + 1}")
            for i, field in enumerate(fields)
        ]
    else:
        numbers = list(map(int, fields))
    if len(numbers) % 2:
        raise _LineError(
            line, f"expected pairs of machine and duration, but found {len(numbers)} numbers"
        )
    return numbers


def _number(line: int, field: str, subject: str) -> int:
    whole = _WHOLE.fullmatch(field)
    if not whole:
        problem = "is not a plain whole number" if _FRACTION.fullmatch(field) else "is not a number"
    elif len(field) > 100 or (number := int(whole[1])) > INT64_MAX:
        problem = "does not fit in 64 bits"
    elif number < 0:
        problem = "is negative"
    else:
        return number
    raise _LineError(line, f"{subject} {problem}: {reprlib.repr(field)}")


def _from_zero(machines: Ints, count: int, lines: Ints) -> Ints:
    """Renumber machines that run from 1 to `count`. `lines` gives each operation's line."""
    first = 0 if (machines == 0).any() else 1
    outside = np.flatnonzero(machines >= first + count)
    if outside.size:
        raise _LineError(
            int(lines[outside[0]]),
            f"there is no machine {machines[outside[0]]}: the header gives {count} machines, "
            f"so they run from {first} to {first + count - 1}",
        )
    return machines - 1 if (machines == count).any() else machines
