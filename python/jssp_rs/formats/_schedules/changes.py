"""The sheets of a re-planned workbook that say what has changed."""

from ..._model.changes import Changes
from ..._model.shop import Label
from ..._model.timetable import Timetable
from .._cells.xlsx_writing import Cell, Page
from . import layout
from .workbook import Columns, PlanSheets


def change_pages(timetable: Timetable, changes: Changes) -> list[Page]:
    sheets = PlanSheets(timetable)
    return [_moved(sheets, timetable, changes), _orders(sheets, timetable, changes)]


def _moved(sheets: PlanSheets, timetable: Timetable, changes: Changes) -> Page:
    moved, scale = changes.moved, timetable.shop.scale
    olds = [scale.ticks(move.old_start) for move in moved]
    news = [scale.ticks(move.start) for move in moved]
    columns: Columns = {
        _job_title(timetable): [move.job for move in moved],
        "step": [move.step for move in moved],
        "machine": [move.machine for move in moved],
        "was on": [None if m.old_machine == m.machine else m.old_machine for m in moved],
        "start": list(map(sheets.when, news)),
        "old start": list(map(sheets.when, olds)),
        **_shifts(sheets, timetable, [new - old for old, new in zip(olds, news, strict=True)]),
    }
    return sheets.page(layout.MOVED, columns)


def _orders(sheets: PlanSheets, timetable: Timetable, changes: Changes) -> Page:
    """The jobs of which a customer may have to hear, with those that became late first."""
    shop = timetable.shop
    ends = dict(zip(shop.job_labels, timetable.job_ends.tolist(), strict=True))
    old_ends = {job: shop.scale.ticks(end) for job, end in changes.old_ends.items()}
    notes: dict[Label, list[str]] = {}
    for note, jobs in changes.jobs_by_change().items():
        for job in jobs:
            notes.setdefault(job, []).append(note)
    shifts = {job: ends[job] - end for job, end in old_ends.items()}
    for job, shift in shifts.items():
        if shift and job not in notes:
            notes[job] = ["ends later" if shift > 0 else "ends earlier"]

    def times(by_job: dict[Label, int]) -> list[Cell]:
        return [sheets.when(by_job[job]) if job in by_job else None for job in notes]

    columns: Columns = {
        _job_title(timetable): list(notes),
        "change": [", ".join(one) for one in notes.values()],
        "end": times(ends),
        "old end": times(old_ends),
        **_shifts(sheets, timetable, [shifts.get(job, 0) for job in notes]),
    }
    return sheets.page(layout.ORDER_CHANGES, columns)


def _shifts(sheets: PlanSheets, timetable: Timetable, shifts: list[int]) -> Columns:
    """Two columns, since a spreadsheet cannot show a negative time."""
    unit = " (h)" if timetable.shop.scale.start else ""
    return {
        f"later by{unit}": [sheets.hours(shift) if shift > 0 else None for shift in shifts],
        f"earlier by{unit}": [sheets.hours(-shift) if shift < 0 else None for shift in shifts],
    }


def _job_title(timetable: Timetable) -> str:
    return "order" if timetable.shop.scale.start else "job"
