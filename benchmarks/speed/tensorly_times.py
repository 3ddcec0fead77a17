"""How long TensorLy's `parafac` takes: left to itself, and at its best."""

from collections.abc import Iterator
from itertools import count, product
from math import inf
from statistics import median
from time import perf_counter
from typing import Any

import numpy as np
from tensorly import cp_to_tensor
from tensorly.decomposition import parafac

from trecs_core.base.arrays import Floats

_SWEEPS = 1000  # its default of 100 ends short of the minimum on most real data
_RANDOM_TRIALS = 3


class Peer:
    """`given` has NaN for gaps, which start at the mean of the values."""

    def __init__(self, given: Floats) -> None:
        self._is_known = ~np.isnan(given)
        self._values, self._tensor = given[self._is_known], np.nan_to_num(given, nan=float(np.nanmean(given)))
        self._mask = None if self._is_known.all() else self._is_known.astype(float)

    def residual(self, model: Any) -> float:
        misfit = cp_to_tensor(model)[self._is_known] - self._values
        return float(np.linalg.norm(misfit) / np.linalg.norm(self._values))

    def by_itself(self, rank: int) -> tuple[float, float]:
        """The seconds and the residual, with its own start and tolerance."""
        started = perf_counter()
        model = parafac(self._tensor, rank, _SWEEPS, mask=self._mask)
        return perf_counter() - started, self.residual(model)

    def ranks(self, highest: int, starts: int) -> float:
        """The seconds for each rank up to the highest, from random starts and with its defaults."""
        started = perf_counter()
        for rank, seed in product(range(1, highest + 1), range(starts)):
            parafac(self._tensor, rank, mask=self._mask, init="random", random_state=seed)
        return perf_counter() - started

    def at_best(self, rank: int, bar: float, patience: float) -> tuple[float, str]:
        """The seconds of its quickest setting, if a referee stops it once its residual is below the bar."""
        best = inf, "none"
        for init, linesearch in product(("svd", "random"), (True, False)):
            trials = range(1 if init == "svd" else _RANDOM_TRIALS)
            limit, settings = min(patience, best[0]), {"init": init, "linesearch": linesearch}
            seconds = median(self._until(rank, bar, limit, count(1000 * each), settings) for each in trials)
            best = min(best, (seconds, f"{init} start{', line search' * linesearch}"))
        return best

    def _until(
        self, rank: int, bar: float, limit: float, seeds: Iterator[int], settings: dict[str, Any]
    ) -> float:
        """A start that stalls is followed by a random one."""
        started, is_there = perf_counter(), False

        def is_over(model: Any, _: float) -> bool:
            nonlocal started, is_there
            stopped, is_there = perf_counter(), self.residual(model) <= bar
            started += perf_counter() - stopped
            return is_there or perf_counter() - started > limit

        while not is_there and perf_counter() - started <= limit:
            parafac(
                self._tensor,
                rank,
                _SWEEPS,
                mask=self._mask,
                random_state=next(seeds),
                callback=is_over,
                **settings,
            )
            settings = settings | {"init": "random"}
        return perf_counter() - started if is_there else inf
