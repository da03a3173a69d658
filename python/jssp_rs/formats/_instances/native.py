"""Our own JSON form of an instance, the one format that keeps everything."""

import reprlib
from typing import Any

import numpy as np

from ..._model.shop import Shop
from ..._model.units import MAX_TICKS_PER_UNIT, TimeScale
from ..._util.arguments import integer
from ..._util.errors import InstanceError

FORMAT = "jssp-rs instance"
_VERSION = 1
_REQUIRED = ("lengths", "machines", "durations")
_OPTIONAL = (
    "releases",
    "ready",
    "num_machines",
    "name",
    "job_names",
    "machine_names",
    "step_names",
)


def to_data(shop: Shop) -> dict[str, Any]:
    """Plain data for `json.dumps`. Times are in ticks, so nothing is rounded."""
    scale = shop.scale
    return {
        "format": FORMAT,
        "format_version": _VERSION,
        "name": shop.name,
        "ticks_per_unit": scale.per_unit,
        "time_unit": scale.unit,
        "clock": scale.clock,
        "num_machines": shop.num_machines,
        "job_names": shop.job_names and list(shop.job_names),
        "machine_names": shop.machine_names and list(shop.machine_names),
        "step_names": shop.step_names and list(shop.step_names),
        "lengths": np.diff(shop.offsets).tolist(),
        "machines": shop.machines.tolist(),
        "durations": shop.durations.tolist(),
        "releases": shop.releases.tolist(),
        "ready": shop.ready.tolist(),
    }


def from_data(data: object) -> Shop:
    """The inverse of `to_data`. Anything else raises InstanceError."""
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InstanceError(f'expected an object with "format": "{FORMAT}"')
    if data.get("format_version") != _VERSION:
        raise InstanceError(
            f"format_version is {reprlib.repr(data.get('format_version'))}, "
            f"and this release reads version {_VERSION}"
        )
    for key in _REQUIRED:
        if key not in data:
            raise InstanceError(f'"{key}" is missing')
    unit, clock = data.get("time_unit"), data.get("clock", False)
    if not isinstance(unit, str | None) or not isinstance(clock, bool):
        raise InstanceError('"time_unit" must be text or null, and "clock" true or false')
    try:
        per_unit = integer("ticks_per_unit", data.get("ticks_per_unit", 1), 1, MAX_TICKS_PER_UNIT)
        fields: dict[str, Any] = {key: data.get(key) for key in (*_REQUIRED, *_OPTIONAL)}
        return Shop(**fields, scale=TimeScale(per_unit, unit, clock))
    except (TypeError, ValueError) as error:
        raise InstanceError(str(error)) from None
