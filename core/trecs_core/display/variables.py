"""The lines of a summary about single variables, and about wild readings."""

from collections.abc import Iterator
from heapq import nlargest
from typing import Any

from trecs_core.display.lines import Line, Table, labelled
from trecs_core.results.report import Outlier, Report, Variable
from trecs_core.results.result import Result

_VARIABLES_SHOWN, _OUTLIERS_SHOWN = 12, 5


def share_of(variable: Variable) -> float:
    """Its error in its own standard deviations. A constant has none."""
    return variable.rmse / variable.spread if variable.spread else 0.0


def variable_lines(report: Report) -> Iterator[Line]:
    """A table of each one's error in its own unit; or, if there are many, of those with the worst."""
    shown, mode = report.variables, report.variable_mode
    if (more := len(shown) - _VARIABLES_SHOWN) > 0:
        shown = sorted(shown, key=share_of, reverse=True)[:_VARIABLES_SHOWN]
    rows = [[each.label, _rounded(each.rmse, 3), _rounded(each.spread, 3)] for each in shown]
    yield (
        "",
        Table([f"mode {mode}" if isinstance(mode, int) else "variable", "error", "standard deviation"], rows),
    )
    if more > 0:
        yield "", f"and {more:,} more, whose errors are a smaller share of their deviations"


def outlier_lines(result: Result) -> list[str]:
    """The single cells that are furthest off, by their labels, or counted as the submitted file counts."""
    report, cells = result.report, [each for each in result.outliers or () if each.indices is not None]
    spreads, mode = {each.label: each.spread for each in report.variables}, report.variable_mode
    base = (report.source or {}).get("index_base", 0)

    def distance(outlier: Outlier) -> float:
        labels: dict[Any, Any] = outlier.record or dict(enumerate(outlier.indices or ()))
        return abs((outlier.value or 0) - (outlier.expected or 0)) / (spreads.get(labels.get(mode)) or 1)

    def line(outlier: Outlier) -> str:
        cell = ",".join(str(index + base) for index in outlier.indices or ())
        numbers = f"{outlier.value:.10g}, expected {_rounded(outlier.expected or 0, 4)}"
        return f"{labelled(outlier.record) if outlier.record else cell}: {numbers}"

    worst = nlargest(_OUTLIERS_SHOWN, cells, key=distance)
    return [*map(line, worst), *["…"] * (len(cells) > _OUTLIERS_SHOWN)]


def _rounded(number: float, digits: int) -> str:
    """A pressure of 101,300 is written out, and not as 1.013e+05."""
    return f"{float(f'{number:.{digits}g}'):.10g}"
