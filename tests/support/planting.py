"""Known tensors and their measurements, made with plain NumPy and none of the code under test."""

from functools import reduce
from itertools import pairwise
from statistics import NormalDist

import numpy as np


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


def projection(tensor, pair, contraction, seed, count):
    matrix = tensor
    for mode in reversed(range(tensor.ndim)):
        if mode not in pair:
            vector = normals(contraction, 16 + mode, tensor.shape[mode])
            matrix = np.tensordot(matrix, vector / np.linalg.norm(vector), (mode, 0))
    values = np.einsum("ipq,pq->i", normals(seed, 0, (count, *matrix.shape)), matrix)
    seeds = {"seed": seed, "contraction": {"seed": contraction}}
    return {"kind": "projection", "modes": list(pair), **seeds, "values": values.tolist()}


def measure(tensor, kind, share, pairs=None, per_pair=2, seed=0):
    """Of each contraction, as many values as `share` of its cells."""
    random, measurements = np.random.default_rng(seed), []
    for pair in pairs or pairwise(range(tensor.ndim)):
        for index in range(per_pair):
            if kind == "slice":
                at = [None if mode in pair else index for mode in range(tensor.ndim)]
                measurements.append(sample(tensor, at, share, random))
            else:
                count = round(share * tensor.shape[pair[0]] * tensor.shape[pair[1]])
                measurements.append(projection(tensor, pair, *random.integers(2**53, size=2).tolist(), count))
    return measurements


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
