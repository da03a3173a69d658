"""Bringing the engines' schedule back towards the old plan, with no loss in the objective."""

import copy
import math
import time
from collections.abc import Callable

import numpy as np

from ... import _core
from ..._model.shop import Shop
from ..._model.timetable import Timetable
from ..options import Options
from .remainder import Replanning

# The search counts the operations that it times, and times about so many in a second.
_WORK_PER_SECOND = 12_000_000
# Its work grows with the square of the operations, up to a limit.
_WORK_PER_PAIR, _MOST_WORK = 2_500, 2 * _WORK_PER_SECOND
# The most that it takes of a time limit or a work limit, and the least that preparing leaves.
_SHARE = 0.2
# About what it takes to set out and to give the result, with no search at all.
_SECONDS_PER_OPERATION = 6e-6
# Between looks at the clock, and at most after a request to stop.
_SLICE, _WORK_AFTER_STOP = 50_000, 1_000_000


def after_preparing(options: Options, seconds: float) -> Options:
    """With the time that is left once the old plan has been read and its past set aside."""
    options = copy.copy(options)
    if options.time_limit is not None:
        options.time_limit = max(options.time_limit - seconds, _SHARE * options.time_limit)
    return options


def search_options(options: Options, rest: Shop) -> Options:
    """Those of the engines: the limits, less what is kept for settling."""
    options, seconds = copy.copy(options), _full_work(rest) / _WORK_PER_SECOND
    if options.time_limit is not None:
        least = min(options.time_limit / 2, rest.num_operations * _SECONDS_PER_OPERATION)
        options.time_limit -= max(least, min(_SHARE * options.time_limit, 2 * seconds))
    if options.work_limit is not None:
        options.work_limit -= min(_SHARE * options.work_limit, seconds)
    return options


def _full_work(rest: Shop) -> int:
    return min(_WORK_PER_PAIR * rest.num_operations**2, _MOST_WORK)


def settled(
    replanning: Replanning,
    mended: Timetable,
    found: Timetable,
    options: Options,
    spent: float,
    is_stopped: Callable[[], bool],
) -> Timetable:
    """A schedule of the work that is left, no worse than `found`, that moves as little as it can.

    `mended` is that work in the order of the old plan. `spent` is the time that the run has had.
    """
    if replanning.old is None:
        return found
    began = time.monotonic()
    deadline = math.inf if options.time_limit is None else began + options.time_limit - spent
    work = _full_work(found.shop)
    if options.work_limit is not None:
        work = int(min(work, _SHARE * options.work_limit * _WORK_PER_SECOND))
    left = replanning.is_left
    # The last operation stands for the work that stays, and is where it was.
    old_starts = np.append(replanning.old.starts[left], found.starts[-1])
    old_machines = np.append(replanning.old.machines[left], found.machines[-1])
    search = _core.Settling(
        found.shop.shop_core,
        old=(old_starts, old_machines),
        mended=(mended.starts, mended.machines, mended.order),
        given=(found.starts, found.machines, found.order),
        seed=options.seed,
    )
    # Giving the result takes about as long as setting out has.
    deadline -= time.monotonic() - began
    while search.work < work and time.monotonic() < deadline:
        if not search.advance(min(_SLICE, work - search.work)):
            break
        if is_stopped():
            work = min(work, search.work + _WORK_AFTER_STOP)
    starts, machines, sequence = search.best()
    return Timetable(found.shop, starts, chosen=machines, sequence=sequence)
