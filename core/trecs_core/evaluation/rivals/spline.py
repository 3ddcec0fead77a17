"""The natural cubic spline through each fibre's values. Beyond the last value, that value."""

import numpy as np
import scipy

from trecs_core.base.arrays import Floats, nearest_known
from trecs_core.evaluation.rivals import linear

DESCRIPTION = "a spline"


def filled(fibres: Floats, places: Floats) -> Floats:
    known, bends = ~np.isnan(fibres), np.zeros(fibres.shape)
    bends[known] = _second_derivatives(np.broadcast_to(places, known.shape)[known], fibres[known], known)
    before, after = nearest_known(known)
    spans, behind, ahead = places[after] - places[before], places - places[before], places[after] - places
    first, last = (np.take_along_axis(bends, each, -1) for each in (before, after))
    sag = behind * ahead * ((spans + ahead) * first + (spans + behind) * last)
    return linear.filled(fibres, places) - sag / (6 * np.where(spans, spans, np.inf))


def _second_derivatives(knots: Floats, values: Floats, known: np.ndarray) -> Floats:
    """All fibres end to end make one tridiagonal system, with 0 at the ends of each."""
    is_joined = np.diff(np.nonzero(known.reshape(-1, known.shape[-1]))[0]) == 0
    steps, is_inner = np.where(is_joined, np.diff(knots), 1.0), np.pad(is_joined[1:] & is_joined[:-1], 1)
    if not is_inner.any():
        return np.zeros(len(values))
    diagonal = np.pad(2 * (steps[1:] + steps[:-1]), 1, constant_values=1)
    beside = np.append(0, steps * (is_inner[1:] & is_inner[:-1]))
    turns = is_inner * np.pad(6 * np.diff(np.diff(values) / steps), 1)
    return scipy.linalg.solveh_banded([beside, diagonal], turns)
