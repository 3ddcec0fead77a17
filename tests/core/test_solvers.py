"""What every solver in the registry promises, and what sets each apart."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.memory import with_peak
from tests.support.planting import SEPARABLE_KINDS, error_of, measure, plant, request_for, with_noise
from trecs_core import InputError, recover
from trecs_core.admission.checking import checked_request
from trecs_core.goals.components.trecs.method import solver_named
from trecs_core.goals.components.trecs.solvers import admm, cvxpy
from trecs_core.planning.planted import gaussian_model, sample_slices
from trecs_core.problem.pooling import pooled
from trecs_core.request.solvers import SOLVERS
from trecs_core.solvers.run import Run


def contractions(solver, tensor, measurements, rank):
    problem = pooled(checked_request(tensor.shape, measurements))
    found = solver_named(solver)(problem, Run()).solve(rank, start=0, steps=250)[0]
    return [np.ldexp(each.left @ each.right.T, problem.exponent) for each in found]


@pytest.mark.parametrize("solver", SOLVERS)
def test_finds_the_slices(solver):
    tensor = plant((14, 15, 16), 2)
    found = contractions(solver, tensor, measure(tensor, "slice", 0.8), rank=2)
    for matrix, expected in zip(found, [tensor[..., 0], tensor[..., 1], tensor[0], tensor[1]], strict=True):
        np.testing.assert_allclose(matrix, expected, atol=1e-6)


@pytest.mark.parametrize("kind", ["slice", "rank_one"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_stands_noise(solver, kind, monkeypatch):
    monkeypatch.setattr(
        admm, "TRECS", replace(admm.TRECS, admm_iterations=500)
    )  # on noise it would use them all
    tensor = plant((12, 13, 14), 2)
    result = recover(tensor.shape, with_noise(measure(tensor, kind, 0.7), 1e-3), rank=2, solver=solver)
    assert result.report.verdict == "approximate"
    assert 3e-4 < result.report.holdout_error < 3e-3
    assert error_of(*result, tensor) < 1e-2


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize("solver", SOLVERS)
def test_finds_the_rank(solver, refine):
    tensor = plant((14, 15, 16), 2)
    result = recover(**request_for(tensor, share=0.8, solver=solver, refine=refine))
    assert result.report.rank == 2
    assert error_of(*result, tensor) < 1e-6


@pytest.mark.parametrize("kind", SEPARABLE_KINDS)
def test_admm_and_cvxpy_agree_where_the_optimum_is_not_the_truth(kind):
    tensor = plant((8, 8, 8), 4)
    measurements = measure(tensor, kind, 0.5)
    norms = [
        [np.linalg.norm(matrix, "nuc") for matrix in contractions(solver, tensor, measurements, rank=8)]
        for solver in ("admm", "cvxpy")
    ]
    np.testing.assert_allclose(*norms, rtol=1e-5)


def test_cvxpy_stopping_early_is_a_warning_and_not_exact(monkeypatch):
    monkeypatch.setattr(cvxpy, "TRECS", replace(cvxpy.TRECS, scs_iterations=30))
    report = recover(**request_for(plant((12, 12, 12), 2), rank=2, solver="cvxpy", refine=False)).report
    assert report.verdict != "exact"
    assert "solver_inaccurate" in [each.code for each in report.warnings]


def test_cvxpy_refuses_a_large_job_and_names_the_others():
    request = request_for(plant((4, 4, 4), 1), solver="cvxpy") | {"shape": [500, 500, 500]}
    with pytest.raises(InputError, match=r"cvxpy takes at most .* use coupled or altmin or admm"):
        recover(**request)


@pytest.mark.parametrize("solver", ["coupled", "altmin"])
def test_a_large_job_never_holds_a_whole_slice(solver):
    random, length = np.random.default_rng(0), 5000
    planted = gaussian_model((length,) * 3, 2, random)
    slices = sample_slices(planted, 20 * length, random)
    result, peak = with_peak(recover, planted.shape, slices, rank=2, solver=solver)
    assert result.report.verdict == "exact"
    assert result.model.distance(planted) < 1e-8 * planted.norm()
    assert peak < 8 * length**2 / 2
