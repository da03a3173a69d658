"""The field's text formats: the standard one, Taillard's two matrices, and which one a text has.

Both begin with the numbers of jobs and machines. The standard format then has a line of "machine
duration" pairs for each job; Taillard's has a line of durations for each, then one of machines.
The .fjs layout begins alike.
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
from .._cells.problems import PlacedError, extend, option, quoted, require_few_idle
from .fjs import flexible_shop, routes_in
from .number_rows import (
    Line,
    fields_of,
    filled_lines,
    is_numeric,
    machine_names_from_one,
    no_machine,
    promised,
    whole_number,
    whole_numbers,
)

_END_OF_JOB = ["-1", "-1"]
# Taillard's header goes on with two seeds and two bounds.
_TAILLARD_HEADER = 6
# That of an .fjs file may go on with the mean size of a choice, which many files have wrong.
_FJS_HEADER = 3
# Lines of pairs do not add up to so many flexible steps by chance.
_BEYOND_CHANCE = 20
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


class TwoFormatsError(InstanceError):
    """A text fits both .fjs and the standard format. `plain` is set if pairs are the likelier."""

    def __init__(self, flexible: Shop, plain: Shop | None) -> None:
        super().__init__(
            "this could be a flexible job-shop file, or hold pairs of machine and duration; choose "
            f"fjs or standard with {option('format')}"
        )
        self.flexible, self.plain = flexible, plain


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
    if format == "fjs":
        return _flexible(layout, name)
    return _unflexible(layout, name, format) if format else _either(layout, name)


def _either(layout: Layout, name: str | None) -> Shop:
    """The one reading that fits, with or without a choice of machines."""
    try:
        flexible = _flexible(layout, name)
    except InstanceError as flexible_error:
        try:
            return _unflexible(layout, name, None)
        except InstanceError:
            if _begins_as_flexible(layout):
                extend(flexible_error, "it was read as a flexible job-shop file")
                raise flexible_error from None
            raise
    try:
        plain = _unflexible(layout, name, None)
    except InstanceError:
        return flexible
    # Both fit. Hardly by chance does every job visit every machine once, and nobody writes a
    # flexible shop of single steps without a choice.
    if _is_classic(plain) or (not flexible.choices and flexible.lengths.max() == 1):
        return plain
    if flexible.num_operations >= _BEYOND_CHANCE if flexible.choices else _is_classic(flexible):
        return flexible
    is_line_by_line = sum(1 for _ in layout.body()) == flexible.num_jobs
    raise TwoFormatsError(flexible, None if flexible.choices and is_line_by_line else plain)


def _unflexible(layout: Layout, name: str | None, format: str | None) -> Shop:
    jobs, machines = _sizes(layout, _TAILLARD_HEADER)
    if format == "taillard" or (format is None and _has_matrices(layout, jobs, machines)):
        return _matrices(layout, jobs, machines, name)
    return _pairs(layout, name)


def _flexible(layout: Layout, name: str | None) -> Shop:
    jobs, machines = _sizes(layout, _FJS_HEADER)
    found = promised(routes_in(layout.body(), layout.separator, machines), jobs, layout.line)
    return flexible_shop([route for _, route in found], machines, name)


def _begins_as_flexible(layout: Layout) -> bool:
    """By a header of three numbers above a longer line, or by a first job of several pairs."""
    if len(layout.fields) == _FJS_HEADER and layout.plausible:
        return any(len(text.split()) > _FJS_HEADER for _, text in islice(layout.body(), 1))
    try:
        routes = routes_in(layout.body(), layout.separator, _sizes(layout, _FJS_HEADER)[1])
        return any(sum(map(len, route)) > 1 for _, route in islice(routes, 1))
    except InstanceError:
        return False


def _sizes(layout: Layout, longer_header: int = 2) -> tuple[int, int]:
    line, fields = layout.line, layout.fields
    if len(fields) not in (2, longer_header):
        raise PlacedError(
            line, f"expected two numbers, of jobs and of machines, but found {len(fields)}"
        )
    sizes = []
    for field, noun in zip(fields, ("jobs", "machines"), strict=False):
        sizes.append(whole_number(line, field, f"the number of {noun}"))
        if not 1 <= sizes[-1] <= MAX_COUNT:
            raise PlacedError(line, f"the number of {noun} must be 1 to {MAX_COUNT:,}, not {field}")
    return sizes[0], sizes[1]


def _pairs(layout: Layout, name: str | None) -> Shop:
    jobs, machines = _sizes(layout)
    numbers, lengths, lines = array("q"), array("q"), array("q")
    advice = "; it must have one line for each job"
    for line, text in promised(layout.body(), jobs, layout.line, advice):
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
    pairs = np.array(numbers, dtype=np.int64).reshape(-1, 2)
    return _shop(pairs[:, 0], pairs[:, 1], np.array(lengths), np.array(lines), machines, name)


def _part_of_pair(position: int) -> str:
    return f"the {'machine' if position % 2 else 'duration'} of pair {(position + 1) // 2}"


def _has_matrices(layout: Layout, jobs: int, machines: int) -> bool:
    """By its labels, or by a row after the jobs' that is an order of the machines."""
    for count, (line, text) in enumerate(islice(layout.body(), 2 * jobs), start=1):
        if _LABEL.fullmatch(text):
            return True
        fields = fields_of(line, text, layout.separator)
        if len(fields) != machines:
            return False
        if count == jobs + 1:
            order = sorted(whole_numbers(line, fields))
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
        numbers[kind].extend(whole_numbers(line, fields))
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
        line = int(np.repeat(lines, lengths)[op])
        raise PlacedError(line, no_machine(machines[op], count, first))
    require_few_idle(count, len(machines))
    from_one = bool((machines == count).any())
    return Shop(
        machines - from_one,
        durations,
        lengths=lengths,
        num_machines=count,
        name=name,
        machine_names=machine_names_from_one(count, len(machines)) if from_one else None,
    )


def _is_classic(shop: Shop) -> bool:
    """Whether every job visits every machine once."""
    size = shop.num_jobs * shop.num_machines
    visits = shop.jobs * shop.num_machines + shop.machines
    return shop.num_operations == size == len(np.unique(visits))
