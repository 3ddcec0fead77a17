"""The lines of a summary that set a result beside the simple methods."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from trecs_core.results.report import HIGHER_IS_BETTER, HoldoutRmse, Report, Rival

# Any other rival goes by its name.
_NAMES = {
    "mean": "the mean",
    "biases": "biases alone",
    "independence": "independence of the modes",
    "popular": "the most popular items",
    "lately_popular": "the lately popular items",
    "transitions": "counts of transitions",
    "own_most_frequent": "the user's most frequent items",
    "bought_together": "items bought together",
    "linear": "linear interpolation",
    "spline": "a spline",
    "last_value": "the last value",
    "last_period": "the last period",
}
_PLURALS = ("biases", "popular", "lately_popular", "transitions", "own_most_frequent", "bought_together")
# A line's title, what was scored, and what a rival wins on. Any other measure goes by its name.
_MEASURES = {
    "forecast_rmse": ("forecast", "off on the last steps", "the forecast"),
    "deviance": ("deviance", "for each cell held out", "the deviance"),
    "all_ndcg": ("NDCG", "on all items, repeats included", "all items"),
    "basket_ndcg": ("NDCG", "on the rest of a basket", "the rest of a basket"),
}


def rival_lines(report: Report) -> Iterator[tuple[str, str]]:
    """A line for each measure, and then one for each by which a rival wins."""
    by_measure = defaultdict[str, list[Rival]](list)
    for each in report.rivals or _before_rivals(report):
        by_measure[each.measure].append(each)
    unit = "standard deviations " * bool(report.variables)
    for measure, rivals in by_measure.items():
        title, where, _ = _words(measure)
        yield title, _compared(rivals, unit + where)
        if title == "RMSE" and (rmse := report.unseen_pairs_rmse) is not None and not report.variables:
            pair = "user-item" if report.columns is None else f"{report.columns.user}-{report.columns.item}"
            yield "", _compared(_baselines(rmse), f"on new {pair} pairs")
    for measure, rivals in by_measure.items():
        if winners := [_named(each) for each in rivals if _lead(each) > 0]:
            yield "beaten", f"by {' and '.join(winners)}, on {_words(measure)[2]}"


def _words(measure: str) -> tuple[str, str, str]:
    return _MEASURES.get(measure, (measure.upper(), "held out", measure.upper()))


def _before_rivals(report: Report) -> list[Rival]:
    """The baselines of a report that was stored without `rivals`."""
    if report.ranking is not None:
        return [Rival("popular", "ndcg", report.ranking.popular_ndcg, report.ranking.ndcg)]
    return [] if report.holdout_rmse is None else _baselines(report.holdout_rmse)


def _baselines(rmse: HoldoutRmse) -> list[Rival]:
    return [Rival(name, "rmse", getattr(rmse, name), rmse.model) for name in ("biases", "mean")]


def _compared(rivals: Sequence[Rival], where: str) -> str:
    """The result's score, and then theirs: popularity's as the yardstick, and the others best first."""
    best, *others = sorted(rivals, key=lambda each: (each.name == "popular", _lead(each)), reverse=True)
    scores = [f"{_named(best)} {'give' if best.name in _PLURALS else 'gives'} {best.theirs:.4g}"]
    scores += [f"{_named(each)} {each.theirs:.4g}" for each in others]
    return f"{best.ours:.4g} {where}; {', '.join(scores)}"


def _lead(rival: Rival) -> float:
    """How far the rival is ahead, in the digits that are shown. By an unknown measure, no one is."""
    if rival.measure not in HIGHER_IS_BETTER:
        return 0.0
    theirs, ours = (float(f"{score:.4g}") for score in (rival.theirs, rival.ours))
    return theirs - ours if HIGHER_IS_BETTER[rival.measure] else ours - theirs


def _named(rival: Rival) -> str:
    return _NAMES.get(rival.name, rival.name.replace("_", " "))
