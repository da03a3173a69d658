"""Times as people write them in cells: 1.5, 1,5, 1:30, 90 min."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ..._model.units import exact_time
from .problems import PlacedError, option, quoted

# A day of work may have 8 hours or 24, so days are never converted.
SECONDS = {"s": 1, "min": 60, "h": 3600}
_UNITS = {
    word: unit
    for unit, words in {
        "s": "s sec secs second seconds sek sekunden secondes segundos",
        "min": "m min mins minute minutes minuten minutos minuti",
        "h": "h hr hrs hour hours std stunden heures horas ore",
        "d": "d day days tage jours dias giorni",
    }.items()
    for word in words.split()
}

_WITH_UNIT = re.compile(r"(.*[0-9]) ?([a-z]+)\.?")
_HOURS_AND_MINUTES = re.compile(
    r"([0-9]+) ?(?:h|hrs?) ?([0-5]?[0-9](?= ?m)|[0-5][0-9]) ?(?:m|min)?"
)
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"([+-]?[1-9][0-9]{0,2}([., '\u2019])[0-9]{3}(?:\2[0-9]{3})*)([.,][0-9]+)?")
_DECIMAL = re.compile(r"[+-]?[0-9]*([.,])[0-9]+(?:e[+-]?[0-9]+)?")
_DATE = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{1,4}\b.*")


class Amount(NamedTuple):
    value: Fraction | int
    unit: str | None = None
    """If the cell itself says so."""
    clock: bool = False


class Notation(NamedTuple):
    """What is known of a table's decimal mark before its cells are seen."""

    stated: str | None = None
    point_likely: bool = False
    """A point is a decimal point unless a cell shows otherwise."""
    typed: bool = False
    """The numbers were written out by us, so a point is always a decimal point."""


def unit_named(word: str) -> str | None:
    return _UNITS.get(word.lower())


def unquoted(values: list[Any]) -> list[Any]:
    """JSON values, with whole numbers that were stored as text made numbers."""
    if str not in set(map(type, values)):
        return values
    return [int(one) if isinstance(one, str) and _is_plain(one) else one for one in values]


def read_amounts(
    texts: Sequence[str], place: Callable[[int], str], notation: Notation
) -> list[Amount]:
    """All the times of a table at once, since one cell may show what another's comma means."""
    amounts = {i: Amount(int(text)) for i, text in enumerate(texts) if _is_plain(text)}
    others = {i: _split(text) for i, text in enumerate(texts) if i not in amounts}
    shown = {_mark_shown(number) for number, _ in others.values()} - {None}
    mark = notation.stated or (next(iter(shown)) if len(shown) == 1 else None)
    point_is_decimal = notation.typed or (notation.point_likely and not (mark or shown))
    for index, (number, unit) in others.items():
        try:
            value = exact_time(_with_point(number, mark, point_is_decimal))
        except _Ambiguous:
            raise DoubtfulMarkError(place(index), texts[index]) from None
        except ValueError:
            problem = "is not a number"
            if _DATE.fullmatch(texts[index]):
                problem = "is a date, but must be a time counted from the start of the plan"
            raise PlacedError(place(index), f"{problem}: {quoted(texts[index])}", " ") from None
        clock = ":" in number
        amounts[index] = Amount(value, "h" if clock else unit, clock)
    return [amounts[index] for index in range(len(texts))]


class DoubtfulMarkError(PlacedError):
    """`finding` is its message without the advice."""

    def __init__(self, place: str, text: str) -> None:
        self.finding = (
            f"{place} is {quoted(text)}, where the mark could set off decimals or thousands"
        )
        super().__init__(self.finding, f"give the decimal mark with {option('decimal')}", "; ")


class _Ambiguous(Exception):
    """1,250 may be a thousand times 1.25."""


def _is_plain(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 20


def _split(text: str) -> tuple[str, str | None]:
    """The number and the unit."""
    if not text.isascii():
        # Only the wide forms: a full normalisation would make 12 of 1².
        wide = (unicodedata.normalize("NFKC", c) if "\uff01" <= c <= "\uff5e" else c for c in text)
        text = "".join(wide).replace("\u2212", "-")
    text = text.lower()
    if both := _HOURS_AND_MINUTES.fullmatch(text):
        return f"{both[1]}:{both[2]:0>2}", "h"
    tail = _WITH_UNIT.fullmatch(text)
    if tail and (unit := unit_named(tail[2])) and (unit == "h" or ":" not in text):
        return tail[1], unit
    return text, None


def _mark_shown(number: str) -> str | None:
    if _EITHER.fullmatch(number):
        return None
    if grouped := _GROUPED.fullmatch(number):
        return grouped[3][0] if grouped[3] else {".": ",", ",": "."}.get(grouped[2])
    return decimal[1] if (decimal := _DECIMAL.fullmatch(number)) else None


def _with_point(number: str, mark: str | None, point_is_decimal: bool) -> str:
    if either := _EITHER.fullmatch(number):
        if either[1] == mark or (either[1] == "." and point_is_decimal):
            return number.replace(",", ".")
        if mark is None:
            raise _Ambiguous
        return number.replace(either[1], "")
    grouped = _GROUPED.fullmatch(number)
    if grouped and not (grouped[3] or "").startswith(grouped[2]):
        number = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    return number.replace(",", ".")
