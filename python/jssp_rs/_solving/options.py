"""The solver's options: checked when they are given, completed when a run starts."""

import copy
import math
import os
import reprlib
from collections.abc import Iterable
from numbers import Real

from .. import _core
from .._model.timetable import Timetable
from .._util.arguments import MAX_SEED, bad_argument, choice, integer, parse_bytes
from .._util.arrays import INT64_MAX
from .._util.resources import default_memory_limit, default_threads

_DP_PARTS = ("dominance", "shaving", "tabu")

# Each method, with the parts of it that `without` can switch off.
METHODS = {
    "auto": _DP_PARTS,
    "dp": _DP_PARTS,
    "ordered": ("delay", "stranded", "bound", "dominance"),
    "tabu": (),
}
DIRECTIONS = ("auto", "forward", "mirrored")

_MAX_THREADS = 1024
# Odd and large (2⁶⁴ over the golden ratio), so that nearby seeds derive no seed in common.
_SEED_STEP = 0x9E3779B97F4A7C15
_VECTOR_VARIABLE = "JSSP_RS_SIMD"


class Options:
    """Plain values, so that a solver can be pickled and sent to another machine."""

    def __init__(
        self,
        *,
        method: str,
        beam: int | None,
        expansions: int | None,
        time_limit: float | None,
        work_limit: float | None = None,
        memory_limit: float | str | None,
        threads: int | None,
        seed: int,
        direction: str,
        without: str | Iterable[str],
    ) -> None:
        self.method = choice("method", method, METHODS)
        self.beam = _count("beam", beam, INT64_MAX)
        self.expansions = _count("expansions", expansions, INT64_MAX)
        self.time_limit = _limit("time_limit", time_limit)
        self.work_limit = _limit("work_limit", work_limit)
        self.memory_limit = None if memory_limit is None else _memory(memory_limit)
        self.threads = _count("threads", threads, _MAX_THREADS)
        self.seed = integer("seed", seed, 0, MAX_SEED)
        self.direction = choice("direction", direction, DIRECTIONS)
        self.without = _parts(without, method)
        if beam is not None and method == "tabu":
            raise bad_argument("beam", "does not apply to method 'tabu'")
        if expansions is not None and method != "ordered":
            raise bad_argument("expansions", f"applies to method 'ordered' only, not {method!r}")
        if direction != "auto" and method not in ("auto", "dp"):
            raise bad_argument("direction", f"applies to method 'dp' only, not {method!r}")

    @property
    def resolved_method(self) -> str:
        """The method whose plan runs: an option of the stage loop turns "auto" into "dp"."""
        tunes_dp = self.beam is not None or self.direction != "auto" or self.without
        return "dp" if self.method == "auto" and tunes_dp else self.method

    def reseeded(self, number: int) -> "Options":
        """A copy with a seed of its own, for one of many runs or tasks."""
        options = copy.copy(self)
        options.seed = (self.seed + number * _SEED_STEP) & MAX_SEED
        return options

    @property
    def has_helpers(self) -> bool:
        """Whether the other engines help the stage loop: a beam is its only option."""
        is_plain = self.method == self.direction == "auto" and not self.without
        return is_plain and self.beam is not None

    @property
    def ends_only_with_proof(self) -> bool:
        limits = (self.time_limit, self.work_limit, self.beam, self.expansions)
        return self.method != "tabu" and all(limit is None for limit in limits)

    def resources(self) -> tuple[int, int]:
        """The memory limit and the thread count for a run that starts now."""
        return (
            self.memory_limit or default_memory_limit(),
            self.threads or min(default_threads(), _MAX_THREADS),
        )

    def for_core(self, memory_limit: int, threads: int, initial: Timetable | None) -> _core.Options:
        level = os.environ.get(_VECTOR_VARIABLE, "").lower()
        name = f"on this processor, {_VECTOR_VARIABLE}"
        return _core.Options(
            method="auto" if self.has_helpers else self.resolved_method,
            beam=self.beam,
            expansions=self.expansions,
            time_limit=self.time_limit,
            work_limit=self.work_limit,
            memory_limit=memory_limit,
            threads=threads,
            seed=self.seed,
            initial=None if initial is None else initial.starts,
            initial_machines=initial.chosen if initial and initial.shop.choices else None,
            initial_sequence=initial.order if initial and initial.has_ties else None,
            direction=self.direction,
            without=self.without,
            vectors=choice(name, level, _core.vector_levels()) if level else None,
        )


def _count(name: str, value: int | None, most: int) -> int | None:
    return None if value is None else integer(name, value, 1, most)


def seconds(name: str, value: float) -> float:
    """A checked length of time. One that no run could reach becomes infinity."""
    if isinstance(value, bool) or not isinstance(value, Real | float):
        raise TypeError(f"{name} must be a number of seconds, not {reprlib.repr(value)}")
    if not value >= 0:
        raise bad_argument(name, f"must be at least 0 seconds, not {value}")
    return math.inf if value > INT64_MAX else float(value)


def _limit(name: str, value: float | None) -> float | None:
    limit = math.inf if value is None else seconds(name, value)
    return None if limit == math.inf else limit


def _memory(value: float | str) -> int:
    if isinstance(value, str):
        value = parse_bytes("memory_limit", value)
    elif isinstance(value, float) and value.is_integer():
        value = int(value)
    return integer("memory_limit", value, 1, INT64_MAX)


def _parts(without: str | Iterable[str], method: str) -> list[str]:
    if not isinstance(without, Iterable):
        raise TypeError(f"without must be a list of names, not {reprlib.repr(without)}")
    parts = [without] if isinstance(without, str) else list(without)
    if parts and not METHODS[method]:
        raise bad_argument("without", f"does not apply to method {method!r}")
    for part in parts:
        if part not in METHODS[method]:
            known = ", ".join(METHODS[method])
            problem = f"must be one of {known}, not {reprlib.repr(part)}, for method {method!r}"
            raise bad_argument(
                "without", problem, ValueError if isinstance(part, str) else TypeError
            )
    return parts
