"""The rules of a schedule, and the promises of a result, checked the slow and plain way."""

from collections import defaultdict
from itertools import combinations


def checked_makespan(case, starts):
    """The makespan of start times, which must break no rule."""
    starts = [int(start) for start in starts]
    assert len(starts) == sum(map(len, case.routes)), case
    remaining, spans = iter(starts), defaultdict(list)
    for job, route in enumerate(case.routes):
        free = case.releases[job]
        for machine, duration in route:
            start = next(remaining)
            assert start >= free, f"job {job} runs too early in {starts} of {case}"
            assert start >= case.ready[machine], f"machine {machine} is not ready in {case}"
            free = start + duration
            spans[machine].append((start, free))
    for machine, held in spans.items():
        for (start, end), (other_start, other_end) in combinations(held, 2):
            if end > other_start and other_end > start:
                raise AssertionError(f"machine {machine} is held twice in {starts} of {case}")
    return max(end for held in spans.values() for _, end in held)


def assert_sound(case, result, optimum):
    """What every run promises, however it ended."""
    assert checked_makespan(case, result.schedule.starts) == result.makespan, case
    assert result.lower_bound <= optimum <= result.makespan, case
    assert result.optimal == (result.lower_bound == result.makespan), case
    assert result.optimal == (result.stop_reason == "optimal"), case


def assert_proven(case, result, optimum):
    assert_sound(case, result, optimum)
    assert (result.lower_bound, result.makespan) == (optimum, optimum), case
