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
from .files import TABLE_SUFFIXES, table_files
from .grid import Grid
from .ods import ods_sheets
from .request import Request
from .sheets import reporting_damage
from .xls import xls_sheets
from .xlsx import xlsx_sheets

# A million operations take 8 MB in the standard format, and 70 MB in JSPLib's JSON.
MAX_BYTES = 256 * 2**20
_MAX_NESTING = 3
# A workbook that is packed more tightly than this holds little but repetition.
_MAX_PACKING = 200
_CHUNK = 2**20

_XLS = b"\xd0\xcf\x11\xe0"
_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_UNREADABLE = {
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
    sheets: list[Grid] | None = None
    """Those of a workbook."""
    files: dict[str, bytes] | None = None
    """By name, those of a folder or an archive that may be the sheets of one."""


def content_of(
    source: str | os.PathLike[str] | IO[Any], request: Request, *, takes_files: bool = False
) -> Content:
    """What a path or an open file holds, inside any archives."""
    if isinstance(source, str | os.PathLike):
        if takes_files and os.path.isdir(source) and (files := _in_folder(Path(source), request)):
            return Content(b"", Path(source).resolve().name or None, files=files)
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
                if (sheets := _sheets(archive)) is not None:
                    return Content(b"", Path(name).stem or None, sheets)
                if takes_files and request.name is None and (files := _in_archive(archive)):
                    return Content(b"", Path(name).stem or None, files=files)
                member = _member(archive, request)
                _check_size(member.file_size)
                with archive.open(member) as inner:
                    data, name = _drained(inner, request), PurePosixPath(member.filename).name
        elif data.startswith(_XLS):
            with reporting_damage("xls"):
                return Content(b"", Path(name).stem or None, xls_sheets(data))
        else:
            _refuse_other_kinds(data)
            request.suffix = Path(name).suffix.lower()
            return Content(data, Path(name).stem or None)
    raise InstanceError(f"archives are nested more than {_MAX_NESTING} deep")


def _in_folder(folder: Path, request: Request) -> dict[str, bytes]:
    names = table_files(path.name for path in folder.iterdir() if path.is_file())
    texts = [name for name in names if name.lower().endswith(TABLE_SUFFIXES)]
    _check_size(sum((folder / name).stat().st_size for name in texts))
    files = dict.fromkeys(names if texts else (), b"")
    for name in texts:
        with open(folder / name, "rb") as file:
            files[name] = _drained(file, request)
    return files


def _in_archive(archive: zipfile.ZipFile) -> dict[str, bytes]:
    """Nothing, unless it has several files of which one is CSV or TSV."""
    names = table_files(archive.namelist())
    if len(names) < 2 or not any(name.lower().endswith((".csv", ".tsv")) for name in names):
        return {}
    _check_size(sum(archive.getinfo(name).file_size for name in names))
    short = [PurePosixPath(name).name for name in names]
    keys = short if len(set(short)) == len(short) else names
    return dict(zip(keys, map(archive.read, names), strict=True))


def _sheets(archive: zipfile.ZipFile) -> list[Grid] | None:
    """None if the archive is no workbook."""
    names = {name.lower().replace("\\", "/") for name in archive.namelist()}
    if "xl/workbook.bin" in names:
        raise InstanceError("this is an xlsb workbook; save it as xlsx or CSV")
    if not names & {"content.xml", "[content_types].xml", "xl/workbook.xml"}:
        return None
    size = sum(member.file_size for member in archive.infolist())
    packed = sum(member.compress_size for member in archive.infolist())
    _check_size(size)
    if size > max(8 * _CHUNK, _MAX_PACKING * packed):
        raise InstanceError(
            f"this workbook unpacks to {size // 2**20} MiB, which is over the limit of "
            f"{_MAX_PACKING} times its size; save its table as CSV"
        )
    kind, read = ("ods", ods_sheets) if "content.xml" in names else ("xlsx", xlsx_sheets)
    with reporting_damage(kind):
        return read(archive)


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
