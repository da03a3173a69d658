"""What the conversions to other libraries share."""

import warnings
from collections.abc import Collection

from ..._model.instance import Instance, shop_of
from ..._model.schedule import BaseSchedule
from ..._model.shop import Shop
from ..._util.errors import InstanceError
from .._instances.holding import lacking, losses, no_place


def shop_to_export(source: Instance | BaseSchedule, library: str, holds: Collection[str]) -> Shop:
    shop = shop_of(source.instance if isinstance(source, BaseSchedule) else source)
    if missing := lacking(shop, holds):
        raise InstanceError(no_place(library, missing))
    if isinstance(source, BaseSchedule):
        # A schedule is the same, whatever it was solved for.
        holds = {*holds, "objective"}
    for loss in losses(shop, holds, library):
        warnings.warn(loss, stacklevel=3)
    return shop
