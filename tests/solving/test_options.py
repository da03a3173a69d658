"""A bad option is refused when the solver is made, by name."""

import numpy as np
import pytest

from jssp_rs import Instance, Solver

INSTANCE = Instance([[(0, 2), (1, 4)], [(1, 3), (0, 1)]])


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"beam": 0}, ValueError, "beam must be at least 1, not 0"),
        ({"beam": 2.5}, TypeError, "beam must be an integer"),
        ({"beam": True}, TypeError, "beam must be an integer"),
        ({"beam": 2**64}, ValueError, "beam must be at most"),
        ({"method": "best"}, ValueError, "method must be one of auto, dp, ordered, tabu"),
        ({"method": None}, TypeError, "method must be one of"),
        ({"time_limit": -1}, ValueError, "time_limit must be at least 0"),
        ({"time_limit": float("nan")}, ValueError, "time_limit must be at least 0"),
        ({"time_limit": "60"}, TypeError, "time_limit must be a number of seconds"),
        ({"work_limit": -1}, ValueError, "work_limit must be at least 0"),
        ({"work_limit": "1"}, TypeError, "work_limit must be a number"),
        ({"memory_limit": 0}, ValueError, "memory_limit must be at least 1"),
        ({"memory_limit": "lots"}, ValueError, "memory_limit must be bytes or a size"),
        ({"memory_limit": "-2GB"}, ValueError, "memory_limit must be bytes or a size"),
        ({"memory_limit": "1,5GB"}, ValueError, "memory_limit must be bytes or a size"),
        ({"memory_limit": 0.5}, TypeError, "memory_limit must be an integer"),
        ({"threads": 0}, ValueError, "threads must be at least 1"),
        ({"threads": 10**6}, ValueError, "threads must be at most"),
        ({"seed": -1}, ValueError, "seed must be at least 0"),
        ({"seed": 2**64}, ValueError, "seed must be at most"),
        ({"progress": "yes"}, TypeError, "progress must be True or a callable"),
        ({"direction": "back"}, ValueError, "direction must be one of"),
        ({"without": ["stranded"]}, ValueError, "without must be one of dominance, shaving, tabu"),
        ({"without": 3}, TypeError, "without must be a list"),
        ({"expansions": 2}, ValueError, "expansions applies to method 'ordered' only"),
        ({"method": "ordered", "expansions": 0}, ValueError, "expansions must be at least 1"),
        ({"method": "ordered", "direction": "mirrored"}, ValueError, "direction applies to"),
        ({"method": "tabu", "beam": 5}, ValueError, "beam does not apply"),
        ({"method": "tabu", "without": "tabu"}, ValueError, "without does not apply"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        Solver(INSTANCE, **options)


@pytest.mark.parametrize("value", ["ft10", [[(0, 1)]], None])
def test_what_is_no_instance(value):
    with pytest.raises(TypeError, match=r"expected an Instance.*jssp_rs\.load"):
        Solver(value)


@pytest.mark.parametrize(
    ("limit", "size"),
    [
        ("2GB", 2 * 10**9),
        ("512 MiB", 2**29),
        ("1.5g", 1_500_000_000),
        ("800kB", 800_000),
        ("123456", 123_456),
        (2e9, 2 * 10**9),
        (np.int64(10**8), 10**8),
    ],
)
def test_ways_to_write_a_memory_limit(limit, size):
    assert Solver(INSTANCE, memory_limit=limit).run().stats.memory_limit == size


@pytest.mark.parametrize(
    "options",
    [
        {"beam": np.int32(5), "time_limit": np.float32(30), "threads": np.uint8(2)},
        {"beam": 2**63 - 1, "seed": 2**64 - 1, "memory_limit": 2**63 - 1, "without": "tabu"},
        {"method": "ordered", "beam": 2**63 - 1, "expansions": 2**63 - 1},
    ],
)
def test_numpy_numbers_and_the_largest_values_are_taken(options):
    assert Solver(INSTANCE, **options).run().makespan == 7


def test_an_unknown_vector_level(monkeypatch):
    monkeypatch.setenv("JSSP_RS_SIMD", "mmx")
    with pytest.raises(ValueError, match=r"JSSP_RS_SIMD must be one of .*scalar, not 'mmx'"):
        Solver(INSTANCE).run()
