"""The scikit-learn transformer."""

import numpy as np
import pandas as pd
import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

from trecs_core.sklearn import TensorImputer

_random = np.random.default_rng(0)
TRUTH = _random.normal(size=(120, 2)) @ _random.normal(size=(2, 10)) * 10.0 ** np.arange(-3, 7)
GIVEN = np.where(_random.random(TRUTH.shape) < 0.15, np.nan, TRUTH)


@parametrize_with_checks([TensorImputer()])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_rows_that_it_has_not_seen_are_filled():
    filled = TensorImputer().fit(GIVEN[:80]).transform(GIVEN[80:])
    assert np.abs((filled - TRUTH[80:]) / TRUTH.std(axis=0)).max() < 1e-4
    np.testing.assert_array_equal(filled[~np.isnan(GIVEN[80:])], TRUTH[80:][~np.isnan(GIVEN[80:])])


def test_empty_rows_and_columns_keep_their_places_and_names():
    frame = pd.DataFrame(GIVEN, index=np.arange(120)[::-1]).add_prefix("x").assign(dead=np.nan, level=7.0)
    frame.iloc[5] = -999
    with pytest.warns(UserWarning, match="no value in the columns 'dead'"):
        filled = TensorImputer(missing=-999).set_output(transform="pandas").fit_transform(frame)
    assert (list(filled), list(filled.index)) == (list(frame), list(frame.index))
    np.testing.assert_allclose(filled.iloc[5], [*np.delete(TRUTH, 5, 0).mean(axis=0), 0, 7], rtol=1e-4)


def test_a_mask_marks_gaps_too():
    table = np.outer(np.arange(1.0, 31), [1, 2, 3]) + np.random.default_rng(0).normal(0, 0.01, (30, 3))
    filled = TensorImputer().fit_transform(np.ma.array(np.where(np.eye(30, 3), 0, table), mask=np.eye(30, 3)))
    np.testing.assert_allclose(filled, table, atol=0.3)
