"""Saving a schedule in the format that a file's name asks for."""

import os
from collections.abc import Collection
from pathlib import Path

from .._atomic import check_writable, replacing
from .._instance import Instance
from .._page import page
from .._plots.axes import require_matplotlib
from .._plots.gantt import save_gantt
from .._result import Result
from .._schedule import Schedule
from .text import as_csv, as_json
from .workbook import require_room, write_workbook

TABLES = (".csv", ".xlsx", ".json")
_PICTURES = (".png", ".svg", ".pdf")
CHARTS = (".html", *_PICTURES)


def check_output(
    path: str | os.PathLike[str], instance: Instance, suffixes: Collection[str] = TABLES + CHARTS
) -> str:
    """The format of a file, or the error that saving a schedule of this instance would meet."""
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise ValueError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    if suffix == ".xlsx":
        require_room(instance)
    elif suffix in _PICTURES:
        require_matplotlib()
    check_writable(path)
    return suffix


def write(subject: Schedule | Result, path: str | os.PathLike[str]) -> None:
    """Save a schedule. The chart of a result also says how good it is."""
    schedule = subject.schedule if isinstance(subject, Result) else subject
    suffix = check_output(path, schedule.instance)
    with replacing(path) as file:
        if suffix == ".csv":
            file.write(as_csv(schedule))
        elif suffix == ".json":
            file.write(as_json(schedule))
        elif suffix == ".xlsx":
            write_workbook(schedule, file)
        elif suffix == ".html":
            file.write(page(subject).encode())
        else:
            save_gantt(subject, file, suffix.removeprefix("."))
