"""From bytes to lines of text, whichever program saved them."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from .._errors import InstanceError
from ._problems import PlacedError, option

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SAMPLE_BYTES = 512
_CHUNK = 2**16
# What editors leave unseen: byte-order marks, zero-width spaces and the DOS end-of-file mark.
_INVISIBLE = "\ufeff\u200b\u2060\x1a"
# What other code pages look like as Windows-1252: runs of accents, signs inside words, and the
# letters of no large western language.
_GARBLED = re.compile(
    r"[^\0-\x7f]{3}|[ÃÂ][^\0-\x7f]|[\ufffdŸÐðÞþ]"
    r"|[A-Za-z][‚ƒ†‡ˆ‰˜£¥¨¯¹¼¾¿]|[ƒ†‡ˆ‰˜£¥¨¯³¹¼¾][A-Za-z]|[a-z][ŠŽ]"  # noqa: RUF001
)


def decode(data: bytes, encoding: str | None = None, doubts: list[str] | None = None) -> str:
    """The text, with \\n for every line end. `doubts` hears of a code page that looks wrong."""
    encoding = encoding or _marked(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            before = data[: getattr(error, "start", 0)].decode(encoding, errors="ignore")
            raise PlacedError(
                before.count("\n") + 1,
                f"this is not valid {encoding}; name the encoding with {option('encoding')}",
            ) from None
        text = data.decode("cp1252", errors="replace")
        if doubts is not None and (garbled := _GARBLED.search(text)):
            line = text.count("\n", 0, garbled.start()) + 1
            doubts.append(
                f"the text is not UTF-8, and line {line} looks wrong as Windows-1252; "
                f"name its code page with {option('encoding')}"
            )
    text = text.rstrip("\0") or text
    if "\0" in text:
        raise InstanceError("this is not a text file")
    for unseen in _INVISIBLE:
        text = text.replace(unseen, "")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: the high byte of every Latin character is zero.
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) // 8, 8 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def lines_of(text: str) -> Iterator[str]:
    """The lines without their ends, split a piece at a time to spare memory."""

    def pieces() -> Iterator[list[str]]:
        start = 0
        while (end := text.find("\n", start + _CHUNK)) >= 0:
            yield text[start:end].split("\n")
            start = end + 1
        yield text[start:].split("\n")

    return chain.from_iterable(pieces())
