"""`std`: values weigh as much as they are precise."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.laboratory.planted import planted, weighted_least_squares
from tests.support.planting import measure
from trecs_core import Dense, Entries, InputError, Linear, recover, recover_records
from trecs_core.measurements import check_measurements

SHAPE = (12, 13, 14)
TRUTH = planted(SHAPE, 2, "normal", np.random.default_rng(0))
TENSOR = TRUTH.to_tensor()


def two_levels(exact, random, size=1.0):
    std = size * random.choice([0.01, 1.0], np.shape(exact))
    return random.normal(exact, std), std


def cells_with_noise(share=0.5, seed=0):
    random = np.random.default_rng(seed)
    cells = np.argwhere(random.random(SHAPE) < share)
    return cells, *two_levels(TENSOR[tuple(cells.T)], random)


def codes(report):
    return [each.code for each in (*report.warnings, *report.notes)]


@pytest.mark.parametrize(
    "options", [{"rank": 2}, {"goal": "components"}, {"goal": "values"}, {"method": "bayesian"}]
)
def test_it_comes_as_near_as_weighted_least_squares(options):
    cells, values, std = cells_with_noise()
    result = recover(SHAPE, [Entries(indices=cells, values=values, std=std)], **options)
    best = weighted_least_squares(TRUTH, cells, values, std).distance(TRUTH)
    assert result.model.distance(TRUTH) < (1.5 if "method" in options else 1.1) * best
    assert codes(result.report) == ["std_agrees"]


@pytest.mark.parametrize("kind", ["slice", "projection", "rank_one", "sketch", "linear"])
def test_every_kind_of_measurement_takes_it(kind):
    random = np.random.default_rng(1)
    if kind == "linear":
        indices, rows = random.integers(SHAPE, size=(3000, 3)), np.arange(3000) // 3
        exact = [Linear(indices=indices, rows=rows, values=np.bincount(rows, TENSOR[tuple(indices.T)]))]
    else:
        exact = check_measurements(measure(TENSOR, kind, 0.95), SHAPE)
    noisy = (two_levels(each.values, random, 0.2 * np.std(each.values)) for each in exact)
    given = [replace(each, values=values, std=std) for each, (values, std) in zip(exact, noisy, strict=True)]
    weighted, plain = (
        recover(SHAPE, each, rank=2) for each in (given, [replace(m, std=None) for m in given])
    )
    assert weighted.model.distance(TRUTH) < 0.1 * plain.model.distance(TRUTH)
    assert "std_agrees" in codes(weighted.report)


def test_an_array_a_list_and_a_table_agree_in_any_unit():
    cells, values, std = cells_with_noise()
    expected = recover(SHAPE, [Entries(indices=cells, values=values, std=std)], rank=2).model
    arrays = np.full((2, *SHAPE), np.nan)
    arrays[:, *cells.T] = values, std
    assert recover(SHAPE, [Dense(values=arrays[0], std=arrays[1])], rank=2).model.distance(expected) < 1e-9
    rows = dict(zip("abc", cells.T, strict=True)) | {"y": 1e200 * values, "error": 1e200 * std}
    result = recover_records(rows, value="y", std="error", goal="components", rank=2)
    assert result.weights == pytest.approx(1e200 * expected.weights, rel=1e-4)
    assert (result.report.columns.std, "std_agrees" in codes(result.report)) == ("error", True)


def test_it_outweighs_the_scales_of_variables():
    cells, values, std = cells_with_noise()
    units = 10.0 ** (cells[:, 0] % 4)
    given = Entries(indices=cells, values=values * units, std=std * units)
    result = recover(SHAPE, [given], rank=2, variables=0)
    found = result.model.to_tensor() / 10.0 ** (np.arange(SHAPE[0]) % 4)[:, None, None]
    assert np.linalg.norm(found - TENSOR) < 1.1 * weighted_least_squares(TRUTH, cells, values, std).distance(
        TRUTH
    )
    assert codes(result.report) == ["std_agrees"]


@pytest.mark.parametrize("goal", ["components", "values"])
@pytest.mark.parametrize(("times", "words"), [(0.1, "They are too small"), (10, "They are too large")])
def test_the_report_says_when_the_misfit_is_far_from_it(goal, times, words):
    cells, values, std = cells_with_noise()
    report = recover(SHAPE, [Entries(indices=cells, values=values, std=times * std)], goal=goal).report
    [warning] = report.warnings
    assert (warning.code, words in warning.detail) == ("std_mismatch", True)


def test_errors_are_reported_as_a_user_would_compute_them():
    cells, values, std = cells_with_noise()
    result = recover(SHAPE, [Entries(indices=cells, values=values, std=std)], rank=2)
    plain = np.linalg.norm(result.model.values_at(cells) - values) / np.linalg.norm(values)
    assert result.report.residual == pytest.approx(plain)
    assert result.report.holdout_error == pytest.approx(plain, rel=0.3)


@pytest.mark.parametrize(
    ("stds", "pointer"),
    [
        ([[1, 0], [1, 1]], "/measurements/0/std/1"),
        ([[1, 1], [-1, 1]], "/measurements/1/std/0"),
        ([[1, None], [1, 1]], "/measurements/0/std/1"),
        ([[1], [1, 1]], "/measurements/0/std"),
        ([[1, 1], None], "/measurements/1/std"),
    ],
)
def test_a_bad_one_is_refused_with_its_place(stds, pointer):
    with pytest.raises(InputError) as caught:
        recover((2, 2), [Entries(indices=[[0, 0], [1, 1]], values=[1, 2], std=each) for each in stds])
    assert [each.pointer for each in caught.value.faults] == [pointer]


@pytest.mark.parametrize("options", [{"goal": "components"}, {"rank": 3}])
def test_few_precise_values_do_not_trap_the_fit(options):
    random = np.random.default_rng(503)
    tensor = (truth := planted((20, 20, 20), 3, "normal", random)).to_tensor()
    cells = np.argwhere(random.random(truth.shape) < 0.1)
    std = random.choice([0.01, 1.0], len(cells)) * np.sqrt(np.mean(tensor**2))
    values = random.normal(tensor[tuple(cells.T)], std)
    result = recover(truth.shape, [Entries(indices=cells, values=values, std=std)], **options)
    best = weighted_least_squares(truth, cells, values, std)
    assert result.model.distance(truth) < 1.1 * best.distance(truth)


def test_a_handful_of_far_more_precise_values_do_not_choose_the_rank():
    random = np.random.default_rng(0)
    std = np.where(random.random(SHAPE) < 0.01, 0.001, 0.1)
    assert recover(SHAPE, [Dense(values=random.normal(TENSOR, std), std=std)]).report.rank == 2
