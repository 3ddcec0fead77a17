"""Known tensors, over HTTP and through a real worker."""

from statistics import median

import numpy as np
import pytest

from benchmarks import amino
from tests.support.planting import error_of, full, plant, request_for
from trecs_core import recover
from trecs_core.measurements import KINDS
from trecs_core.solvers import SOLVERS


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver(api, solver, kind, refine):
    tensor = plant((22, 23, 24), 2)
    result = api.solve(request_for(tensor, kind, 0.7, rank=2, solver=solver, refine=refine))
    assert error_of(result["weights"], result["factors"], tensor) < (1e-10 if refine else 1e-6)
    assert (result["report"]["method"], result["report"]["solver"]) == ("trecs", solver)
    assert ("refine" in result["report"]["seconds"]) == refine


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", [(20, 21, 22), (14, 15, 16, 17), (12, 11, 13, 12, 11)])
def test_defaults_in_orders_three_to_five(api, shape, kind):
    tensor = plant(shape, 3)
    result = api.solve(request_for(tensor, kind, 0.6))
    assert error_of(result["weights"], result["factors"], tensor) < 1e-8
    assert (result["shape"], result["rank"]) == (list(shape), 3)
    expected = {"verdict": "exact", "solver": "coupled", "holdout_error": None, "warnings": []}
    assert {key: result["report"][key] for key in expected} == expected


def test_two_workers_and_the_library_agree_to_the_last_bit(api):
    request = request_for(plant((30, 30, 30), 4), share=0.3, seed=5)
    job_ids, expected = [api.submit(request) for _ in range(2)], recover(**request)
    for result in map(api.result, job_ids):
        assert result["weights"] == expected.weights.tolist()
        assert result["factors"] == [factor.tolist() for factor in expected.factors]


def test_a_zero_tensor_has_empty_factors(api):
    result = api.solve(request_for(np.zeros((2, 3, 4)), share=1))
    assert (result["rank"], result["weights"], result["factors"]) == (0, [], [[[]] * 2, [[]] * 3, [[]] * 4])


def test_amino_acids(api, public_data):
    tensor, errors = amino.load(public_data / "amino/aminoacids.mat"), []
    for seed in range(5):
        body, unseen = amino.sampled(tensor, seed)
        result = api.solve(body | {"rank": 3})
        assert 0.92 < unseen.mean() < 0.93
        assert result["report"]["verdict"] == "approximate"
        misfit = full(result["weights"], result["factors"]) - tensor
        errors.append(np.linalg.norm(misfit[unseen]) / np.linalg.norm(tensor[unseen]))
    assert median(errors) <= 0.05
