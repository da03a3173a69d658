"""Routes as a user gives them, turned into flat lists by operation."""

import reprlib
from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._util.arrays import listed
from .._util.errors import InstanceError


def flattened(routes: Any) -> dict[str, Any]:
    """Machines and durations by operation, with the length of each job; and the choices."""
    if type(routes) is np.ndarray and routes.ndim == 3 and routes.shape[2] == 2:
        jobs, steps, _ = routes.shape
        flat = routes.reshape(-1, 2)
        return {"machines": flat[:, 0], "durations": flat[:, 1], "lengths": np.full(jobs, steps)}
    routes = listed(routes, "routes", "jobs")
    if not set(map(type, routes)) <= {list, tuple}:
        routes = [
            listed(route, f"job {job}", "(machine, duration) pairs")
            for job, route in enumerate(routes)
        ]
    pairs = list(chain.from_iterable(routes))
    choices = {}
    if not (set(map(type, pairs)) <= {list, tuple} and set(map(len, pairs)) <= {2}):
        choices = {op: item for op, item in enumerate(pairs) if isinstance(item, Mapping)}
        pairs = [
            (0, 0) if isinstance(item, Mapping) else _pair(item, job, step)
            for job, route in enumerate(routes)
            for step, item in enumerate(route)
        ]
    numbers = list(chain.from_iterable(pairs))
    machines, durations, lengths = numbers[0::2], numbers[1::2], list(map(len, routes))
    return {"machines": machines, "durations": durations, "lengths": lengths, "choices": choices}


def _pair(item: Any, job: int, step: int) -> Any:
    pair = item.tolist() if isinstance(item, np.ndarray) else item
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise InstanceError(
            f"job {job}, step {step}: expected a (machine, duration) pair, not {reprlib.repr(item)}"
        )
    return pair


def matrix(values: ArrayLike, subject: str) -> np.ndarray[Any, Any]:
    # As objects, so that NumPy does not round a list that mixes large integers with floats.
    array = np.asarray(values, dtype=None if hasattr(values, "__array__") else object)
    if np.ma.is_masked(values) or array.ndim != 2:
        raise InstanceError(
            f"{subject} must be a full matrix of jobs by steps; "
            "for jobs that differ in length, give flat arrays and lengths="
        )
    return array
