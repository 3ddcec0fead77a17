"""Synthetic star ratings in context, drawn from neither our model nor a factorisation machine.

Both can express the biases and the tastes, which are most of the signal. The rest is in two parts of equal
variance. One is a machine's own: the products of each context's vector with the user's and the item's. The
other is a CP model's own: tastes that a context scales. Tastes fade gradually, so no rank is the true one,
and all users have the same noise.
"""

import numpy as np

from benchmarks.peers.problem import Cells, Floats, Problem

_CONTEXTS = (4, 3)
_TASTES = 20
# Standard deviations, in stars.
_BIAS, _CONTEXT_BIAS, _TASTE, _IN_CONTEXT, _NOISE = 0.4, 0.1, 0.6, 0.2, 0.7
_HIDDEN_PER_KNOWN = 0.2


def rating_table(rows: int, users: int, items: int, seed: int) -> Problem:
    random, shape = np.random.default_rng(seed), (users, items, *_CONTEXTS)
    count = rows + int(_HIDDEN_PER_KNOWN * rows)
    activities = [random.lognormal(0, 1.2 if mode == 1 else 0.8, n) for mode, n in enumerate(shape)]
    columns = [random.choice(len(each), count, p=each / each.sum()) for each in activities]

    def per_index(mode: int, *width: int) -> Floats:
        return random.standard_normal((shape[mode], *width))[columns[mode]]

    fading = np.arange(1, _TASTES + 1) ** -0.35
    user, item, contexts = (
        fading * per_index(0, _TASTES),
        fading * per_index(1, _TASTES),
        range(2, len(shape)),
    )
    pairwise, scaling = (np.sum([per_index(mode, _TASTES) for mode in contexts], axis=0) for _ in range(2))
    parts = [
        *((_CONTEXT_BIAS if mode in contexts else _BIAS, per_index(mode)) for mode in range(len(shape))),
        (_TASTE, (user * item).sum(axis=1)),
        (_IN_CONTEXT, ((user + item) * pairwise).sum(axis=1)),
        (_IN_CONTEXT, (user * item * scaling).sum(axis=1)),
        (_NOISE, random.standard_normal(count)),
    ]
    stars = np.round(3.4 + sum(size * part / part.std() for size, part in parts)).clip(1, 5)
    indices = np.column_stack(columns)
    return Problem(
        shape, Cells(indices[:rows], stars[:rows]), Cells(indices[rows:], stars[rows:]), None, seed
    )
