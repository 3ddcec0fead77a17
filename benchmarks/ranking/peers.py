"""The most popular items, EASE and implicit's ALS. Each is tuned on the right answers."""

from collections.abc import Callable, Iterator
from itertools import product
from time import perf_counter
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse
from threadpoolctl import threadpool_limits

from benchmarks.ranking.logs import Split, ndcg

# A setting in words, and the scores of all users for all items.
_Fits = Iterator[tuple[str, Any]]
ALPHAS, RIDGES = (1, 3, 10), (10, 30, 60, 100)


def _popular(matrix: Any, quick: bool) -> _Fits:
    yield "", np.broadcast_to(matrix.sum(axis=0), matrix.shape)


def _ease(matrix: Any, quick: bool) -> _Fits:
    """Steck (2019), through the Gram matrix of the users, which gives the same scores."""
    dense = matrix.toarray()
    squares, directions = np.linalg.eigh(dense @ dense.T)
    turned = directions.T @ dense
    for ridge in (300,) if quick else (30, 60, 100, 150, 200, 300, 500, 1000, 2000):
        explained = ((turned**2).T / (squares + ridge)).sum(axis=1)
        yield (
            f"ridge {ridge}",
            ((directions * squares / (squares + ridge)) @ turned - dense * explained) / (1 - explained),
        )


def fit_als(matrix: Any, rank: int, alpha: int, ridge: int, threads: int = 0, blas_threads: int = 1) -> Any:
    """implicit's model after its default of 15 iterations. With 0 `threads` it takes all cores."""
    from implicit.cpu.als import AlternatingLeastSquares

    with threadpool_limits(1, "blas"):  # it warns of any other number
        model = AlternatingLeastSquares(rank, ridge, alpha, num_threads=threads, random_state=0)
    with threadpool_limits(blas_threads, "blas"):
        model.fit(sparse.csr_matrix(matrix), show_progress=False)
    return model


def _als(matrix: Any, quick: bool) -> _Fits:
    for rank, alpha, ridge in [(16, 3, 30)] if quick else product((32, 128), ALPHAS, RIDGES):
        model = fit_als(matrix, rank, alpha, ridge)
        yield f"rank {rank}, alpha {alpha}, ridge {ridge}", model.user_factors @ model.item_factors.T


PEERS: dict[str, Callable[[Any, bool], _Fits]] = {
    "most popular": _popular,
    "EASE": _ease,
    "implicit's ALS": _als,
}


def _forms(pairs: pl.DataFrame) -> dict[str, Any]:
    """The ways to write each pair's events as one number."""
    if "rating" in pairs.columns:
        return {"liked or not": pairs["rating"].to_numpy() >= 4, "ratings": pairs["rating"].to_numpy() / 5}
    return {"chosen or not": np.ones(len(pairs)), "log counts": np.log2(1 + pairs["len"].to_numpy())}


class Grid:
    """A split's events as matrices of `users` × `items`, one for each form."""

    def __init__(self, split: Split) -> None:
        pairs = (
            split.events.group_by("user", "item")
            .agg(pl.len(), pl.col("^rating$").mean())
            .sort("user", "item")
        )
        (self.users, rows), (self.items, cols) = (
            np.unique(pairs[k].to_numpy(), return_inverse=True) for k in ("user", "item")
        )
        (given, self._right), self._seen = split.queries(), (rows, cols)
        self._asked = np.searchsorted(self.users, [each["user"] for each in given]).clip(
            max=len(self.users) - 1
        )
        self.matrices = {
            form: sparse.csr_array((values.astype(np.float32), self._seen))
            for form, values in _forms(pairs).items()
        }
        for matrix in self.matrices.values():
            matrix.eliminate_zeros()

    def ndcg(self, scores: Any) -> float:
        """That of the lists of unseen items, from the scores of all users for all items."""
        (scores := np.array(scores))[self._seen] = -np.inf
        best = np.argpartition(-scores, 10)[:, :10]
        best = np.take_along_axis(best, np.argsort(-np.take_along_axis(scores, best, 1)), 1)
        return ndcg(self.items.astype(str)[best[self._asked]].tolist(), self._right)


def best_of(peer: str, split: Split, quick: bool) -> tuple[float, str, float]:
    """The best NDCG, its setting, and the seconds that fitting at all settings took."""
    grid, found, seconds = Grid(split), [], 0.0
    for form, matrix in grid.matrices.items():
        started = perf_counter()
        for setting, scores in PEERS[peer](matrix, quick):
            seconds += perf_counter() - started
            found.append((grid.ndcg(scores), f"{form}, {setting}".rstrip(", ")))
            started = perf_counter()
    return *max(found), seconds
