"""Jobs as people nest them in JSON, flattened to a table with a row for each operation."""

import re
from collections.abc import Iterator
from typing import Any

from ..._model.shop import Shop
from ..._util.errors import InstanceError
from .._cells.grid import cell_text, of_records
from .._cells.header import header_in
from .._cells.headings import heading_of, matrix_kind
from .._cells.problems import option, quoted
from .._cells.request import Request
from .._tables.operations import parse_table
from .._tables.roles import NEEDS, TIMES

Record = dict[str, Any]

_BY_JOB = {"release", "due", "weight", "quantity"}
_MACHINE_KEYS, _TIME_KEYS = ("m", "mc", "ms"), ("d", "p", "pt", "t")
_JOB_COUNT = re.compile(r"n(um|b|o|r|umber)?_?(of)?_?jobs", re.IGNORECASE)
_NO_INSTANCE = (
    'this holds no instance: expected "data" (JSPLib), "duration_matrix" (job-shop-lib), "format" '
    "(jssp-rs), a list of jobs or of operations, or a matrix of machines and one of times"
)


def from_nested(data: Any, request: Request, name: str | None) -> Shop:
    rest = dict(data) if isinstance(data, dict) and not _is_jobs_by_name(data) else {"jobs": data}
    jobs = _take_jobs(rest)
    entries = list(jobs.values()) if isinstance(jobs, dict) else jobs
    if isinstance(jobs, list) and all(map(_is_operation, entries)):
        grid = of_records([_with_choices(entry) for entry in entries])
    else:
        by_job = {key: rest.pop(key) for key in list(rest) if _is_by_job(key, rest[key], entries)}
        records = [
            record | {key: values[index] for key, values in by_job.items()}
            for index, (label, entry) in enumerate(zip(_labels(jobs), entries, strict=True))
            for record in _records(label, entry)
        ]
        grid = of_records(records, "operations")
        _report_swapped(entries, request)
    shop = parse_table(header_in(grid, NEEDS, request), request, name)
    _report_rest(rest, shop, request)
    return shop


def _take_jobs(data: Record) -> Any:
    """Remove the jobs from an object, as a list or by name."""
    if keys := _matrix_keys(data):
        machines, times = (data.pop(key) for key in keys)
        if list(map(len, machines)) != list(map(len, times)):
            raise InstanceError(f"{quoted(keys[0])} and {quoted(keys[1])} differ in shape")
        title = keys[1] if _has_role(keys[1], *TIMES) and len(keys[1]) > 2 else "duration"
        return [{"machine": row, title: own} for row, own in zip(machines, times, strict=True)]
    found = [key for key, value in data.items() if _holds_jobs(value)]
    found.sort(key=lambda key: not _has_role(key, "job", "step"))
    if not found:
        raise InstanceError(_NO_INSTANCE)
    return data.pop(found[0])


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _has_role(key: str, *roles: str) -> bool:
    return not heading_of(key).roles.keys().isdisjoint(roles)


def _is_flat(value: Any) -> bool:
    return isinstance(value, list) and all(map(_is_scalar, value))


def _is_nested(value: Any) -> bool:
    """Whether it is a list of lists or objects."""
    return isinstance(value, list) and bool(value) and not any(map(_is_scalar, value))


def _is_jobs_by_name(data: Record) -> bool:
    """Such as {"Axle": [["Saw", 2]], "Hub": [["Mill", 1]]}."""
    is_keyword = any(heading_of(key).is_known and heading_of(key).number is None for key in data)
    if is_keyword or len(data) < 2 or _matrix_keys(data) or not all(map(_is_nested, data.values())):
        return False
    return all(_is_flat(step) or isinstance(step, dict) for job in data.values() for step in job)


def _holds_jobs(value: Any) -> bool:
    def is_job(entry: Any) -> bool:
        has_list = isinstance(entry, dict) and not all(map(_is_scalar, entry.values()))
        return has_list or _is_nested(entry) or _is_operation(entry)

    entries = list(value.values()) if isinstance(value, dict) else value
    return _is_nested(entries) and all(map(is_job, entries))


def _matrix_keys(data: Record) -> tuple[str, str] | None:
    """Those of the one matrix of machines and the one of times."""
    routed, timed = [], []
    for key in (key for key, rows in data.items() if _is_nested(rows) and all(map(_is_flat, rows))):
        if key.lower() in _TIME_KEYS or matrix_kind(key) == "Times":
            timed.append(key)
        elif key.lower() in _MACHINE_KEYS or matrix_kind(key) == "Machines":
            routed.append(key)
    return (routed[0], timed[0]) if len(routed) == len(timed) == 1 else None


def _is_operation(entry: Any) -> bool:
    """Whether an object is a row of a table. Only its machines may be a list."""
    if not isinstance(entry, dict) or len(entry) < 3:
        return False
    lists = [key for key, value in entry.items() if not _is_scalar(value)]
    has_time = any(_has_role(key, *TIMES) for key in entry.keys() - lists)
    return all(_has_role(key, "machine", "alternative") for key in lists) or (
        has_time and not any(_is_nested(entry[key]) for key in lists)
    )


def _is_by_job(key: str, value: Any, jobs: list[Any]) -> bool:
    return _is_flat(value) and len(value) == len(jobs) and _has_role(key, *_BY_JOB)


def _is_label(key: str) -> bool:
    heading = heading_of(key)
    return "job" in heading.roles or heading.concepts in ({"id"}, {"name"})


def _labels(jobs: Any) -> list[Any]:
    """The first field that tells all the jobs apart, or else their numbers."""
    if isinstance(jobs, dict):
        return list(jobs)
    for key in filter(_is_label, jobs[0] if isinstance(jobs[0], dict) else ()):
        labels = [cell_text(job.get(key)) if isinstance(job, dict) else "" for job in jobs]
        if len(set(labels) - {""}) == len(jobs):
            return labels
    return list(range(len(jobs)))


def _records(label: Any, job: Any) -> Iterator[Record]:
    """The rows of one job, each with the job's own fields."""
    own: Record = {}
    if isinstance(job, dict):
        own = {key: value for key, value in job.items() if not _is_label(key)}
        job = _take_steps(own)
    for position, step in enumerate(job):
        record = _operation(step, f"job {label}, step {position}")
        for key, value in own.items():
            # A job's own duration is not that of each step.
            record[f"{key} of all steps" if key in record or _has_role(key, *TIMES) else key] = (
                value
            )
        yield {"job": label} | {key: value for key, value in record.items() if key != "job"}


def _take_steps(job: Record) -> list[Any]:
    """Remove the steps from a job: two lists side by side, a list of steps, or its only one."""
    lists = [
        k for k in job if isinstance(job[k], list) and _has_role(k, "machine", "route", *TIMES)
    ]
    if len(lists) > 1 and len({len(job[key]) for key in lists}) == 1:
        titles = ["machine" if _has_role(key, "route") else key for key in lists]
        steps = zip(*map(job.pop, lists), strict=True)
        return [dict(zip(titles, step, strict=True)) for step in steps]
    routes = [key for key, value in job.items() if _is_nested(value)]
    if routes:
        return list(job.pop(min(routes, key=lambda key: not _has_role(key, "step", "route"))))
    return [{key: job.pop(key) for key in list(job)}]


def _operation(step: Any, place: str) -> Record:
    if isinstance(step, dict):
        titles = {"id": "operation id", "name": "operation name"}
        return _with_choices({str(titles.get(key, key)): value for key, value in step.items()})
    if isinstance(step, list) and len(step) == 2 and _is_flat(step):
        return {"machine": step[0], "duration": step[1]}
    if _is_nested(step):
        return _with_choices({"alternatives": step})
    raise InstanceError(f"{place}: expected a machine and a duration, not {quoted(step)}")


def _with_choices(record: Record) -> Record:
    """A choice as a table's cells give it: "Saw|Laser" and "4|3"."""
    record = dict(record)
    for key in [key for key, value in record.items() if not _is_scalar(value)]:
        value = record[key]
        if not _has_role(key, "machine", "alternative") or not value:
            record[key] = "|".join(map(cell_text, value)) if isinstance(value, list) else str(value)
            continue
        del record[key]
        modes = list(map(list, value.items())) if isinstance(value, dict) else value
        options = [
            {"machine": mode} if _is_scalar(mode) else _operation(mode, quoted(key))
            for mode in modes
        ]
        for title in options[0]:
            cells = [cell_text(one.get(title)) for one in options]
            is_machine = title in ("operation id", "operation name")
            record["machine" if is_machine else title] = "|".join(cells)
    return record


def _report_swapped(entries: list[Any], request: Request) -> None:
    """Machines are numbered without gaps, and durations seldom are."""
    steps = [step for job in entries if isinstance(job, list) for step in job]
    pairs = [pair for step in steps for pair in (step if _is_nested(step) else [step])]
    pairs = [pair for pair in pairs if _is_flat(pair) and list(map(type, pair)) == [int, int]]
    if pairs and "machine" not in request.columns:
        first, second = ({pair[index] for pair in pairs} for index in (0, 1))
        if max(first) > len(first) and max(second) <= len(second) and max(second) < max(first):
            swap = option("columns", "machine=duration,duration=machine")
            request.warnings.append(
                "each pair is read as a machine and a duration, but the durations look more like "
                f"machines; if they are, give {swap}, and otherwise "
                f"{option('columns', 'machine=machine')}"
            )


def _report_rest(data: Record, shop: Shop, request: Request) -> None:
    for key, value in data.items():
        if _JOB_COUNT.fullmatch(key) and type(value) is int and value != shop.num_jobs:
            raise InstanceError(
                f"{quoted(key)} promises {value} jobs, but there are {shop.num_jobs}"
            )
        if not _is_harmless(key, value):
            request.warn_of(f"the field {quoted(key)} is ignored", key)


def _is_harmless(key: str, value: Any) -> bool:
    """Whether a field beside the jobs holds only sizes, labels or remarks."""
    concepts = heading_of(key).concepts
    if not value or "harmless" in concepts or key.lower() in ("meta", "metadata"):
        return True
    if _is_scalar(value):
        return not _has_role(key, *_BY_JOB, "setup", "move", "wait")
    entries = value if isinstance(value, list) else [value]
    fields = {field for entry in entries if not _is_scalar(entry) for field in map(str, entry)}
    are_labels = all(_is_label(field) or _has_role(field, "machine") for field in fields)
    return are_labels and (_has_role(key, "machine", "job") or "name" in concepts)
