"""Two public sets of ratings in context, by five-fold cross-validation, beside myFM on the same folds.

DePaulMovie is by Zheng, Mobasher and Burke (2015), and InCarMusic by Baltrunas et al. (2011).
"""

from collections.abc import Callable
from contextlib import redirect_stderr
from importlib.util import find_spec
from io import StringIO
from pathlib import Path

import numpy as np
import polars as pl
import typer
from scipy import sparse

from benchmarks.machine import describe_machine
from trecs_core import recover_records
from trecs_core.base.arrays import Floats, Indices
from trecs_core.results.queries.prediction import HALF_WIDTH

FILES = {"DePaulMovie": "depaulmovie.txt", "InCarMusic": "incarmusic.xlsx"}
FOLDS = 5
_RIDGES = (1, 3, 10, 30)
_QUICK_ROWS = 1500


def load(file: Path) -> pl.DataFrame:
    """The user, the item, `rating`, and then the contexts."""
    table = pl.read_excel(file) if file.suffix == ".xlsx" else pl.read_csv(file)
    return table.rename({table.columns[2]: "rating"})


def folds_of(table: pl.DataFrame, by_pair: bool, seed: int) -> Indices:
    """Each row's fold. By pair, no test row has its user and item together in training."""
    groups = (
        np.unique(_codes(table)[:, :2], axis=0, return_inverse=True)[1] if by_pair else np.arange(len(table))
    )
    return (np.random.default_rng(seed).permutation(groups.max() + 1) % FOLDS)[groups]


def ours(table: pl.DataFrame, test: Indices, seed: int) -> tuple[Floats, Floats]:
    result = recover_records(table.filter(~test), value="rating", seed=seed)
    predictions = result.predict(records=table.filter(test).to_dicts())
    assert predictions.std is not None
    return predictions.values, predictions.std


def _codes(table: pl.DataFrame) -> Indices:
    return table.drop("rating").select(pl.all().rank("dense") - 1).to_numpy().astype(np.int64)


def _one_hot(table: pl.DataFrame) -> tuple[sparse.csr_matrix, list[int]]:
    codes = _codes(table)
    lengths = codes.max(axis=0) + 1
    columns, starts = (
        (codes + np.cumsum(lengths) - lengths).ravel(),
        np.arange(0, codes.size + 1, len(lengths)),
    )
    return sparse.csr_matrix((np.ones(codes.size), columns, starts)), lengths.tolist()


def _myfm(table: pl.DataFrame, test: Indices, seed: int, rank: int) -> Floats:
    from myfm import MyFMRegressor  # in the group `bench`, which the tests do without

    (design, lengths), ratings = _one_hot(table), table["rating"].to_numpy()
    with redirect_stderr(StringIO()):
        machine = MyFMRegressor(rank, random_seed=seed).fit(
            design[~test], ratings[~test], n_iter=200, n_kept_samples=140, group_shapes=lengths
        )
    return machine.predict(design[test])


def _biases(table: pl.DataFrame, test: Indices, _: int, ridge: int) -> Floats:
    design, ratings = _one_hot(table)[0], table["rating"].to_numpy()[~test]
    normal = (design[~test].T @ design[~test]).toarray() + ridge * np.eye(design.shape[1])
    return ratings.mean() + design[test] @ np.linalg.solve(
        normal, design[~test].T @ (ratings - ratings.mean())
    )


def _compare(table: pl.DataFrame, folds: Indices, scored: range, seed: int) -> str:
    ratings = np.concatenate([table["rating"].to_numpy()[folds == fold] for fold in scored])

    def peer_rmse(peer: Callable[[pl.DataFrame, Indices, int, int], Floats], setting: int) -> float:
        """A peer's predictions are clipped to the scale, as ours are."""
        predicted = np.concatenate([peer(table, folds == fold, seed, setting) for fold in scored])
        return float(np.sqrt(np.mean((predicted.clip(ratings.min(), ratings.max()) - ratings) ** 2)))

    predicted, std = np.hstack([ours(table, folds == fold, seed) for fold in scored])
    rmse, machine = np.sqrt(np.mean((predicted - ratings) ** 2)), "myFM skipped, since it is not installed"
    if find_spec("myfm"):
        small, large = (peer_rmse(_myfm, rank) for rank in (16, 32))
        lead = 1 - rmse / min(small, large)
        machine = f"{lead:.1%} below the better myFM (rank 16: {small:.3f}, rank 32: {large:.3f})"
    return (
        f"RMSE {rmse:.3f}, {machine}; biases alone {min(peer_rmse(_biases, each) for each in _RIDGES):.3f}; "
        f"90% intervals cover {np.mean(np.abs(predicted - ratings) <= HALF_WIDTH * std):.1%}"
    )


def main(folder: Path, seed: int = 1, quick: bool = False) -> None:
    """FOLDER holds depaulmovie.txt and incarmusic.xlsx. --quick runs one fold on a part of the first."""
    print(describe_machine())
    if quick:
        table = load(folder / FILES["DePaulMovie"]).head(_QUICK_ROWS)
        folds = folds_of(table, by_pair=False, seed=seed)
        print(f"DePaulMovie, {len(table):,} rows: {_compare(table, folds, range(1), seed)}")
        return
    for name, file in FILES.items():
        table = load(folder / file)
        for split in ("random rows", "unseen pairs"):
            folds = folds_of(table, split == "unseen pairs", seed)
            print(f"{name}, {split}: {_compare(table, folds, range(FOLDS), seed)}", flush=True)


if __name__ == "__main__":
    typer.run(main)
