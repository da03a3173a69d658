"""Several files of delimited text, in a folder or an archive, as the sheets of one workbook."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import PurePosixPath

from .grid import Grid, delimited, separators_of
from .headings import heading_of
from .problems import within
from .request import Request
from .text import encoding_of, text_of

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")


def table_files(names: Iterable[str]) -> list[str]:
    """Those that may hold a table. Programs keep their own data in hidden files and lock files."""
    paths = ((name, PurePosixPath(name.lower())) for name in names)
    return sorted(
        name
        for name, path in paths
        if path.suffix in TABLE_SUFFIXES + _WORKBOOK_SUFFIXES and path.name[0] not in ".~"
    )


def sheets_of_files(files: Mapping[str, bytes], request: Request) -> list[Grid]:
    sheets = []
    for name, data in files.items():
        if request.ignores(name) or request.ignores(PurePosixPath(name).stem):
            continue
        if name.lower().endswith(_WORKBOOK_SUFFIXES):
            request.warn_of(f"{name!r} is not read, since only text files are read together", name)
            continue
        doubts: list[str] = []
        with within(name):
            text = text_of(data, request.encoding, doubts)
        request.doubts += (f"in {name!r}, {doubt}" for doubt in doubts)
        grid = max((delimited(text, mark) for mark in separators_of(text) or ","), key=_titles_in)
        sheets.append(replace(grid, sheet=name, encoding=encoding_of(data, request.encoding)))
    return sheets


def _titles_in(grid: Grid) -> tuple[int, int]:
    """The most known titles in one of its first rows, and then the most cells."""
    rows = [cells for _, cells in grid.head()[:20]]
    known = (sum(bool(heading_of(cell).roles) for cell in row) for row in rows if len(row) > 1)
    return max(known, default=0), max(map(len, rows), default=0)
