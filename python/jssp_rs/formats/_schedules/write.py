"""A schedule as CSV and JSON. Times are written from their ticks, so no digit is lost."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from ..._model.origin import PLAIN
from ..._model.shop import Label, Shop
from ..._model.timetable import ScheduledOperation, Timetable
from ..._model.units import TimeScale
from .._cells.writing import as_delimited, lightly_guarded
from . import layout
from .dates import exact_text, falls_on, shown_moment

_LIKE_THOUSANDS = re.compile(r"[0-9]+,[0-9]{3}")
_NUMBER = re.compile(r"[0-9]{1,30}(\.[0-9]{0,30})?")


def rows_in_ticks(timetable: Timetable) -> Iterator[tuple[Label, Label, Label, int, int, int]]:
    """Job, step, machine, start, end and duration, by operation."""
    labels = timetable.labels(np.arange(len(timetable.starts)))
    times = timetable.starts.tolist(), timetable.ends.tolist(), timetable.durations.tolist()
    return zip(*labels, *times, strict=True)


def order_columns(shop: Shop) -> dict[str, list[Any]]:
    """By job, its product and its quantity, as far as any job has them."""
    columns = zip(("product", "quantity"), shop.orders or (), strict=False)
    return {
        title: [float(cell) if isinstance(cell, Fraction) else cell for cell in cells]
        for title, cells in columns
        if any(cell is not None for cell in cells)
    }


def family_labels(shop: Shop) -> list[Label]:
    """By operation. It is empty for a shop without families."""
    families = [] if shop.families is None else shop.families.tolist()
    return [shop.family_names[family] for family in families] if shop.family_names else families


def described_columns(shop: Shop) -> dict[str, list[Any]]:
    """By operation, what a plan with dates says of it beside its times."""
    if shop.scale.start is None:
        return {}
    jobs, families = shop.jobs.tolist(), family_labels(shop)
    columns = {title: [cells[job] for job in jobs] for title, cells in order_columns(shop).items()}
    return columns | {layout.FAMILY: families} if families else columns


def turn_column(timetable: Timetable) -> dict[str, list[Any]]:
    """It is there only if the times leave open an order on which changeovers depend."""
    if not timetable.has_ties:
        return {}
    return {layout.TURN: [turn or None for turn in timetable.turns.tolist()]}


def exact_columns(timetable: Timetable, seconds: int) -> dict[str, list[str]]:
    """By operation, what a plan needs to be read back if its dates are kept to so many seconds."""
    scale, columns = timetable.shop.scale, {}
    if scale.start and not falls_on(seconds, timetable):
        columns[layout.EXACT_START] = [exact_text(t, scale) for t in timetable.starts.tolist()]
    if scale.start and timetable.now:
        columns[layout.REPLANNED] = [exact_text(timetable.now, scale)] * len(timetable.starts)
    return columns


def as_csv(timetable: Timetable) -> bytes:
    """As the instance's file was saved, so that the program which wrote that opens this."""
    shop, scale = timetable.shop, timetable.shop.scale
    separator, decimal, encoding = (shop.dialect or PLAIN)[:3]
    alike = _alike_as_numbers(shop.job_labels) | _alike_as_numbers(shop.machine_labels)

    def number(text: str) -> str:
        text = text.replace(".", decimal)
        return text + "0" * bool(_LIKE_THOUSANDS.fullmatch(text))

    @cache
    def label(cell: Label | float | None) -> object:
        if not isinstance(cell, str):
            return number(repr(cell)) if isinstance(cell, float) else cell
        # Programs read a plan without dates too, and expect the names as they gave them.
        return lightly_guarded(cell, formulas_only=scale.start is None and cell not in alike)

    span: Callable[[int], str] = str
    if scale.per_unit > 1 or scale.clock:
        span = cache(lambda ticks: number(scale.text(ticks)))
    time = _date_text(scale, falls_on(60, timetable)) if scale.start else span
    labels = timetable.labels(np.arange(len(timetable.starts)))
    further = described_columns(shop) | turn_column(timetable)
    exact = exact_columns(timetable, 60)
    columns = (
        *(map(label, cells) for cells in labels),
        *(map(time, ticks.tolist()) for ticks in (timetable.starts, timetable.ends)),
        map(span, timetable.durations.tolist()),
        *(map(label, cells) for cells in further.values()),
        *exact.values(),
    )
    titles = *ScheduledOperation._fields, layout.with_unit(layout.DURATION, scale), *further, *exact
    # A space cannot set off a date from its time.
    separator = separator.strip(" ") or ("," if decimal == "." else ";")
    return as_delimited([titles, *zip(*columns, strict=True)], separator, "\r\n", encoding)


def _alike_as_numbers(labels: Iterable[Label]) -> set[str]:
    """The decimals, such as 1.1 and 1.10, that could not be told apart after a spreadsheet."""
    names = [name for name in labels if isinstance(name, str) and _NUMBER.fullmatch(name)]
    counts = Counter(map(float, names))
    return {name for name in names if "." in name and counts[float(name)] > 1}


def _date_text(scale: TimeScale, in_minutes: bool) -> Callable[[int], str]:
    """With the year first, which every country reads alike."""
    last = "minutes" if in_minutes else "seconds"
    return lambda ticks: shown_moment(ticks, scale).isoformat(" ", last)


def as_json(timetable: Timetable) -> bytes:
    shop, quoted = timetable.shop, json.dumps
    time = str if shop.scale.per_unit == 1 else replace(shop.scale, clock=False).text
    turns = (f', "{layout.TURN}": {turn}' if turn else "" for turn in timetable.turns.tolist())
    operations = ",\n".join(
        f'    {{"job": {quoted(job)}, "step": {quoted(step)}, "machine": {quoted(machine)}, '
        f'"start": {time(start)}, "end": {time(end)}{turn}}}'
        for (job, step, machine, start, end, _), turn in zip(
            rows_in_ticks(timetable), turns, strict=True
        )
    )
    start = shop.scale.start
    members = {
        "format": quoted(layout.JSON_FORMAT),
        "format_version": 3 if timetable.has_ties else 2 if start else 1,
        "instance": quoted(shop.name),
        "time_unit": quoted(shop.scale.unit),
        **({"start": quoted(start.isoformat())} if start else {}),
        "now": time(timetable.now),
        "makespan": time(timetable.makespan),
        "operations": f"[\n{operations}\n  ]",
    }
    body = ",\n".join(f'  "{key}": {value}' for key, value in members.items())
    return f"{{\n{body}\n}}\n".encode()
