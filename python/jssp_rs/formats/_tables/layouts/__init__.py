"""Tables with several operations in a row, turned into tables with a row for each."""

from ..._cells.problems import option, quoted
from ..._cells.table import Field, Table
from .across import choices_by_machine, machines_and_times, route_and_times_by_machine
from .expanding import has_row_for_each_job, time_fields
from .in_cells import lists_in_cells, steps_in_cells

# Each takes the table and its jobs. If it fits, it changes the table and describes itself.
_LAYOUTS = (
    machines_and_times,
    route_and_times_by_machine,
    choices_by_machine,
    steps_in_cells,
    lists_in_cells,
)


def as_operations(table: Table) -> None:
    """Apply the first layout that fits. A table with a row for each operation fits none."""
    for job in table.best("job")[:1] if len(table.lines) else ():
        if note := next(filter(None, (layout(table, job) for layout in _LAYOUTS)), None):
            table.request.notes.append(note)
        else:
            _refuse_without_routes(table, job)


def _refuse_without_routes(table: Table, job: Field) -> None:
    names = [one.heading.title for one in table.unused if one is not job and one.has_numbers]
    has_roles = len(table.best("machine")) == 1 or table.best("route") or time_fields(table)
    if len(names) > 1 and not has_roles and has_row_for_each_job(job):
        raise table.header_fault(
            "this seems to have a row for each job and a column for each machine, which does not "
            "say in what order a job visits them; add a column 'Route' with cells such as "
            f"{quoted(' > '.join(names[:2]))}. If the titles are not machines, name the columns "
            f"with {option('columns', 'machine=TITLE,duration=TITLE')}"
        )
