"""job-shop-lib's form of an instance: lists by job, as its `to_dict` gives them."""

from itertools import chain, pairwise
from typing import Any

from ..._model.shop import Shop
from ..._util.arrays import whole_numbers
from ..._util.errors import InstanceError
from .._cells.numbers import unquoted
from .._cells.problems import quoted, require_few_idle_among
from .earliest import earliest_starts, with_earliest_starts
from .holding import EMPTY_JOBS, READY, RELEASES

MATRICES_HOLD = frozenset({RELEASES, READY, EMPTY_JOBS, "choices", "due"})


def from_matrices(data: dict[str, Any], name: str | None) -> Shop:
    metadata = data["metadata"] if isinstance(data.get("metadata"), dict) else {}
    # Earlier releases of job-shop-lib kept the dates among the metadata.
    data = {key: value for part in (metadata, data) for key, value in part.items() if value}
    lengths = list(map(len, _matrix(data, "duration_matrix", None)))

    def by_operation(key: str) -> list[Any]:
        return list(chain.from_iterable(_matrix(data, key, lengths)))

    if "deadlines_matrix" in data and any(x is not None for x in by_operation("deadlines_matrix")):
        raise InstanceError("the instance has deadlines, which are not supported; due dates are")
    machines, durations = by_operation("machines_matrix"), unquoted(by_operation("duration_matrix"))
    entries = enumerate(machines if list in set(map(type, machines)) else ())
    offered = {op: _numbers(entry) for op, entry in entries if isinstance(entry, list)}
    for op in offered:
        machines[op] = 0
    machines = unquoted(machines)
    require_few_idle_among([*machines, *chain.from_iterable(offered.values())])
    shop = Shop(
        machines,
        durations,
        lengths=lengths,
        choices={op: dict.fromkeys(one, durations[op]) for op, one in offered.items()},
        due=_due(_matrix(data, "due_dates_matrix", lengths))
        if "due_dates_matrix" in data
        else None,
        name=data["name"] if isinstance(data.get("name"), str) else name,
    )
    if "release_dates_matrix" in data:
        shop = with_earliest_starts(shop, unquoted(by_operation("release_dates_matrix")))
    return shop


def to_matrices(shop: Shop) -> dict[str, Any]:
    """Times are in ticks. A machine's ready time becomes a release date of its operations."""

    def by_job(values: list[Any]) -> list[list[Any]]:
        return [values[first:end] for first, end in pairwise(shop.offsets.tolist())]

    dates, machines = earliest_starts(shop), shop.machines.tolist()
    if shop.choices:
        machines = [list(shop.modes(op)) for op in range(shop.num_operations)]
    for op, modes in shop.choices.items():
        if len(set(modes.values())) > 1 or shop.ready[list(modes)].max() > dates[op]:
            what = "durations" if len(set(modes.values())) > 1 else "ready times"
            raise InstanceError(
                f"{shop.place(op)} has a choice of machines with different {what}, for which "
                "job-shop-lib has no place"
            )
    data = {
        "name": shop.name or "JobShopInstance",
        "duration_matrix": by_job(shop.durations.tolist()),
        "machines_matrix": by_job(machines),
        "metadata": {},
    }
    if dates.any():
        data["release_dates_matrix"] = by_job(dates.tolist())
    if shop.due:
        data["due_dates_matrix"] = [
            [due if step + 1 == length else None for step in range(length)]
            for due, length in zip(shop.due, shop.lengths.tolist(), strict=True)
        ]
    return data


def _matrix(data: dict[str, Any], key: str, lengths: list[int] | None) -> list[list[Any]]:
    rows = data.get(key)
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InstanceError(f'"{key}" must hold a list for each job, not {quoted(rows)}')
    if lengths is not None and list(map(len, rows)) != lengths:
        raise InstanceError(f'"{key}" and "duration_matrix" differ in shape')
    return rows


def _numbers(machines: list[Any]) -> list[int]:
    if all(type(machine) is int for machine in machines):
        return machines
    subject = f"a machine of the choice {quoted(machines)}"
    return list(whole_numbers(unquoted(machines), "machines", lambda _: subject).tolist())


def _due(rows: list[list[Any]]) -> list[Any]:
    """A job's due date is that of its last operation. The others may repeat it."""
    for job, row in enumerate(rows):
        for step, date in enumerate(row):
            if date is not None and date != row[-1]:
                raise InstanceError(
                    f"job {job}, step {step} has a due date of its own, {quoted(date)}; only due "
                    "dates for whole jobs, on their last operations, are supported"
                )
    return [row[-1] if row else None for row in rows]
