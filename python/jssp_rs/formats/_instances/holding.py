"""What a format or another library can hold of an instance, and what is lost on the way."""

from collections.abc import Collection

from ..._model.parts import PARTS
from ..._model.shop import Shop

RELEASES, READY, EMPTY_JOBS = "release times", "ready times", "jobs without operations"
FRACTIONS, START = "fractions", "a start date"
EVERYTHING = frozenset({RELEASES, READY, EMPTY_JOBS, FRACTIONS, START, *PARTS})

# Without changeovers, families bear on no schedule, and the objective is only a default.
_DISPENSABLE = ("families", "start_families", "objective")


def lacking(shop: Shop, holds: Collection[str]) -> list[str]:
    """What bears on the shop's schedules and is not held: the above, and names of `PARTS`."""
    has = {RELEASES: shop.releases.any(), READY: shop.ready.any(), EMPTY_JOBS: 0 in shop.lengths}
    needs = [feature for feature, is_there in has.items() if is_there]
    needs += (part for part in shop.parts if part not in _DISPENSABLE)
    return [feature for feature in needs if feature not in holds]


def no_place(subject: str, features: list[str]) -> str:
    *others, last = (PARTS.get(feature, feature) for feature in features)
    return f"{subject} has no place for {', '.join(others)}{' or ' * bool(others)}{last}"


def losses(shop: Shop, holds: Collection[str], subject: str) -> list[str]:
    """What the user should be warned of."""
    found = []
    if dropped := [part for part in shop.parts if part in _DISPENSABLE and part not in holds]:
        found.append(f"{no_place(subject, dropped)}, so that is left out")
    if START not in holds and shop.scale.start is not None:
        found.append(f"{subject} has no dates, so times are counted from {shop.scale.when(0)}")
    if FRACTIONS not in holds and shop.scale.per_unit > 1:
        factor = shop.scale.per_unit
        found.append(f"{subject} has whole times only, so all are multiplied by {factor}")
    return found
