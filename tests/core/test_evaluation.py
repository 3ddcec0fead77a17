"""The held-out values, and the rivals that are scored on them."""

from dataclasses import astuple
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support.choices import clicks
from tests.support.planting import measure, plant, scatter, with_noise
from tests.support.ratings import planted_ratings
from trecs_core import recover, recover_records
from trecs_core.admission.checking import checked_request
from trecs_core.evaluation.holdout import Holdouts
from trecs_core.evaluation.rivals import LIST_RIVALS, VALUE_RIVALS
from trecs_core.problem.pooling import pooled

TENSOR = plant((10, 11, 12), 2)


def holdout_of(measurements, shape=TENSOR.shape, **options):
    problem = pooled(request := checked_request(shape, measurements, **options))
    return problem, Holdouts(request, problem).of(problem)


def test_the_split_parts_the_values_in_nine_tenths_and_one_and_leaves_their_precision():
    problem, holdout = holdout_of(measure(TENSOR, "rank_one", 0.5) + scatter(TENSOR, 258))
    assert (problem.count, holdout.training.count, holdout.test.count) == (500, 450, 50)
    for whole, fitted, held in zip(problem.terms, holdout.training.terms, holdout.test.terms, strict=True):
        assert (fitted.is_used != held.is_used).all()
        assert fitted.root_precision is held.root_precision is whole.root_precision


def test_biases_alone_fit_a_sum_of_biases():
    random = np.random.default_rng(0)
    truth = 7 + sum(np.ix_(*(random.standard_normal(length) for length in (20, 15, 12))))
    rivals = recover(truth.shape, scatter(random.normal(truth, 0.1), 3000), rank=1).report.rivals
    assert {each.name: each.theirs for each in rivals} == pytest.approx(
        {"biases": 0.1, "mean": truth.std()}, rel=0.15
    )


@pytest.mark.parametrize("name", VALUE_RIVALS)
def test_a_rival_of_values_sees_no_held_out_value(name):
    training = holdout_of(scatter(TENSOR, 600))[1].training
    spoiled = training.changed(values=lambda term: np.where(term.is_used, term.values, 1e3))
    cells = np.argwhere(TENSOR)
    honest, again = (VALUE_RIVALS[name].predictions(each.cells, cells) for each in (training, spoiled))
    assert honest.shape == (TENSOR.size,)
    assert np.array_equal(honest, again)


@pytest.mark.parametrize("options", [{}, {"goal": "components", "rank": 2}])
def test_the_rivals_of_values_are_in_their_unit(options):
    records = [each | {"rating": 1000 * each["rating"]} for each in planted_ratings().records]
    report = recover_records(records, value="rating", **options).report
    rmse, spread = report.holdout_rmse, np.std([each["rating"] for each in records])
    assert [astuple(each) for each in report.rivals] == [
        ("mean", "rmse", rmse.mean, rmse.model),
        ("biases", "rmse", rmse.biases, rmse.model),
    ]
    assert rmse.mean == pytest.approx(spread, rel=0.2)


def test_the_rival_of_a_ranking_is_popularity():
    report = recover_records(clicks()).report
    assert astuple(report.rivals[0]) == ("popular", "ndcg", report.ranking.popular_ndcg, report.ranking.ndcg)


def test_an_exact_result_has_no_rivals():
    report = recover(TENSOR.shape, scatter(TENSOR, 600)).report
    assert (report.verdict, report.rivals) == ("exact", [])


def test_a_further_rival_of_values_is_reported_and_must_be_beaten(monkeypatch):
    given = with_noise(scatter(TENSOR, 600), 0.3)
    noisy = np.zeros(TENSOR.shape)
    noisy[tuple(np.transpose(given[0]["indices"]))] = given[0]["values"]

    def predictions(training, indices):
        return noisy[tuple(indices.T)] * np.abs(training.values).max() / np.abs(noisy).max()

    monkeypatch.setitem(
        VALUE_RIVALS, "oracle", SimpleNamespace(DESCRIPTION="a peek", predictions=predictions)
    )
    report = recover(TENSOR.shape, given).report
    assert {each.name: each.theirs for each in report.rivals}["oracle"] == pytest.approx(0, abs=1e-12)
    assert [each.code for each in report.warnings] == ["no_gain"]
    assert "for a peek" in report.warnings[0].detail


def test_a_further_rival_of_lists_is_reported(monkeypatch):
    def scores(counts, queries):
        """Labels are in natural order, so user u keeps to the items whose index is u modulo 4."""
        return lambda some: (queries.cells[some, :1] % 4 == np.arange(queries.items) % 4).astype(np.float32)

    rival = SimpleNamespace(DESCRIPTION="the true kinds", KIND="new", NEEDS_TIMES=False, scores=scores)
    monkeypatch.setitem(LIST_RIVALS, "kinds", rival)
    popular, kinds, *_ = recover_records(clicks()).report.rivals
    assert (kinds.name, kinds.ours) == ("kinds", popular.ours)
    assert kinds.theirs > 2 * popular.theirs
