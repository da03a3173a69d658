"""Writing tables as CSV, so that a user's text stays text."""

import codecs
import csv
import io
import re
from collections.abc import Iterable
from contextlib import suppress

from .text import decoded

_FORMULA = re.compile(r" *[=+\-@\t\r].*", re.DOTALL)
_MONTH = (
    "(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    "|oct(ober)?|nov(ember)?|dec(ember)?)"
)
# What a spreadsheet or pandas would take for a formula, a date, a truth value, a blank, or a number
# that it writes otherwise.
_NOT_TEXT = re.compile(
    rf"(?!(0|[1-9][0-9]{{0,10}})$)[\W\d].*|{_MONTH}\W*\d[\W\d]*"
    "|true|false|n/?a|nan|null|none|inf(inity)?",
    re.IGNORECASE | re.DOTALL,
)
# The part of that which a spreadsheet would not even save as it was. "4711-B" and "2026-001" stay.
_CONVERSIONS = (
    r"(?!(0|[1-9][0-9]{0,10})$)[($€£.,]?\d[\d.,]*(e[+-]?\d+| ?[%)$€£])?",  # 1.10, 1e3
    r"(\d\d?[-/](\d\d?|\d{4})|\d{4}[-/]\d\d?)([-/]\d{1,4})?([ t]\d[\d:]*)?",  # 3-4, 2026-03-09
    r"\d+(:\d+){1,2}( ?[ap]m?)?|\d\d? ?[ap]m|\d\d? [ap]|\d+ \d+/\d+",  # 2:30, 2 PM, 1 1/2
    rf"(\d\d?\W*{_MONTH}|{_MONTH}\W*\d)[\W\d]*",  # 3 May, MAR1
    "true|false|[#'].*",
)
_CONVERTED = re.compile(f" *({'|'.join(_CONVERSIONS)}) *", re.IGNORECASE | re.DOTALL)


def guarded(cell: object) -> object:
    """A CSV cell, after an apostrophe if a spreadsheet or pandas might not leave it as text."""
    return f"'{cell}" if isinstance(cell, str) and _NOT_TEXT.fullmatch(cell) else cell


def lightly_guarded(text: str, *, formulas_only: bool = False) -> str:
    """The same for a file that people read, where only a spreadsheet's changes count."""
    is_changed = _FORMULA.fullmatch(text) or (not formulas_only and _CONVERTED.fullmatch(text))
    return f"'{text}" if is_changed else text


def as_delimited(
    rows: Iterable[Iterable[object]], separator: str, line_end: str, encoding: str = "utf-8"
) -> bytes:
    """In UTF-8 after all, if the text would not come back whole from `encoding`."""
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator=line_end).writerows(rows)
    text, encoding = buffer.getvalue(), codecs.lookup(encoding).name
    with suppress(UnicodeError):
        if encoding.startswith(("utf-16", "utf-32")):
            # Python adds the byte-order mark only where the name leaves the order open.
            return ("\ufeff" * encoding.endswith("e") + text).encode(encoding)
        if not encoding.startswith("utf-8"):
            data = text.encode(encoding)
            if data.decode(encoding) == text and not is_unicode(data):
                return data
    # Without the byte-order mark, Excel takes UTF-8 for a legacy code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "backslashreplace")


def is_unicode(data: bytes) -> bool:
    """Whether a file would be read as Unicode, where nobody names its encoding."""
    return decoded(data, is_lenient=True)[1].startswith("utf")
