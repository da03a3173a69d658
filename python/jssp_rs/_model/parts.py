"""The parts that a real shop adds to routes and durations, checked as the user gives them.

`given` is the scale in which times are given.
"""

import math
import reprlib
from collections.abc import Iterable, Iterator, Sized
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from .. import _core
from .._util.arrays import Ints, listed, once_each, read_only, whole_numbers
from .._util.errors import InstanceError
from .._util.printable import joined
from .routing import Routing, numbered
from .units import MAX_TICKS_PER_UNIT, TimeScale, checked_ticks, exact_time

Weight = int | Fraction
# By machine, rows of (from, to): in order, and none touches the next.
SpansByMachine = dict[int, Ints]

# Each part, as a sentence names it.
PARTS = {
    "choices": "a choice of machines",
    "due": "due dates",
    "weights": "weights",
    "lags": "lags",
    "families": "families",
    "changeovers": "changeovers",
    "downtime": "downtime",
    "shifts": "weekly shifts",
    "start_families": "machines' families at the start",
    "objective": "an objective other than the makespan",
}


def in_words(parts: Iterable[str]) -> str:
    """Some of `PARTS`, as in "a choice of machines, lags and downtime"."""
    return joined([PARTS[part] for part in parts])


def checked_due(shop: Routing, values: Any, given: TimeScale) -> tuple[int | None, ...] | None:
    """They may be negative, for a job that is overdue from the start."""
    due = tuple(
        None if _is_blank(value) else _moment(value, f"{place}: the due date", given)
        for place, value in _by_job(shop, values, "due")
    )
    return due if any(date is not None for date in due) else None


def checked_weights(shop: Routing, values: Any) -> tuple[Weight, ...] | None:
    weights: list[Weight] = []
    scale = 1
    for place, value in _by_job(shop, values, "weights"):
        weight = _exact(value, f"{place}: the weight")
        scale = math.lcm(scale, weight.denominator)
        if weight < 0:
            raise InstanceError(f"{place}: the weight is negative: {reprlib.repr(value)}")
        if scale > MAX_TICKS_PER_UNIT:
            raise InstanceError(f"{place}: the weight has too many decimal places; round it")
        weights.append(weight.numerator if weight.denominator == 1 else weight)
    if weights and max(weights) * scale > _core.MAX_HORIZON:
        job = shop.job_labels[weights.index(max(weights))]
        raise InstanceError(f"job {job}: the weight is so large that a sum could overflow")
    return tuple(weights) if any(weight != 1 for weight in weights) else None


def checked_lags(shop: Routing, values: Any, given: TimeScale) -> Ints | None:
    if values is None:
        return None
    lags = shop.by_operation(_flattened(shop, values, "lags"), "lag", given)
    return lags if lags.any() else None


def checked_families(shop: Routing, values: Any) -> Ints | None:
    if values is None:
        return None
    families = _flattened(shop, values, "families")
    return whole_numbers(families, "families", lambda op: f"{shop.place(op)}: the family")


def checked_changeovers(
    shop: Routing, values: Any, families: Ints | None, given: TimeScale
) -> dict[int, Ints]:
    """Machines with equal tables share one array."""
    known: dict[bytes, Ints] = {}

    def shared(machine: int) -> Ints:
        table = _table(f"machine {shop.machine_labels[machine]}", listing[machine], given)
        return known.setdefault(table.tobytes(), table)

    listing = dict(numbered(values, "changeovers", "machine", shop.num_machines))
    tables = once_each(listing, shared)
    if not tables:
        return {}
    if families is None:
        place = f"machine {shop.machine_labels[min(tables)]}"
        raise InstanceError(f"{place} has changeovers, but the steps have no families")
    sizes = np.zeros(shop.num_machines, dtype=np.int64)
    sizes[list(tables)] = list(map(len, tables.values()))
    offsets, machines, _ = shop.all_modes
    families = families.repeat(np.diff(offsets))
    for mode in np.flatnonzero((sizes[machines] > 0) & (families >= sizes[machines])):
        place = shop.place(int(np.searchsorted(offsets, mode, side="right")) - 1)
        raise _unknown_family(shop, place, families[mode], machines[mode], sizes[machines[mode]])
    return {machine: table for machine, table in tables.items() if table.any()}


def checked_start_families(
    shop: Routing, values: Any, changeovers: dict[int, Ints]
) -> dict[int, int]:
    families = {}
    for machine, value in numbered(values, "start_families", "machine", shop.num_machines):
        place = f"machine {shop.machine_labels[machine]} at the start"
        family = families[machine] = _whole(value, f"{place}: the family")
        if machine in changeovers and family >= (size := len(changeovers[machine])):
            raise _unknown_family(shop, place, family, machine, size)
    return families


def checked_downtime(shop: Routing, values: Any, given: TimeScale) -> SpansByMachine:
    """What overlaps or touches is merged, and what lies before 0 is cut off."""
    downtime = {}
    for machine, spans in numbered(values, "downtime", "machine", shop.num_machines):
        place = f"machine {shop.machine_labels[machine]}"
        if len(spans := merged(checked_spans(spans, place, "downtime", given).clip(0))):
            downtime[machine] = spans
    return downtime


def merged(spans: Ints) -> Ints:
    """Rows of (from, to) in order: joined where they overlap or touch, and without empty ones."""
    spans = spans[spans[:, 0] < spans[:, 1]]
    if len(spans):
        spans = spans[np.argsort(spans[:, 0], kind="stable")]
        reach = np.maximum.accumulate(spans[:, 1])
        is_apart = spans[1:, 0] > reach[:-1]
        spans = np.column_stack([spans[np.r_[True, is_apart], 0], reach[np.r_[is_apart, True]]])
    return read_only(spans)


def checked_spans(values: Any, place: str, noun: str, given: TimeScale) -> Ints:
    """Rows of (from, to), which may lie before 0."""
    is_plain = isinstance(values, np.ndarray) and values.dtype == np.int64 and given.per_unit == 1
    if is_plain and values.shape[1:] == (2,) and values.size:
        in_range = values.min() >= -_core.MAX_HORIZON and values.max() <= _core.MAX_HORIZON
        if in_range and (values[:, 0] <= values[:, 1]).all():
            return np.array(values)
    pairs = enumerate(listed(values, f"{place}: the {noun}", "(from, to) pairs"))
    spans = [_span(f"{place}, {noun} {i}", span, given) for i, span in pairs]
    return np.array(spans, dtype=np.int64).reshape(-1, 2)


def _span(place: str, span: Any, given: TimeScale) -> tuple[int, int]:
    pair = span.tolist() if isinstance(span, np.ndarray) else span
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise InstanceError(f"{place}: expected a (from, to) pair, not {reprlib.repr(span)}")
    begin = _moment(pair[0], f"{place}: the beginning", given)
    end = _moment(pair[1], f"{place}: the end", given)
    if end < begin:
        raise InstanceError(f"{place} is reversed: it runs from {pair[0]} to {pair[1]}")
    return begin, end


def _table(place: str, table: Any, given: TimeScale) -> Ints:
    rows = listed(table, f"{place}: the changeover table", "rows")
    rows = [listed(row, f"{place}: each row of the changeover table", "times") for row in rows]
    size = len(rows)
    if not size:
        raise InstanceError(f"{place}: the changeover table is empty")
    for family, row in enumerate(rows):
        if len(row) != size:
            raise InstanceError(
                f"{place}: the changeover table must be square, but it has {size} rows, and "
                f"the row of family {family} has {len(row)} entries"
            )

    def entry(index: int) -> str:
        return f"{place}: the changeover from family {index // size} to family {index % size}"

    times = checked_ticks(list(chain.from_iterable(rows)), "changeovers", entry, given)
    return times.reshape(size, size)


def _unknown_family(shop: Routing, place: str, family: int, machine: int, size: int) -> Exception:
    return InstanceError(
        f"{place}: family {family} is unknown to machine {shop.machine_labels[machine]}, whose "
        f"changeover table has the families 0 to {size - 1}"
    )


def _by_job(shop: Routing, values: Any, subject: str) -> Iterator[tuple[str, Any]]:
    """Each job's place in an error, and its value."""
    if values is not None:
        items = listed(values, subject, "numbers")
        if len(items) != shop.num_jobs:
            raise InstanceError(f"{subject} has {len(items)} entries for {shop.num_jobs} jobs")
        yield from zip((f"job {label}" for label in shop.job_labels), items, strict=True)


def _flattened(shop: Routing, values: Any, subject: str) -> list[Any]:
    """By operation, from values that are shaped like the routes or are flat already."""
    items = listed(values, subject, "lists, one for each job")
    count, owners = shop.num_operations, "operations"
    if is_nested := any(isinstance(item, Sized) and not isinstance(item, str) for item in items):
        count, owners = shop.num_jobs, "jobs"
    if len(items) != count:
        raise InstanceError(f"{subject} has {len(items)} entries for {count} {owners}")
    if not is_nested:
        return items
    flat = []
    for label, item, length in zip(shop.job_labels, items, shop.lengths, strict=True):
        row = listed(item, f"job {label}: {subject}", "numbers")
        if len(row) != length:
            raise InstanceError(f"job {label}: {subject} has {len(row)} entries for {length} steps")
        flat += row
    return flat


def _is_blank(value: object) -> bool:
    """NumPy and pandas turn None into NaN."""
    return value is None or (isinstance(value, float) and math.isnan(value))


def _whole(value: object, subject: str) -> int:
    return int(whole_numbers([value], subject, lambda _: subject)[0])


def _exact(value: object, subject: str) -> Fraction:
    try:
        if not isinstance(value, str):
            return exact_time(value)
    except ValueError:
        pass
    raise InstanceError(f"{subject} is not a number: {reprlib.repr(value)}")


def _moment(value: object, subject: str, given: TimeScale) -> int:
    """The ticks in a time that may be negative."""
    try:
        ticks = value * given.per_unit if type(value) is int else given.ticks(value)
    except ValueError as error:
        raise InstanceError(f"{subject} {error}") from None
    if abs(ticks) > _core.MAX_HORIZON:
        raise InstanceError(f"{subject} is too far from 0: {reprlib.repr(value)}")
    return ticks
