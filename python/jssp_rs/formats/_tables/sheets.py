"""Which sheet holds the operations, or which two: machines on one, and times on the other."""

from dataclasses import replace

from ..._util.errors import InstanceError
from .._cells.grid import Grid, Row
from .._cells.header import Header, Line, best, header_in, report_sheets
from .._cells.problems import PlacedError, option
from .._cells.request import Request, picked
from .matrices import joined_matrices
from .roles import NEEDS, TIMES


def header_in_workbook(sheets: list[Grid], request: Request) -> Header | None:
    sheets = [s for s in sheets if request.sheet is not None or not request.ignores(str(s.sheet))]
    if request.sheet is not None:
        names = [str(sheet.sheet) for sheet in sheets]
        chosen = sheets[picked(request.sheet, names, "sheet", "sheet")]
        # Another table of operations is another instance.
        headers = [header_in(sheet, NEEDS, request) for sheet in sheets if sheet is not chosen]
        report_sheets((one.grid for one in headers if one and not one.is_complete), request)
        return header_in(chosen, NEEDS, request)

    headers = [header_in(sheet, NEEDS, request) for sheet in sheets if sheet.is_visible]
    complete = [one for one in headers if one and one.is_complete]
    # A plan may have been saved beside the work that it is for.
    if len(work := [one for one in complete if not _is_plan(one)]) == 1:
        complete = work
    if len(complete) > 1:
        listed = ", ".join(repr(one.grid.sheet) for one in complete)
        advice = option("sheet", str(complete[0].grid.sheet))
        raise InstanceError(f"the sheets {listed} each hold operations; pick one, as with {advice}")
    found = complete[0] if complete else best(headers)
    used = [found.grid] if found else []
    filled = [one for one in headers if one]
    if not complete and (pair := _joined_tables(filled) or joined_matrices(filled, request)):
        grid, used = pair
        found = header_in(
            replace(grid, sheet=" + ".join(str(one.sheet) for one in used)), NEEDS, request
        )
        for sheet in used:
            if sheet.hidden_rows:
                request.warnings.append(
                    f"the sheet {sheet.sheet!r} has hidden rows, which are read"
                )
    report_sheets((sheet for sheet in sheets if sheet not in used), request)
    return found


def _is_plan(header: Header) -> bool:
    return bool(header.columns("start") and header.columns("end"))


def _joined_tables(headers: list[Header]) -> tuple[Grid, list[Grid]] | None:
    """Job, step and machine on one sheet; job, step and time on another."""
    with_job = (one for one in headers if len(one.columns("job")) == 1)
    keyed = [one for one in with_job if len(one.columns("job", "step")) == 2]
    routed, timed = ([one for one in keyed if one.columns(*own)] for own in (["machine"], TIMES))
    if len(routed) != 1 or len(timed) != 1:
        return None

    def rows_by_key(header: Header) -> dict[tuple[str, ...], Line]:
        rows: dict[tuple[str, ...], Line] = {}
        (job,) = header.columns("job")
        (step,) = set(header.columns("step")) - {job}
        for number, cells in header.grid.filled():
            cells += [""] * (len(header.headings) - len(cells))
            key = cells[job], cells[step]
            if number > header.last and rows.setdefault(key, (number, cells))[0] != number:
                raise PlacedError(
                    header.grid.place(number), f"job {key[0]}, step {key[1]} is given twice"
                )
        return rows

    machines, times = rows_by_key(routed[0]), rows_by_key(timed[0])
    for header, own, other in (routed[0], machines, times), (timed[0], times, machines):
        for job, step in (key for key in own if key not in other):
            place = header.grid.place(own[job, step][0])
            raise PlacedError(place, f"job {job}, step {step} is on this sheet only")
    keys, width = timed[0].columns("job", "step"), len(routed[0].headings)

    def merged(first: list[str], second: list[str]) -> list[str]:
        return (
            first[:width] + [cell for i, cell in enumerate(second) if i not in keys] + first[width:]
        )

    titles = ([heading.title for heading in one.headings] for one in (routed[0], timed[0]))
    rows: list[Row] = [(routed[0].last, merged(*titles))]
    rows += [(number, merged(cells, times[key][1])) for key, (number, cells) in machines.items()]
    return Grid(lambda: iter(rows)), [routed[0].grid, timed[0].grid]
