"""Seeded shops of every kind that a plan can be made for, and the ways in which a plan travels."""

import pickle
import random
from dataclasses import asdict
from datetime import datetime
from fractions import Fraction

import numpy as np

import jssp_rs
from jssp_rs._model.instance import instance_of, shop_of

from .shop_cases import OBJECTIVES, random_shop

WAYS = ("object", "pickle", "frame", "csv", "json", "xlsx")
_PER_WEEK = {"s": 604_800, "min": 10_080, "h": 168, "d": 7}


def any_shop(seed):
    """With or without each part, names, a unit, fractions of that unit, dates and shifts."""
    rng = random.Random(f"plan {seed}")
    lengths = [rng.randint(1, 4), *(rng.randint(0, 4) for _ in range(rng.choice([2, 4, 9])))]
    machines = rng.randint(2, 4)
    parts = asdict(random_shop(rng, lengths, machines, 0.7, rng.choice([0, 0.3, 0.8])))
    per_unit, unit = rng.choice([1, 1, 4, 7, 60]), rng.choice([None, *_PER_WEEK])
    more = {"objective": rng.choice(OBJECTIVES), "ticks_per_unit": per_unit, "time_unit": unit}
    if rng.random() < 0.5:
        more["job_names"] = [f"SO-{job}" for job in range(len(lengths))]
        more["machine_names"] = [f"Cell {machine}" for machine in range(machines)]
    if unit and rng.random() < 0.7:
        more["start"] = datetime(2026, 3, rng.randint(1, 28), rng.choice([0, 6]))
        week = _PER_WEEK[unit] * per_unit
        parts["shifts"] = {m: _shifts(rng, week) for m in range(machines) if rng.random() < 0.5}
    for part in "routes", "releases", "ready", "due", "lags", "changeovers", "downtime", "shifts":
        parts[part] = _in_units(parts.get(part), per_unit)
    return jssp_rs.Instance(**parts, **more)


def _shifts(rng, week):
    edges = sorted(rng.sample(range(min(week, 60)), rng.choice([2, 4, 6])))
    return list(zip(edges[::2], edges[1::2], strict=True))


def _in_units(ticks, per_unit):
    if isinstance(ticks, dict):
        return {key: _in_units(value, per_unit) for key, value in ticks.items()}
    if isinstance(ticks, list | tuple):
        return [_in_units(value, per_unit) for value in ticks]
    return ticks and Fraction(ticks, per_unit)


def edited(instance, rng):
    """After some of the edits that a planner makes."""
    shop, changes = shop_of(instance), {}
    machine, moment = rng.randrange(shop.num_machines), rng.randint(0, 20)
    if rng.random() < 0.4:
        op = rng.randrange(shop.num_operations)
        changes["choices"] = shop.choices | {op: dict.fromkeys(shop.modes(op), rng.randint(0, 9))}
    if rng.random() < 0.3:
        changes["downtime"] = shop.downtime | {machine: [(moment, moment + rng.randint(1, 5))]}
    if rng.random() < 0.3:
        changes["ready"] = np.where(np.arange(shop.num_machines) == machine, moment, shop.ready)
    if rng.random() < 0.3:
        changes["releases"] = [rng.choice([time, time, moment]) for time in shop.releases]
    if rng.random() < 0.3:
        changes["changeovers"] = {m: table.T for m, table in shop.changeovers.items()}
    if shop.shifts and rng.random() < 0.3:
        changes["shifts"] = shop.shifts | {machine: [(1, 5)]}
    shop = shop.changed(**changes)
    if rng.random() < 0.5 and shop.job_names:
        shop = _without(shop, rng.randrange(1, shop.num_jobs))
    return instance_of(shop)


def _without(shop, job):
    ops = np.flatnonzero(shop.jobs != job)
    given = shop.arguments()
    return shop.changed(
        **{
            key: given[key][ops]
            for key in given.keys() & {"machines", "durations", "lags", "families"}
        },
        lengths=np.where(np.arange(shop.num_jobs) == job, 0, shop.lengths),
        choices={new: shop.modes(op) for new, op in enumerate(ops.tolist())},
    )


def crowded_shop(seed, jobs=40, **more):
    """So many steps of no duration meet at one moment that no search finds their order again."""
    rng, families = random.Random(seed), range(12)
    return jssp_rs.Instance(
        [[(0, 0), (1, rng.randint(0, 1))] for _ in range(jobs)],
        families=[[rng.choice(families)] * 2 for _ in range(jobs)],
        changeovers={m: [[rng.choice([0, 5]) for _ in families] for _ in families] for m in (0, 1)},
        **{"due": [0] * jobs, "objective": "tardiness"} | more,
    )


def sent(schedule, way, folder):
    """What arrives of a schedule, in a form that `verify` and `initial` take."""
    if way == "object":
        return schedule
    if way == "pickle":
        return pickle.loads(pickle.dumps(schedule))
    if way == "frame":
        return schedule.to_frame()
    schedule.write(folder / f"plan.{way}")
    return folder / f"plan.{way}"
