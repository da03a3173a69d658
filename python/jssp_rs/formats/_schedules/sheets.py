"""The sheets of a workbook: the one with the schedule, and those of ours that repeat it.

Only the schedule is read. Where another sheet disagrees with it, someone has edited one of the two,
and is told which one counts.
"""

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ..._model.shop import Shop
from ..._util.errors import InstanceError
from .._cells.columns import gather
from .._cells.grid import Grid
from .._cells.header import Header, best, header_in
from .._cells.request import Request
from . import layout
from .dates import in_units
from .rows import Rows, Ticks, scaled
from .table import NEEDS
from .times import cell_times, points_in_time

_FORMAT = re.compile(rf"{layout.WORKBOOK_FORMAT} ([0-9]{{1,9}})")
_NOT_COMPARED = {"", layout.EXACT_START, layout.REPLANNED}
# As a share of a time. A spreadsheet keeps 15 digits.
_NOISE = Fraction(1, 10**12)


class _Cells(NamedTuple):
    grid: Grid
    lines: list[int]
    columns: dict[str, list[str]]
    """By their plain titles."""


def header_in_workbook(sheets: list[Grid], request: Request) -> Header | None:
    """That of the first visible sheet with a schedule. Our work list comes last."""
    _require_known_version(sheets)
    sheets = [sheet for sheet in sheets if not request.ignores(str(sheet.sheet))]
    sheets.sort(key=lambda sheet: sheet.sheet in (layout.WORK_LIST, *layout.REPORTS))
    found = None
    for sheet in sheets:
        if found and found.is_complete and _is_ours(sheet, found):
            continue
        header = header_in(sheet, NEEDS, request)
        if sheet.is_visible and not (found and found.is_complete):
            found = best([found, header])
        elif header and header.is_complete:
            kind = "sheet" if sheet.is_visible else "hidden sheet"
            finding = f"the {kind} {sheet.sheet!r} holds a schedule too, and is not read"
            request.warn_of(finding, str(sheet.sheet))
    return found


def _is_ours(sheet: Grid, schedule: Header) -> bool:
    if sheet.sheet == layout.WORK_LIST:
        return _titles(sheet) >= {"machine", "start"} <= _titles(schedule.grid)
    return sheet.sheet in layout.REPORTS


def _titles(sheet: Grid) -> set[str]:
    return {layout.plain_title(title) for title in next(sheet.filled(), (0, []))[1]}


def _require_known_version(sheets: list[Grid]) -> None:
    rows = (cells for sheet in sheets if sheet.sheet == layout.ABOUT for _, cells in sheet.head())
    for found in filter(None, (_FORMAT.fullmatch(cell) for cells in rows for cell in cells)):
        if int(found[1]) > layout.WORKBOOK_VERSION:
            raise InstanceError(
                f"this plan has the format's version {found[1]}, and this release reads version "
                f"{layout.WORKBOOK_VERSION} and earlier"
            )


def compare_sheets(
    sheets: list[Grid], header: Header, rows: Rows, shop: Shop, request: Request
) -> set[str] | None:
    """Warn of each sheet that disagrees with the schedule. Gives the jobs listed as late."""
    late = None
    for sheet in sheets:
        name, difference = str(sheet.sheet), None
        if sheet is header.grid or request.ignores(name):
            continue
        if name == layout.WORK_LIST and _is_ours(sheet, header):
            difference = _in_work_list(_cells(sheet), _cells(header.grid))
        elif name in (layout.ORDERS, layout.JOBS) and _titles(sheet) >= {"start", "end"}:
            orders = _cells(sheet)
            jobs = orders.columns.get("order") or orders.columns.get("job") or []
            difference = _in_orders(orders, jobs, rows, shop) if jobs else None
            if jobs and (times := orders.columns.get(layout.LATE_BY)):
                late = {job for job, time in zip(jobs, times, strict=True) if time.strip("0.:")}
        if difference:
            finding = (
                f"{difference}; only the sheet {header.grid.sheet!r} is read, so a change that was "
                f"made in {name!r} alone has no effect"
            )
            request.warn_of(finding, name)
    return late


def _cells(sheet: Grid) -> _Cells:
    number, titles = next(sheet.filled())
    lines, columns = gather(sheet, number, len(titles))
    by_title = {
        layout.plain_title(title): columns[index].cells() if index in columns else [""] * len(lines)
        for index, title in enumerate(titles)
    }
    return _Cells(sheet, lines.tolist(), by_title)


def _in_work_list(copy: _Cells, schedule: _Cells) -> str | None:
    """Both hold the same cells, in whatever order of rows."""
    titles = sorted(copy.columns.keys() & schedule.columns.keys() - _NOT_COMPARED)
    for one, other in (copy, schedule), (schedule, copy):
        left = Counter(zip(*(other.columns[title] for title in titles), strict=True))
        rows = zip(*(one.columns[title] for title in titles), strict=True)
        lacking = []
        for line, row in zip(one.lines, rows, strict=True):
            left[row] -= 1
            if left[row] < 0 and any(row):
                lacking.append(line)
        if lacking:
            return _disagreement(one.grid, lacking, str(other.grid.sheet))
    return None


def _in_orders(orders: _Cells, jobs: Sequence[str], rows: Rows, shop: Shop) -> str | None:
    """An order starts with its first step, and ends with its last and the wait after that."""
    if not rows.has_end.all():
        return None
    spans: dict[str, tuple[Ticks, Ticks]] = {}
    for job, start, end in zip(rows.jobs.cells(), rows.starts, rows.ends, strict=True):
        first, last = spans.get(job, (start, end))
        spans[job] = min(first, start), max(last, end)
    listed = [index for index, job in enumerate(jobs) if job]

    def place(at: int) -> str:
        return orders.grid.place(orders.lines[listed[at % len(listed)]])

    def texts(title: str, default: str = "") -> list[str]:
        return [orders.columns.get(title, [""] * len(jobs))[index] or default for index in listed]

    waits, title = orders.columns.get(layout.WAIT_AFTER), next(orders.grid.filled())[1][-1]
    units = [title.partition(" (")[2].rstrip(")") if waits else None] * len(listed)
    per_unit = shop.scale.per_unit
    try:
        points = points_in_time(texts("start") + texts("end"), place, shop, orders.grid.from_1904)
        times = scaled(points, per_unit)
        lags = scaled(cell_times(texts(layout.WAIT_AFTER, "0"), place, shop, units), per_unit)
    except InstanceError as error:
        return str(error)
    # A date is rounded to a second, and an end may be so twice.
    slack = in_units(2, shop.scale) * per_unit if shop.scale.start else 0
    lacking = []
    for at, index in enumerate(listed):
        given = times[at], times[len(listed) + at] - lags[at]
        span = spans.get(jobs[index])
        if given != span and not (
            span
            and all(
                abs(given[i] - span[i]) <= slack + _NOISE * abs(Fraction(span[i])) for i in (0, 1)
            )
        ):
            lacking.append(orders.lines[index])
    return _disagreement(orders.grid, lacking, layout.SCHEDULE) if lacking else None


def _disagreement(sheet: Grid, lines: list[int], other: str) -> str:
    more = f" and {len(lines) - 1:,} more disagree" if len(lines) > 1 else " disagrees"
    return f"{sheet.place(lines[0])}{more} with the sheet {other!r}"
