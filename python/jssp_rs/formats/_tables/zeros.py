"""Durations of 0 that may stand for machines which a job does not visit."""

import numpy as np

from ..._model.shop import Shop
from .._cells.request import Request

# One zero among a hundred times is a time, as in the published instance orb07.
_TELLING_SHARE = 0.02


def report_zeros(shop: Shop, request: Request, confirmation: str) -> None:
    """A layout with a place for every machine in every job can only mark a gap with a 0."""
    zeros = np.flatnonzero(shop.durations == 0)
    is_full = shop.num_machines > 1 and (shop.lengths == shop.num_machines).all()
    if is_full and len(zeros) > _TELLING_SHARE * shop.num_operations:
        others = f" and {len(zeros) - 1:,} more have" if len(zeros) > 1 else " has"
        request.warnings.append(
            f"{shop.place(zeros[0])}{others} a duration of 0, and must still wait for the machine; "
            f"if 0 means that it is not visited, leave such steps out, and otherwise give "
            + confirmation
        )
