"""`expected_error` and `std`, against the true error on the cells that were not given."""

import numpy as np
import pytest

from benchmarks import amino
from tests.support.planting import full, plant
from tests.support.spectra import at_random, coverage_on, error_on, hiding, spectra
from trecs_core import Dense, fill_plan, plan, recover, recover_records
from trecs_core.admission.checking import checked_request
from trecs_core.evaluation.splits import split_like_gaps
from trecs_core.problem.pooling import pooled

SHAPE = (20, 30, 12)
GAPS = {
    "cells": at_random(SHAPE, 0.4),
    "fibres": at_random((20, 30, 1), 0.4),
    "blocks": np.repeat(at_random((1, 30, 6), 0.25), 2, axis=2),
    "slices": at_random((1, 30, 1), 0.2),
}


def assert_truthful(result, true, factor=1.5):
    assert 1 / factor < result.report.expected_error / true < factor


def sensors(seed=0):
    """Each sensor's day has a level of its own, which only its other cells show."""
    random, tensor = np.random.default_rng(seed), spectra(SHAPE, noise=0.01, seed=seed)
    return tensor * random.normal(1, 0.1, (*SHAPE[:2], 1))


@pytest.mark.parametrize(
    ("kind", "modes"), [("cells", ()), ("fibres", (2,)), ("blocks", (0,)), ("slices", (0, 2))]
)
def test_what_is_held_out_looks_like_the_gaps(kind, modes):
    given = hiding(sensors(), GAPS[kind])
    problem = pooled(checked_request(SHAPE, [Dense(values=given)]))
    held = problem.restricted(split_like_gaps(problem, seed=0).is_held).cells
    is_held = np.zeros(SHAPE, bool)
    is_held[tuple(held.operator.indices[held.is_used].T)] = True
    assert 0.09 < held.is_used.mean() < 0.3
    for mode in range(3):
        is_whole = np.array_equal(is_held, is_held.any(mode, keepdims=True) & ~np.isnan(given))
        assert is_whole == (mode in modes)


@pytest.mark.parametrize("options", [{}, {"rank": 3}], ids=["values", "components"])
@pytest.mark.parametrize("kind", GAPS)
def test_each_kind_of_gap(kind, options):
    result = recover(hiding(tensor := sensors(), GAPS[kind]), **options)
    # There are only some dozens of blocks, and one of them can have half of the error.
    factor, most = (2, 0.98) if kind == "blocks" else (1.5, 0.95)
    assert_truthful(result, error_on(result, tensor, GAPS[kind]), factor)
    assert 0.85 < coverage_on(result, tensor, GAPS[kind]) < most


@pytest.mark.parametrize("options", [{"goal": "values"}, {"rank": 3}], ids=["values", "components"])
def test_where_no_cell_is_missing_it_is_over_all(options):
    result = recover(tensor := spectra((6, 15, 12)), **options)
    assert result.report.expected_error == pytest.approx(error_on(result, tensor, True))


@pytest.mark.parametrize("options", [{}, {"rank": 3}], ids=["values", "components"])
def test_an_index_that_has_neither_values_nor_neighbours_counts(options):
    tensor, hidden = noisy(plant((20, 15, 12), 3)), at_random((20, 15, 12), 0.3)
    hidden[:5] = True
    result = recover(hiding(tensor, hidden), **options)
    assert_truthful(result, error_on(result, tensor, hidden))


def noisy(tensor):
    return np.random.default_rng(1).normal(tensor, 0.03 * tensor.std())


@pytest.mark.parametrize(
    ("kind", "rank"), [("slice", 3), ("slice", 4), ("slice", 5), ("projection", 3), ("projection", 4)]
)
def test_between_contractions_whatever_the_rank(kind, rank):
    factors = [np.random.default_rng(n).standard_normal((n, 4)) for n in (20, 22, 24)]
    tensor, ratios = noisy(full([1, 1, 0.7, 0.3], factors)), []
    for seed in range(3):
        result = recover(**fill_plan(plan(tensor.shape, max(rank, 4), kind, seed), tensor) | {"rank": rank})
        ratios.append(result.report.expected_error / error_on(result, tensor, True))
    assert 1 / 1.5 < np.median(ratios) < 1.5


def test_the_default_plan_for_amino_is_not_taken_at_its_held_out_error(public_data):
    tensor = amino.load(public_data / "amino/aminoacids.mat")
    result = recover(**fill_plan(plan(tensor.shape, 3), tensor))
    assert_truthful(result, error_on(result, tensor, True))


def test_a_fit_that_nothing_fixes_expects_to_be_wrong():
    tensor, hidden = plant((20, 20, 20), 5), at_random((20, 20, 20), 0.98)
    assert recover(hiding(tensor, hidden), rank=5).report.expected_error > 0.7


def test_ratings_expect_the_error_of_new_pairs():
    tensor, hidden = 3 + noisy(plant((40, 30, 4), 2)) / 2, at_random((40, 30, 1), 0.8)
    tensor += np.random.default_rng(2).normal(0, 0.3, (40, 30, 1))
    rows = [
        {"user": i, "item": j, "time": "abcd"[k], "y": tensor[i, j, k]}
        for i, j, k in np.argwhere(~hidden & (tensor < 99))
    ]
    result = recover_records(rows, value="y")
    assert_truthful(result, error_on(result, tensor, hidden))


def test_each_sensor_has_a_noise_of_its_own():
    clean, levels = spectra((12, 20, 15), noise=0), np.repeat([0.003, 0.1], 6)[:, None, None]
    hidden = at_random(clean.shape, 0.5)
    result = recover(hiding(np.random.default_rng(0).normal(clean, levels), hidden))
    stds = result.predict(np.argwhere(clean > -1)).std.reshape(clean.shape)
    assert np.allclose(np.median(stds / levels, axis=(1, 2)), 1, atol=0.4)
    assert np.sqrt(np.mean((result.model.to_tensor() - clean)[:6] ** 2)) < 0.002


def test_spikes_do_not_bend_the_values():
    clean, random = spectra((12, 20, 15), noise=0), np.random.default_rng(0)
    spiked = random.normal(clean, np.where(random.random(clean.shape) < 0.05, 1.0, 0.005))
    result = recover(hiding(spiked, hidden := at_random(clean.shape, 0.3)))
    assert error_on(result, clean, hidden) < 0.02
