"""A schedule as a workbook, with a sheet for each of those who carry it out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from functools import cache
from typing import BinaryIO

import numpy as np

from ..._model.lateness import Lateness, lateness_in, lost_to
from ..._model.load import load_of
from ..._model.timetable import NONE, Timetable
from ..._model.wording import due_day
from ..._util.printable import shortened
from .._cells.columns import without_collecting
from .._cells.xlsx_writing import (
    DAY,
    MINUTE,
    SECOND,
    Cell,
    Page,
    SheetColumn,
    Shown,
    date_cell,
    time_cell,
    write_pages,
)
from . import layout
from .dates import falls_on, shown_moment
from .write import described_columns, exact_columns, family_labels, order_columns, turn_column

Columns = dict[str, Sequence[Cell]]

_HOURS = "#,##0.00"
_MAX_LETTERS = 1000


@without_collecting()
def write_workbook(
    timetable: Timetable, file: BinaryIO, facts: Mapping[str, str], more: Iterable[Page] = ()
) -> None:
    """`facts` describe the plan, and `more` are further sheets."""
    sheets = PlanSheets(timetable)
    # The schedule comes first, since that is the sheet which a spreadsheet saves as CSV.
    pages = [sheets.schedule(), sheets.work_list(), sheets.orders(), sheets.load()]
    if timetable.shop.due is not None:
        pages.append(sheets.late_orders())
    write_pages(file, [*pages, *more, sheets.about(facts)])


class PlanSheets:
    """With dates, they speak of orders and hours. Without, of jobs and the instance's unit."""

    def __init__(self, timetable: Timetable) -> None:
        self._timetable, self._shop = timetable, timetable.shop
        self._scale = scale = timetable.shop.scale
        self._is_dated = scale.start is not None
        self._tick_seconds = float(scale.tick_seconds) if self._is_dated else 0.0
        self._orders = layout.ORDERS if self._is_dated else layout.JOBS
        self._job = "order" if self._is_dated else "job"
        self._code = MINUTE if not self._is_dated or falls_on(60, timetable) else SECOND
        self._length = cache(lambda ticks: time_cell(ticks, scale))
        self._moment = cache(lambda ticks: date_cell(shown_moment(ticks, scale), self._code))
        jobs, steps, machines = timetable.labels(np.arange(len(timetable.starts)))
        moment = self._moment if self._is_dated else self._length
        self._duration = layout.with_unit(layout.DURATION, scale)
        self._operations: Columns = {
            self._job: jobs,
            "step": steps,
            "machine": machines,
            "start": list(map(moment, timetable.starts.tolist())),
            "end": list(map(moment, timetable.ends.tolist())),
            self._duration: list(map(self._length, timetable.durations.tolist())),
            **described_columns(self._shop),
            **turn_column(timetable),
            **exact_columns(timetable, 1),
        }

    def schedule(self) -> Page:
        return replace(self.page(layout.SCHEDULE, self._operations), is_locked=False)

    def work_list(self) -> Page:
        timetable, changeovers = self._timetable, self._timetable.changeovers
        order = timetable.order[np.argsort(timetable.machines[timetable.order], kind="stable")]
        ops = order.tolist()
        titles = dict.fromkeys(["machine", "start", "end", self._duration, *self._operations])
        columns: Columns = {title: [self._operations[title][op] for op in ops] for title in titles}
        for title, ticks in ("start", timetable.starts), ("end", timetable.ends):
            columns[title] = list(map(self.when, ticks[order].tolist()))
        if changeovers.durations.any():
            families, lengths = family_labels(self._shop), changeovers.durations[order].tolist()
            befores, starts = changeovers.previous.tolist(), changeovers.starts.tolist()

            def change(op: int) -> str:
                if befores[op] != NONE:
                    return f"{families[befores[op]]} → {families[op]}"
                first = self._shop.start_families.get(int(timetable.machines[op]))
                if first is None:
                    # The work before it is gone from the instance.
                    return f"→ {families[op]}"
                names = self._shop.family_names
                return f"{names[first] if names else first} → {families[op]}"

            rows = list(zip(ops, lengths, strict=True))
            what, when, how_long = layout.CHANGEOVER
            columns[what] = [change(op) if length else None for op, length in rows]
            columns[when] = [self.when(starts[op]) if length else None for op, length in rows]
            how_long = layout.with_unit(how_long, self._scale)
            columns[how_long] = [self._length(length) if length else None for length in lengths]
        breaks = np.flatnonzero(np.diff(timetable.machines[order])) + 1
        return replace(self.page(layout.WORK_LIST, columns), breaks=breaks.tolist())

    def orders(self) -> Page:
        shop, timetable = self._shop, self._timetable
        jobs = np.flatnonzero(shop.lengths)
        firsts, lasts = shop.offsets[jobs], shop.offsets[jobs + 1] - 1
        columns = self._about_orders(jobs.tolist())
        if shop.releases.any():
            columns["release"] = list(map(self._release, shop.releases[jobs].tolist()))
        columns["start"] = list(map(self.when, timetable.starts[firsts].tolist()))
        columns["end"] = list(map(self.when, timetable.job_ends[jobs].tolist()))
        if shop.due is not None:
            columns["due"] = [self._due(shop.due[job]) for job in jobs.tolist()]
            late = timetable.tardiness[jobs].tolist()
            columns[self._in_hours(layout.LATE_BY)] = [self.hours(t) if t else None for t in late]
        if shop.lags is not None and shop.lags[lasts].any():
            lags = [self._length(lag) if lag else None for lag in shop.lags[lasts].tolist()]
            columns[layout.with_unit(layout.WAIT_AFTER, self._scale)] = lags
        page, late_by = self.page(self._orders, columns), self._in_hours(layout.LATE_BY)
        return replace(page, marked_by=list(columns).index(late_by)) if late_by in columns else page

    def load(self) -> Page:
        loads, per_unit = load_of(self._timetable), self._scale.per_unit
        columns: Columns = {"machine": [one.machine for one in loads]}
        if self._is_dated:
            mondays = [one.week for one in loads if one.week]
            columns["week of"] = list(map(_day_cell, mondays))
            columns["week"] = [monday.isocalendar().week for monday in mondays]
        fields = ["working_time", "work", *["changeovers"] * bool(self._shop.changeovers)]
        for field in fields:
            times = [self.hours(getattr(one, field) * per_unit) for one in loads]
            columns[self._in_hours(field.replace("_", " "))] = times
        columns["load"] = [None if one.share is None else Shown(one.share, "0%") for one in loads]
        return self.page(layout.LOAD, columns)

    def late_orders(self) -> Page:
        late = lateness_in(self._timetable)

        def longest_wait(one: Lateness) -> Cell:
            return one.waits[0].machine if one.waits and lost_to(one.waits[0]) else None

        columns = self._about_orders([one.job for one in late])
        columns.pop("quantity", None)
        columns |= {
            "due": [self._due(one.due) for one in late],
            "end": [self.when(one.end) for one in late],
            self._in_hours(layout.LATE_BY): [self.hours(one.end - one.due) for one in late],
            "end if alone": [self.when(one.end_alone) for one in late],
            "held up at": list(map(longest_wait, late)),
            "why": [one.reason for one in late],
        }
        return self.page(layout.LATE_ORDERS if self._is_dated else layout.LATE_JOBS, columns)

    def about(self, facts: Mapping[str, str]) -> Page:
        rows = {
            **{name: shortened(text, _MAX_LETTERS) for name, text in facts.items()},
            "editing": f"Only the sheet {layout.SCHEDULE} is read back. The others show the plan "
            "as it was saved, and are locked, without a password.",
            "format": f"{layout.WORKBOOK_FORMAT} {3 if self._timetable.has_ties else 2}",
        }
        columns: Columns = {"plan": list(rows), "": list(rows.values())}
        return replace(self.page(layout.ABOUT, columns), has_filter=False)

    def page(self, name: str, columns: Columns) -> Page:
        """A locked sheet, with its titles in the plan's style."""
        hidden = layout.EXACT_START, layout.REPLANNED
        styled = [
            SheetColumn(title.capitalize() if self._is_dated else title, cells, title in hidden)
            for title, cells in columns.items()
        ]
        return Page(name, styled, is_locked=True)

    def when(self, ticks: int) -> Cell:
        """A point in time, for a person to read."""
        return _with_weekday(self._moment(ticks)) if self._is_dated else self._length(ticks)

    def hours(self, ticks: float) -> Cell:
        """A length of time: in hours if the plan has dates."""
        if not self._is_dated:
            return self._length(round(ticks))
        return Shown(ticks * self._tick_seconds / 3600, _HOURS)

    def _in_hours(self, title: str) -> str:
        return f"{title} (h)" if self._is_dated else title

    def _release(self, ticks: int) -> Cell:
        if ticks and self._is_dated and (moment := self._scale.moment(ticks)).time() == time():
            return _day_cell(moment.date())
        return self.when(ticks) if ticks else None

    def _due(self, ticks: int | None) -> Cell:
        if ticks is None:
            return None
        day = due_day(ticks, self._scale) if self._is_dated else None
        return _day_cell(day) if day else self.when(ticks)

    def _about_orders(self, jobs: list[int]) -> Columns:
        columns = {self._job: self._shop.job_labels, **order_columns(self._shop)}
        return {title: [cells[job] for job in jobs] for title, cells in columns.items()}


def _day_cell(day: date) -> Cell:
    return _with_weekday(date_cell(datetime.combine(day, time()), DAY))


def _with_weekday(cell: Cell) -> Cell:
    return Shown(cell.value, f"ddd {cell.code}") if isinstance(cell, Shown) else cell
