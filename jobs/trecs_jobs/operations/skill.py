"""Whether a result has shown that it can predict."""

from trecs_core import Report
from trecs_core.results.report import FEWEST_TO_COMPARE, LEAST_GAIN, held_out_count

_CLEARLY_WORSE = 0.9


def lack_of_skill(report: Report) -> str | None:
    """What keeps the report from showing skill on held-out values, or None if it does or is exact."""
    if report.verdict == "exact":
        return None
    if report.verdict == "underdetermined":
        return "it is underdetermined"
    held_out = held_out_count(report.measurements) if report.held_out is None else report.held_out
    if held_out < FEWEST_TO_COMPARE or not (report.ranking or report.holdout_error is not None):
        return f"it has under {FEWEST_TO_COMPARE} held-out values to tell by"
    if (lists := report.ranking) is not None:
        is_worse = lists.ndcg < _CLEARLY_WORSE * lists.popular_ndcg
        return "on held-out pairs it is clearly worse than the most popular items" if is_worse else None
    assert report.holdout_error is not None
    # Contractions have no mean to compare with, so there the baseline predicts 0.
    rmse = report.holdout_rmse
    error, baseline, name = (rmse.model, rmse.mean, "the mean") if rmse else (report.holdout_error, 1.0, "0")
    if error < (1 - LEAST_GAIN) * baseline:
        return None
    return f"on held-out values it is not {LEAST_GAIN:.0%} better than predicting {name}"
