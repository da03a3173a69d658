"""Times as people write them in cells: 1.5, 1,5, 1 1/2, 1:30, 90 min, 1h 30m."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ..._model.units import exact_time
from .dates import is_moment
from .grid import NO_RESULT
from .problems import WITHOUT_RESULT, PlacedError, option, quoted
from .words import UNITS, cell_word

# A day of work may have 8 hours or 24, so days are never converted.
SECONDS = {"s": 1, "min": 60, "h": 3600}
# The unit of times that have minutes after their point.
DOTTED = "h.mm"

_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^\W\d]+)\.?")
_PART = re.compile(r"([0-9]{1,18}) ?([^\W\d]+|$)[.,]? ?(?:(?:and|und|et|y|e) )?")
_FRACTION = re.compile(r"(?:([0-9]{1,18})[ -])?([0-9]{1,18})/(0*[1-9][0-9]{0,17})")
# As Python and pandas write a length of time, in which a day has 24 hours.
_DAYS_AND_CLOCK = re.compile(r"([0-9]{1,9}) days?,? ([0-9]{1,2})(:[0-9]{2}:[0-9.]+)")
_NUMERIC = re.compile(r"[-+\u2212.,]?[\d¼-¾⅐-⅞]|#(?:N/A|NV|NAME\?|[A-Z/0 ]+!|##)|PT[\dHMS.]+[HMS]$")
_AMOUNT = re.compile(r"[\W\d¼-¾⅐-⅞]+(?:(?<!-)[^\W\d]{1,8}(?:\.? ?[\d:]+ ?[^\W\d]{0,8})?\.?)?")
_SHORT_DECIMAL = re.compile(r"([0-9]{1,18})([.,])([0-9]{1,2}|[0-9]{4,9})")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"([+-]?[1-9][0-9]{0,2}([., '\u2019])[0-9]{3}(?:\2[0-9]{3})*)([.,][0-9]+)?")
_DECIMAL = re.compile(r"[+-]?[0-9]*([.,])[0-9]+(?:e[+-]?[0-9]+)?")
_DATE = re.compile(
    r"([0-9]{1,4}([-./])[0-9]{1,2}\2[0-9]{1,4}(?![0-9])|[0-9]{4}年"
    r"|[0-9]{1,2}[-. ]+[^\W\d]{3,9}[-., ]+[0-9]{2,4}\b(?! ?m)"
    r"|[^\W\d]{3,9}\.? [0-9]{1,2}, [0-9]{4}\b).*"
)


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
    return UNITS.get(cell_word(word))


def is_numeric(text: str) -> bool:
    """Whether a cell begins like a number or a date, or is the error of a formula."""
    return bool(_NUMERIC.match(text)) or is_date(text)


def as_float(text: str) -> float:
    """A plain number, roughly and for comparisons only. Otherwise NaN."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def as_clock(text: str) -> str | None:
    """1.30 as 1:30, and 1.3 too, since a spreadsheet drops the zero."""
    parts = re.fullmatch(r"(\d+)(?:[.,](\d\d?))?", text)
    return parts and f"{parts[1]}:{parts[2] or '':0<2}"


def is_amount(text: str) -> bool:
    """Whether a cell is a number, perhaps with a unit, or a date; and not "2nd try" or "4711-B"."""
    return is_date(text) or (
        is_numeric(text) and bool(text[0] in "#P" or _AMOUNT.fullmatch(text[:60]))
    )


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text)) or is_moment(text)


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
    # The commonest kind needs none of the care below.
    short = {i: found for i, found in enumerate(map(_SHORT_DECIMAL.fullmatch, texts)) if found}
    for index, found in short.items():
        amounts[index] = Amount(Fraction(int(found[1] + found[3]), 10 ** len(found[3])))
    others = {i: _split(text) for i, text in enumerate(texts) if i not in amounts}
    shown = {_mark_shown(number) for number, _ in others.values()} - {None}
    shown |= {found[2] for found in short.values()}
    mark = notation.stated or (next(iter(shown)) if len(shown) == 1 else None)
    point_is_decimal = notation.typed or (notation.point_likely and not (mark or shown))
    for index, (number, unit) in others.items():
        if (spelt := _with_point(number, mark, point_is_decimal)) is None:
            raise DoubtfulMarkError(place(index), texts[index])
        try:
            if parts := _FRACTION.fullmatch(number):
                value = int(parts[1] or 0) + Fraction(int(parts[2]), int(parts[3]))
            else:
                value = exact_time(spelt)
        except ValueError:
            text = texts[index]
            problem = f"is {'a date' if is_date(text) else 'not a number'}: {quoted(text)}"
            problem = WITHOUT_RESULT if text == NO_RESULT else problem
            raise PlacedError(place(index), problem, " ") from None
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


def _is_plain(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 20


def _split(text: str) -> tuple[str, str | None]:
    """The number and the unit."""
    if not text.isascii():
        # Only the wide forms: a full normalisation would make 12 of 1².
        text = re.sub("[\uff01-\uff5e]", lambda wide: _expanded(wide[0]), text)
        text = re.sub(" ?([¼-¾⅐-⅞])", lambda part: f" {_expanded(part[1])}", text).lstrip()
        text = text.replace("\u2212", "-").replace("\u2044", "/")
    text = re.sub("^pt(?=.*[hms]$)", "", text.lower())
    if span := _DAYS_AND_CLOCK.fullmatch(text):
        return f"{int(span[1]) * 24 + int(span[2])}{span[3]}", "h"
    if summed := _sum_of_parts(text):
        return summed
    tail = _WITH_UNIT.fullmatch(text)
    if tail and (unit := unit_named(tail[2])) and (unit == "h" or ":" not in text):
        return tail[1], unit
    return text, None


def _expanded(sign: str) -> str:
    return unicodedata.normalize("NFKC", sign)


def _sum_of_parts(text: str) -> tuple[str, str] | None:
    """The number and the unit of "1 hour 15 minutes", "1h05" or "2m 30s"."""
    parts = _PART.findall(text) if len(text) < 60 else []
    if len(parts) < 2 or _PART.sub("", text):
        return None
    units = [unit_named(word) for _, word in parts]
    if units[0] == "h" and not parts[1][1] and re.fullmatch("[0-5][0-9]", parts[1][0]):
        units[1] = "min"
    sizes = [SECONDS.get(unit or "", 0) for unit in units]
    if 0 in sizes or sizes != sorted(set(sizes), reverse=True):
        return None
    total = sum(int(number) * size for (number, _), size in zip(parts, sizes, strict=True))
    if units[0] == "h":
        return f"{total // 3600}:{total // 60 % 60:02}:{total % 60:02}", "h"
    return f"{total}/60", "min"


def _mark_shown(number: str) -> str | None:
    if _EITHER.fullmatch(number):
        return None
    if grouped := _GROUPED.fullmatch(number):
        return grouped[3][0] if grouped[3] else {".": ",", ",": "."}.get(grouped[2])
    return decimal[1] if (decimal := _DECIMAL.fullmatch(number)) else None


def _with_point(number: str, mark: str | None, point_is_decimal: bool) -> str | None:
    """None if that is in doubt: 1,250 may be a thousand times 1.25."""
    if either := _EITHER.fullmatch(number):
        if either[1] == mark or (either[1] == "." and point_is_decimal):
            return number.replace(",", ".")
        return None if mark is None else number.replace(either[1], "")
    grouped = _GROUPED.fullmatch(number)
    if grouped and not (grouped[3] or "").startswith(grouped[2]):
        number = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    return number.replace(",", ".")
