"""A sweep's file. Rows are only ever appended, and nothing else in it is rewritten."""

import codecs
import csv
import io
import os
import re
import signal
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from .._util.errors import InstanceError
from .._util.locked import REFUSALS, explained, rescued
from .._util.signals import postponing
from ..formats._cells.text import decoded
from .cells import (
    ANY_MARK,
    DERIVED,
    HEADER,
    HEADERS,
    MARK,
    MARKS,
    VERSION,
    cells_of,
    row_of,
)
from .dialect import Dialect, find_header
from .row import SweepRow

# A row's first cell, or as much of it as was written. After a power cut it may be zero bytes.
_START_OF_ROW = re.compile(r"r|ru|run|run-[0-9a-f]{0,16}|")
# Enough to hold the header, so that a large file of another kind is never read whole.
_SAMPLE_BYTES = 1 << 16


@dataclass
class Contents:
    dialect: Dialect
    rows: dict[str, SweepRow] = field(default_factory=dict)
    """By run: its latest row, though a failure never replaces a result."""
    complaints: list[str] = field(default_factory=list)
    torn_bytes: int = 0
    """The length of a row of ours, at the end, whose writing was cut short."""
    closing: str = ""
    """What must be written before a new row can begin."""

    def warn(self) -> None:
        if self.complaints:
            others = len(self.complaints) - 1
            more = f" (and {others} more)" if others else ""
            warnings.warn(self.complaints[0] + more, stacklevel=4)


class SweepFile:
    """Opening one creates it or checks it, so that any fault shows before the first run."""

    def __init__(self, path: Path, version: int) -> None:
        """`version` is the one of the format that the runs need."""
        if not path.exists() and path.suffix.lower() != ".csv":
            raise ValueError(f"{path}: a sweep is saved as CSV, so its name must end in .csv")
        self._path, self._header = path, HEADERS[version]
        self._waiting: list[SweepRow] = []
        try:
            self.contents = self._prepare()
        except OSError as error:
            raise explained(error, path) from None

    def append(self, row: SweepRow) -> None:
        """Put a row on the disk. While the file is locked, rows wait for the next try."""
        self._waiting.append(row)
        refusal = self._write_waiting()
        if refusal and len(self._waiting) == 1:
            cause = explained(refusal, self._path).strerror
            warnings.warn(f"{self._path}: {cause}; new rows wait until it is free", stacklevel=5)

    @postponing(signal.SIGINT)
    def close(self) -> None:
        """If rows still wait, save the whole sweep under another name, and raise the error."""
        if self._waiting and (refusal := self._write_waiting()):
            rows = [*self.contents.rows.values(), *self._waiting]
            dialect = Dialect(columns=HEADERS[VERSION])
            lines = [_beginning(dialect), *(_line(row, dialect) for row in rows)]
            raise rescued(refusal, self._path, io.BytesIO(b"".join(lines)))

    def _write_waiting(self) -> OSError | None:
        """Returns the file's refusal, if there is one. Any other error is raised."""
        rows, self._waiting = self._waiting, []
        try:
            if self._state() != self._state_left:
                # Someone else has saved the file meanwhile, perhaps in another dialect.
                self.contents = self._prepare()
            self._write(b"".join(_line(row, self.contents.dialect) for row in rows))
        except OSError as error:
            if error.errno not in REFUSALS:
                raise
            self._waiting = rows
            return error
        self.contents.rows.update((row.run_id, row) for row in rows)
        return None

    def _prepare(self) -> Contents:
        if not self._path.exists() or (self._path.is_file() and not self._path.stat().st_size):
            contents = Contents(Dialect(columns=self._header))
            self._write(_beginning(contents.dialect))
        else:
            contents = read_contents(self._path)
            if lacking := [
                n for n in self._header if n not in (*contents.dialect.columns, DERIVED)
            ]:
                need = "another objective than the makespan"
                need = "a work limit" if "work_limit" in lacking else need
                raise InstanceError(
                    f"{self._path}: this sweep has no columns for {need}; "
                    f"name a new file, or add the columns {', '.join(lacking)}"
                )
            self._write(contents.dialect.encode(contents.closing), drop=contents.torn_bytes)
        return contents

    def _write(self, data: bytes, *, drop: int = 0) -> None:
        """Append all of the data or none, after dropping some bytes from the end."""
        with self._path.open("ab", buffering=0) as file:
            size = file.seek(0, os.SEEK_END) - drop
            if drop:
                file.truncate(size)
            try:
                while data:
                    data = data[file.write(data) :]
                os.fsync(file.fileno())
            except OSError as error:
                file.truncate(size)
                raise OSError(error.errno, error.strerror, str(self._path)) from None
        self._state_left = self._state()

    def _state(self) -> tuple[int, int] | None:
        try:
            status = self._path.stat()
        except FileNotFoundError:
            return None
        return status.st_size, status.st_mtime_ns


def _beginning(dialect: Dialect) -> bytes:
    """Without the mark, Excel would read names in the system's code page."""
    return codecs.BOM_UTF8 + dialect.line({name: name for name in dialect.columns})


def _line(row: SweepRow, dialect: Dialect) -> bytes:
    return dialect.line(cells_of(row, dialect.decimal_mark))


def read_contents(path: Path) -> Contents:
    """Read a sweep's file without changing it."""
    if path.exists() and not path.is_file():
        raise InstanceError(f"{path}: this is not a file")
    try:
        with path.open("rb") as file:
            sample = file.read(_SAMPLE_BYTES)
            _header(path, sample)
            return _parse(path, sample + file.read())
    except csv.Error as error:
        raise InstanceError(f"{path}: this cannot be read as CSV: {error}") from None


def _header(path: Path, data: bytes) -> tuple[list[str], int, Dialect]:
    """The lines, the header's position among them, and the dialect."""
    text, encoding = decoded(data, is_lenient=True)
    lines = io.StringIO(text, newline="").readlines()
    found = find_header(lines, encoding)
    if found is None:
        raise InstanceError(
            f"{path}: this is not a sweep's CSV file, as it has no columns run_id and format; "
            "it was left as it is"
        )
    return lines, *found


def _parse(path: Path, data: bytes) -> Contents:
    lines, position, dialect = _header(path, data)
    records = list(_records(lines, position + 1, dialect))
    _check_layout(path, dialect, records)
    if runtimes := "".join(cells.get("runtime", "") for _, cells in records):
        dialect = replace(dialect, decimal_mark="," if "," in runtimes else ".")

    contents = Contents(dialect)
    if unended := dialect.unended_bytes(data):
        if lines[-1].endswith(("\n", "\r")):
            contents.torn_bytes = unended  # Less than one character.
        elif records and records[-1][0] == len(lines) - 1 and _is_torn(records[-1][1]):
            contents.torn_bytes = unended
            del records[-1], lines[-1]
        else:
            contents.closing = dialect.line_end
    if records and _leaves_quote_open(lines[records[-1][0] :], dialect):
        raise InstanceError(f"{path}, line {records[-1][0] + 1}: a quotation mark is never closed")

    for first, cells in records:
        # Any other line is the user's own, such as a note or a row of means.
        if cells.get("run_id", "").startswith("run-") or cells.get("format") in MARKS:
            try:
                row = row_of(cells)
            except ValueError as error:
                contents.complaints.append(f"{path}, line {first + 1}: row ignored: {error}")
                continue
            earlier = contents.rows.get(row.run_id)
            if earlier is None or earlier.failed or not row.failed:
                contents.rows[row.run_id] = row
    return contents


def _records(
    lines: list[str], start: int, dialect: Dialect
) -> Iterator[tuple[int, dict[str, str]]]:
    """Each record's first line and its cells. Python 3.10's reader refuses zero bytes."""
    body = (line.replace("\0", "") for line in lines[start:])
    reader = csv.reader(body, delimiter=dialect.separator, skipinitialspace=True)
    first = start
    for cells in reader:
        yield first, dict(zip(dialect.columns, map(str.strip, cells), strict=False))
        first = start + reader.line_num


def _check_layout(path: Path, dialect: Dialect, records: list[tuple[int, dict[str, str]]]) -> None:
    for first, cells in records:
        mark = ANY_MARK.fullmatch(cells.get("format", ""))
        if mark and int(mark[1]) > VERSION:
            raise InstanceError(
                f"{path}, line {first + 1}: this is version {mark[1]} of the format, and this "
                f"release of jssp-rs reads up to version {VERSION}; upgrade it"
            )
    for name in HEADER:
        uses = dialect.columns.count(name)
        if uses > 1 or (uses == 0 and name != DERIVED):
            problem = "appears twice" if uses else "is missing"
            raise InstanceError(f"{path}: the column {name} {problem}; the file was left as it is")


def _is_torn(cells: dict[str, str]) -> bool:
    """Whether a last line without a line end is the beginning of a row of ours."""
    run_id, mark = cells.get("run_id", ""), cells.get("format", "")
    if len(run_id) < len("run-") and len(cells) > 1:
        return False
    begins = not cells or ("run_id" in cells and _START_OF_ROW.fullmatch(run_id))
    return bool(begins) and mark != MARK and MARK.startswith(mark)


def _leaves_quote_open(lines: list[str], dialect: Dialect) -> bool:
    """Whether a row written after this record would be swallowed by it."""
    return len(list(_records([*lines, "next"], 0, dialect))) == 1
