"""Known tensors, over HTTP and through a real worker."""

from statistics import median

import numpy as np
import pytest

from benchmarks import amino
from tests.support.api import problem_of
from tests.support.planting import SEPARABLE_KINDS, dense, error_of, full, plant, request_for
from trecs_core import recover
from trecs_core.request.solvers import SOLVERS


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize("kind", SEPARABLE_KINDS)
@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver(api, solver, kind, refine):
    tensor = plant((22, 23, 24) if kind == "slice" else (13, 14, 15), 2)
    result = api.solve(request_for(tensor, kind, 0.7, rank=2, solver=solver, refine=refine))
    assert error_of(result["weights"], result["factors"], tensor) < (1e-10 if refine else 1e-6)
    assert (result["report"]["method"], result["report"]["solver"]) == ("trecs", solver)
    assert ("refine" in result["report"]["seconds"]) == refine


@pytest.mark.parametrize("kind", SEPARABLE_KINDS)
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
    for seed in range(3):
        body, unseen = amino.sampled(tensor, seed)
        result = api.solve(body | {"rank": 3})
        assert 0.92 < unseen.mean() < 0.93
        assert result["report"]["verdict"] == "approximate"
        misfit = full(result["weights"], result["factors"]) - tensor
        errors.append(np.linalg.norm(misfit[unseen]) / np.linalg.norm(tensor[unseen]))
    assert median(errors) <= 0.05


def test_a_plan_is_filled_in_and_recovered(api):
    tensor = plant((12, 13, 14), 2)
    answer = api.post("/v1/plans", json={"shape": tensor.shape, "rank": 2}).raise_for_status().json()
    for each in answer["job"]["measurements"]:
        matrix = tensor[tuple(slice(None) if index is None else index for index in each["at"])]
        each["values"] = matrix[each["rows"], each["cols"]].tolist()
    result = api.solve(answer["job"])
    assert error_of(result["weights"], result["factors"], tensor) < 1e-8
    assert {key: result["report"][key] for key in answer if key != "job"}.items() < answer.items()


def test_a_plan_that_could_not_be_solved_here_is_refused(api):
    response = api.post("/v1/plans", json={"shape": [2000] * 3, "rank": 5, "kind": "projection"})
    assert "GiB" in problem_of(response, 422)["detail"]


def test_outliers_among_gaps_and_own_operators(api):
    tensor = plant((6, 7, 8), 1)
    [cells], weights = dense(tensor), np.arange(8.0)
    cells["values"][3], cells["values"][100] = None, 50.0
    own = {"kind": "sketch", "modes": [0, 1], "left": np.eye(6).tolist(), "right": [[1] * 7]}
    own |= {"contraction": {"vectors": [weights.tolist()]}, "values": (tensor @ weights).sum(1).tolist()}
    result = api.solve({"shape": tensor.shape, "measurements": [own, cells], "robust": True})
    cell = {"indices": [1, 5, 4], "record": None, "value": 50, "expected": pytest.approx(tensor[1, 5, 4])}
    assert result["outliers"] == [{"measurement": 1, "position": 100} | cell]
    assert result["report"]["outliers"] == 1
    assert error_of(result["weights"], result["factors"], tensor) < 1e-8


def test_a_symmetric_result_keeps_its_signs(api):
    tensor = -np.ones((3, 3, 3, 3))
    result = api.solve({"shape": tensor.shape, "measurements": dense(tensor), "symmetric": True})
    assert result["weights"] == pytest.approx([-9])
