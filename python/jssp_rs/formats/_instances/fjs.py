"""The .fjs layout of flexible job shops, in which a step has a choice of machines.

The header holds the numbers of jobs and machines, and often the mean size of a choice. A job is
its number of steps and, for each step, a number of machines and as many "machine duration" pairs.
Each job begins on a new line, and may go on over several.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from ..._model.shop import Shop
from .._cells.problems import PlacedError, require_few_idle
from .number_rows import Line, fields_of, machine_names_from_one, no_machine, whole_numbers

Step = dict[int, int]


class _Numbers:
    """The numbers of some lines, one by one."""

    def __init__(self, lines: Iterable[Line], separator: str | None) -> None:
        self._lines, self._separator = iter(lines), separator
        self.line = 0
        self.left_on_line: list[int] = []

    def next_line(self) -> bool:
        for line, text in self._lines:
            numbers = whole_numbers(line, fields_of(line, text, self._separator))
            self.line, self.left_on_line = line, numbers[::-1]
            if numbers:
                return True
        return False

    def take(self, place: str) -> int:
        if not (self.left_on_line or self.next_line()):
            raise PlacedError(self.line, f"the file ends in the middle of {place}")
        return self.left_on_line.pop()


def routes_in(
    body: Iterable[Line], separator: str | None, machines: int
) -> Iterator[tuple[int, list[Step]]]:
    """Each job's first line and its steps, with the machines as the file numbers them."""
    numbers, seen = _Numbers(body, separator), set[int]()
    while numbers.next_line():
        line, route = numbers.line, []
        for step in range(1, numbers.take("a job") + 1):
            place = f"step {step} of the job that begins on line {line}"
            route.append(_step(numbers, place, machines, seen))
        if numbers.left_on_line:
            raise PlacedError(
                numbers.line,
                f"the {len(route)} steps of the job that begins on line {line} are over, but the "
                "line goes on",
            )
        yield line, route


def _step(numbers: _Numbers, place: str, machines: int, seen: set[int]) -> Step:
    step: Step = {}
    for _ in range(numbers.take(place)):
        machine, duration = numbers.take(place), numbers.take(place)
        seen.add(machine)
        if machine > machines or (0 in seen and machines in seen):
            problem = no_machine(max(machine, machines), machines, int(0 not in seen))
            raise PlacedError(numbers.line, f"{place}: {problem}")
        if step.setdefault(machine, duration) != duration:
            raise PlacedError(numbers.line, f"{place} has two durations on machine {machine}")
    if not step:
        raise PlacedError(numbers.line, f"{place} has no machine")
    return step


def flexible_shop(routes: list[list[Step]], machines: int, name: str | None) -> Shop:
    """Machines run from 1, and keep their numbers as names, unless one of them is 0."""
    steps = [step for route in routes for step in route]
    require_few_idle(machines, sum(map(len, steps)))
    first = int(not any(0 in step for step in steps))
    return Shop(
        [min(step) - first for step in steps],
        [step[min(step)] for step in steps],
        lengths=list(map(len, routes)),
        choices={
            op: {machine - first: duration for machine, duration in step.items()}
            for op, step in enumerate(steps)
            if len(step) > 1
        },
        num_machines=machines,
        name=name,
        machine_names=machine_names_from_one(machines, len(steps)) if first else None,
    )


def flexible_rows(shop: Shop) -> Iterator[list[object]]:
    """With three numbers in its header, the file cannot be taken for the standard format."""
    mean = np.diff(shop.all_modes[0]).mean()
    yield [shop.num_jobs, shop.num_machines, f"{mean:.2f}".rstrip("0").rstrip(".")]
    for first, end in pairwise(shop.offsets.tolist()):
        row: list[object] = [end - first]
        for modes in map(shop.modes, range(first, end)):
            row.append(len(modes))
            for machine, duration in modes.items():
                row += machine + 1, duration
        yield row
