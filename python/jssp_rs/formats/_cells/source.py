"""The bytes of a file, a stream or an archive, within a limit on their number."""

import gzip
import io
import lzma
import os
import stat
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from ..._util.errors import InstanceError
from .problems import within
from .request import Request
from .text import text_of

# A million operations take 8 MB in the standard format, and 70 MB in JSPLib's JSON.
MAX_BYTES = 256 * 2**20
_MAX_NESTING = 3
_CHUNK = 2**20

_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as plain xlsx or CSV",
    b"%PDF-": "a PDF file; export the table as xlsx or CSV",
    b"\xfd7zXZ": "an xz archive; unpack it, or use zip or gzip",
    b"7z\xbc\xaf": "a 7z archive; unpack it, or use zip or gzip",
    b"BZh91AY": "a bzip2 archive; unpack it, or use zip or gzip",
}
# All that the standard library raises for a damaged, encrypted or exotic archive.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)


class Content(NamedTuple):
    data: bytes
    name: str | None
    """For an instance that has none of its own."""
    is_workbook: bool


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file, unpacked and decoded. Errors name the file."""
    with within(os.fspath(path)):
        return text_of(content_of(path, Request()).data)


def content_of(source: str | os.PathLike[str] | IO[Any], request: Request) -> Content:
    """What a path or an open file holds, inside any archives."""
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            status = os.fstat(file.fileno())
            if stat.S_ISREG(status.st_mode):
                _check_size(status.st_size)
            data = _drained(file, request)
        name = Path(source).name
    else:
        data, name = _drained(source, request), ""
    for _ in range(_MAX_NESTING + 1):
        if data.startswith(_GZIP):
            with _unpacking("gzip"), gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
                data, name = _measured(packed), name.removesuffix(".gz")
        elif data.startswith(_ZIP):
            with _unpacking("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
                if "xl/workbook.xml" in archive.namelist():
                    _check_size(sum(member.file_size for member in archive.infolist()))
                    return Content(data, Path(name).stem or None, is_workbook=True)
                member = _member(archive, request)
                _check_size(member.file_size)
                with archive.open(member) as inner:
                    data, name = _drained(inner, request), PurePosixPath(member.filename).name
        else:
            _refuse_other_kinds(data)
            return Content(data, Path(name).stem or None, is_workbook=False)
    raise InstanceError(f"archives are nested more than {_MAX_NESTING} deep")


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InstanceError(f"the content is over the limit of {MAX_BYTES // 2**20} MiB")


def _drained(stream: IO[Any], request: Request) -> bytes:
    """A long stream waits on disk until it has ended, so that an endless one costs no memory."""
    with tempfile.SpooledTemporaryFile(max_size=32 * _CHUNK) as spool:
        while chunk := stream.read(_CHUNK):
            if isinstance(chunk, str):
                chunk, request.encoding = chunk.encode(errors="replace"), "utf-8"
            spool.write(chunk)
            _check_size(spool.tell())
        spool.seek(0)
        return spool.read()


def _measured(packed: gzip.GzipFile) -> bytes:
    """A gzip file does not state its true size, so a first pass counts it and keeps nothing."""
    while packed.read(_CHUNK):
        _check_size(packed.tell())
    packed.rewind()
    return packed.read()


@contextmanager
def _unpacking(kind: str) -> Iterator[None]:
    try:
        yield
    except InstanceError:
        raise
    except _DAMAGE as error:
        raise InstanceError(f"this {kind} archive cannot be unpacked ({error})") from None


def _member(archive: zipfile.ZipFile, request: Request) -> zipfile.ZipInfo:
    if {"content.xml", "xl/workbook.bin"} & set(archive.namelist()):
        raise InstanceError("this is an ods or xlsb spreadsheet; save it as xlsx or CSV")
    members = [
        member
        for member in archive.infolist()
        if not member.filename.endswith("/")
        and not PurePosixPath(member.filename).name.startswith(".")
    ]
    if not members:
        raise InstanceError("this zip archive is empty")
    if len(members) == 1:
        return members[0]
    names = [member.filename for member in members]
    by_stem = [name for name in names if PurePosixPath(name).stem == request.name]
    if len(by_stem) == 1 and request.name not in names:
        request.name = by_stem[0]
    return members[request.pick(names, "file")]


def _refuse_other_kinds(data: bytes) -> None:
    for mark, kind in _UNREADABLE.items():
        if data.startswith(mark):
            raise InstanceError(f"this is {kind}")
    if data[257:263] == b"ustar\0" or data[257:265] == b"ustar  \0":
        raise InstanceError("this is a tar archive; unpack it, or use zip")
