"""job-shop-lib's form of an instance: lists by job, as its `to_dict` gives them."""

from itertools import pairwise
from typing import Any

from ..._model.shop import Shop
from ..._util.errors import InstanceError
from .._cells.numbers import unquoted
from .._cells.problems import NO_CHOICE, quoted
from .earliest import earliest_starts, with_earliest_starts

_UNSUPPORTED = {"deadlines_matrix": "deadlines", "due_dates_matrix": "due dates"}


def from_matrices(data: dict[str, Any], name: str | None) -> Shop:
    metadata = data["metadata"] if isinstance(data.get("metadata"), dict) else {}
    # Earlier releases of job-shop-lib kept the dates among the metadata.
    data = {key: value for part in (metadata, data) for key, value in part.items() if value}
    durations = _matrix(data, "duration_matrix", None)
    lengths = list(map(len, durations))
    for key, feature in _UNSUPPORTED.items():
        if key in data and any(x is not None for row in _matrix(data, key, lengths) for x in row):
            raise InstanceError(f"the instance has {feature}, which are not supported")
    machines = [
        _one_machine(machine, job, step) if isinstance(machine, list) else machine
        for job, row in enumerate(_matrix(data, "machines_matrix", lengths))
        for step, machine in enumerate(row)
    ]
    shop = Shop(
        unquoted(machines),
        unquoted([duration for row in durations for duration in row]),
        lengths=lengths,
        name=data["name"] if isinstance(data.get("name"), str) else name,
    )
    if "release_dates_matrix" in data:
        dates = [date for row in _matrix(data, "release_dates_matrix", lengths) for date in row]
        shop = with_earliest_starts(shop, unquoted(dates))
    return shop


def to_matrices(shop: Shop) -> dict[str, Any]:
    """Times are in ticks. A machine's ready time becomes a release date of its operations."""

    def by_job(values: list[int]) -> list[list[int]]:
        return [values[first:end] for first, end in pairwise(shop.offsets.tolist())]

    data = {
        "name": shop.name or "JobShopInstance",
        "duration_matrix": by_job(shop.durations.tolist()),
        "machines_matrix": by_job(shop.machines.tolist()),
        "metadata": {},
    }
    dates = earliest_starts(shop)
    return data | {"release_dates_matrix": by_job(dates.tolist())} if dates.any() else data


def _matrix(data: dict[str, Any], key: str, lengths: list[int] | None) -> list[list[Any]]:
    rows = data.get(key)
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InstanceError(f'"{key}" must hold a list for each job, not {quoted(rows)}')
    if lengths is not None and list(map(len, rows)) != lengths:
        raise InstanceError(f'"{key}" and "duration_matrix" differ in shape')
    return rows


def _one_machine(machines: list[Any], job: int, step: int) -> Any:
    if len(machines) != 1:
        cause = NO_CHOICE if machines else "it needs one"
        raise InstanceError(f"job {job}, step {step} has {len(machines)} machines; {cause}")
    return machines[0]
