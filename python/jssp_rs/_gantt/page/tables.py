"""The tables under the chart."""

import numpy as np

from ..._util import html
from ..._util.arrays import Floats, Ints
from ..chart import Chart
from ..notes import delays, due_dates, order_columns
from ..time_axis import HOUR


def percentages(shares: Floats) -> list[str]:
    """They are rounded only here, so that the chart and the table agree."""
    return [f"{share:.0%}" for share in shares.tolist()]


def load_table(chart: Chart) -> str:
    """The fullest machine first."""
    shop, loads = chart.shop, chart.timetable.loads
    times = {"busy": loads.busy}
    if loads.changeovers.any():
        times["changeovers"] = loads.changeovers
    if chart.downtime:
        times["working time"] = loads.working
    columns: dict[str, list[str]] = {"machine": list(map(str, shop.machine_labels))}
    columns |= {title: [_amount(chart, time) for time in own] for title, own in times.items()}
    columns["load" if chart.downtime else "of the makespan"] = percentages(loads.shares)
    return _table(columns, (-loads.shares).argsort(kind="stable"))


def _amount(chart: Chart, ticks: int) -> str:
    """With dates, in hours, whatever the unit."""
    scale = chart.shop.scale
    if not chart.is_dated:
        return scale.with_unit(ticks)
    return f"{float(int(ticks) * scale.tick_seconds) / HOUR:,.1f} h"


def order_table(chart: Chart) -> str:
    """The latest job first. Without dates or due dates, there is no table."""
    shop, timetable, tardiness = chart.shop, chart.timetable, chart.tardiness
    if shop.due is None and not chart.is_dated:
        return ""
    when = shop.scale.when
    columns = {chart.job_word: list(map(str, shop.job_labels)), **order_columns(chart)}
    summary = "Orders"
    if chart.is_dated:
        columns["starts"] = list(map(when, chart.job_starts.tolist()))
    if shop.due:
        columns["due"] = due_dates(chart)
    columns["ends"] = list(map(when, timetable.job_ends.tolist()))
    if shop.due:
        columns["late by"] = delays(chart)
        dated = shop.num_jobs - shop.due.count(None)
        summary = f"Due dates: {np.count_nonzero(tardiness):,} of {dated:,} missed"
    table = _table(columns, (-tardiness).argsort(kind="stable"))
    return f'<details id="due-dates"><summary>{summary}</summary>{table}</details>'


def _table(columns: dict[str, list[str]], order: Ints) -> str:
    rows = list(zip(*columns.values(), strict=True))
    return html.grid(list(columns), (rows[row] for row in order.tolist()))
