"""Local structure beside low rank: the field, the rivals, the blend and its factors."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, griddata

from tests.support.spectra import at_random, hiding, spectra
from tests.support.tables import discs, misses, rmse
from trecs_core import InputError, Model, Result, recover, recover_records
from trecs_core.evaluation.blending import Stack
from trecs_core.evaluation.gaps import boxes_like_gaps
from trecs_core.evaluation.rivals import linear, spline
from trecs_core.request.modes import ordered_modes
from trecs_core.solvers.algebra.factoring import factored
from trecs_core.solvers.local.field import Field
from trecs_core.solvers.local.periods import period_along
from trecs_core.solvers.local.steering import Diffusion
from trecs_core.solvers.local.variogram import Direction


def test_a_picture_is_filled_along_its_edges():
    hidden = at_random((picture := discs()).shape, 0.7)
    result = recover(hiding(picture, hidden))
    errors, covered = misses(result, picture, hidden)
    cubic = griddata(np.argwhere(~hidden), picture[~hidden], np.argwhere(hidden), "cubic") - picture[hidden]
    assert rmse(errors) < 0.9 * rmse(cubic)
    assert "follows edges" in result.report.steps[-1].reason
    assert np.nanmean(covered) == pytest.approx(0.9, abs=0.05)
    assert result.report.expected_error == pytest.approx(rmse(errors) / rmse(picture[hidden]), rel=0.5)
    again = recover(hiding(picture, hidden), threads=1)
    assert np.array_equal(again.weights, result.weights)


def test_low_rank_with_plain_noise_keeps_its_few_components():
    report = recover(hiding(spectra(), at_random((6, 40, 30), 0.3))).report
    assert (report.steps[-1].method, report.rank < 10) == ("bayesian", True)
    assert [each.name for each in report.rivals] == ["mean", "biases", "linear", "spline"]


def test_the_rivals_are_those_of_numpy_and_scipy():
    random = np.random.default_rng(0)
    places, fibres = (
        random.uniform(0.5, 2, 30).cumsum(),
        hiding(random.normal(size=(8, 30)), at_random((8, 30), 0.5)),
    )
    fibres[0], fibres[1, 1:], fibres[1, 0] = np.nan, np.nan, 7
    lines, splines = (rival.filled(fibres, places) for rival in (linear, spline))
    assert np.isnan([lines[0], splines[0]]).all()
    assert (np.array([lines[1], splines[1]]) == 7).all()
    for fibre, line, curve in zip(fibres[2:], lines[2:], splines[2:], strict=True):
        knots, values = places[~np.isnan(fibre)], fibre[~np.isnan(fibre)]
        assert line == pytest.approx(np.interp(places, knots, values))
        assert curve == pytest.approx(
            CubicSpline(knots, values, bc_type="natural")(places.clip(*knots[[0, -1]]))
        )


def test_the_field_comes_close_to_kriging_with_the_true_covariance():
    """Two random walks whose steps are correlated."""
    steps = np.arange(1, 601)
    covariance = np.kron([[1, 0.9], [0.9, 1]], np.minimum.outer(steps, steps)) / 600
    walks = np.linalg.cholesky(covariance) @ np.random.default_rng(0).normal(size=1200)
    hidden = at_random(1200, 0.3)
    best = covariance[hidden][:, ~hidden] @ np.linalg.solve(covariance[~hidden][:, ~hidden], walks[~hidden])
    given = hiding(walks, hidden).reshape(2, -1).astype(np.float32)
    filled = Field.of(given, [Direction(1)], None).filled(given, np.zeros_like(given)).ravel()
    assert rmse(filled[hidden] - walks[hidden]) < 1.1 * rmse(best - walks[hidden])


def test_the_roughness_is_symmetric_and_never_negative():
    """Conjugate gradients need both."""
    diffusion = Diffusion(np.random.default_rng(0).normal(size=(5, 2, 6)).astype(np.float32), (0, 2))
    matrix = np.array(
        [diffusion.roughness(each).ravel() for each in np.eye(60, dtype="f4").reshape(60, 5, 2, 6)]
    )
    assert matrix == pytest.approx(matrix.T, abs=1e-4)
    assert np.linalg.eigvalsh(matrix).min() > -1e-4


@pytest.mark.parametrize(("period", "length"), [(7, 60), (24, 240), (288, 3000), (1, 500)])
def test_a_period_is_found_beside_a_trend(period, length):
    steps, noise = np.arange(length), np.random.default_rng(0).normal(0, 0.1, (3, length))
    wave = np.sin(2 * np.pi * steps / period) + steps / length + noise
    assert period_along(hiding(wave, at_random(wave.shape, 0.2)), 1) == pytest.approx(period, rel=0.005)


def test_weights_follow_each_variables_errors():
    """Independent errors call for weights that fall with their variances. A hopeless estimate gets none."""
    owners, errors = np.arange(20_000) % 2, np.random.default_rng(0).normal(size=(20_000, 3))
    errors *= np.array([[1, 1.5, 9], [1.5, 1, 9]])[owners]
    stack = Stack(errors, owners, 2, np.arange(20_000), near=2, enough=10)
    assert stack.weights == pytest.approx(np.array([[9, 4, 0], [4, 9, 0]]) / 13, abs=0.02)
    assert rmse(stack.honest_errors) == pytest.approx((9 / 13) ** 0.5, rel=0.02)


@pytest.mark.parametrize("shape", [(9, 30), (20, 3, 14), (4, 5, 6, 7)])
def test_factors_hold_an_array_to_its_tolerance(shape):
    array, tolerances = np.random.default_rng(0).normal(size=shape), [np.ones(length) for length in shape]
    tolerances[0] = np.geomspace(1e-3, 0.5, shape[0])
    model = factored(array, tolerances)
    assert 0 < rmse((model.to_tensor() - array).T / tolerances[0]) <= 1


def test_held_out_runs_lie_where_the_gaps_do_and_lengthen_none():
    mask = np.ones((200, 40), bool)
    mask[:80:2, -5:] = mask[80:160:2, 10:15] = False
    is_held = boxes_like_gaps(mask, 600, np.random.default_rng(0)) > 0
    assert is_held[:, -1].sum() > 5 * is_held[:, 0].sum()
    assert not is_held[80:160:2, [9, 15]].any()


def test_on_a_coarse_grid_they_lie_all_over():
    mask = np.zeros((5, 200, 60), bool)
    mask[:, 1::5, 1::4] = True
    rows = np.nonzero(boxes_like_gaps(mask, 600, np.random.default_rng(0)))[1]
    assert len(rows) >= 600
    assert len(np.unique(rows // 40)) >= 4


def test_what_no_value_bears_on_is_named():
    hidden = at_random((20, 25, 8), 0.5)
    hidden[7:] = True
    report = recover(hiding(spectra((8, 25, 20)).T, hidden)).report
    assert (report.verdict, report.warnings[0].code) == ("underdetermined", "no_values")
    assert "13 of the 20 indices of mode 0" in report.warnings[0].detail
    assert "7 to 19" in report.warnings[0].detail


def test_a_long_mode_may_be_smooth():
    assert list(ordered_modes((20, 1_000_000), None, 15_000_000)) == [0, 1]
    steps = np.arange(20_500)
    waves = np.outer([1, -1, 2], np.sin(steps / 50)) + np.random.default_rng(0).normal(0, 0.01, (3, 20_500))
    hidden = np.broadcast_to(at_random(20_500, 0.5), waves.shape)
    result = recover(hiding(waves, hidden), rank=1)
    assert (result.report.smooth, rmse((result.model.to_tensor() - waves)[hidden]) < 0.012) == ([1], True)


def test_labels_that_crowd_together_leave_the_fit_finite():
    """The penalties on their differences are huge, and would swamp the values."""
    random = np.random.default_rng(715)
    for _ in range(4):
        cells = np.argwhere(random.random((2, 60)) > 0.3)
        values = random.normal(size=(2, 60)).cumsum(axis=1)[tuple(cells.T)]
        result = recover_records({"a": cells[:, 0], "b": cells[:, 1] ** 2, "y": values}, value="y")
        assert result.report.residual < 0.3


def test_a_query_on_the_square_of_a_huge_rank_is_refused():
    report = recover(np.ones((2, 2))).report
    result = Result(Model(np.ones(3001), [np.ones((3, 3001))] * 2), report)
    assert result.predict([[0, 0]]).values == [3001]
    with pytest.raises(InputError, match="3,001 components"):
        result.similar({"0": 1})
