"""The sheet of orders, and the operations that each order takes from its product's routing."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ..._util.arrays import Ints
from .._cells.columns import Column
from .._cells.headings import LAST_RANK
from .._cells.problems import listing, quoted
from .._cells.table import JOINT, Field, Table
from .._tables.roles import time_role
from .routings import drop_unordered, join_look_alikes
from .sheet import Names, check_numbers, require_filled


def is_by_product(orders: Table, work: Table) -> bool:
    """Whether the work is given for each product, and not for each order."""
    job = work.used["job"]
    if "product" not in orders.used:
        return False
    if "product" in job.roles or job.roles["job"][0] == LAST_RANK:
        return True
    names = set(job.cells.used())
    return names.isdisjoint(orders["job"].used()) and not names.isdisjoint(orders["product"].used())


def check_orders(orders: Table, work: Table) -> None:
    """Note the faults of the orders, and keep only the routings that some order needs."""
    by_product = is_by_product(orders, work)
    key, faults = "product" if by_product else "job", len(orders.request.faults)
    check_numbers(orders, ("quantity", "weight", "release", "due"))
    if "quantity" in orders.used and time_role(work) in ("time_per_piece", "rate"):
        orders.note_fault("quantity", np.flatnonzero(~orders["quantity"].filled), "is empty")
    _name_jobs(orders, by_product=by_product)
    require_filled(orders, *dict.fromkeys(["job", key]))
    if by_product:
        join_look_alikes(work, set(orders[key].used()))
    routed = work["job"].used()
    Names(routed, f"has no routing on the sheet {work.grid.sheet!r}").resolve(orders, key)
    ordered = set(orders[key].used())
    spare = [name for name in routed if name not in ordered]
    if spare and len(orders.request.faults) == faults:
        if by_product:
            drop_unordered(work, ordered)
        else:
            work.warn(
                f"the sheet {orders.grid.sheet!r} lacks {listing(spare, 5)}, whose operations are "
                "planned all the same; add a row for each, or delete its operations"
            )


def _name_jobs(orders: Table, *, by_product: bool) -> None:
    """An order with several products is a job for each. Any other repeated order is a fault."""
    names, products = orders["job"].cells(), orders["product"].cells()
    counts, firsts = Counter(names), dict[str, int]()
    if len(counts) == len(names):
        return
    jobs = [
        JOINT.join([name, product]) if by_product and name and counts[name] > 1 else name
        for name, product in zip(names, products, strict=True)
    ]
    for row, job in enumerate(jobs):
        if job and (first := firsts.setdefault(job, row)) != row:
            problem = f"is {quoted(names[row])}, as in row {orders.lines[first]}"
            orders.note_fault("job", [row], f"{problem}; give each row a name of its own")
    if jobs != names and not (field := orders.used["job"]).is_named:
        row = next(row for row, job in enumerate(jobs) if job != names[row])
        orders.warn(
            f"{orders.cell('job', row)} is {quoted(names[row])}, which is on several rows, so each "
            f"is a job such as {quoted(jobs[row])}; confirm that with {field.advice('job')}"
        )
    orders.used["job"].cells = Column.of(jobs)
    orders.keep(np.array([firsts.get(job, row) == row for row, job in enumerate(jobs)]))


def join_orders(orders: Table, work: Table) -> None:
    """Make the work a table of each order's operations, with the order's columns beside them."""
    by_product = is_by_product(orders, work)
    rows_of: dict[str, list[int]] = {}
    for row, name in enumerate(work["job"].cells()):
        rows_of.setdefault(name, []).append(row)
    keys = orders["product" if by_product else "job"].cells()
    # Rows that belong to no order come last: those that only declare a machine, for one.
    routes = [rows_of.get(key, []) for key in keys]
    spare = [""] if by_product else rows_of.keys() - set(keys)
    routes.append(sorted(row for name in spare for row in rows_of.get(name, ())))
    owners = np.repeat(np.arange(len(routes)), list(map(len, routes)))
    work.keep(np.array([row for route in routes for row in route], dtype=np.int64))
    work.unused += (_beside(orders, one, owners) for one in orders.unused)
    for role, field in orders.used.items():
        one = _beside(orders, field, owners)
        if role == "job" and not by_product:
            continue
        if role == "family" and role in work.used:
            # A step's own family comes before that of its order.
            cells = zip(work[role].cells(), one.cells.cells(), strict=True)
            one.cells = Column.of(own or other for own, other in cells)
        elif role != "job" and role in work.used:
            work.put_back(role)
        work.used[role] = one
    work.has_orders = True


def _beside(orders: Table, field: Field, owners: Ints) -> Field:
    cells = Column(field.cells.texts, np.append(field.cells.codes, 0)[owners])
    return replace(field, cells=cells, source=(orders.grid, np.append(orders.lines, -1)[owners]))
