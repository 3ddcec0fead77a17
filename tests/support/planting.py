"""Known tensors and their measurements, made with plain NumPy alone; and the check that one comes back."""

from functools import reduce
from itertools import pairwise
from math import isqrt
from statistics import NormalDist

import numpy as np

from trecs_core import plan, recover
from trecs_core.measurements import KINDS, Separable

SEPARABLE_KINDS = [name for name, kind in KINDS.items() if issubclass(kind, Separable)]


def full(weights, factors):
    factors = [np.asarray(factor) for factor in factors]
    terms = (w * reduce(np.multiply.outer, [f[:, i] for f in factors]) for i, w in enumerate(weights))
    return sum(terms, np.zeros([len(factor) for factor in factors]))


def plant(shape, rank, seed=0):
    random = np.random.default_rng(seed)
    return full(np.ones(rank), [random.standard_normal((length, rank)) for length in shape])


def error_of(weights, factors, tensor):
    return np.linalg.norm(full(weights, factors) - tensor) / np.linalg.norm(tensor)


def normals(seed, stream, shape):
    """The seed rule, word for word from the API's documentation."""
    words = np.random.Philox(key=[seed, stream]).random_raw(int(np.prod(shape)))
    return np.reshape([NormalDist().inv_cdf(((int(x) >> 12) + 0.5) * 2.0**-52) for x in words], shape)


def sample(tensor, at, share, random):
    matrix = tensor[tuple(slice(None) if index is None else index for index in at)]
    rows, cols = np.divmod(random.permutation(matrix.size)[: round(share * matrix.size)], matrix.shape[1])
    cells = {"rows": rows.tolist(), "cols": cols.tolist(), "values": matrix[rows, cols].tolist()}
    return {"kind": "slice", "at": list(at), **cells}


def contracted(tensor, pair, seed):
    for mode in reversed(range(tensor.ndim)):
        if mode not in pair:
            vector = normals(seed, 16 + mode, tensor.shape[mode])
            tensor = np.tensordot(tensor, vector / np.linalg.norm(vector), (mode, 0))
    return tensor


def _projection(matrix, seed, count):
    return {"values": np.einsum("ipq,pq->i", normals(seed, 0, (count, *matrix.shape)), matrix).tolist()}


def _rank_one(matrix, seed, count):
    left, right = (normals(seed, 1 + side, (count, matrix.shape[side])) for side in (0, 1))
    return {"values": np.einsum("ip,pq,iq->i", left, matrix, right).tolist()}


def _sketch(matrix, seed, count):
    size = [isqrt(count)] * 2
    left, right = (normals(seed, 1 + side, (size[side], matrix.shape[side])) for side in (0, 1))
    return {"size": size, "values": (left @ matrix @ right.T).ravel().tolist()}


def seeded(tensor, kind, pair, contraction, seed, count):
    take = {"projection": _projection, "rank_one": _rank_one, "sketch": _sketch}[kind]
    fields = {"kind": kind, "modes": list(pair), "seed": seed, "contraction": {"seed": contraction}}
    return fields | take(contracted(tensor, pair, contraction), seed, count)


def measure(tensor, kind, share, pairs=None, per_pair=2, seed=0):
    """Of each contraction, as many values as `share` of its cells. Sketches are 3 × 3."""
    random, measurements = np.random.default_rng(seed), []
    for pair in pairs or pairwise(range(tensor.ndim)):
        for index in range(per_pair):
            if kind == "slice":
                at = [None if mode in pair else index for mode in range(tensor.ndim)]
                measurements.append(sample(tensor, at, share, random))
                continue
            count = round(share * tensor.shape[pair[0]] * tensor.shape[pair[1]])
            counts = [9] * (count // 9) if kind == "sketch" else [count]
            contraction, *seeds = random.integers(2**53, size=1 + len(counts)).tolist()
            measurements += (
                seeded(tensor, kind, pair, contraction, *each) for each in zip(seeds, counts, strict=True)
            )
    return measurements


def scatter(tensor, count, seed=0):
    flat = np.random.default_rng(seed).choice(tensor.size, count, replace=False)
    indices = np.transpose(np.unravel_index(flat, tensor.shape))
    return [{"kind": "entries", "indices": indices.tolist(), "values": tensor.ravel()[flat].tolist()}]


def sums(tensor, count, cells=8, seed=0):
    """Each value weighs so many cells at random."""
    random = np.random.default_rng(seed)
    indices, weights = (
        random.integers(tensor.shape, size=(count * cells, tensor.ndim)),
        random.normal(size=count * cells),
    )
    values = (weights * tensor[tuple(indices.T)]).reshape(count, cells).sum(axis=1)
    fields = {
        "indices": indices,
        "rows": np.repeat(np.arange(count), cells),
        "weights": weights,
        "values": values,
    }
    return [{"kind": "linear"} | {name: each.tolist() for name, each in fields.items()}]


def fibres(tensor, rank, seed=0, count=None):
    """The cells of a plan, shuffled."""
    [planned] = plan(tensor.shape, rank, "fibres", seed, count).job["measurements"]
    indices = np.random.default_rng(seed).permutation(planned["indices"])
    return [{"kind": "entries", "indices": indices.tolist(), "values": tensor[tuple(indices.T)].tolist()}]


def dense(tensor):
    return [
        {"kind": "dense", "values": [None if np.isnan(each) else each for each in tensor.ravel().tolist()]}
    ]


def as_entries(slices):
    """The same cells, shuffled, with no word of the slices that they lie in."""
    cells = [
        ([next(free) if index is None else index for index in each["at"]], value)
        for each in slices
        for row, col, value in zip(each["rows"], each["cols"], each["values"], strict=True)
        for free in [iter((row, col))]
    ]
    indices, values = zip(*(cells[i] for i in np.random.default_rng(0).permutation(len(cells))), strict=True)
    return [{"kind": "entries", "indices": list(indices), "values": list(values)}]


def with_noise(measurements, level, seed=0):
    random = np.random.default_rng(seed)
    size = np.sqrt(np.mean(np.concatenate([each["values"] for each in measurements]) ** 2))
    return [each | {"values": random.normal(each["values"], level * size).tolist()} for each in measurements]


def request_for(tensor, kind="slice", share=0.7, **options):
    return {"shape": list(tensor.shape), "measurements": measure(tensor, kind, share), **options}


def quick_request(**options):
    return request_for(plant((10, 11, 12), 2), **{"rank": 2, **options})


def slow_request(**options):
    """Keeps a worker inside compiled code, with no progress to report, for longer than any test waits."""
    noise = np.random.default_rng(0).standard_normal((250, 250, 250))
    return request_for(noise, share=0.2, rank=2, solver="cvxpy", **options)


def assert_recovers(tensor, measurements, **options):
    result = recover(tensor.shape, measurements, **options)
    assert result.report.verdict == "exact", result.report
    assert error_of(*result, tensor) < 1e-8
    return result
