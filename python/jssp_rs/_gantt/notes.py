"""What a chart says in words, of an operation or a job that the reader points at."""

from collections import defaultdict
from fractions import Fraction
from functools import cache, partial

import numpy as np

from .._model.units import WEEKDAYS, TimeScale
from .._model.wording import due_day, span_in_words
from .chart import Chart

_MAX_LISTED = 5


def operation_notes(chart: Chart) -> dict[int, list[str]]:
    """By operation, what its job, machine and times do not say."""
    shop, timetable = chart.shop, chart.timetable
    shown, elapsed = cache(shop.scale.with_unit), cache(partial(span_in_words, scale=shop.scale))
    notes: dict[int, list[str]] = defaultdict(list)
    machines, names = timetable.machines.tolist(), shop.machine_labels
    for op, modes in shop.choices.items():
        others = [f"{names[m]} ({shown(time)})" for m, time in modes.items() if m != machines[op]]
        listed = others[:_MAX_LISTED] + ["..."] * (len(others) > _MAX_LISTED)
        notes[op].append(f"Could also run on {', '.join(listed)}")
    if shop.changeovers and shop.families is not None:
        durations = timetable.changeovers.durations
        for op in np.flatnonzero(durations).tolist():
            family = f" to {shop.family_names[shop.families[op]]}" if shop.family_names else ""
            notes[op].append(f"After a changeover{family}, of {shown(durations[op])}")
    pauses = timetable.ends - timetable.starts - timetable.durations
    for op in np.flatnonzero(pauses).tolist():
        notes[op].append(f"Pauses for {elapsed(int(pauses[op]))} of {chart.downtime_word}")
    if shop.lags is not None:
        lag = "wait" if chart.is_dated else "lag"
        for op in np.flatnonzero(shop.lags).tolist():
            notes[op].append(f"Followed by a {lag} of {elapsed(int(shop.lags[op]))}")
    return dict(notes)


def order_columns(chart: Chart) -> dict[str, list[str]]:
    """The products and the quantities by job, if any is known."""
    orders = chart.shop.orders
    columns = {"product": orders.products, "quantity": orders.quantities} if orders else {}
    return {
        title: ["" if value is None else _written(value) for value in values]
        for title, values in columns.items()
        if any(value is not None for value in values)
    }


def _written(value: str | int | Fraction) -> str:
    return TimeScale().written(value) if isinstance(value, Fraction) else str(value)


def products(chart: Chart) -> list[str]:
    """By job, such as "Flange, quantity 20", or nothing."""
    columns, blank = order_columns(chart), [""] * chart.shop.num_jobs
    pairs = zip(columns.get("product", blank), columns.get("quantity", blank), strict=True)
    return [", ".join(filter(None, [name, count and f"quantity {count}"])) for name, count in pairs]


def due_dates(chart: Chart) -> list[str]:
    """By job, or nothing. The end of a day is given as that day, as a planner wrote it."""
    scale = chart.shop.scale

    @cache
    def written(due: int | None) -> str:
        if due is None:
            return ""
        day = due_day(due, scale) if chart.is_dated else None
        return f"{WEEKDAYS[day.weekday()]} {day}" if day else scale.when(due)

    return list(map(written, chart.shop.due or [None] * chart.shop.num_jobs))


def delays(chart: Chart) -> list[str]:
    """By job, how late it is, or nothing."""
    scale = chart.shop.scale
    return [span_in_words(late, scale) if late else "" for late in chart.tardiness.tolist()]


def due_notes(chart: Chart) -> list[str]:
    """By job, its due date and whether it is met, or nothing."""
    opening = f"The {chart.job_word} is due {'on' if chart.is_dated else 'at'}"
    return [
        due and f"{opening} {due}, and is {f'{late} late' if late else 'on time'}"
        for due, late in zip(due_dates(chart), delays(chart), strict=True)
    ]
