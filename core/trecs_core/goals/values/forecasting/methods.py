"""The classical simple forecasts (Hyndman and Athanasopoulos, 2021), which a forecast is a blend of."""

from collections.abc import Iterator

import numpy as np

from trecs_core.base.arrays import Floats, Indices
from trecs_core.goals.values.forecasting.settings import FORECAST

RIVALS = ("last_value", "last_period")


class Methods:
    """For series without gaps, a row each, at even steps. A period of 1 is none."""

    def __init__(self, series: Floats, period: int) -> None:
        self._series, self._period = series, period
        self._totals = np.cumulative_sum(series, axis=1, include_initial=True)

    def forecasts(self, origins: Indices, ahead: Indices) -> Iterator[tuple[str, Floats]]:
        """Each method's values at `origins + ahead`, from the steps up to `origins`. The two broadcast."""
        series, period, (origins, ahead) = self._series, self._period, np.broadcast_arrays(origins, ahead)
        last, recent = series[:, origins], period if period > 1 else FORECAST.recent
        yield "last_value", last
        yield "mean", self._mean(origins, series.shape[1])
        yield "recent mean", self._mean(origins, recent)
        yield "drift", last + ahead * self._slope(origins, series.shape[1])
        yield "recent drift", last + ahead * self._slope(origins, recent)
        if period == 1:
            return
        back = period * -(-ahead // period)
        alike, usual = series[:, origins + ahead - back], self._usual(origins + ahead - back)
        yield "last_period", alike
        slope, cycles = (
            self._slope(origins, FORECAST.cycles * period, period),
            self._cycles(origins + ahead - back),
        )
        yield "last period with drift", alike + back * slope
        yield "usual period", usual
        yield "usual period with drift", usual + (back + period * (cycles - 1) / 2) * slope
        yield "usual period from the last value", usual + last - self._usual(origins)
        level = self._mean(origins, period) - self._mean(origins, FORECAST.cycles * period)
        yield "usual period at the recent level", usual + level

    def _mean(self, origins: Indices, steps: int) -> Floats:
        firsts = np.maximum(origins + 1 - steps, 0)
        return (self._totals[:, origins + 1] - self._totals[:, firsts]) / (origins + 1 - firsts)

    def _slope(self, origins: Indices, steps: int, width: int = 1) -> Floats:
        """Between means of this width, up to so many steps apart."""
        back = np.clip(origins + 1 - width, 0, steps)
        return (self._mean(origins, width) - self._mean(origins - back, width)) / np.maximum(back, 1)

    def _cycles(self, places: Indices) -> Indices:
        return np.minimum(places // self._period + 1, FORECAST.cycles)

    def _usual(self, places: Indices) -> Floats:
        """The mean at these places, and at the same phase of the cycles before."""
        earlier = [places - cycle * self._period for cycle in range(FORECAST.cycles)]
        total = sum(self._series[:, np.maximum(each, 0)] * (each >= 0) for each in earlier)
        return total / self._cycles(places)
