"""What the conversions to other libraries share."""

import warnings

from ..._model.instance import Instance, shop_of
from ..._model.schedule import BaseSchedule
from ..._model.shop import Shop
from .._write import in_ticks


def shop_to_export(source: Instance | BaseSchedule, library: str) -> Shop:
    shop = shop_of(source.instance if isinstance(source, BaseSchedule) else source)
    if shop.scale.per_unit > 1:
        warnings.warn(in_ticks(library, shop), stacklevel=3)
    return shop
