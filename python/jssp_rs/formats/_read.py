"""Telling a file's format from its content, and handing it to the right reader."""

import datetime
import os
import re
import reprlib
from collections.abc import Mapping
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any

from .._model.instance import Instance, instance_of
from .._model.shop import Shop
from .._util.errors import InstanceError
from ._cells.columns import without_collecting
from ._cells.files import sheets_of_files
from ._cells.grid import Grid, framed, is_frame
from ._cells.header import Header, header_in, header_in_text
from ._cells.problems import extend, option, within
from ._cells.request import Ignored, Request
from ._cells.source import content_of
from ._cells.text import encoding_of, text_of
from ._instances.assignments import assigned_values, looks_like_assignments
from ._instances.collection import parse_collection
from ._instances.json import looks_like_json, parse_json
from ._instances.nested import from_nested
from ._instances.standard import layout_of
from ._instances.variants import parse_any_text, report_swapped_pairs
from ._tables.operations import parse_table
from ._tables.roles import NEEDS
from ._tables.zeros import report_zeros
from ._workbook.kinds import Sheets
from ._workbook.read import parse_workbook

if TYPE_CHECKING:
    import pandas as pd


def read(
    source: "str | os.PathLike[str] | IO[Any] | pd.DataFrame | Mapping[str, pd.DataFrame]",
    *,
    name: str | int | None = None,
    format: str | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    time_unit: str | None = None,
    start: str | datetime.date | None = None,
    dates: str | None = None,
    ignore: Ignored = (),
    strict: bool = False,
) -> Instance:
    """Read an instance from a path, an open file or a pandas DataFrame.

    The content decides the format: a table (CSV, TSV, xlsx, xls, ods), the standard text format,
    Taillard's, .fjs, a collection, MiniZinc data or JSON. Each may be in a zip or gzip archive.

    A planner's workbook has sheets for orders, routings, machines, shifts, downtime and
    changeovers. They may also be the CSV files of a folder or a zip archive, or a mapping of
    DataFrames.

    Args:
        name: One instance of a collection or one file of an archive, by name or position from 1.
        format: "standard", "taillard", "fjs", "json" or "table", where a file could be two.
        columns: For a role such as job, machine, duration or quantity, the column's title or
            position from 1, or None for no column.
        sheet: The sheet of a workbook, by name or position from 1.
        encoding: By default Unicode in any form, or else Windows-1252.
        decimal: A table's decimal mark, "." or ",", where its numbers do not show it.
        time_unit: "s", "min", "h" or "d": the unit of a table's durations, if it states none.
            "h.mm" reads 1.30 as an hour and a half.
        start: The date and time at which the plan begins, such as "2026-03-09 06:00". It overrides
            a workbook's own.
        dates: "dmy" or "mdy": whether the day or the month comes first in dates such as
            03/04/2026, where no other date in the file shows it.
        ignore: What to leave out without a warning: columns by title or position, sheets by name,
            "row 7", and "hidden rows".
        strict: Raise an error in place of any warning.

    Raises:
        InstanceError: With the file, the line and the cause; for a workbook, of every fault.
        OSError: If the file cannot be opened.

    Warns:
        InputWarning: Of what was left out although it could change the schedule, or is doubtful.
    """
    request = Request(
        name=name,
        format=format,
        columns={} if columns is None else columns,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        time_unit=time_unit,
        start=start,
        dates=dates,
        ignore=ignore,
    )
    label = _label(source)
    with within(label), without_collecting():
        try:
            shop = _parse(source, request)
        except InstanceError as error:
            # A wrong code page may be the true cause.
            extend(error, *request.doubts, joint="; also, ")
            raise
        if request.name is not None:
            request.pick([shop.name or "1"])
    request.report(label, strict=strict)
    shop.reading = "; ".join(request.notes)
    return instance_of(shop)


def _label(source: object) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    if is_frame(source):
        return "the DataFrame"
    if isinstance(source, Mapping) and source and all(map(is_frame, source.values())):
        return "the DataFrames"
    if not hasattr(source, "read"):
        raise TypeError(
            "expected a path, an open file, a DataFrame or a mapping of DataFrames, not "
            + reprlib.repr(source)
        )
    name = getattr(source, "name", None)
    return {"<stdin>": "standard input"}.get(name, name) if isinstance(name, str) else "the input"


def _parse(source: Any, request: Request) -> Shop:
    if is_frame(source):
        return parse_table(header_in(framed(source), NEEDS, request), request, None)
    if isinstance(source, Mapping):
        frames = [replace(framed(frame), sheet=str(key)) for key, frame in source.items()]
        return parse_workbook(frames, request, None)
    data, name, sheets, files = content_of(source, request, takes_files=True)
    if files is not None:
        sheets = _sheets_in(files, request, is_folder=os.path.isdir(_label(source)))
    if sheets is not None:
        return parse_workbook(sheets, request, name)
    doubts: list[str] = []
    text = text_of(data, request.encoding, doubts)
    encoding = encoding_of(data, request.encoding)
    del data
    if request.format == "json" or (request.format is None and looks_like_json(text)):
        request.doubts += doubts
        request.notes.append("JSON")
        return parse_json(text, request, name)
    if request.format is None and looks_like_assignments(text):
        request.notes.append("named lists")
        return from_nested(assigned_values(text), request, name)
    header = header_in_text(text, NEEDS, request) if request.format in (None, "table") else None
    if request.format != "table" and not request.columns and not _is_table(header):
        layout = layout_of(text)
        has_header = header and (len(header.lacking) < 2 or len(header.titles) > 2)
        has_header = has_header or (header and "job" not in header.lacking and not layout)
        if shop := parse_collection(text, request, name):
            return _checked(shop, request)
        if not has_header or (layout and layout.plausible) or _has_labelled_jobs(text):
            return _checked(parse_any_text(text, request, name), request)
    request.doubts += doubts
    header = header and replace(header, grid=replace(header.grid, encoding=encoding))
    return parse_table(header, request, name)


def _sheets_in(files: dict[str, bytes], request: Request, *, is_folder: bool) -> list[Grid]:
    """The files of an archive are several instances, unless they are a planner's sheets."""
    sheets = sheets_of_files(files, request)
    if not is_folder and not Sheets(sheets, request).is_planners:
        request.pick(list(files), "file")
    # One file with letters beyond ASCII shows the encoding of all.
    encoding = next((one.encoding for one in sheets if one.encoding != "utf-8"), "utf-8")
    return [replace(sheet, encoding=encoding) for sheet in sheets]


def _is_table(header: Header | None) -> bool:
    """A comment above a text format may name the same things, but no cells follow it."""
    if header is None or not header.is_complete:
        return False
    body = [cells for number, cells in header.grid.head() if number > header.last]
    return not body or any(len(cells) > 1 for cells in body)


def _has_labelled_jobs(text: str) -> bool:
    """Lines such as "Job 1: (0, 3), (1, 2)", whose commas make them look like a table."""
    return bool(re.search(r"(?im)^\s*(job|j) ?_?\d+ ?:", text[:4096]))


def _checked(shop: Shop, request: Request) -> Shop:
    """A shop from one of the field's text formats, with any doubt about it reported."""
    kind = "machines to choose from" if shop.choices else "a machine and a duration for each step"
    request.notes = request.notes or [kind]
    request.notes.append(f"machines from {1 if shop.machine_names else 0}")
    if request.format is None and not shop.choices:
        report_zeros(shop, request, "the format, standard or taillard, with " + option("format"))
        report_swapped_pairs(shop, request)
    return shop
