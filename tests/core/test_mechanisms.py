"""Each way to give an operator or a contraction, with values made by plain NumPy."""

import numpy as np
import pytest

from tests.support.memory import with_peak
from tests.support.planting import assert_recovers, contracted, full, measure, normals, plant
from trecs_core import InputError, recover
from trecs_core.measurements.operators.factored import Factored
from trecs_core.request.solvers import SOLVERS

TENSOR = plant((9, 10, 11), 2)
PAIRS = [(0, 1), (0, 1), (1, 2), (1, 2)]


def own_operator(kind, matrix, random, scale=1.0):
    rows, cols = matrix.shape
    if kind == "projection":
        matrices = scale * random.uniform(-1, 1, (50, rows, cols))
        return [{"matrices": matrices.tolist(), "values": np.einsum("ipq,pq->i", matrices, matrix)}]
    sides = [(scale * random.normal(size=(m, rows)), random.normal(size=(m, cols))) for m in (4, 4, 4, 4)]
    if kind == "sketch":
        return [{"left": a, "right": b, "values": a @ matrix @ b.T} for a, b in sides]
    a, b = scale * random.normal(size=(50, rows)), random.normal(size=(50, cols))
    return [{"left": a, "right": b, "values": np.einsum("ip,pq,iq->i", a, matrix, b)}]


@pytest.mark.parametrize("kind", ["projection", "rank_one", "sketch"])
def test_own_operators_and_weights_of_any_size(kind):
    random, given = np.random.default_rng(0), []
    for pair, scale in zip(PAIRS, [1e-20, 1, 1e6, 1e20], strict=True):
        [other] = {0, 1, 2} - set(pair)
        vector = random.normal(size=TENSOR.shape[other]) * scale
        shared = {"kind": kind, "modes": pair, "contraction": {"vectors": [vector]}}
        matrix = np.tensordot(TENSOR, vector, (other, 0))
        given += [shared | each for each in own_operator(kind, matrix, random, scale)]
    assert assert_recovers(TENSOR, given, rank=2).report.residual < 1e-10


@pytest.mark.parametrize("form", ["vectors", "values"])
def test_own_contractions_of_order_four(form):
    tensor, random, given = plant((7, 8, 9, 6), 2), np.random.default_rng(0), []
    for pair in [(0, 2), (1, 2), (1, 3)] * 2:
        others = [mode for mode in range(4) if mode not in pair]
        vectors = [random.normal(size=tensor.shape[mode]) for mode in others]
        weights = np.outer(*vectors) if form == "vectors" else random.normal(size=np.outer(*vectors).shape)
        shared = {"kind": "rank_one", "modes": pair}
        shared["contraction"] = {form: vectors if form == "vectors" else weights.ravel().tolist()}
        matrix = np.tensordot(tensor, weights, (others, (0, 1)))
        given += [shared | each for each in own_operator("rank_one", matrix, random)]
    assert_recovers(tensor, given, rank=2)


def test_rademacher_takes_the_signs():
    given = []
    for seed, pair in enumerate(PAIRS):
        matrix = contracted(TENSOR, pair, seed)
        values = np.einsum("ipq,pq->i", np.sign(normals(seed, 0, (40, *matrix.shape))), matrix)
        seeds = {"seed": seed, "contraction": {"seed": seed}, "ensemble": "rademacher"}
        given.append({"kind": "projection", "modes": pair, "values": values, **seeds})
    assert_recovers(TENSOR, given, rank=2)


@pytest.mark.parametrize("solver", SOLVERS)
def test_four_kinds_pool_in_one_contraction(solver):
    """No kind alone is enough for a contraction."""
    random, given = np.random.default_rng(0), measure(TENSOR, "slice", 0.25)
    for each, pair in zip(list(given), PAIRS, strict=True):
        [other] = {0, 1, 2} - set(pair)
        picked = np.eye(TENSOR.shape[other])[each["at"][other]]
        shared = {"modes": pair, "contraction": {"values": picked}}
        matrix = np.tensordot(TENSOR, picked, (other, 0))
        given.append(shared | {"kind": "sketch"} | own_operator("sketch", matrix, random)[0])
        for kind in ("rank_one", "projection"):
            [fields] = own_operator(kind, matrix, random)
            given.append(shared | {"kind": kind} | {name: part[:20] for name, part in fields.items()})
    result = recover(TENSOR.shape, given, rank=2, solver=solver, refine=False)
    np.testing.assert_allclose(full(*result), TENSOR, atol=1e-6)


@pytest.mark.parametrize("solver", ["coupled", "altmin", "admm"])
def test_rank_one_projections_stay_factored(solver, monkeypatch):
    monkeypatch.delattr(Factored, "as_matrix")
    length, count = (16, 140) if solver == "admm" else (150, 1500)
    tensor, random, given = plant((length,) * 3, 1), np.random.default_rng(0), []
    for seed, pair in enumerate(PAIRS):
        left, right = random.normal(size=(2, count, length))
        values = np.einsum("iq,iq->i", left @ contracted(tensor, pair, seed), right)
        fields = {"left": left, "right": right, "values": values}
        given.append({"kind": "rank_one", "modes": pair, "contraction": {"seed": seed}, **fields})
    result, peak = with_peak(recover, tensor.shape, given, rank=1, solver=solver)
    np.testing.assert_allclose(full(*result), tensor, atol=1e-8)
    if solver != "admm":  # its size here is too small to tell by memory, so only `as_matrix` would show
        assert peak < 8 * count * length**2


GOOD = {"modes": [0, 1], "contraction": {"seed": 1}, "values": [1.0, 2.0]}


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"kind": "projection"}, "/seed", "give seed, or matrices"),
        ({"kind": "projection", "seed": 1, "matrices": [[[1]]]}, "/matrices", "not both"),
        ({"kind": "projection", "matrices": np.ones((2, 10, 9))}, "/matrices/0", "needs 9: one per index"),
        ({"kind": "projection", "matrices": np.zeros((2, 9, 10))}, "/matrices", "all zeros"),
        ({"kind": "rank_one", "left": np.ones((2, 9))}, "/right", "is required"),
        ({"kind": "rank_one", "left": [[1] * 9, [1]], "right": np.ones((2, 10))}, "/left/1", "has 1 entries"),
        ({"kind": "rank_one", "left": np.full((2, 9), np.inf), "right": [[1]]}, "/left/0/0", "finite"),
        ({"kind": "sketch", "seed": 1}, "/size", "is required"),
        ({"kind": "sketch", "seed": 1, "size": [2, 2]}, "/values", "a 2 × 2 sketch has 4"),
        ({"kind": "rank_one", "seed": 1, "contraction": {}}, "/contraction", "exactly one"),
        ({"kind": "rank_one", "seed": 1, "contraction": {"vectors": [[1]]}}, "/contraction/vectors/0", "11"),
        (
            {"kind": "rank_one", "seed": 1, "contraction": {"values": [1e99] * 11}},
            "/contraction/values",
            "resc",
        ),
    ],
)
def test_bad_operators_are_pointed_at(fields, pointer, words):
    with pytest.raises(InputError, match=words) as caught:
        recover(TENSOR.shape, [GOOD | fields])
    assert caught.value.faults[0].pointer == "/measurements/0" + pointer
