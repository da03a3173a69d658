"""Telling a file's format from its content, and handing it to the right reader."""

import os
import reprlib
import warnings
from collections.abc import Mapping
from typing import IO, TYPE_CHECKING, Any

from .._model.instance import Instance, instance_of
from .._model.shop import Shop
from .._util.errors import InstanceError
from ._cells.grid import framed, is_frame
from ._cells.problems import extend, within
from ._cells.request import Request
from ._cells.source import content_of
from ._cells.text import text_of
from ._instances.collection import parse_collection
from ._instances.json import looks_like_json, parse_json
from ._instances.standard import layout_of, parse_text
from ._tables.find import Table, table_in, table_in_text, table_in_workbook
from ._tables.operations import parse_table

if TYPE_CHECKING:
    import pandas as pd


def read(
    source: "str | os.PathLike[str] | IO[Any] | pd.DataFrame",
    *,
    name: str | int | None = None,
    format: str | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    time_unit: str | None = None,
) -> Instance:
    """Read an instance from a path, an open file or a pandas DataFrame.

    The content decides the format: a table with a row for each operation (CSV, TSV, xlsx), the
    standard text format, Taillard's, a collection, or JSON. Each may be in a zip or gzip archive.

    Args:
        name: One instance of a collection or one file of an archive, by name or position from 1.
        format: "standard", "taillard", "json" or "table", where a file could be two of them.
        columns: For any of job, step, machine, duration, release and ready, the column's title or
            position from 1, or None for no column.
        sheet: The sheet of a workbook, by name or position from 1.
        encoding: By default Unicode in any form, or else Windows-1252.
        decimal: A table's decimal mark, "." or ",", where its numbers do not show it.
        time_unit: "s", "min", "h" or "d": the unit of a table's durations, if it states none.

    Raises:
        InstanceError: With the file, the line and the cause.
        OSError: If the file cannot be opened.

    Warns:
        UserWarning: Of a column that looks like a constraint but is ignored, and the like.
    """
    request = Request(
        name=name,
        format=format,
        columns={} if columns is None else columns,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        time_unit=time_unit,
    )
    label = _label(source)
    with within(label):
        try:
            shop = _parse(source, request)
        except InstanceError as error:
            # A wrong code page or a missing formula result may be the true cause.
            extend(error, *request.doubts, joint="; also, ")
            raise
        if request.name is not None:
            request.pick([shop.name or "1"])
    for message in request.doubts + request.warnings:
        warnings.warn(f"{label}: {message}", stacklevel=2)
    return instance_of(shop)


def _label(source: object) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    if is_frame(source):
        return "the DataFrame"
    if not hasattr(source, "read"):
        raise TypeError(f"expected a path, an open file or a DataFrame, not {reprlib.repr(source)}")
    name = getattr(source, "name", None)
    return {"<stdin>": "standard input"}.get(name, name) if isinstance(name, str) else "the input"


def _parse(source: Any, request: Request) -> Shop:
    if is_frame(source):
        return _from_table(table_in(framed(source), request.columns), request, None)
    data, name, is_workbook = content_of(source, request)
    if is_workbook:
        return _from_table(table_in_workbook(data, request), request, name)
    doubts: list[str] = []
    text = text_of(data, request.encoding, doubts)
    del data
    if request.format == "json" or (request.format is None and looks_like_json(text)):
        request.doubts += doubts
        return parse_json(text, request, name)
    table = table_in_text(text, request.columns) if request.format in (None, "table") else None
    if request.format != "table" and not request.columns and not (table and table.complete):
        if shop := parse_collection(text, request, name):
            return shop
        layout = layout_of(text)
        has_header = table and (table.roles > 1 or sum(map(bool, table.titles)) > 2)
        if not has_header or (layout and layout.plausible):
            return parse_text(text, name, request.format)
    request.doubts += doubts
    return _from_table(table, request, name)


def _from_table(table: Table | None, request: Request, name: str | None) -> Shop:
    if table is None:
        raise InstanceError("found no table with columns for job, machine and duration")
    return parse_table(table, request, name)
