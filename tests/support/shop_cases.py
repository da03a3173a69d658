"""Seeded random shops with any mix of parts, as plain numbers."""

import random
from dataclasses import asdict, dataclass, field
from functools import cache

import jssp_rs

OBJECTIVES = ("makespan", "tardiness", "late_jobs", "max_tardiness", "flow_time")


@dataclass(frozen=True, eq=False)
class ShopCase:
    """The arguments of `Instance`, with every step as a mapping. Its repr repeats a failure."""

    routes: list
    releases: list
    ready: list
    due: list
    weights: list
    lags: list
    families: list
    changeovers: dict = field(default_factory=dict)
    downtime: dict = field(default_factory=dict)
    start_families: dict = field(default_factory=dict)

    def instance(self, **more):
        return jssp_rs.Instance(**asdict(self), **more)

    def solve(self, objective, **options):
        return jssp_rs.Solver(self.instance(), objective=objective, **options).run()

    @property
    def operations(self):
        return [(job, step) for job, route in enumerate(self.routes) for step in range(len(route))]


@cache
def tiny_shop(seed):
    """Within reach of exhaustive search."""
    rng = random.Random(f"shop {seed}")
    lengths = rng.choice(
        [(2, 2), (2, 2, 2), (3, 2, 1), (3, 3), (2, 0, 2, 2), (1, 2, 1, 2), (3, 2, 2)]
    )
    return random_shop(rng, lengths, rng.randint(2, 3), share=0.6, zeros=rng.choice([0, 0, 0.4]))


@cache
def full_shop(jobs, steps, machines, seed=0):
    """Every part at once."""
    return random_shop(random.Random(seed), [steps] * jobs, machines, share=1, zeros=0)


def random_shop(rng, lengths, machines, share, zeros):
    """`share` is the chance that each part is there, and `zeros` that a step takes no time."""
    span = 4 * max(max(lengths), sum(lengths) // machines)

    def part(make, otherwise):
        return make if rng.random() < share else lambda: otherwise

    def step():
        on = rng.sample(range(machines), count())
        return {machine: 0 if rng.random() < zeros else rng.randint(1, 7) for machine in on}

    def table():
        # Drawn entry by entry, so that a detour is often quicker than the direct change.
        return [[rng.choice([0, 0, 1, 3, 9]) for _ in range(3)] for _ in range(3)]

    def stops():
        begins = [rng.randint(0, 2 * span) for _ in range(rng.randint(1, 1 + span // 5))]
        return [(begin, begin + rng.randint(1, 5)) for begin in begins]

    def by_machine(make):
        present = rng.random() < share
        return {machine: make() for machine in range(machines) if present and rng.random() < 0.8}

    count = part(lambda: rng.choice([1, 2]), 1)
    release, ready = (part(lambda: rng.choice([0, rng.randint(0, 6)]), 0) for _ in range(2))
    weight, lag = part(lambda: rng.randint(0, 4), 1), part(lambda: rng.choice([0, 0, 1, 5]), 0)
    due = [rng.choice([None, -2, *(rng.randint(2, span + 6) for _ in range(6))]) for _ in lengths]
    due[0] = rng.randint(2, span)
    changeovers = by_machine(table)
    return ShopCase(
        routes=[[step() for _ in range(length)] for length in lengths],
        releases=[release() for _ in lengths],
        ready=[ready() for _ in range(machines)],
        due=due,
        weights=[weight() for _ in lengths],
        lags=[[lag() for _ in range(length)] for length in lengths],
        families=[[rng.randrange(3) for _ in range(length)] for length in lengths],
        changeovers=changeovers,
        downtime=by_machine(stops),
        start_families={m: rng.randrange(3) for m in changeovers if rng.random() < 0.4},
    )
