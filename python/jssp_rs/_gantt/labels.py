"""Fitting names into bars."""

from collections.abc import Callable
from unicodedata import east_asian_width

import numpy as np

from .._util.arrays import Floats, Ints
from .._util.printable import printable
from .view import LATE_SIGN, View

_MIN_LETTERS = 4
_PADDING = 0.35


def letters(text: str) -> int:
    """Its width, in which a Chinese character counts twice."""
    return len(text) + (0 if text.isascii() else sum(east_asian_width(c) in "WF" for c in text))


def fitted(name: str, room: int) -> str:
    """The name, or what fits of it, or nothing. One that ends in a number keeps its end."""
    if letters(name) <= room:
        return name
    sign = LATE_SIGN.strip() if name.startswith(LATE_SIGN) else ""
    name = name.removeprefix(LATE_SIGN)
    room -= len(sign)
    if letters(name) <= room:
        return sign + name
    if name[-1:].isdigit():
        number = name[len(name.rstrip("0123456789")) :]
        # A part of a number would read as another number.
        return f"{sign}…{number}" if 0 < len(number) < room else sign * (room >= 0)
    kept = name[: max(room - 1, 0)]
    while kept and letters(kept) >= room:
        kept = kept[:-1]
    return f"{sign}{kept}…" if room >= _MIN_LETTERS else sign * (room >= 0)


def bar_labels(view: View, position: Callable[[Ints], Floats]) -> dict[int, tuple[float, str]]:
    """By operation, the middle of its label and its text, if any fits.

    `position` gives the place of ticks in letters. A label keeps clear of pauses if it fits whole.
    """
    names = list(map(printable, view.other_names))
    lefts, rights = map(position, view.chart.label_spans[1:])
    is_clear = rights - lefts - _PADDING >= np.array(list(map(letters, names)))[view.others]
    lefts = np.where(is_clear, lefts, position(view.bars.starts))
    rights = np.where(is_clear, rights, position(view.bars.ends))
    room = rights - lefts - _PADDING
    return {
        op: ((lefts[op] + rights[op]) / 2, label)
        for op in np.flatnonzero(room >= 1).tolist()
        if (label := fitted(names[view.others[op]], int(room[op])))
    }
