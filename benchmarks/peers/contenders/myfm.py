"""myFM's Gibbs sampler on one-hot columns, grouped by mode as its README advises.

It samples on one thread, and can use more only to predict.
"""

import numpy as np
from myfm import MyFMRegressor
from scipy import sparse

from benchmarks.peers.problem import Indices, Problem
from benchmarks.peers.referee import Referee


def run(problem: Problem, referee: Referee, threads: int, rank: int, burn_in: int, kept: int) -> None:
    known, hidden = (_one_hot(cells.indices, problem.shape) for cells in (problem.known, problem.hidden))
    referee.start()
    machine = MyFMRegressor(rank, random_seed=problem.seed).fit(
        known,
        problem.known.values,
        n_iter=burn_in + kept,
        n_kept_samples=kept,
        group_shapes=list(problem.shape),
    )
    referee.score(machine.predict(hidden, n_workers=threads))


def _one_hot(indices: Indices, shape: tuple[int, ...]) -> sparse.csr_matrix:
    columns, starts = indices + np.cumsum([0, *shape[:-1]]), np.arange(0, indices.size + 1, len(shape))
    return sparse.csr_matrix((np.ones(indices.size), columns.ravel(), starts), (len(indices), sum(shape)))
