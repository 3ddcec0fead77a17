"""`project`: new labels, scored against a model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import nnls

from benchmarks import amino
from benchmarks.laboratory.planted import planted
from tests.support.spectra import at_random, hiding, spectra
from trecs_core import InputError, recover, recover_records
from trecs_core.results.projection.samples import samples_in_array
from trecs_core.results.projection.scores import completed
from trecs_core.results.result import served_of

SPECTRA = spectra((12, 30, 20))
RESULT = recover(SPECTRA[:9], rank=3, nonnegative=True)


def design_of(result, mode=0):
    first, second = (each for k, each in enumerate(result.factors) if k != mode)
    return (first[:, None] * second).reshape(-1, result.model.rank) * result.weights


def rows_of(tensor, samples):
    cells = np.nonzero(~np.isnan(tensor))
    return {
        "sample": np.array(samples)[cells[0]],
        "x": 10 * cells[1],
        "y": cells[2] / 2,
        "value": tensor[cells],
    }


def test_the_fifth_amino_sample_scores_as_in_a_joint_fit(public_data):
    tensor = amino.load(public_data / "amino/aminoacids.mat")
    four, five = recover(tensor[:4]), recover(tensor, rank=3)
    order = np.abs(four.factors[1].T @ five.factors[1]).argmax(axis=1)
    joint = (five.factors[0] * five.weights)[4, order]
    assert_allclose(four.project(tensor[4]).scores[0] * four.weights, joint, rtol=0.01)


@pytest.mark.parametrize("mode", [0, 1, 2])
def test_the_labels_of_the_fit_get_their_own_rows_and_diagnostics(mode):
    result = recover(gappy := hiding(SPECTRA, at_random(SPECTRA.shape, 0.3)), rank=3, smooth=[])
    found, own = result.project(gappy, mode=mode), result.diagnostics().modes[mode]
    assert (found.mode, found.labels) == (own.name, own.labels)
    assert_allclose(found.scores, result.factors[mode], atol=1e-3)
    assert_allclose([found.residual, found.leverage], [own.residual, own.leverage], rtol=0.01, atol=1e-3)


def test_bounds_hold():
    sample = (design_of(RESULT) @ [0.3, -0.05, 0.2]).reshape(30, 20)
    [scores] = RESULT.project(sample).scores
    assert scores[1] == 0
    assert_allclose(scores, nnls(design_of(RESULT), sample.ravel())[0], atol=1e-9)


def test_the_intervals_of_the_scores_hold_nine_in_ten():
    random = np.random.default_rng(0)
    truth = random.uniform(0.1, 0.5, (300, 3))
    samples = random.normal(truth @ design_of(RESULT).T, 0.01).reshape(-1, 30, 20)
    found = RESULT.project(hiding(samples, at_random(samples.shape, 0.9)))
    assert 0.86 < np.mean(np.abs(found.scores - truth) < 1.645 * found.std) < 0.94


def test_a_sample_that_holds_something_else_shows_it_in_its_residual():
    samples = SPECTRA[9:].copy()
    samples[1, 20:25, 2:6] += 0.3
    first, odd, last = RESULT.project(samples).residual
    assert odd > 5 * max(first, last)
    assert first == pytest.approx(np.median(RESULT.diagnostics().modes[0].residual), rel=0.2)


def test_known_errors_and_the_robust_loss_keep_spoilt_cells_out():
    sample, is_spoilt = SPECTRA[9].copy(), at_random((30, 20), 0.1)
    sample[is_spoilt] += 5
    robust = recover(SPECTRA[:9], rank=3, robust=True)
    assert_allclose(robust.project(sample).scores, robust.project(SPECTRA[9]).scores, atol=0.003)
    expected = RESULT.project(SPECTRA[9]).scores
    assert_allclose(RESULT.project(sample, std=np.where(is_spoilt, 5, 0.005)).scores, expected, atol=0.003)
    assert np.abs(RESULT.project(sample).scores - expected).max() > 0.1


@pytest.mark.parametrize(
    "options", [{"loss": "poisson", "absent": "zero"}, {"loss": "poisson"}, {"absent": "zero"}]
)
def test_counts_are_scored_under_their_own_loss(options):
    random = np.random.default_rng(0)
    counts = random.poisson(4 * planted((10, 20, 15), 3, "sparse", random).to_tensor()).astype(float)
    result = recover(counts, rank=3, smooth=[], **options)
    found = result.project(np.where(counts == 0, np.nan, counts) if "absent" in options else counts)
    assert_allclose(found.scores, result.factors[0], atol=3e-3)
    assert_allclose(found.residual, result.diagnostics().modes[0].residual, rtol=0.01)


@pytest.mark.parametrize("goal", ["components", "values"])
def test_the_gaps_of_a_new_sample_are_filled_with_intervals(goal):
    served = served_of(recover(hiding(SPECTRA[:9], at_random((9, 30, 20), 0.2)), goal=goal))
    hidden = at_random((3, 30, 20), 0.8, seed=1)
    values, low, high = completed(
        served, samples_in_array(served, hiding(SPECTRA[9:], hidden)), np.argwhere(hidden)
    )
    truth = SPECTRA[9:][hidden]
    assert np.linalg.norm(values - truth) < 0.03 * np.linalg.norm(truth)
    assert 0.84 < np.mean((low <= truth) & (truth <= high)) < 0.96


LABELLED = recover_records(rows_of(SPECTRA[:9], list("abcdefghi")), value="value", goal="components", rank=3)


def test_records_name_their_own_mode():
    found = LABELLED.project(rows := rows_of(SPECTRA[9:], ["z", "y", "x"]))
    assert (found.mode, found.labels) == ("sample", ["z", "y", "x"])
    assert_allclose(found.scores, LABELLED.project(SPECTRA[9:]).scores)
    as_text = rows | {"y": [f"{each:.2f}" for each in rows["y"]]}
    assert_allclose(LABELLED.project(as_text).scores, found.scores)
    further = rows_of(SPECTRA[:9, :1], list("abcdefghi"))
    assert LABELLED.project(further | {"x": further["x"] + 5}).mode == "x"


@pytest.mark.parametrize(
    ("data", "pointer", "words"),
    [
        (
            [{"sample": "z", "x": 0, "y": 0, "value": 1}, {"sample": "z", "x": 5, "y": 0, "value": 1}],
            "/records/1/x",
            "only one mode",
        ),
        ([{"sample": "z", "x": 0, "y": 0, "value": "high"}], "/records/0/value", "finite number"),
        ([{"sample": "z", "x": 0, "value": 1}], "/records", "needs a column 'y'"),
        ([{"sample": "z", "x": 0, "y": 0, "value": 1}], "/data", "1 of the 3 values"),
        (np.ones((2, 31, 20)), "/data", "[any, 30, 20]"),
        (np.full((30, 20), np.inf), "/data/0/0", "finite number"),
    ],
)
def test_what_cannot_be_scored_is_refused_with_its_place(data, pointer, words):
    with pytest.raises(InputError) as caught:
        LABELLED.project(data)
    [fault] = caught.value.faults
    assert (fault.pointer, words in fault.detail) == (pointer, True)


def test_a_new_value_in_a_column_that_was_all_but_constant_does_not_throw_the_others():
    random = np.random.default_rng(0)
    table = random.normal(size=(201, 2)) @ random.normal(size=(2, 8)) + 0.3 * random.normal(size=(201, 8))
    table[:, 0] *= 1e-3
    result, usual = recover(np.where(np.eye(200, 8), np.nan, table[:200]), variables=1), table[200]
    odd = np.where(np.arange(8) == 0, 1.0, usual)
    rebuilt = result.project(np.array([usual, odd])).scores * result.weights @ result.factors[1].T
    np.testing.assert_allclose(rebuilt[1, 1:], rebuilt[0, 1:], atol=0.3)
