"""Values that are known only to lie below or above a limit."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import truncnorm

from benchmarks.components import least_congruence
from trecs_core import Dense, InputError, Model
from trecs_core.admission.checking import checked_request
from trecs_core.admission.table import Table, table_request
from trecs_core.goals.values.censoring.imputation import truncated_normal
from trecs_core.pipeline import solve
from trecs_core.results.saving import archive
from trecs_core.tables.columns import Column
from trecs_jobs.stored.orders import Order


def planted(noise=0.1):
    random = np.random.default_rng(0)
    model = Model.from_factors([random.gamma(2, size=(length, 2)) for length in (16, 12, 8)])
    clean = model.to_tensor()
    tensor = np.abs(clean + noise * clean.std() * random.standard_normal(clean.shape))
    return model, tensor, random.random(clean.shape) < 0.15


def censored(tensor, hidden, limit, side=-1, **options):
    is_beyond = (side * (tensor - limit) > 0) & ~hidden
    values = np.where(hidden, np.nan, np.where(is_beyond, limit, tensor))
    return checked_request(tensor.shape, [Dense(values=values)], None, side * is_beyond, **options), is_beyond


def sensors(limits=(30, 42, 0)):
    """A table of shuffled rows, its true values, and its gaps."""
    random, hours = np.random.default_rng(1), np.arange(120)
    truth = np.outer(1 + 0.3 * np.sin(hours / 4), [35, 50, 8]) + random.normal(0, 0.3, (120, 3))
    hidden = random.random(truth.shape) < 0.15
    rows, columns = random.permutation(np.argwhere(~hidden)).T
    table = Table(
        columns=[Column("hour", hours.tolist(), rows), Column("column", list("abc"), columns)],
        value="value",
        values=np.maximum(truth, limits)[rows, columns],
        sides=-(truth < limits)[rows, columns].astype(np.int8),
    )
    return table, truth, hidden


@pytest.mark.parametrize(("low", "high"), [(-np.inf, -1), (0.5, 2), (40, np.inf), (-np.inf, -40)])
def test_truncated_draws_have_the_textbook_moments(low, high):
    ones = np.ones(20_000)
    draws = truncated_normal(0 * ones, ones, low * ones, high * ones, np.random.default_rng(0))
    assert draws.mean() == pytest.approx(truncnorm.mean(low, high), abs=0.02)
    assert draws.std() == pytest.approx(truncnorm.std(low, high), rel=0.05)


@pytest.mark.parametrize(("side", "share"), [(-1, 0.5), (1, 0.8)])
def test_estimates_keep_to_the_limit_and_gaps_are_unbiased(side, share):
    _, tensor, hidden = planted()
    limit, fractions = np.quantile(tensor, share), []
    request, is_beyond = censored(tensor, hidden, limit, side)
    result = solve(request, progress=lambda each: fractions.append(each.fraction))
    for estimates in result.predict(np.argwhere(is_beyond)).values, result.model.to_tensor()[is_beyond]:
        assert (side * (estimates - limit) > 0).all()
    errors = result.predict(np.argwhere(hidden)).values - tensor[hidden]
    substituted = solve(replace(request, sides=None)).predict(np.argwhere(hidden)).values - tensor[hidden]
    assert abs(errors.mean()) < 0.25 * abs(substituted.mean())
    error = np.linalg.norm(errors) / np.linalg.norm(tensor[hidden])
    assert 0.6 < result.report.expected_error / error < 1.5
    assert result.report.rank == result.model.rank
    assert fractions == sorted(fractions)
    [note] = result.report.notes
    assert note.code == "censored"
    assert f"{is_beyond.sum()} values as lying {'below' if side < 0 else 'above'}" in note.detail


def test_components_come_back_with_half_the_values_censored():
    model, tensor, hidden = planted()
    result = solve(censored(tensor, hidden, np.median(tensor), goal="components")[0])
    assert (result.report.verdict, result.model.rank) == ("approximate", 2)
    assert least_congruence(result.factors, model.factors) > 0.995


@pytest.mark.parametrize("goal", ["values", "components"])
def test_exact_data_is_exact_only_if_it_keeps_to_the_limits(goal):
    _, tensor, hidden = planted(noise=0)
    request, is_beyond = censored(tensor, hidden, np.quantile(tensor, 0.2), goal=goal)
    result = solve(request)
    assert result.report.verdict == "exact"
    np.testing.assert_allclose(result.model.to_tensor(), tensor, rtol=1e-7)
    request.sides[np.argmax(is_beyond)] = 1
    assert solve(request).report.verdict == "approximate"


def test_a_fit_that_lies_on_a_limit_is_not_exact():
    tensor = np.ones((20, 4))
    tensor[3, 1] = 0.5
    result = solve(censored(tensor, tensor < 0, 1, goal="values")[0])
    assert result.report.verdict == "approximate"
    assert result.predict([[3, 1]]).values < 1


def test_a_full_rank_fit_of_imputed_values_is_not_exact():
    tensor = np.random.default_rng(0).random((30, 3))
    report = solve(censored(tensor, tensor < 0, 0.2, goal="components", rank=3)[0]).report
    assert report.verdict == "approximate"
    assert report.expected_error > 0.01


def test_a_table_keeps_its_limits_through_the_store():
    table, truth, hidden = sensors()
    packed = Order(table_request(table)).pack()
    assert "sides" in archive.unpack(packed)
    assert "sides" not in archive.unpack(Order(table_request(replace(table, sides=0 * table.sides))).pack())
    result = solve(Order.unpack(packed).request)
    estimates, is_below = result.model.to_tensor(), (truth < (30, 42, 0)) & ~hidden
    assert (estimates < (30, 42, 0))[is_below].all()
    assert np.abs(estimates - truth)[is_below | hidden].mean() < 1
    assert set(result.training.given[is_below]) == {30, 42}


def test_a_variable_that_is_never_detected_stays_between_zero_and_its_limit():
    estimates = solve(table_request(sensors(limits=(0, 0, 20))[0])).model.to_tensor()[:, 2]
    assert ((estimates > 0) & (estimates < 20)).all()


@pytest.mark.parametrize(
    ("options", "pointer"),
    [({"goal": "ranking"}, "/goal"), ({"loss": "poisson"}, "/loss"), ({"absent": "zero"}, "/absent")],
)
def test_limits_are_refused_where_they_cannot_be_honoured(options, pointer):
    table = sensors()[0]
    table = replace(table, values=table.values.round())
    with pytest.raises(InputError, match="cannot use limits") as caught:
        table_request(table, **options)
    assert caught.value.faults[0].pointer == pointer
    assert table_request(replace(table, sides=None), **options).sides is None


def test_limits_alone_are_refused():
    with pytest.raises(InputError, match="only limits"):
        table_request(sensors(limits=(99, 99, 99))[0])
