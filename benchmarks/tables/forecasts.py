"""Forecasts of real series, against the last value and the last period."""

from pathlib import Path

import numpy as np

from benchmarks.tables.sets import DataSet, data_sets
from trecs_core import recover
from trecs_core.base.arrays import Floats

# The steps ahead, and the period.
_CASES = {
    "weather": (24, 24),
    "electricity": (24, 24),
    "stocks": (20, 1),
    "us_economy": (8, 1),
    "fertility": (5, 1),
    "airquality": (7, 1),
    "danish": (4, 1),
    "firms": (2, 1),
}


def main(data: Path, seed: int = 100, trials: int = 4) -> None:
    """DATA is the folder of public data. Each trial ends the series one forecast earlier, gaps and all."""
    print("| set | steps | last value | last period | ours | coverage | last interval ÷ first |")
    for each in data_sets(data / "gaps", seed):
        if each.name in _CASES:
            steps, period = _CASES[each.name]
            scores = [_scores(each, steps, period, trial * (steps + 1)) for trial in range(trials)]
            *squares, covered, growth = np.mean(scores, axis=0)
            errors = " | ".join(f"{error:.3f}" for error in np.sqrt(squares))
            print(f"| {each.name} | {steps} | {errors} | {covered:.0%} | {growth:.1f} |", flush=True)


def _scores(data: DataSet, steps: int, period: int, cut: int) -> list[float]:
    """Three mean squared errors in standard deviations, the coverage, and how much the intervals widen."""
    spreads = np.nanstd(data.tensor, axis=data.others, keepdims=True)
    given, whole, spreads = (
        np.moveaxis(each, data.ordered[0], -1) for each in (data.given, data.tensor, spreads)
    )
    end = given.shape[-1] - steps - cut
    found, truth = recover(given[..., :end], forecast=steps).forecast(), whole[..., end : end + steps]
    arrays = np.empty((3, *given.shape[:-1], end + steps))
    arrays[(slice(None), *found.indices.T)] = found.values, found.low, found.high
    values, lows, highs = arrays[..., end:]
    guesses = (_repeated(given[..., :end], 1, steps), _repeated(given[..., :end], period, steps), values)
    is_covered, widths = ((lows <= truth) & (truth <= highs))[~np.isnan(truth)], highs - lows
    squares = [float(np.nanmean(((each - truth) / spreads) ** 2)) for each in guesses]
    return [*squares, is_covered.mean(), np.median(widths[..., -1] / widths[..., 0])]


def _repeated(given: Floats, period: int, steps: int) -> Floats:
    """The last period again and again. A gap takes the value one period before."""
    last = np.full((*given.shape[:-1], period), np.nan)
    for stop in range(given.shape[-1], period - 1, -period):
        last = np.where(np.isnan(last), given[..., stop - period : stop], last)
    return last[..., np.arange(steps) % period]
