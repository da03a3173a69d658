"""Our own JSON form of an instance, the one format that keeps everything."""

import datetime
import re
import reprlib
from fractions import Fraction
from typing import Any

import numpy as np

from ..._model.parts import PARTS
from ..._model.shop import Shop
from ..._model.units import MAX_TICKS_PER_UNIT, TimeScale
from ..._util.arguments import integer
from ..._util.errors import InstanceError
from .._cells.problems import require_few_idle_among

FORMAT = "jssp-rs instance"
# Version 2 adds the parts of a real shop. Version 3 adds a start, shifts, and what a planner calls
# things. An instance is written in the first version that holds it, which earlier releases read.
_CLASSIC_VERSION, _SHOP_VERSION, _VERSION = 1, 2, 3
_SINCE_3 = ("start", "shifts", "products", "quantities", "family_names")
_HEADING = ("format", "format_version", "ticks_per_unit", "time_unit", "clock")
_BY_NUMBER = ("changeovers", "downtime", "shifts", "start_families")
_NUMBER = re.compile(r"0|[1-9][0-9]{0,17}")
_FRACTION = re.compile(r"[0-9]{1,40}/[1-9][0-9]{0,40}")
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
    scale, given = shop.scale, shop.arguments()
    further = {part: given[part] for part in shop.parts}
    further |= shop.orders._asdict() if shop.orders else {}
    further |= {"family_names": shop.family_names} if shop.family_names else {}
    further |= {"start": scale.start.isoformat()} if scale.start else {}
    version = _SHOP_VERSION if further else _CLASSIC_VERSION
    return {
        "format": FORMAT,
        "format_version": _VERSION if further.keys() & _SINCE_3 else version,
        "name": shop.name,
        "ticks_per_unit": scale.per_unit,
        "time_unit": scale.unit,
        "clock": scale.clock,
        "num_machines": shop.num_machines,
        "job_names": shop.job_names and list(shop.job_names),
        "machine_names": shop.machine_names and list(shop.machine_names),
        "step_names": shop.step_names and list(shop.step_names),
        "lengths": shop.lengths.tolist(),
        "machines": shop.machines.tolist(),
        "durations": shop.durations.tolist(),
        "releases": shop.releases.tolist(),
        "ready": shop.ready.tolist(),
    } | {key: _plain(value) for key, value in further.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(number): _plain(item) for number, item in value.items()}
    if isinstance(value, tuple):
        return [str(item) if isinstance(item, Fraction) else item for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def from_data(data: object) -> Shop:
    """The inverse of `to_data`. Anything else raises InstanceError."""
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InstanceError(f'expected an object with "format": "{FORMAT}"')
    if data.get("format_version") not in (_CLASSIC_VERSION, _SHOP_VERSION, _VERSION):
        raise InstanceError(
            f"format_version is {reprlib.repr(data.get('format_version'))}, "
            f"and this release reads version {_VERSION} and earlier"
        )
    if data["format_version"] != _CLASSIC_VERSION:
        for key in sorted(data.keys() - {*_HEADING, *_REQUIRED, *_OPTIONAL, *PARTS, *_SINCE_3}):
            raise InstanceError(f"{reprlib.repr(key)} is no field of this format")
    for key in _REQUIRED:
        if key not in data:
            raise InstanceError(f'"{key}" is missing')
    unit, clock = data.get("time_unit"), data.get("clock", False)
    if not isinstance(unit, str | None) or not isinstance(clock, bool):
        raise InstanceError('"time_unit" must be text or null, and "clock" true or false')
    try:
        per_unit = integer("ticks_per_unit", data.get("ticks_per_unit", 1), 1, MAX_TICKS_PER_UNIT)
        fields: dict[str, Any] = {key: data.get(key) for key in (*_REQUIRED, *_OPTIONAL)}
        parts = _parts(data)
        if fields["ready"] is None and isinstance(fields["machines"], list):
            require_few_idle_among(fields["machines"] + _offered(parts), fields["num_machines"])
        return Shop(**fields, **parts, scale=TimeScale(per_unit, unit, clock, _start(data)))
    except (TypeError, ValueError) as error:
        raise InstanceError(str(error)) from None


def _parts(data: dict[str, Any]) -> dict[str, Any]:
    parts = {part: data.get(part) for part in PARTS}
    parts |= {part: _by_number(parts[part]) for part in _BY_NUMBER}
    if isinstance(choices := _by_number(parts["choices"]), dict):
        parts["choices"] = {op: _by_number(modes) for op, modes in choices.items()}
    parts["weights"] = _with_fractions(parts["weights"])
    if "products" in data or "quantities" in data:
        parts["orders"] = data.get("products"), _with_fractions(data.get("quantities"))
    return parts | {"family_names": data.get("family_names")}


def _with_fractions(values: object) -> object:
    if not isinstance(values, list):
        return values
    return [Fraction(v) if isinstance(v, str) and _FRACTION.fullmatch(v) else v for v in values]


def _start(data: dict[str, Any]) -> datetime.datetime | None:
    if (start := data.get("start")) is None:
        return None
    try:
        return datetime.datetime.fromisoformat(start)
    except (TypeError, ValueError):
        problem = f"must be such as 2026-03-09T06:00:00, not {reprlib.repr(start)}"
        raise InstanceError(f'"start" {problem}') from None


def _offered(parts: dict[str, Any]) -> list[object]:
    """The machines of all choices, as far as they are well-formed."""
    choices = parts["choices"].values() if isinstance(parts["choices"], dict) else ()
    return [machine for modes in choices if isinstance(modes, dict) for machine in modes]


def _by_number(value: object) -> object:
    """JSON's keys are texts. What is no number is left for the shop to refuse."""
    if not isinstance(value, dict):
        return value
    return {int(key) if _NUMBER.fullmatch(key) else key: item for key, item in value.items()}
