"""A result, in a few lines for a person."""

from collections.abc import Iterator, Sequence
from math import prod
from typing import Any

from trecs_core.display.lines import Line, Table, labelled
from trecs_core.display.rivals import rival_lines
from trecs_core.display.variables import outlier_lines, share_of, variable_lines
from trecs_core.results.report import Report
from trecs_core.results.result import Result

_VERDICTS = {
    "exact": "it fits to rounding, and no other tensor nearby does",
    "approximate": "a fit with noise or model error left",
    "underdetermined": "the measurements do not fix the tensor, so do not trust it",
}
_RANKED = "the scores order the items, and estimate no value"
_COUNTED = "the model gives each cell's expected count, and the counts vary around that"
_GOALS = {
    "components": "a few factors to read",
    "values": "the best guess of the missing cells",
    "ranking": "the best top-N lists",
}
_DETAILS = {
    "compression": "in {}",
    "encoding": "{}",
    "delimiter": "split at {!r}",
    "decimal": "decimal mark {!r}",
    "sheet": "sheet {!r}",
    "variable": "variable {!r}",
    "value": "values from {!r}",
    "std": "standard deviations from {!r}",
    "timestamp": "times from {!r}",
    "index_base": "counted from {}",
}
_WEIGHTS_SHOWN, _SUGGESTIONS_SHOWN = 8, 5
_MOST_IN_FULL = 1e5


def summary(result: Result, heading: Sequence[Line]) -> Iterator[Line]:
    """All but the verdict. The `heading` says where the result comes from."""
    report, or_more = result.report, ", or far more" * (result.report.verdict == "underdetermined")
    if report.variables:
        yield "expect", f"about these errors in the gaps, each in its own unit{or_more}:"
        yield from variable_lines(report)
    elif expected := _expected(result):
        yield "expect", expected + or_more
    yield from heading
    yield from _lines(result)
    if report.ranks:
        yield "ranks", _ranks(report)
    yield from (("measure" * (not place), text) for place, text in enumerate(_suggestions(result)))
    yield from (("note", each.detail) for each in report.notes)
    yield from (("warning", each.detail) for each in report.warnings)


def meaning_of(result: Result) -> str:
    """What its verdict means."""
    report = result.report
    if report.goal == "ranking":
        return _RANKED
    if report.verdict == "approximate" and report.holdout_deviance is not None:
        return _COUNTED
    if report.verdict == "approximate" and (expected := _expected(result)):
        return f"expect {expected}"
    return _VERDICTS.get(report.verdict, "")


def _expected(result: Result) -> str | None:
    report = result.report
    if shares := sorted(map(share_of, report.variables)):
        span = " to ".join(dict.fromkeys(_percent(each, 2) for each in (shares[0], shares[-1])))
        return f"errors of {span} of a variable's standard deviation"
    if report.expected_error is None or report.holdout_deviance is not None:  # counts go by their deviance
        return None
    has_gaps = report.measurements < prod(map(len, result.factors)) or (report.source or {}).get("gaps")
    cells = "on the cells that were not given" if has_gaps else "over all cells"
    return f"about {_percent(report.expected_error, 2)} error {cells}"


def _percent(share: float, digits: int) -> str:
    rounded = float(f"{100 * share:.{digits}g}")
    return f"{rounded:g}%"


def _ranks(report: Report) -> Table:
    is_of_counts = any(trial.holdout_deviance is not None for trial in report.ranks)
    rows = [
        [
            trial.rank,
            _percent(trial.holdout_error, 3)
            if trial.holdout_deviance is None
            else f"{trial.holdout_deviance:.4g}",
            "-" if trial.core_consistency is None else _consistency(trial.core_consistency),
            f"{trial.stability:.2f}",
            "<- chosen" * (trial.rank == report.rank),
        ]
        for trial in report.ranks
    ]
    held_out = "held-out deviance" if is_of_counts else "held-out error"
    return Table(["rank", held_out, "core consistency", "stability", ""], rows)


def _suggestions(result: Result) -> list[str]:
    """The first few, by their labels, or counted as the submitted file counts."""
    if (found := result.suggestions) is None:
        return []
    if not (count := len(found.indices)):
        return ["no cell is left to suggest"]
    title = "this cell next" if count == 1 else f"these {count:,} cells next, best first"
    if found.records is None:
        base = (result.report.source or {}).get("index_base", 0)
        title += f", counted from {base}"
        cells = [",".join(map(str, cell)) for cell in (found.indices[:_SUGGESTIONS_SHOWN] + base).tolist()]
    else:
        cells = list(map(labelled, found.records[:_SUGGESTIONS_SHOWN]))
    return [f"{title}:", *cells, *["…"] * (count > _SUGGESTIONS_SHOWN)]


def _consistency(value: float) -> str:
    """With too many components it can be in the minus millions."""
    return f"{value:z.0f}" if abs(value) < _MOST_IN_FULL else f"{value:.1e}"


def _lines(result: Result) -> Iterator[tuple[str, str]]:
    report = result.report
    if report.source is not None:
        yield "read", _source(report.source)
        yield from (("", note) for note in report.source["notes"])
    for place, text in enumerate(_parts_of_a_log(report)):
        yield "columns" * (not place), text
    names = [_after_count(mode.name) for mode in result.modes] if result.modes else [""] * len(result.factors)
    shape = " × ".join(f"{len(factor):,}{name}" for factor, name in zip(result.factors, names, strict=True))
    is_ranking = report.goal == "ranking"
    yield "tensor", f"{shape}, from {report.measurements:,} {'events' if is_ranking else 'values'}"
    method = report.method + (f" with the {report.solver} solver" if report.solver else "")
    if report.goal:
        yield "goal", f"{report.goal}: {_GOALS[report.goal]}" if report.goal in _GOALS else report.goal
    yield "fit", f"rank {len(result.weights)}, by {method}, in {report.seconds['total']:.2f} s"
    if report.smooth:
        modes = (each if isinstance(each, str) else f"mode {each}" for each in report.smooth)
        yield "smooth", f"along {', '.join(modes)}"
    for place, step in enumerate(report.steps or ()):
        yield "steps" * (not place), f"{step.method}, rank {step.rank}, {step.seconds:.2f} s. {step.reason}"
    yield from _lists(report) if is_ranking else _errors(result)


def _parts_of_a_log(report: Report) -> Iterator[str]:
    if (columns := report.columns) is None:
        return
    if columns.basket is not None:
        yield f"baskets from {columns.basket!r}"
    if (events := columns.events) is not None:
        weights = ", ".join(f"{kind!r} {weight:g}" for kind, weight in events.weights.items())
        seen = "" if events.seen is None else f"; seen: {', '.join(map(repr, events.seen)) or 'none'}"
        yield f"events from {events.column!r}: {weights}{seen}"
    if columns.features:
        yield f"features from {', '.join(map(repr, columns.features))}"


def _lists(report: Report) -> Iterator[tuple[str, str]]:
    yield from rival_lines(report)
    if (lists := report.ranking) is not None:
        recall = f"{lists.recall:.1%} of {report.held_out:,} held-out pairs"
        yield "top ten", f"the lists find {recall}; the most popular items {lists.popular_recall:.1%}"
        yield "", f"the lists reach {lists.coverage:.1%} of the items"


def _errors(result: Result) -> Iterator[tuple[str, str]]:
    report = result.report
    weights = [f"{weight:.4g}" for weight in result.weights[:_WEIGHTS_SHOWN]]
    yield "weights", ", ".join(weights + ["…"] * (len(result.weights) > _WEIGHTS_SHOWN)) or "none"
    held_out = "" if report.holdout_error is None else f", {report.holdout_error:.3g} on values held out"
    if report.holdout_deviance is not None and all(each.measure != "deviance" for each in report.rivals):
        yield "deviance", f"{report.holdout_deviance:.4g} for each cell held out"
    # Over mixed units, it would speak only of the largest, and for counts mostly of chance.
    if not report.variables and report.holdout_deviance is None:
        yield "error", f"{report.residual:.3g} on the given values{held_out} (relative)"
    yield from rival_lines(report)
    if report.outliers is not None:
        yield "outliers", f"{report.outliers:,} left out"
        yield from (("", line) for line in outlier_lines(result))


def _source(source: dict[str, Any]) -> str:
    details = [text.format(source[name]) for name, text in _DETAILS.items() if name in source]
    gaps = [f"gaps: {source['gaps']:,}"] if source.get("gaps") else []
    return ", ".join([f"{source['file']} as {source['format']}", *details, *gaps])


def _after_count(name: str) -> str:
    """Columns without a header are named by number, which would read as part of the count."""
    return f" in {name!r}" if name[:1].isdigit() else f" {name}"
