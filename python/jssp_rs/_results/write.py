"""Saving a schedule in the format that a file's name asks for."""

import os
from collections.abc import Collection
from pathlib import Path

from .._gantt.axes import require_matplotlib
from .._gantt.chart import Chart
from .._gantt.figure import save_gantt
from .._gantt.page import page
from .._model.changes import Changes
from .._model.shop import Shop
from .._model.wording import dates_of
from .._util.atomic import check_writable, replacing
from ..formats._cells.xlsx_writing import require_room
from ..formats._schedules.changes import change_pages
from ..formats._schedules.workbook import write_workbook
from ..formats._schedules.write import as_csv, as_json

TABLES = (".csv", ".xlsx", ".json")
_PICTURES = (".png", ".svg", ".pdf")
CHARTS = (".html", *_PICTURES)


def check_output(path: str | os.PathLike[str], shop: Shop, suffixes: Collection[str]) -> None:
    """Raise the error that saving a schedule of this instance would meet."""
    _format_of(path, shop, suffixes)
    check_writable(path)


def _format_of(path: str | os.PathLike[str], shop: Shop, suffixes: Collection[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise ValueError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    if suffix == ".xlsx":
        require_room(shop.num_operations)
    elif suffix in _PICTURES:
        require_matplotlib()
    return suffix


def write(chart: Chart, path: str | os.PathLike[str], changes: Changes | None = None) -> None:
    """Save a chart, or the timetable behind it. Only a workbook lists the `changes`."""
    suffix = _format_of(path, chart.shop, TABLES + CHARTS)
    with replacing(path, rescue=True) as file:
        if suffix == ".csv":
            file.write(as_csv(chart.timetable))
        elif suffix == ".json":
            file.write(as_json(chart.timetable))
        elif suffix == ".xlsx":
            more = [] if changes is None else change_pages(chart.timetable, changes)
            write_workbook(chart.timetable, file, _facts(chart), more)
        elif suffix == ".html":
            file.write(page(chart).encode())
        else:
            save_gantt(chart, file, suffix.removeprefix("."))


def _facts(chart: Chart) -> dict[str, str]:
    """A result's caption says all but the name. A bare schedule has none."""
    name = {"instance": chart.shop.name} if chart.shop.name else {}
    if chart.caption:
        return name | chart.caption.facts
    return name | dates_of(chart.timetable) | {"objective": chart.timetable.objective_in_words()}
