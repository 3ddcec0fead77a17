"""Tables of one or two quantities by time."""

import numpy as np
import pytest

from trecs_core.admission.table import Table, table_request
from trecs_core.pipeline import solve
from trecs_core.tables.columns import Column

TIMES = np.datetime64("2024-03-01T00:00") + np.arange(200) * np.timedelta64(1, "h")


def fitted(values, **options):
    rows, columns = np.nonzero(~np.isnan(values))
    times = list(map(str, TIMES[: len(values)]))
    table = Table(
        columns=[Column("time", times, rows, times), Column("column", ["north", "south"], columns)],
        value="value",
        values=values[rows, columns],
    )
    return solve(table_request(table, **options))


@pytest.mark.parametrize("share", [0, 0.2])
@pytest.mark.parametrize("width", [1, 2])
def test_they_are_filled_and_forecast_without_a_warning(width, share):
    random = np.random.default_rng(0)
    clean = np.outer(3 + np.sin(np.arange(206) * np.pi / 12), [10, 14][:width])
    truth = (clean + random.normal(size=clean.shape))[:200]
    is_gap = random.random(truth.shape) < share
    result = fitted(np.where(is_gap, np.nan, truth), forecast=6)
    assert result.report.warnings == []
    assert [each.label for each in result.report.variables] == ["north", "south"][:width]
    assert np.abs(result.forecast().values - clean[200:].ravel()).mean() < 2
    if share:
        lines = [
            np.interp(range(200), np.flatnonzero(~gap), each[~gap])
            for each, gap in zip(truth.T, is_gap.T, strict=True)
        ]
        predicted = result.predict(np.argwhere(is_gap))
        errors = predicted.values - truth[is_gap]
        assert np.linalg.norm(errors) <= np.linalg.norm((np.transpose(lines) - truth)[is_gap])
        assert np.mean(np.abs(errors) < 1.645 * predicted.std) > 0.75


def test_constant_series_are_not_called_zero_or_thin():
    codes = {each.code for each in fitted(np.ones((40, 2)) * [3, 4]).report.warnings}
    assert not codes & {"all_zero", "thin_rows"}
