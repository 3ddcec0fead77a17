"""The unfolding baseline of the paper's experiments."""

import cvxpy
import numpy as np
import pytest

from benchmarks.paper import baseline
from benchmarks.paper.cases import SUCCESS, Cell
from benchmarks.paper.nuclear_norm import iterates
from benchmarks.paper.sensing import Projections, Samples

both_mechanisms = pytest.mark.parametrize("mechanism", ["projections", "slices"])


def planted(mechanism, shape, rank, count):
    """A matrix, a way to measure it, and that as plain rows."""
    random = np.random.default_rng(0)
    truth = random.standard_normal((shape[0], rank)) @ random.standard_normal((rank, shape[1]))
    if mechanism == "projections":
        rows = random.standard_normal((count, truth.size))
        return truth, Projections(shape, rows), rows
    places = random.choice(truth.size, count, replace=False)
    return truth, Samples(shape, places), np.eye(truth.size)[places]


@both_mechanisms
def test_a_well_measured_matrix_is_recovered(mechanism):
    truth, sensing, rows = planted(mechanism, (20, 40), rank=2, count=600)
    *_, last = iterates(sensing, rows @ truth.ravel())
    assert np.linalg.norm(last.matrix - truth) < 1e-5 * np.linalg.norm(truth)


@both_mechanisms
def test_the_optimum_is_cvxpys_where_it_is_not_the_planted_matrix(mechanism):
    truth, sensing, rows = planted(mechanism, (5, 25), rank=3, count=60)
    values, matrix = rows @ truth.ravel(), cvxpy.Variable(truth.shape)
    program = cvxpy.Problem(
        cvxpy.Minimize(cvxpy.normNuc(matrix)), [rows @ cvxpy.vec(matrix, order="C") == values]
    )
    least = program.solve(solver=cvxpy.SCS, eps=1e-9)
    assert least < 0.95 * np.linalg.norm(truth, "nuc")

    every = list(iterates(sensing, values))
    assert every[-1].norm == pytest.approx(least, rel=2e-6)
    assert np.linalg.norm(every[-1].matrix - matrix.value) < 1e-3 * np.linalg.norm(matrix.value)
    for each in every:
        assert each.bound - 1e-6 <= least <= each.norm + 1e-6
        np.testing.assert_allclose(rows @ each.matrix.ravel(), values, atol=1e-9)


def test_the_floor_is_the_norm_of_the_success_that_shrinks_the_most():
    truth, *_ = planted("slices", (6, 36), rank=3, count=1)
    left, _, right = np.linalg.svd(truth, full_matrices=False)
    step = left[:, :3] @ right[:3]
    step *= np.sqrt(SUCCESS / np.mean(step**2))
    assert baseline.least_norm_of_a_success(truth, 3) == pytest.approx(np.linalg.norm(truth - step, "nuc"))


@both_mechanisms
def test_stopping_at_a_proof_of_failure_changes_no_outcome(mechanism):
    cells = [Cell(mechanism, length=6, count=count, rank=1) for count in (10, 20, 30, 40, 53)]
    early = [baseline.unfolding(cell, 0, until_optimal=False) for cell in cells]
    full = [baseline.unfolding(cell, 0) for cell in cells]
    assert [each.is_success for each in early] == [each.is_success for each in full]
    assert {each.is_success for each in full} == {False, True}
    assert all(each.is_settled for each in early)


def test_a_failure_for_want_of_iterations_is_not_settled(monkeypatch):
    monkeypatch.setattr(baseline, "_MAX_ITERATES", 1)
    outcome = baseline.unfolding(Cell("projections", length=6, count=45, rank=1), 0)
    assert not outcome.is_success
    assert not outcome.is_settled
