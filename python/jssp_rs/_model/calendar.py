"""The working time of machines. Each function takes arrays of moments, and a machine for each."""

from collections.abc import Collection, Iterator

import numpy as np

from .._util.arrays import Ints, read_only

# By machine, rows of (from, to): in order, and none touches the next.
Downtime = dict[int, Ints]


def merged(spans: Ints) -> Ints:
    """Rows of (from, to) in order: joined where they overlap or touch, and without empty ones."""
    spans = spans[spans[:, 0] < spans[:, 1]]
    if len(spans):
        spans = spans[np.argsort(spans[:, 0], kind="stable")]
        reach = np.maximum.accumulate(spans[:, 1])
        is_apart = spans[1:, 0] > reach[:-1]
        spans = np.column_stack([spans[np.r_[True, is_apart], 0], reach[np.r_[is_apart, True]]])
    return read_only(spans)


def next_working(downtime: Downtime, machines: Ints, moments: Ints) -> Ints:
    """Each moment itself, or the end of the downtime that it falls in."""
    moments = moments.copy() if downtime else moments
    for machine, at in by_machine(machines, downtime):
        begins, ends = downtime[machine].T
        latest = np.searchsorted(begins, moments[at], side="right") - 1
        moments[at] = np.where(latest < 0, moments[at], np.maximum(moments[at], ends[latest]))
    return moments


def after_working(downtime: Downtime, machines: Ints, moments: Ints, work: Ints) -> Ints:
    """The first moment at which so much has been worked since each moment."""
    done = moments + work
    for machine, at in by_machine(machines, downtime):
        begins, lost = downtime[machine][:, 0], _lost(downtime[machine])
        reading = _worked(downtime[machine], moments[at]) + work[at]
        finish = reading + lost[np.searchsorted(begins - lost[:-1], reading, side="left")]
        done[at] = np.where(work[at] > 0, finish, moments[at])
    return done


def worked(downtime: Downtime, machines: Ints, moments: Ints) -> Ints:
    """The working time up to each moment: a machine's own clock, which stops in its downtime."""
    readings = moments.copy()
    for machine, at in by_machine(machines, downtime):
        readings[at] = _worked(downtime[machine], moments[at])
    return readings


def _worked(spans: Ints, moments: Ints) -> Ints:
    begun = np.searchsorted(spans[:, 0], moments, side="right")
    resumed = np.where(begun > 0, np.maximum(moments, spans[begun - 1, 1]), moments)
    return resumed - _lost(spans)[begun]


def _lost(spans: Ints) -> Ints:
    """The time in the first 0, 1, 2, ... of a machine's downtimes."""
    return np.concatenate([[0], np.cumsum(spans[:, 1] - spans[:, 0])])


def by_machine(machines: Ints, wanted: Collection[int]) -> Iterator[tuple[int, Ints]]:
    """Each wanted machine that occurs in `machines`, with the positions at which it does."""
    if wanted:
        order = np.argsort(machines, kind="stable")
        found, firsts = np.unique(machines[order], return_index=True)
        for machine, at in zip(found.tolist(), np.split(order, firsts[1:]), strict=False):
            if machine in wanted:
                yield machine, at
