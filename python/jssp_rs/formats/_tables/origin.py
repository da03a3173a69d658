"""What a table says beside its times: families, products and quantities, and how it was saved."""

import re

import numpy as np

from ..._model.origin import PLAIN, Dialect, Orders
from ..._util.arrays import Ints
from .._cells.problems import quoted
from .._cells.table import Table
from .durations import LENGTHS, agreed_codes
from .names import twin_key
from .steps import Routes
from .times import Numbers


def families_of(table: Table, jobs: Ints, routes: Routes) -> tuple[list[str], Ints | None]:
    """Their names, and by operation its number. The steps without one share the empty name.

    A job's family may stand on its first row alone.
    """
    column = table["family"]
    if not column.filled.any():
        return [], None
    codes = np.zeros(len(routes.firsts), dtype=np.int64)
    own = column.codes[routes.rows]
    np.maximum.at(codes, routes.operations, own)
    for at in np.flatnonzero((own > 0) & (own != codes[routes.operations]))[:1]:
        other = quoted(column.texts[codes[routes.operations[at]]])
        table.warn(
            f"{table.cell('family', routes.rows[at])} differs among the rows of one step, which "
            f"has {other} on all its machines"
        )
    owners = jobs[routes.firsts]
    firsts = np.searchsorted(owners, owners)
    is_alone = np.bincount(owners, codes > 0)[owners] == 1
    codes = np.where(is_alone & (codes[firsts] > 0), codes[firsts], codes)
    names: list[str] = []
    known: dict[str, int] = {}
    numbers = np.zeros(len(column.texts), dtype=np.int64)
    for code in np.unique(codes).tolist():
        name = column.texts[code]
        numbers[code] = known.setdefault(twin_key(name), len(names))
        if numbers[code] == len(names):
            names.append(name)
        else:
            table.warn(
                f"{quoted(names[numbers[code]])} and {quoted(name)} count as one family; spell "
                "them alike if they are one, and rename one if they are two"
            )
    return names, numbers[codes]


def orders_of(table: Table, numbers: Numbers, jobs: Ints) -> Orders | None:
    """Each job's product and quantity, where its rows agree on one."""
    if not table.used.keys() & {"product", "quantity"}:
        return None
    products, quantities = table["product"], numbers["quantity"]
    by_job = [agreed_codes(one.codes, jobs)[:-1].tolist() for one in (products, quantities)]
    return Orders(
        tuple(products.texts[code] or None for code in by_job[0]),
        tuple(quantities.numbers[code] for code in by_job[1]),
    )


def dialect_of(table: Table, date_order: str | None) -> Dialect | None:
    """Where no number shows the decimal mark, it is the one that goes with the separator."""
    grid, order = table.grid, date_order or table.request.dates
    day_first = None if order is None else order == "dmy"
    if grid.separator is None or grid.encoding is None:
        # A workbook's order of day and month holds for its plans too.
        return None if day_first is None else PLAIN._replace(day_first=day_first)
    texts = (text for role in LENGTHS for text in table[role].texts[:1000])
    shown = (re.fullmatch(r"\d*([.,])(\d\d?|\d{4,})", text) for text in texts)
    usual = "," if grid.separator == ";" else "."
    decimal = table.request.decimal or next((found[1] for found in shown if found), usual)
    return Dialect(grid.separator, decimal, grid.encoding, day_first)
