import subprocess
import sys

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from trecs_core import kernels

# Ranks on both sides of a multiple of the lanes; rows with no samples, and with more than one tile.
cases = given(rank=st.integers(1, 13), count=st.integers(1, 700), seed=st.integers(0, 99))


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
def test_row_grams_with_values(rank, count, seed):
    rows, cols, values, _, right = samples(rank, count, seed)
    grams, expected = np.zeros((2, 6, rank + 1, rank + 1))
    extended = np.column_stack([right[cols], values])
    np.add.at(expected, rows, np.einsum("sa,sb->sab", 3 * extended, 3 * extended))
    kernels.add_row_grams(kernels.index_rows(rows, cols, 6), np.full(count, 3.0), right, grams, values)
    np.testing.assert_allclose(grams, expected, atol=1e-10)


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
    roots, targets = random.normal(size=(4, rank, samples_per_block)), random.normal(size=(4, rank))
    grams = roots @ roots.swapaxes(1, 2)
    expected = np.linalg.solve(grams + 0.1 * np.eye(rank), targets[..., None])[..., 0]
    np.testing.assert_allclose(kernels.solve_blocks(kernels.factor_blocks(grams, 0.1), targets), expected)


def test_outer_products_add_up_where_they_overlap():
    left, right = np.random.default_rng(0).normal(size=(2, 2, 3))
    matrix, expected = np.zeros((2, 5, 5))
    expected[0:3, 2:5] += np.outer(left[0], right[0])
    expected[1:4, 1:4] += np.outer(left[1], right[1])
    kernels.add_outer_products(matrix, np.array([0, 1]), left, np.array([2, 1]), right)
    np.testing.assert_allclose(matrix, expected)


def test_no_job_starts_the_compiler():
    script = """
from numba.core import event
from tests.support.planting import plant, request_for
from trecs_core import recover
from trecs_core.recovery import load_everything

load_everything()
with event.install_recorder("numba:compiler_lock") as recorder:
    for kind in ("slice", "projection"):
        for solver in ("coupled", "altmin"):
            recover(**request_for(plant((9, 9, 9), 2), kind, solver=solver))
print(len(recorder.buffer))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "0"
