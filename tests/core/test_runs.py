"""The sums over cells that are stored in runs, held against plain NumPy on a list of those cells."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from trecs_core import kernels
from trecs_core.base.arrays import triangle, unfolded
from trecs_core.goals.components.methods.unfoldings import leading_singular, projected
from trecs_core.measurements.operators import runs
from trecs_core.measurements.operators.cells import CellSampling
from trecs_core.problem.terms import Cells, all_of

cases = given(
    shape=st.lists(st.integers(1, 7), min_size=2, max_size=4).map(tuple),
    rank=st.integers(1, 9),
    kind=st.sampled_from(["listed", "few", "most", "all"]),
    seed=st.integers(0, 99),
)


@pytest.fixture(autouse=True, scope="module")
def several_parts():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(runs, "_CELLS_PER_PART", 16)
        patch.setattr(runs, "_SMALL", 20)
        yield


def drawn(shape, rank, kind, seed):
    """A term, its cells and factors. Listed cells come in any order, repeat, and have any weight."""
    random = np.random.default_rng(seed)
    if kind == "listed":
        cells = random.integers(shape, size=(60, len(shape)))
        operator, weights = CellSampling(shape, cells), {"root_precision": random.random(60)}
    else:
        mask = random.random(shape) < {"few": 0.3, "most": 0.9, "all": 1}[kind]
        mask.flat[0] = True
        cells, operator = np.argwhere(mask), CellSampling.of_mask(mask)
        weights = {"is_used": random.random(len(cells)) < (1 if kind == "all" else 0.9)}
    values = random.normal(size=len(cells))
    term = Cells(operator=operator, values=values, **{"is_used": all_of(values)} | weights)
    return term, cells, [random.normal(size=(length, rank)) for length in shape]


def others(factors, cells, *modes):
    rows = [factor[cells[:, k]] for k, factor in enumerate(factors) if k not in modes]
    return np.prod([np.ones((len(cells), factors[0].shape[1])), *rows], axis=0)


def jacobian(factors, cells):
    parts = [
        np.eye(len(f))[cells[:, k], :, None] * others(factors, cells, k)[:, None]
        for k, f in enumerate(factors)
    ]
    return np.hstack(parts).reshape(len(cells), -1)


@cases
def test_the_cells_come_back(shape, rank, kind, seed):
    term, cells, _ = drawn(shape, rank, kind, seed)
    assert_array_equal(term.operator.runs.indices(), cells)
    assert_array_equal(term.used.operator.indices, cells[term.weights > 0])
    assert_array_equal(term.operator.pairs, np.unique(cells[:, 0] * shape[1] + cells[:, 1]))
    assert term.operator.mask().sum() == term.operator.different == len(np.unique(cells, axis=0))
    for mode, counts in enumerate(term.counts):
        assert_array_equal(counts, np.bincount(cells[term.weights > 0, mode], minlength=shape[mode]))


@cases
def test_values_and_their_gradient(shape, rank, kind, seed):
    term, cells, factors = drawn(shape, rank, kind, seed)
    scales = np.arange(1.0, rank + 1)
    assert_allclose(term.operator.apply(factors, scales), others(factors, cells) @ scales, atol=1e-10)
    gradient = term.operator.products(factors, scales).gradient(lambda part: term.values[part.cells])
    assert_allclose(gradient, (term.values @ jacobian(factors, cells)).reshape(-1, rank) * scales, atol=1e-9)


@cases
def test_curvature(shape, rank, kind, seed):
    term, cells, factors = drawn(shape, rank, kind, seed)
    table, weighted = np.vstack(factors), term.weights[:, None] * jacobian(factors, cells)
    curvature, normal = term.curvature(term.operator.offsets, table), weighted.T @ weighted
    assert_allclose(curvature.times(np.sin(table)).ravel(), normal @ np.sin(table).ravel(), atol=1e-8)
    blocks = np.einsum("iaib->iab", normal.reshape(*table.shape, *table.shape))
    assert_allclose(curvature.row_grams(), blocks, atol=1e-8)
    assert_allclose(curvature.row_grams(len(shape) - 1), blocks[-shape[-1] :], atol=1e-8)
    sums = curvature.pair_sums()
    for p, q in combinations(range(len(shape)), 2):
        rest = term.weights[:, None] * others(factors, cells, p, q)
        expected = np.zeros((shape[p], shape[q], rank, rank))
        np.add.at(expected, (cells[:, p], cells[:, q]), rest[:, :, None] * rest[:, None])
        assert_allclose(sums[p, q][..., triangle(rank)[2]], expected, atol=1e-8)


@cases
def test_products_with_an_unfolding(shape, rank, kind, seed):
    term, cells, factors = drawn(shape, rank, kind, seed)
    tensor, operator = np.zeros(shape), term.operator
    np.add.at(tensor, tuple(cells.T), term.weights**2 * term.values)
    for mode, basis in enumerate(factors):
        rows, cols = operator.runs.row_major([mode]), operator.runs.lines([mode])
        found = operator.moved(
            term.back_projected, operator.moved(term.back_projected, basis, rows, cols), cols, rows
        )
        assert_allclose(found, unfolded(tensor, mode) @ unfolded(tensor, mode).T @ basis, atol=1e-9)


@given(rank=st.integers(1, 9), rows=st.integers(1, 9))
def test_moments(rank, rows):
    random, (first, second, places) = np.random.default_rng(rank), triangle(rank)
    roots, targets = random.normal(size=(rows, rank, 3)), random.normal(size=(rows, rank))
    covariances = np.linalg.inv(roots @ roots.mT / 0.3 + np.eye(rank) / 2)
    expected = (covariances @ targets[..., None])[..., 0] / 0.3
    means, moments = np.empty((rows, rank)), np.empty((rows, len(first)))
    kernels.solve_moments(
        (roots @ roots.mT)[:, first, second].copy(), targets, places, 0.3, 2.0, means, moments
    )
    assert_allclose(means, expected, atol=1e-10)
    assert_allclose(moments[:, places], covariances + expected[:, :, None] * expected[:, None], atol=1e-9)


@pytest.mark.parametrize("mode", range(3))
def test_singular_vectors_far_below_the_strongest(mode):
    random, shape, lengths = np.random.default_rng(0), (30, 70, 50), np.array([1, 1e-4, 1e-10])
    factors = [np.linalg.qr(random.normal(size=(n, 3)))[0] for n in shape]
    tensor = np.einsum("l,il,jl,kl->ijk", lengths, *factors)
    vectors, found = leading_singular(tensor, mode, random.normal(size=(shape[mode], 9)))
    assert_allclose(found[:3], lengths, rtol=1e-4)
    assert_allclose(np.abs(factors[mode].T @ vectors[:, :3]), np.eye(3), atol=1e-4)
    assert_allclose(np.einsum("lll->l", projected(tensor, dict(enumerate(factors)))), lengths, rtol=1e-4)
