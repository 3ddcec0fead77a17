"""Residuals and leverage by label, error bars, and the warning of an odd sample."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.laboratory.planted import counted, coverage, noisy, planted
from tests.support.planting import measure, with_noise
from tests.support.spectra import at_random, hiding, spectra
from trecs_core import InputError, recover

SPECTRA = spectra((12, 30, 20))


def odd_ones(tensor, **options):
    return [each.detail for each in recover(tensor, **options).report.warnings if each.code == "odd_sample"]


def test_residual_and_leverage_are_those_of_the_textbook():
    result = recover(gappy := 1000 * hiding(SPECTRA, at_random(SPECTRA.shape, 0.3)), rank=3)
    squares = (result.model.to_tensor() - gappy) ** 2
    for k, (mode, factor) in enumerate(zip(result.diagnostics().modes, result.factors, strict=True)):
        assert_allclose(mode.residual, np.sqrt(np.nanmean(squares, axis=tuple({0, 1, 2} - {k}))), rtol=1e-5)
        assert_allclose(mode.leverage, np.sum(np.linalg.qr(factor)[0] ** 2, axis=1))


CASES = {
    "whole": ((20, 20, 20), "normal", lambda model, random: recover(noisy(model, 0.1, 1, random), rank=3)),
    "thin": ((20, 20, 20), "normal", lambda model, random: recover(noisy(model, 0.05, 0.08, random), rank=3)),
    "alike": (
        (20, 20, 20),
        "uniform",
        lambda model, random: recover(noisy(model, 0.03, 0.5, random), rank=3, nonnegative=True),
    ),
    "smooth": ((8, 40, 30), "spectra", lambda model, random: recover(noisy(model, 0.05, 1, random), rank=3)),
    "slices": (
        (20, 20, 20),
        "normal",
        lambda model, _: recover(
            model.shape, with_noise(measure(model.to_tensor(), "slice", 0.8), 0.01), rank=3
        ),
    ),
    "counts": (
        (30, 30, 30),
        "sparse",
        lambda model, random: recover(
            model.shape, counted(model, 20_000, random), rank=3, loss="poisson", absent="zero"
        ),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_bands_cover_nine_in_ten(case):
    (shape, kind, fitted), shares = CASES[case], []
    for random in map(np.random.default_rng, range(8)):
        shares.append(coverage(fitted(model := planted(shape, 3, kind, random), random), model))
    assert 0.85 < np.mean(shares) < 0.95


def test_an_exact_fit_has_no_error_and_a_loose_one_no_bars():
    tensor = planted((6, 7, 8), 2, "normal", np.random.default_rng(0)).to_tensor()
    assert not any(each.std.any() or each.residual.any() for each in recover(tensor).diagnostics().modes)
    tensor[0] = np.nan
    first = recover(tensor, rank=2, smooth=[]).diagnostics().modes[0]
    assert np.isnan([first.residual[0], *first.std.ravel()]).all()


def test_a_posterior_mean_has_none():
    with pytest.raises(InputError, match="`goal` set to components"):
        recover(hiding(SPECTRA, at_random(SPECTRA.shape, 0.3))).diagnostics()


def test_the_sample_that_holds_something_else_is_named():
    tensor = SPECTRA.copy()
    tensor[7, 20:25, 2:6] += 0.3
    for options in ({}, {"rank": 3}, {"rank": 4}):
        [detail] = odd_ones(tensor, **options)
        assert detail.startswith("Index 7 of mode 0 stands out")


def test_a_strong_sample_and_a_blank_are_not_odd():
    tensor = spectra((30, 30, 20))
    tensor[3] *= 4
    tensor[4] = np.random.default_rng(0).normal(0, 0.005, (30, 20))
    assert odd_ones(tensor, rank=3) == []
