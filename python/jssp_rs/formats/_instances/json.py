"""Instances in JSON: ours, JSPLib's, job-shop-lib's and others', alone or in a collection."""

import json
import re
from typing import Any

import numpy as np

from ..._model.shop import MAX_COUNT, Shop
from ..._util.arrays import Ints, whole_numbers
from ..._util.errors import InstanceError
from .._cells.numbers import unquoted
from .._cells.problems import PlacedError, quoted, require_few_idle
from .._cells.request import Request
from .._tables.operations import choices_of
from . import native
from .matrices import from_matrices
from .nested import from_nested

_START = re.compile(r'((?:\s*//.*\n)*)\s*(\{|\[\s*[\[\]{"])')
_RECORD = ("job", "operation", "machine", "duration")


def looks_like_json(text: str) -> bool:
    return bool(_START.match(text))


def parse_json(text: str, request: Request, name: str | None) -> Shop:
    if (start := _START.match(text)) and start[1]:
        text = "\n" * start[1].count("\n") + text[start.end(1) :]
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON at column {error.colno} ({error.msg})"
        raise PlacedError(error.lineno, cause) from None
    except (RecursionError, ValueError):
        raise InstanceError("this JSON is nested too deeply, or has too long a number") from None
    if not _is_instance(data):
        if not (members := _members(data)):
            return from_nested(data, request, name)
        name, data = members[request.pick([label for label, _ in members])]
    if data.get("format") == native.FORMAT:
        return native.from_data(data)
    if "duration_matrix" in data:
        return from_matrices(data, name)
    return _from_jsplib(data, request, name)


def to_jsplib(shop: Shop) -> dict[str, Any]:
    columns = shop.jobs, shop.steps, shop.machines, shop.durations
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return {
        "instance": shop.name or "",
        "machines": shop.num_machines,
        "jobs": shop.num_jobs,
        "data": [dict(zip(_RECORD, row, strict=True)) for row in rows],
    }


def _is_instance(data: object) -> bool:
    return isinstance(data, dict) and (
        data.get("format") == native.FORMAT
        or "duration_matrix" in data
        or isinstance(data.get("data"), list)
    )


def _members(data: object) -> list[tuple[str, Any]]:
    if isinstance(data, dict):
        return [(key, value) for key, value in data.items() if _is_instance(value)]
    return [
        (str(value.get("name") or value.get("instance") or position), value)
        for position, value in enumerate(data if isinstance(data, list) else [], start=1)
        if _is_instance(value)
    ]


def _from_jsplib(data: dict[str, Any], request: Request, name: str | None) -> Shop:
    records = data["data"]
    jobs, steps, machines, durations = (_field(records, key) for key in _RECORD)
    if not records:
        raise InstanceError("the instance has no operations")
    if max(map(len, records)) > len(_RECORD):
        for key in sorted({key for record in records for key in record} - {*_RECORD}):
            request.warn_of(f"the field {quoted(key)} of the operations is ignored", key)
    for key in sorted(data.keys() - {"data"}):
        if isinstance(data[key], list | dict) and data[key]:
            request.warn_of(f"the field {quoted(key)} is ignored", key)
    order = np.lexsort((machines, steps, jobs))
    is_further = (np.diff(jobs[order], prepend=-1) == 0) & (np.diff(steps[order], prepend=-1) == 0)
    for at in np.flatnonzero(is_further[1:] & (np.diff(machines[order]) == 0))[:1]:
        one, other = order[at : at + 2]
        raise InstanceError(
            f"data[{one}] and data[{other}]: job {jobs[one]}, operation {steps[one]} is given twice"
        )
    modes, order = order, order[~is_further]
    labels, lengths = np.unique(jobs[order], return_counts=True)
    stated = {key: _count(data, key) for key in ("jobs", "machines")}
    if stated["jobs"] not in (None, len(lengths)):
        raise InstanceError(f'{stated["jobs"]} jobs are promised, but "data" has {len(lengths)}')
    from_one = 0 < int(machines.min()) <= int(machines.max()) == stated["machines"]
    require_few_idle(stated["machines"] or int(machines.max()) + 1, len(machines))
    return Shop(
        choices=choices_of(
            np.cumsum(~is_further) - 1, machines[modes] - from_one, durations[modes]
        ),
        machines=machines[order] - from_one,
        durations=durations[order],
        lengths=lengths,
        step_names=steps[order].tolist(),
        num_machines=stated["machines"],
        name=data["instance"]
        if data.get("instance") and isinstance(data["instance"], str)
        else name,
        job_names=list(map(str, labels)) if labels[-1] >= len(labels) else None,
        machine_names=[str(i + 1) for i in range(machines.max())]
        if from_one and machines.max() <= len(machines)
        else None,
    )


def _field(records: list[Any], key: str) -> Ints:
    try:
        values = [record[key] for record in records]
    except (KeyError, TypeError):
        at = next(i for i, one in enumerate(records) if not isinstance(one, dict) or key not in one)
        raise InstanceError(f'data[{at}] has no "{key}"') from None
    return whole_numbers(unquoted(values), key, lambda index: f"data[{index}]: the {key}")


def _count(data: dict[str, Any], key: str) -> int | None:
    if data.get(key) is None:
        return None
    count = int(whole_numbers(unquoted([data[key]]), key, lambda _: f'"{key}"')[0])
    if count > MAX_COUNT:
        raise InstanceError(f"the number of {key} must be 1 to {MAX_COUNT:,}, not {count}")
    return count
