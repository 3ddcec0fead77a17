"""Tables whose columns are different quantities."""

from functools import cache

import numpy as np
import pytest

from tests.support.planting import full, plant
from tests.support.spectra import at_random, hiding, spectra
from tests.support.tables import ORIGINS, UNITS, in_runs, misses, rmse, series
from trecs_core import InputError, fill_plan, plan, recover, recover_records

TABLE = series(1200)
HIDDEN = in_runs(TABLE.shape, 0.25, 2)


@cache
def fitted(seed=0):
    return recover(hiding(TABLE, HIDDEN), seed=seed)


def test_each_variable_is_filled_better_than_by_straight_lines():
    steps, errors = np.arange(TABLE.shape[1]), rmse(misses(fitted(), TABLE, HIDDEN)[0], 1)
    for row, gaps, error in zip(TABLE, HIDDEN, errors, strict=True):
        assert error < 0.9 * rmse(np.interp(steps[gaps], steps[~gaps], row[~gaps]) - row[gaps])
    theirs = {each.name: each.theirs for each in fitted().report.rivals}
    assert theirs["mean"] == pytest.approx(1, abs=0.1)
    assert fitted().report.rivals[0].ours < min(theirs["linear"], theirs["spline"]) < 0.3


@pytest.mark.parametrize("seed", [0, 1])
def test_the_report_gives_each_ones_error_in_its_own_unit(seed):
    report, (errors, covered) = fitted(seed).report, misses(fitted(seed), TABLE, HIDDEN)
    assert (report.variable_mode, [each.label for each in report.variables]) == (0, [0, 1, 2, 3, 4])
    assert [each.rmse for each in report.variables] == pytest.approx(rmse(errors, 1), rel=0.3)
    assert [each.spread for each in report.variables] == pytest.approx(TABLE.std(axis=1), rel=0.05)
    assert np.nanmean(covered, 1) == pytest.approx(0.9, abs=0.06)
    assert report.expected_error == pytest.approx(rmse(errors) / rmse(TABLE[HIDDEN]), rel=0.3)
    given = fitted(seed).model.to_tensor()[~HIDDEN]
    assert report.residual == pytest.approx(rmse(given - TABLE[~HIDDEN]) / rmse(TABLE[~HIDDEN]), rel=1e-3)


def test_a_change_of_unit_or_origin_changes_the_fill_by_just_that():
    """That holds for a skewed variable too, and whether or not the columns look different."""
    table, hidden = (series(150) - ORIGINS[:, None]) / UNITS[:, None], in_runs((5, 150), 0.2, 3)
    table[1] = np.exp(table[1]) - 3
    units, origins = np.array([[1e-9], [1e9], [1.8], [1], [1]]), np.array([[0], [1e10], [32], [-1e4], [0]])
    plain, other = (recover(hiding(each, hidden)) for each in (table, units * table + origins))
    assert (other.model.to_tensor() - origins) / units == pytest.approx(plain.model.to_tensor(), abs=1e-6)
    errors = [[each.rmse for each in result.report.variables] for result in (plain, other)]
    assert errors[1] == pytest.approx(units[:, 0] * errors[0])


def test_a_skewed_quantity_is_modelled_by_its_logarithm():
    random = np.random.default_rng(0)
    logs = random.normal(size=(300, 2)) @ random.normal(0, 0.7, size=(2, 8))
    table, hidden = np.exp(random.normal(logs, 0.02)), at_random(logs.shape, 0.2)
    result = recover(hiding(table, hidden))
    assert "log scale" in result.report.steps[-1].reason
    assert np.nanmedian(np.abs(misses(result, table, hidden)[0] / table)) < 0.06


@pytest.mark.parametrize(("shape", "mode"), [((60, 8), 1), ((30, 6, 40), 1)])
def test_exact_data_in_mixed_units_is_exact(shape, mode):
    units = np.logspace(-6, 6, shape[mode]).reshape(-1, *[1] * (len(shape) - mode - 1))
    tensor = plant(shape, 2) * units
    result = recover(hiding(tensor, at_random(shape, 0.15)))
    assert (result.report.verdict, result.report.rank) == ("exact", 2)
    assert result.model.to_tensor() / units == pytest.approx(tensor / units, abs=1e-8)


def test_what_is_never_negative_is_not_filled_below_zero():
    table, hidden = series(200) - ORIGINS[:, None], in_runs((5, 200), 0.3, 4)
    table[:2] = table[:2].clip(0)
    values = recover(hiding(table, hidden)).predict(np.argwhere(np.ones(table.shape))).values.reshape(5, -1)
    assert (values.min(axis=1) < 0).tolist() == [False, False, True, True, True]


def test_a_constant_stays_and_an_empty_variable_is_named():
    given = hiding(series(100), in_runs((5, 100), 0.2, 2))
    given[1], given[2] = given[1] * 0 + 0.1, np.nan
    result = recover(given)
    assert result.model.to_tensor()[1] == pytest.approx(0.1)
    assert "none that bears on it: 2." in result.report.warnings[0].detail
    assert [each.label for each in result.report.variables] == [0, 1, 3, 4]


def test_rows_at_different_levels_are_not_taken_for_the_variables():
    random = np.random.default_rng(0)
    table = random.normal(random.normal(size=(90, 1)), 0.02, (90, 12))
    assert recover(hiding(table, at_random(table.shape, 0.1))).report.variable_mode == 1
    units = 10.0 ** random.integers(-4, 5, (90, 1))
    assert recover(hiding(table * units, at_random(table.shape, 0.1))).report.variable_mode == 0


def test_spectra_have_none_and_none_can_be_asked_for():
    assert recover(hiding(spectra((4, 20, 15)), at_random((4, 20, 15), 0.3))).report.variables == []
    assert recover(hiding(TABLE, HIDDEN)[:, :40], variables="none").report.variables == []


def test_under_components_only_a_named_mode_is_scaled():
    units = np.logspace(0, 6, 6)[:, None]
    clean = full([1, 1], [np.random.default_rng(n).uniform(0.2, 1, (n, 2)) for n in (15, 6, 14)])
    noisy = np.random.default_rng(0).normal(clean, 0.02 * clean.std()) * units
    plain, scaled = (recover(noisy, rank=2, **options) for options in ({}, {"variables": 1}))
    errors = [rmse(each.model.to_tensor() / units - clean) for each in (plain, scaled)]
    assert (plain.report.variables, len(scaled.report.variables), scaled.report.rank) == ([], 6, 2)
    assert errors[1] < 0.7 * errors[0]


def test_a_sparse_panel_is_scaled_too():
    random, shape = np.random.default_rng(0), (900, 4, 400)
    cells = random.integers(shape, size=(8000, 3))
    scores = random.normal(size=900)[cells[:, 0]] + 0.2 * random.normal(size=8000)
    columns = {name: [f"x{index}y" for index in each] for name, each in zip("abc", cells.T, strict=True)}
    report = recover_records(columns | {"y": scores * 100.0 ** cells[:, 1]}, value="y").report
    assert report.variable_mode == "b"
    assert all(0.15 < each.rmse / each.spread < 0.4 for each in report.variables)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"variables": 2}, "there is no mode 2"),
        ({"variables": "sensor"}, "there is no mode sensor"),
        ({"variables": 1, "smooth": [1]}, "`smooth` lists too"),
    ],
)
def test_a_mode_that_cannot_hold_variables_is_refused(options, words):
    with pytest.raises(InputError, match=words) as refusal:
        recover(hiding(TABLE, HIDDEN), **options)
    assert refusal.value.faults[0].pointer == "/variables"


def test_and_so_are_contractions_and_rankings():
    with pytest.raises(InputError, match="needs single cells"):
        recover(**fill_plan(plan((8, 9, 10), 1), np.ones((8, 9, 10))), variables=0)
    with pytest.raises(InputError, match="not an option of a ranking"):
        recover_records({"user": [1, 2], "item": [3, 4]}, variables="item")


def test_wild_readings_are_named_and_do_no_harm():
    table, hidden = series(400), in_runs((5, 400), 0.1, 2)
    given, wild = hiding(table, hidden), np.argwhere(at_random(table.shape, 0.01, seed=1) & ~hidden)
    given[tuple(wild.T)] += np.resize([6, -8, 1000], len(wild)) * table.std(axis=1)[wild[:, 0]]
    result = recover(given, robust=True)
    assert [each.indices for each in result.outliers] == wild.tolist()
    for each in result.outliers:
        variable, step = each.indices
        assert each.value == given[variable, step] == given.flat[each.position]
        assert each.expected == pytest.approx(table[variable, step], abs=0.4 * UNITS[variable])
    assert (rmse(misses(result, table, hidden)[0], 1) < 0.15 * UNITS).all()
    assert recover(hiding(table, hidden), robust=True).outliers == []


def test_exact_data_with_outliers_is_still_exact():
    given = hiding(tensor := plant((22, 23, 24), 2), at_random((22, 23, 24), 0.3))
    given.flat[places := np.flatnonzero(at_random(given.shape, 0.005, 1) & ~np.isnan(given))] += (
        tensor.std() / 2
    )
    result = recover(given, robust=True)
    assert (result.report.verdict, [each.position for each in result.outliers]) == ("exact", places.tolist())
