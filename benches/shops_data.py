"""A shop as plain lists, and a seeded generator of machine shops that have every part.

The lists are the arguments of `jssp_rs.Instance`. The CP-SAT model reads them as they are, so it
shares no code with the solver that it judges.
"""

import math
import random
from dataclasses import dataclass, field
from typing import NamedTuple

import jssp_rs

Step = dict[int, int]
Period = tuple[int, int]
Table = list[list[int]]
# By operation, its start and its machine.
Plan = list[tuple[int, int]]


@dataclass(frozen=True, kw_only=True)
class Shop:
    """Times are whole numbers. A step maps each of its machines to its duration there."""

    routes: list[list[Step]]
    num_machines: int
    releases: list[int] | None = None
    ready: list[int] | None = None
    due: list[int | None] | None = None
    weights: list[int] | None = None
    lags: Table | None = None
    families: Table | None = None
    changeovers: dict[int, Table] = field(default_factory=dict)
    downtime: dict[int, list[Period]] = field(default_factory=dict)
    start_families: dict[int, int] = field(default_factory=dict)
    objective: str = "makespan"
    name: str | None = None
    machine_names: list[str] | None = None
    time_unit: str | None = None

    def instance(self) -> jssp_rs.Instance:
        return jssp_rs.Instance(**vars(self))


def routes_of(instance: jssp_rs.Instance) -> list[list[Step]]:
    return [
        [step if isinstance(step, dict) else dict([step]) for step in route]
        for route in instance.routes
    ]


# Times are in minutes, from the start of a Monday.
HOUR, DAY, WEEK = 60, 24 * 60, 7 * 24 * 60
DAY_SHIFT, TWO_SHIFTS, ALL_DAY = (7 * HOUR, 16 * HOUR), (6 * HOUR, 22 * HOUR), (0, DAY)


class WorkCentre(NamedTuple):
    name: str
    machines: int
    """In a shop of the smallest size."""
    shift: Period
    """From Monday to Friday."""
    visits: float
    """The share of the products that pass through it."""
    minutes: Period
    """The range of a step's duration, for a lot of middle size."""
    changeover: Period | None = None
    wait: int = 0
    """Cooling or drying after a step."""


CENTRES = (
    WorkCentre("Saw", 1, TWO_SHIFTS, 0.9, (20, 70)),
    WorkCentre("Lathe", 3, TWO_SHIFTS, 0.85, (70, 260), changeover=(20, 75)),
    WorkCentre("Mill", 3, TWO_SHIFTS, 0.85, (80, 280), changeover=(30, 90)),
    WorkCentre("Drill", 2, DAY_SHIFT, 0.6, (40, 160)),
    WorkCentre("Furnace", 1, ALL_DAY, 0.45, (100, 240), changeover=(20, 100), wait=4 * HOUR),
    WorkCentre("Grinder", 2, TWO_SHIFTS, 0.6, (70, 220), changeover=(15, 45)),
    WorkCentre("Paint", 1, TWO_SHIFTS, 0.6, (30, 90), changeover=(10, 60), wait=2 * HOUR),
    WorkCentre("Inspection", 1, DAY_SHIFT, 1.0, (10, 40)),
)
FAMILIES = 6
# The orders that a shop of the smallest size gets in a week: its lathes and mills are then busy
# for about nine tenths of their shifts, changeovers included.
ORDERS_A_WEEK = 70
# A step has a choice of at most this many of its work centre's machines.
MAX_CHOICE = 4


def generated_shop(orders: int, seed: int, *, operations: int | None = None) -> Shop:
    """A machine shop with shifts, changeovers, choices, lags, and due dates that bind.

    It has 14 machines for up to 100 orders, and grows with the root of their number. With
    `operations`, the orders stop at that many operations.
    """
    rng = random.Random(f"{orders} {seed}")
    size = max(round(math.sqrt(orders / 70)), 1)
    centre_of = [centre for centre in CENTRES for _ in range(centre.machines * size)]
    slowness = [rng.uniform(0.85, 1.25) for _ in centre_of]
    products = [_product(rng, centre_of) for _ in range(max(orders // 4, 4))]
    working_days = 5 * orders / (ORDERS_A_WEEK * size)

    routes, lags, families, releases, due = [], [], [], [], []
    left = math.inf if operations is None else operations
    while left > 0 and (operations is not None or len(routes) < orders):
        family, steps = rng.choice(products)
        steps, lot = steps[: min(left, len(steps))], rng.choice((0.5, 0.75, 1, 1, 1.25, 1.5))
        left -= len(steps)
        routes.append(
            [{m: round(lot * step.minutes * slowness[m]) for m in step.machines} for step in steps]
        )
        lags.append([step.lag for step in steps])
        families.append([family] * len(steps))
        # The orders of the first two days are on hand at the start.
        day = max(int(rng.uniform(-1, working_days - 1)), 0)
        releases.append(_midnight(day))
        # The promised lead time is one to three times the order's own work, in days of two shifts.
        work = sum(min(step.values()) for step in routes[-1]) + sum(lags[-1])
        due.append(_midnight(day + int(rng.uniform(1, 3) * work / (16 * HOUR))) + DAY)

    # Even a poor schedule ends before the calendars do.
    weeks = 2 * math.ceil(working_days / 5) + 1
    tables = {centre: _changeovers(rng, centre) for centre in CENTRES if centre.changeover}
    return Shop(
        routes=routes,
        num_machines=len(centre_of),
        releases=releases,
        due=list(due),
        weights=rng.choices((1, 2, 4), (3, 5, 2), k=len(routes)),
        lags=lags,
        families=families,
        changeovers={m: tables[centre] for m, centre in enumerate(centre_of) if centre in tables},
        downtime={m: _downtime(rng, centre, weeks) for m, centre in enumerate(centre_of)},
        objective="tardiness",
        name=f"shop-{len(routes)}-{seed}",
        machine_names=[
            f"{centre.name} {m - centre_of.index(centre) + 1}" for m, centre in enumerate(centre_of)
        ],
        time_unit="min",
    )


def large_shop(seed: int) -> Shop:
    """20,000 operations on 98 machines."""
    return generated_shop(3400, seed, operations=20_000)


class _ProductStep(NamedTuple):
    machines: list[int]
    minutes: int
    lag: int


def _product(rng: random.Random, centre_of: list[WorkCentre]) -> tuple[int, list[_ProductStep]]:
    """A family and a routing. Machining comes in any order, between sawing and hardening."""
    machining = rng.sample(CENTRES[1:4], 3)
    steps = []
    for centre in (CENTRES[0], *machining, *CENTRES[4:]):
        if rng.random() < centre.visits:
            machines = [m for m, its_centre in enumerate(centre_of) if its_centre is centre]
            most = min(len(machines), MAX_CHOICE)
            able = rng.sample(machines, max(rng.randint(1, most), rng.randint(1, most)))
            transport = rng.choice((0, 0, 15, 30))
            steps.append(
                _ProductStep(sorted(able), rng.randint(*centre.minutes), centre.wait + transport)
            )
    return rng.randrange(FAMILIES), steps


def _changeovers(rng: random.Random, centre: WorkCentre) -> Table:
    """Neither symmetric nor bound by the triangle inequality."""
    assert centre.changeover
    return [
        [0 if before == after else rng.randint(*centre.changeover) for after in range(FAMILIES)]
        for before in range(FAMILIES)
    ]


def _midnight(working_day: int) -> int:
    return working_day // 5 * WEEK + working_day % 5 * DAY


def _downtime(rng: random.Random, centre: WorkCentre, weeks: int) -> list[Period]:
    """Nights and weekends, and for one machine in four, four hours of maintenance."""
    periods, since = [], 0
    serviced = rng.randrange(5 * weeks // 3) if rng.random() < 0.25 else None
    for day in range(5 * weeks):
        opens, closes = (_midnight(day) + time for time in centre.shift)
        opens += 4 * HOUR * (day == serviced)
        if since < opens:
            periods.append((since, opens))
        since = closes
    return periods
