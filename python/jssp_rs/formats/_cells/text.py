"""From bytes to lines of text, whichever program saved them."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from ..._util.errors import InstanceError
from .problems import PlacedError, option

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_LEGACY = "cp1252"
_SAMPLE_BYTES = 512
_CHUNK = 2**16
_CONTROL = re.compile("[\x01-\x08]")
_FENCE = re.compile(r"\A\s*```\w*(\n.*\n)```\s*\Z", re.DOTALL)
# What editors leave unseen: NULs, byte-order marks, zero-width spaces and DOS's end-of-file mark.
_INVISIBLE = "\0\ufeff\u200b\u2060\x1a"
# What other code pages look like as Windows-1252: runs of accents, signs inside words, and the
# letters of no large western language.
_GARBLED = re.compile(
    r"[^\0-\x7f]{3}|[ÃÂ][^\0-\x7f]|[\ufffdŸÐðÞþ]"
    r"|[A-Za-z][‚ƒ†‡ˆ‰˜£¥¨¯¹¼¾¿]|[ƒ†‡ˆ‰˜£¥¨¯³¹¼¾][A-Za-z]|[a-z][ŠŽ]"  # noqa: RUF001
)


def decoded(
    data: bytes, encoding: str | None = None, *, is_lenient: bool = False
) -> tuple[str, str]:
    """The text without a byte-order mark, and its encoding. Lenient, it takes a file cut short."""
    encoding = encoding or _marked(data)
    try:
        if is_lenient:
            decoder = codecs.getincrementaldecoder(encoding or "utf-8")
            text = decoder("replace" if encoding else "strict").decode(data)
        else:
            text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if not encoding:
            return _patched(data) or data.decode(_LEGACY, errors="replace"), _LEGACY
        before = data[: getattr(error, "start", 0)].decode(encoding, errors="ignore")
        raise PlacedError(
            before.count("\n") + 1,
            f"this is not valid {encoding}; name the encoding with {option('encoding')}",
        ) from None
    return text.removeprefix("\ufeff"), encoding or "utf-8"


def text_of(data: bytes, encoding: str | None = None, doubts: list[str] | None = None) -> str:
    """The text, with \\n for every line end. `doubts` hears of a code page that looks wrong."""
    text, found = decoded(data, encoding)
    if found == _LEGACY and not encoding and doubts is not None:
        legacy = data.decode(_LEGACY, errors="replace")
        if garbled := _GARBLED.search(legacy):
            line = legacy.count("\n", 0, garbled.start()) + 1
            doubts.append(
                f"the text is not UTF-8, and line {line} looks wrong as Windows-1252; "
                f"name its code page with {option('encoding')}"
            )
    text = text.rstrip("\0") or text
    # Exports of fixed width pad their fields with a few NULs.
    if "\0" in text and (text.count("\0") > len(text) // 2 or _CONTROL.search(text)):
        raise InstanceError("this is not a text file")
    for unseen in _INVISIBLE:
        text = text.replace(unseen, "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Text copied from a web page may bring its Markdown fence along.
    fenced = _FENCE.match(text)
    return text[: fenced.start(1)].count("\n") * "\n" + fenced[1] if fenced else text


def encoding_of(data: bytes, encoding: str | None = None) -> str:
    """The one in which to write a file like this one, with a byte-order mark if it has one."""
    found = (
        "utf-8"
        if data.isascii() and b"\0" not in data and not encoding
        else decoded(data, encoding)[1]
    )
    if found in _UNICODE and data.startswith("\ufeff".encode(found)):
        return "utf-8-sig" if found == "utf-8" else found[:6]
    return found


def _patched(data: bytes) -> str | None:
    """UTF-8 into which a few bytes of Windows-1252 were pasted, if that is what it is."""
    text = data.decode(errors="surrogateescape")
    valid = data.decode(errors="ignore")
    if len(valid) - len(valid.encode("ascii", "ignore")) < len(text) - len(valid):
        return None
    high = bytes(range(128, 256)).decode("cp1252", errors="replace")
    return text.translate(dict(enumerate(high, start=0xDC80)))


def _marked(data: bytes) -> str | None:
    for encoding in _UNICODE:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    # UTF-16 without a mark: the high byte of every Latin character is zero.
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) // 8, 8 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def pieces_of(text: str) -> Iterator[list[str]]:
    """The lines without their ends, a few at a time to spare memory."""
    start = 0
    while (end := text.find("\n", start + _CHUNK)) >= 0:
        yield text[start:end].split("\n")
        start = end + 1
    yield text[start:].split("\n")


def lines_of(text: str) -> Iterator[str]:
    return chain.from_iterable(pieces_of(text))
