"""A straight line between the nearest values before and after. Beyond the last value, that value."""

import numpy as np

from trecs_core.base.arrays import Floats, nearest_known

DESCRIPTION = "linear interpolation"


def filled(fibres: Floats, places: Floats) -> Floats:
    before, after = nearest_known(~np.isnan(fibres))
    first, last = (np.take_along_axis(fibres, each, -1) for each in (before, after))
    spans = places[after] - places[before]
    return first + (last - first) * (places - places[before]) / np.where(spans, spans, np.inf)
