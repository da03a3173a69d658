"""Turning the numbers that a user gives into arrays of 64-bit integers, without rounding."""

import reprlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Set
from decimal import Decimal
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .errors import InstanceError

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]

INT64_MAX = 2**63 - 1

_Value = TypeVar("_Value")


def read_only(array: Ints) -> Ints:
    array.flags.writeable = False
    return array


def listed(values: Any, subject: str, expected: str) -> list[Any]:
    """The items of an ordered collection. Text, mappings and sets are mistakes here."""
    if type(values) is list:
        return values
    if isinstance(values, np.ndarray):
        if values.ndim:
            return list(values.tolist())
    elif isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping | Set):
        return list(values)
    raise InstanceError(f"{subject} must be a list of {expected}, not {reprlib.repr(values)}")


def whole_numbers(values: Any, subject: str, place: Callable[[int], str]) -> Ints:
    """A read-only copy of whole numbers from 0 up. `place` names an item in an error."""
    array: NDArray[Any] | None
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "iuf":
        array = values
    else:
        values = listed(values, subject, "whole numbers")
        plain = all(kind is int or issubclass(kind, np.integer) for kind in set(map(type, values)))
        array = np.array(values) if plain else None
        # NumPy falls back to floats or objects for integers that no one type holds.
        if array is not None and array.dtype.kind not in "iu":
            array = None
    if array is not None and _all_fit(array):
        return read_only(array.astype(np.int64))
    items = listed(values, subject, "whole numbers")
    numbers = [_whole_number(item, index, place) for index, item in enumerate(items)]
    return read_only(np.array(numbers, dtype=np.int64))


def by_machine(machines: Ints, wanted: Collection[int]) -> Iterator[tuple[int, Ints]]:
    """Each wanted machine that occurs in `machines`, with the positions at which it does."""
    if wanted:
        order = np.argsort(machines, kind="stable")
        found, firsts = np.unique(machines[order], return_index=True)
        for machine, at in zip(found.tolist(), np.split(order, firsts[1:]), strict=False):
            if machine in wanted:
                yield machine, at


def once_each(tables: Mapping[int, Any], derive: Callable[[int], _Value]) -> dict[int, _Value]:
    """By machine, what is derived for the first machine that has the very same table."""
    firsts = {id(table): machine for machine, table in reversed(list(tables.items()))}
    derived = {machine: derive(machine) for machine in sorted(firsts.values())}
    return {machine: derived[firsts[id(table)]] for machine, table in tables.items()}


def _all_fit(array: NDArray[Any]) -> bool:
    if array.size == 0:
        return True
    in_range = array.min().item() >= 0 and array.max().item() <= INT64_MAX
    return bool(in_range and (array.dtype.kind != "f" or (array == np.floor(array)).all()))


def _whole_number(value: Any, index: int, place: Callable[[int], str]) -> int:
    is_number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
    if not is_number or value != value:
        problem = "is not a number"
    elif value < 0:
        problem = "is negative"
    elif value > INT64_MAX:
        problem = "does not fit in 64 bits"
    elif value % 1:
        problem = "is not a whole number"
    else:
        return int(value // 1)
    raise InstanceError(f"{place(index)} {problem}: {reprlib.repr(value)}")
