"""Seeded random instances, one family for each oddity of the model."""

import random
from dataclasses import dataclass, replace
from functools import cache

import jssp_rs


@dataclass(frozen=True)
class Case:
    """An instance as plain numbers. Its repr is enough to repeat a failure."""

    routes: tuple
    releases: tuple
    ready: tuple

    @classmethod
    def of(cls, routes, releases=None, ready=None):
        routes = tuple(map(tuple, routes))
        machines = 1 + max(machine for route in routes for machine, _ in route)
        return cls(routes, tuple(releases or [0] * len(routes)), tuple(ready or [0] * machines))

    @classmethod
    def bundled(cls, name):
        return cls.of(jssp_rs.load(name).routes)

    def instance(self):
        return jssp_rs.Instance(self.routes, releases=self.releases, ready=self.ready)

    def solve(self, **options):
        return jssp_rs.Solver(self.instance(), **options).run()

    @property
    def horizon(self):
        work = sum(duration for route in self.routes for _, duration in route)
        return work + max(*self.releases, *self.ready)

    def with_durations(self, change):
        routes = tuple(tuple((m, change(d)) for m, d in route) for route in self.routes)
        return replace(self, routes=routes)

    def delayed(self, time):
        """The same shop, opened later. The optimum moves by just as much."""
        releases, ready = (tuple(t + time for t in times) for times in (self.releases, self.ready))
        return replace(self, releases=releases, ready=ready)


def classic(rng, jobs, machines):
    return Case.of(
        [(m, rng.randint(1, 20)) for m in rng.sample(range(machines), machines)]
        for _ in range(jobs)
    )


def flow(rng, jobs, machines):
    """Every job takes the same route, which leaves the simple bounds weak."""
    return Case.of([(m, rng.randint(1, 20)) for m in range(machines)] for _ in range(jobs))


def ties(rng, jobs, machines):
    return classic(rng, jobs, machines).with_durations(lambda _: rng.randint(1, 2))


def uneven(rng, jobs, machines):
    first, *others = classic(rng, jobs + 1, machines).routes
    routes = [first, *(route[: rng.randint(1, machines)] for route in others[1:]), ()]
    return Case.of(rng.sample(routes, len(routes)))


def revisits(rng, jobs, machines):
    return Case.of(
        [(rng.randrange(machines), rng.randint(1, 20)) for _ in range(machines)]
        for _ in range(jobs)
    )


def zeros(rng, jobs, machines):
    share = rng.choice([0.2, 0.4, 0.7])
    case = rng.choice([classic, revisits, ties])(rng, jobs, machines)
    return case.with_durations(lambda duration: 0 if rng.random() < share else duration)


def releases(rng, jobs, machines):
    case = classic(rng, jobs, machines)
    return replace(case, releases=tuple(rng.randint(0, 30) for _ in case.releases))


def ready(rng, jobs, machines):
    case = classic(rng, jobs, machines)
    return replace(case, ready=tuple(rng.randint(0, 30) for _ in case.ready))


def huge(rng, jobs, machines):
    most = rng.choice([10**5, 10**9, 10**12])
    return classic(rng, jobs, machines).with_durations(lambda _: rng.randint(most // 20, most))


def sparse(rng, jobs, machines):
    """Idle machines and empty jobs, past 64 of each. Their late times must not count."""
    numbers = rng.sample(range(150), machines)
    busy = [[(numbers[m], d) for m, d in route] for route in classic(rng, jobs, machines).routes]
    routes = rng.sample(busy + [[]] * 70, jobs + 70)
    return Case.of(
        routes,
        [0 if route else rng.randint(0, 1000) for route in routes],
        [0 if machine in numbers else rng.randint(0, 1000) for machine in range(150)],
    )


def mixed(rng, jobs, machines):
    first, *others = zeros(rng, jobs, machines).routes
    routes = [first, *(route[rng.choice([0, 0, 1, 2]) :] for route in others)]
    return Case.of(
        routes,
        [rng.choice([0, rng.randint(0, 12)]) for _ in routes],
        [rng.choice([0, rng.randint(0, 12)]) for _ in range(machines)],
    )


FAMILIES = {
    family.__name__: family
    for family in (
        classic,
        flow,
        ties,
        uneven,
        revisits,
        zeros,
        releases,
        ready,
        huge,
        sparse,
        mixed,
    )
}


@cache
def tiny_cases(family, count=32):
    """Within reach of exhaustive search."""
    return _cases(family, count, [(2, 2), (3, 2), (2, 4), (3, 3), (4, 2), (3, 3), (3, 4), (4, 3)])


@cache
def small_cases(family, count=8):
    """Within reach of CP-SAT, and large enough to need a search."""
    return _cases(family, count, [(5, 5), (6, 4), (6, 6), (7, 5), (5, 8), (7, 7), (8, 6), (8, 8)])


def _cases(family, count, sizes):
    return [
        FAMILIES[family](random.Random(f"{family} {seed}"), *sizes[seed % len(sizes)])
        for seed in range(count)
    ]
