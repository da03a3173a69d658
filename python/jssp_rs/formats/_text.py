"""Opening a text file, whichever editor saved it."""

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._errors import InstanceError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PACKED = {b"PK\x03\x04": "a zip archive or a spreadsheet", b"\x1f\x8b": "a gzip archive"}
_SAMPLE_BYTES = 512


@contextmanager
def open_text(path: Path) -> Iterator[io.TextIOWrapper]:
    """The lines of a file, decoded as they are read, with any kind of line end.

    Bytes of a legacy code page become U+FFFD: harmless in a comment, an error in a number.
    """
    with path.open("rb") as file:
        encoding = _encoding(file.peek(_SAMPLE_BYTES)[:_SAMPLE_BYTES], path)
        with io.TextIOWrapper(file, encoding=encoding, errors="replace") as text:
            yield text


def _encoding(sample: bytes, path: Path) -> str:
    for mark, encoding in _MARKS.items():
        if sample.startswith(mark):
            return encoding
    for mark, kind in _PACKED.items():
        if sample.startswith(mark):
            raise InstanceError(f"{path}: this is {kind}; unpack it, or save it as plain text")
    if b"\0" not in sample:
        return "utf-8-sig"
    # UTF-16 without a mark: the high byte of every Latin character is zero.
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if min(even, odd) == 0 and max(even, odd) > len(sample) // 4:
        return "utf-16-be" if even else "utf-16-le"
    raise InstanceError(f"{path}: this is not a text file")
