"""What a planner's file says beyond the problem. The engines need none of it."""

import reprlib
from fractions import Fraction
from typing import Any, NamedTuple

from .._util.arrays import listed
from .._util.errors import InstanceError


class Orders(NamedTuple):
    """Each has an entry for every job, which is None where the file says nothing."""

    products: tuple[str | None, ...]
    quantities: tuple[int | Fraction | None, ...]


class Dialect(NamedTuple):
    """How a text file was saved."""

    separator: str
    decimal: str
    encoding: str
    """As Python names it. "utf-8-sig" has a byte-order mark."""
    day_first: bool | None = None
    """None if its dates do not show it, as in 2026-03-09."""


PLAIN = Dialect(",", ".", "utf-8")


def checked_orders(values: Any, num_jobs: int) -> Orders | None:
    if values is None:
        return None
    products, quantities = (tuple(listed(one, "orders", "entries")) for one in values)
    if not len(products) == len(quantities) == num_jobs:
        raise InstanceError(f"products and quantities must each have {num_jobs} entries")
    for entries, kinds in (products, (str,)), (quantities, (int, Fraction)):
        for entry in (one for one in entries if one is not None and type(one) not in kinds):
            raise InstanceError(f"{reprlib.repr(entry)} is no product or quantity")
    is_blank = all(entry is None for entry in products + quantities)
    return None if is_blank else Orders(products, quantities)


def checked_family_names(values: Any, count: int) -> tuple[str, ...] | None:
    """`count` families are in use."""
    if values is None:
        return None
    names = tuple(listed(values, "family_names", "names"))
    if len(names) < count or not all(isinstance(name, str) for name in names):
        raise InstanceError(f"family_names must hold a text for each of the {count} families")
    return names
