import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit
from scipy.linalg import block_diag

from trecs_core import kernels
from trecs_core.kernels import cholesky
from trecs_core.kernels.simd.padding import LANES, LINE
from trecs_core.kernels.simd.vectors import store
from trecs_core.measurements.operators.sampling import Sampling
from trecs_core.problem.priors import Order
from trecs_core.solvers.smooth.prior import Rows, SmoothPrior

# Ranks on both sides of a multiple of the lanes; rows with no samples, and with more than one tile.
cases = given(rank=st.integers(1, 26), count=st.integers(1, 700), seed=st.integers(0, 99))


def samples(rank, count, seed):
    random = np.random.default_rng(seed)
    rows, cols = random.integers(5, size=count), random.integers(9, size=count)
    return rows, cols, random.normal(size=count), random.normal(size=(6, rank)), random.normal(size=(9, rank))


@cases
def test_sampled_product(rank, count, seed):
    rows, cols, _, left, right = samples(rank, count, seed)
    expected = (left @ right.T)[rows, cols]
    np.testing.assert_allclose(kernels.sampled_product(rows, cols, left, right), expected, atol=1e-12)


@cases
def test_sparse_product(rank, count, seed):
    rows, cols, values, _, right = samples(rank, count, seed)
    matrix = np.zeros((6, 9))
    np.add.at(matrix, (rows, cols), values)
    product = kernels.sparse_product(kernels.index_rows(rows, cols, 6), values, right)
    np.testing.assert_allclose(product, matrix @ right, atol=1e-11)


@cases
def test_normal_products(rank, count, seed):
    rows, cols, weights, left, right = samples(rank, count, seed)
    steps, matrix = (np.sin(left), np.cos(right)), np.zeros((6, 9))
    np.add.at(matrix, (rows, cols), weights**2 * (steps[0] @ right.T + left @ steps[1].T)[rows, cols])
    products = kernels.normal_products(kernels.index_rows(rows, cols, 6), weights**2, (left, right), steps)
    np.testing.assert_allclose(np.vstack(products), np.vstack([matrix @ right, matrix.T @ left]), atol=1e-10)


def test_normal_products_over_several_bands_of_columns():
    random, shape = np.random.default_rng(0), (3, 70_000)
    rows, cols = random.integers(shape, size=(500, 2)).T
    bases, steps = ([random.normal(size=(length, 2)) for length in shape] for _ in range(2))
    matrix = np.zeros(shape)
    np.add.at(matrix, (rows, cols), (steps[0] @ bases[1].T + bases[0] @ steps[1].T)[rows, cols])
    by_left, by_right = Sampling(shape, rows, cols).normal_times(np.ones(500), bases, steps)
    np.testing.assert_allclose(by_left, matrix @ bases[1], atol=1e-10)
    np.testing.assert_allclose(by_right, matrix.T @ bases[0], atol=1e-10)


@cases
def test_component_gram(rank, count, seed):
    rows, cols, values, left, right = samples(rank, count, seed)
    design = np.cos(values)[:, None] * np.column_stack([left[rows] * right[cols], values])
    gram = kernels.component_gram(rows, cols, np.cos(values), values, left, right)
    np.testing.assert_allclose(gram, design.T @ design, atol=1e-10)


@cases
def test_core_step(rank, count, seed):
    rows, cols, values, left, right = samples(rank, count, seed)
    weights, core = np.cos(values), np.random.default_rng(seed).normal(size=(rank, rank))
    design = np.einsum("s,sa,sb->sab", weights, left[rows], right[cols]).reshape(count, -1)
    misfit = design @ core.ravel() - weights * values
    gradient = misfit @ design
    length = np.linalg.lstsq(design @ gradient[:, None], misfit)[0]
    index = kernels.index_rows(rows, cols, 6)
    better, cost = kernels.step_core(index, weights**2, values, left, kernels.padded(right), core)
    np.testing.assert_allclose(better.ravel(), core.ravel() - length * gradient, atol=1e-10)
    expected = np.sum((design @ better.ravel() - weights * values) ** 2)
    np.testing.assert_allclose(cost, expected, atol=1e-11 * misfit @ misfit)


@cases
def test_row_solves(rank, count, seed):
    rows, cols, values, left, right = samples(rank, count, seed)
    weights, expected = np.cos(values), []
    for row, present in enumerate(left):
        design, target = (weights[:, None] * right[cols])[rows == row], (weights * values)[rows == row]
        ridge = max(0.1 * np.sum((design @ present - target) ** 2), 2.0)
        expected.append(np.linalg.solve(design.T @ design + ridge * np.eye(rank), target @ design))
    starts, order, ordered_cols = kernels.index_rows(rows, cols, 6)
    by_row = kernels.RowSamples(starts, ordered_cols, weights[order], values[order])
    solved = kernels.solve_rows(by_row, kernels.padded(right, spare=1), left, (0.1, 2.0))
    np.testing.assert_allclose(solved, expected, atol=1e-10)


@cases
def test_row_grams(rank, count, seed):
    rows, cols, weights, _, right = samples(rank, count, seed)
    grams, expected = np.ones((2, 6, rank, rank))
    np.add.at(expected, rows, np.einsum("s,sa,sb->sab", weights**2, right[cols], right[cols]))
    kernels.add_row_grams(kernels.index_rows(rows, cols, 6), weights, right, grams)
    np.testing.assert_allclose(grams, expected, atol=1e-10)


@given(rank=st.integers(1, 13), samples_per_block=st.integers(0, 20))
def test_block_solves(rank, samples_per_block):
    random = np.random.default_rng(rank)
    roots, targets = random.normal(size=(7, rank, samples_per_block)), random.normal(size=(7, rank))
    grams = roots @ roots.swapaxes(1, 2)
    expected = np.linalg.solve(grams + 0.1 * np.eye(rank), targets[..., None])[..., 0]
    np.testing.assert_allclose(kernels.solve_blocks(kernels.factor_blocks(grams, 0.1), targets), expected)


@njit
def factor_and_solve(lower, side, noise, conditions):
    store(conditions, 0, 0, cholesky.factor(lower, len(side), 0.0))
    cholesky.solve(lower, side)
    cholesky.substitute_back(lower, noise)


@pytest.mark.parametrize(("dtype", "lanes"), [(np.float64, LANES), (np.float32, LINE)])
@pytest.mark.parametrize("size", [1, 2, 5, 7, 12])
def test_cholesky_solves_a_system_in_each_lane(size, dtype, lanes):
    random, tolerance = np.random.default_rng(0), 50 * np.finfo(dtype).eps
    roots, sides = random.normal(size=(lanes, size, 30)), random.normal(size=(lanes, size, 1))
    matrices = roots @ roots.mT
    factors, conditions = np.linalg.cholesky(matrices), np.empty((1, lanes), dtype)
    lower = matrices[:, *np.tril_indices(size)].T.astype(dtype, order="C")
    side, noise = (sides[..., 0].T.astype(dtype, order="C") for _ in range(2))
    factor_and_solve(lower, side, noise, conditions)
    np.testing.assert_allclose(side.T[..., None], np.linalg.solve(matrices, sides), atol=tolerance)
    np.testing.assert_allclose(noise.T[..., None], np.linalg.solve(factors.mT, sides), atol=tolerance)
    ratios = matrices.diagonal(0, 1, 2) / factors.diagonal(0, 1, 2) ** 2
    np.testing.assert_allclose(conditions[0], ratios.max(axis=1), rtol=tolerance)


@pytest.mark.parametrize("size", [1, 2, 7, 40])
def test_a_gaussian_is_drawn_from_its_precision(size):
    random = np.random.default_rng(0)
    root, (side, normals) = random.normal(size=(size, 60)), random.normal(size=(2, size))
    precision = root @ root.T
    cholesky.draw_gaussian(system := np.vstack([np.tril(precision), side]), noise := normals.copy())
    np.testing.assert_allclose(system[-1], np.linalg.solve(precision, side), atol=1e-13)
    np.testing.assert_allclose(noise, np.linalg.solve(np.linalg.cholesky(precision).T, normals), atol=1e-13)


def test_outer_products_add_up_where_they_overlap():
    left, right = np.random.default_rng(0).normal(size=(2, 2, 3))
    matrix, expected = np.zeros((2, 5, 5))
    expected[0:3, 2:5] += np.outer(left[0], right[0])
    expected[1:4, 1:4] += np.outer(left[1], right[1])
    kernels.add_outer_products(matrix, np.array([0, 1]), left, np.array([2, 1]), right)
    np.testing.assert_allclose(matrix, expected)


def test_a_job_loads_only_what_it_needs():
    script = """
import sys
from tests.support.planting import quick_request
from trecs_core import recover

recover(**quick_request())
from trecs_core.kernels.jit.compiler import DEFINED
print(0 < sum(bool(each.signatures) for each in DEFINED) < len(DEFINED), "cvxpy" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["True", "False"]


def test_no_job_starts_the_compiler():
    script = """
from numba.core import event
from tests.support.planting import plant, request_for
from trecs_core import recover
from trecs_core.pipeline import load_everything

load_everything()
with event.install_recorder("numba:compiler_lock") as recorder:
    for kind in ("slice", "projection"):
        for solver in ("coupled", "altmin"):
            recover(**request_for(plant((9, 9, 9), 2), kind, solver=solver))
print(len(recorder.buffer))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "0"


def test_a_smooth_factor_is_drawn_from_its_posterior():
    """The mean and the covariance of many draws, against those of the dense normal equations."""
    random, places = np.random.default_rng(0), np.array([0.0, 1, 2, 4, 5, 8])
    prior, designs = SmoothPrior(6, Order(places), np.zeros(2)), random.standard_normal((6, 2, 3))
    designs[3] = 0  # an index without values
    grams, pulls = designs @ designs.mT, (designs @ random.standard_normal((6, 3, 1)))[..., 0]
    precision, differences = block_diag(*grams), np.eye(6)
    for k, weights in enumerate(np.exp(prior._logs.T)):
        spans = (places[k:] - places[:-k]) / k if k else np.ones(6)
        differences = np.diff(differences, axis=0) / spans[:, None] if k else differences
        precision += np.kron(differences.T * spans @ differences, np.diag(weights))
    rows, draws = Rows(grams, pulls.copy(), np.zeros((6, 2))), []
    for _ in range(5000):
        prior.draw(rows, random.standard_normal((3, 2, 6)), -0.5)
        draws.append(rows.values.flatten())
    covariance = np.linalg.inv(precision)
    assert np.allclose(np.cov(draws, rowvar=False), covariance, atol=0.08 * covariance.max())
    prior.draw(rows, np.zeros((100, 2, 6)))
    assert np.allclose(rows.values.ravel(), covariance @ pulls.ravel())
