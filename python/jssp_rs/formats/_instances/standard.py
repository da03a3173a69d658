"""The field's text formats: the standard one, and Taillard's two matrices.

Both begin with the numbers of jobs and machines. The standard format then has a line of "machine
duration" pairs for each job; Taillard's has a line of durations for each, then one of machines.
"""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from ..._model.shop import MAX_COUNT, Shop
from ..._util.arrays import Ints
from ..._util.errors import InstanceError
from .._cells.problems import NO_CHOICE, PlacedError, option, quoted
from .number_rows import Line, fields_of, filled_lines, is_numeric, whole_number, whole_numbers

_END_OF_JOB = ["-1", "-1"]
# Taillard's header goes on with two seeds and two bounds.
_TAILLARD_HEADER = 6
_LABEL = re.compile(r"\W*(?:(?:processing )?(times|durations)|machines)\W*", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """A text with its header found."""

    text: str
    first_line: int
    line: int
    fields: list[str]
    separator: str | None

    @property
    def plausible(self) -> bool:
        """Whether the header could be that of a text format, and not a row of a table."""
        return len(self.fields) == 2 or self.separator is None

    def body(self) -> Iterator[Line]:
        return (row for row in filled_lines(self.text, self.first_line) if row[0] > self.line)


def layout_of(text: str, first_line: int = 1) -> Layout | None:
    """The first row of numbers is the header. Any text above it is a title."""
    for line, content in filled_lines(text, first_line):
        if is_numeric(content):
            # Only the header can tell a separating comma from a decimal one.
            separator = next((mark for mark in ";|," if mark in content), None)
            if separator == "," and re.fullmatch(r"\d+\s+\d+\s+\d+,\d+", content):
                separator = None
            fields = fields_of(line, content[:1000], separator)
            return Layout(text, first_line, line, fields, separator)
    return None


def parse_text(text: str, name: str | None, format: str | None = None, first_line: int = 1) -> Shop:
    layout = layout_of(text, first_line)
    if layout is None:
        for line, content in filled_lines(text, first_line):
            raise PlacedError(
                line,
                "expected the numbers of jobs and machines, or a table's header with job, machine "
                f"and duration, not {quoted(content)}",
            )
        raise InstanceError("the file is empty, or holds only comments")
    flexible = format is None and _as_flexible(layout)
    try:
        jobs, machines = _sizes(layout)
        if format == "taillard" or (format is None and _has_matrices(layout, jobs, machines)):
            return _matrices(layout, jobs, machines, name)
        shop = _pairs(layout, jobs, machines, name)
    except InstanceError:
        if flexible:
            raise InstanceError(f"this is a flexible job-shop file; {NO_CHOICE}") from None
        raise
    if flexible and flexible > 1 and not _is_classic(shop):
        raise InstanceError(
            f"this could be a flexible job-shop file, and {NO_CHOICE}; if its lines are pairs of "
            f"machine and duration, choose standard with {option('format')}"
        )
    return shop


def _sizes(layout: Layout) -> tuple[int, int]:
    line, fields = layout.line, layout.fields
    if len(fields) not in (2, _TAILLARD_HEADER):
        raise PlacedError(
            line, f"expected two numbers, of jobs and of machines, but found {len(fields)}"
        )
    sizes = []
    for field, noun in zip(fields, ("jobs", "machines"), strict=False):
        sizes.append(whole_number(line, field, f"the number of {noun}"))
        if not 1 <= sizes[-1] <= MAX_COUNT:
            raise PlacedError(line, f"the number of {noun} must be 1 to {MAX_COUNT:,}, not {field}")
    return sizes[0], sizes[1]


def _pairs(layout: Layout, jobs: int, machines: int, name: str | None) -> Shop:
    if len(layout.fields) != 2:
        raise PlacedError(
            layout.line,
            f"expected two numbers, of jobs and of machines, but found {len(layout.fields)}",
        )
    numbers, lengths, lines = array("q"), array("q"), array("q")
    for line, text in layout.body():
        if len(lengths) == jobs:
            raise PlacedError(
                line,
                f"the {jobs} jobs that line {layout.line} promises are over, but the file "
                "goes on; it must have one line for each job",
            )
        fields = fields_of(line, text, layout.separator)
        if fields[-2:] == _END_OF_JOB:
            del fields[-2:]
        numbers.extend(whole_numbers(line, fields, _part_of_pair))
        if len(fields) % 2:
            raise PlacedError(
                line, f"expected pairs of machine and duration, but found {len(fields)} numbers"
            )
        lengths.append(len(fields) // 2)
        lines.append(line)
    if len(lengths) < jobs:
        raise PlacedError(
            layout.line, f"{jobs} jobs are promised, but the file ends after {len(lengths)}"
        )
    pairs = np.array(numbers, dtype=np.int64).reshape(-1, 2)
    return _shop(pairs[:, 0], pairs[:, 1], np.array(lengths), np.array(lines), machines, name)


def _part_of_pair(index: int) -> str:
    return f"the {'duration' if index % 2 else 'machine'} of pair {index // 2 + 1}"


def _has_matrices(layout: Layout, jobs: int, machines: int) -> bool:
    """By its labels, or by a row after the jobs' that is an order of the machines."""
    for count, (line, text) in enumerate(islice(layout.body(), 2 * jobs), start=1):
        if _LABEL.fullmatch(text):
            return True
        fields = fields_of(line, text, layout.separator)
        if len(fields) != machines:
            return False
        if count == jobs + 1:
            order = sorted(whole_numbers(line, fields, lambda index: f"number {index + 1}"))
            return order[0] <= 1 and order == list(range(order[0], order[0] + machines))
    return False


def _matrices(layout: Layout, jobs: int, machines: int, name: str | None) -> Shop:
    numbers = {"duration": array("q"), "machine": array("q")}
    lines: dict[str, list[int]] = {"duration": [], "machine": []}
    kind, labelled = "duration", False
    for line, text in layout.body():
        if label := _LABEL.fullmatch(text):
            kind, labelled = "duration" if label[1] else "machine", True
            continue
        if len(lines[kind]) == jobs and not labelled:
            kind = "machine"
        if len(lines[kind]) == jobs:
            raise PlacedError(line, f"the {jobs} rows of {kind}s are over, but the file goes on")
        fields = fields_of(line, text, layout.separator)
        if len(fields) != machines:
            raise PlacedError(line, f"expected {machines} {kind}s, but found {len(fields)}")
        numbers[kind].extend(whole_numbers(line, fields, lambda index: f"number {index + 1}"))
        lines[kind].append(line)
    for kind, found in lines.items():
        if len(found) < jobs:
            raise PlacedError(
                layout.line, f"{jobs} jobs are promised, but there are {len(found)} rows of {kind}s"
            )
    route, durations = np.array(numbers["machine"]), np.array(numbers["duration"])
    lengths = np.full(jobs, machines)
    return _shop(route, durations, lengths, np.array(lines["machine"]), machines, name)


def _shop(
    machines: Ints, durations: Ints, lengths: Ints, lines: Ints, count: int, name: str | None
) -> Shop:
    """Machines that run from 1 to `count` are renumbered, and keep their numbers as names."""
    first = 0 if (machines == 0).any() else 1
    for op in np.flatnonzero(machines >= first + count)[:1]:
        raise PlacedError(
            int(np.repeat(lines, lengths)[op]),
            f"there is no machine {machines[op]}: the header gives {count} machines, "
            f"so they run from {first} to {first + count - 1}",
        )
    from_one = bool((machines == count).any())
    # Names for a mistyped count of machines would fill the memory.
    named = from_one and count <= max(len(machines), 10**5)
    return Shop(
        machines - from_one,
        durations,
        lengths=lengths,
        num_machines=count,
        name=name,
        machine_names=[str(number + 1) for number in range(count)] if named else None,
    )


def _as_flexible(layout: Layout) -> int:
    """The most machines offered for one operation, or 0 if the lines are no flexible routes.

    Such a route is a count of operations and, for each, a count of (machine, duration) pairs.
    """
    most = 0
    for line, text in layout.body():
        fields = fields_of(line, text, layout.separator)
        if not all(field.isdecimal() and len(field) < 10 for field in fields):
            return 0
        at, left = 1, int(fields[0]) if fields else 0
        while left and at < len(fields) and (offered := int(fields[at])):
            at, left, most = at + 1 + 2 * offered, left - 1, max(most, offered)
        if left or at != len(fields):
            return 0
    return most


def _is_classic(shop: Shop) -> bool:
    """Whether every job visits every machine once."""
    size = shop.num_jobs * shop.num_machines
    visits = shop.jobs * shop.num_machines + shop.machines
    return shop.num_operations == size == len(np.unique(visits))
