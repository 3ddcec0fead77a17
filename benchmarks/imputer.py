"""`TensorImputer` beside scikit-learn's imputers, on the rows that they were fitted to and on others."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import typer
from sklearn import datasets
from sklearn.exceptions import ConvergenceWarning
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer

from benchmarks.machine import describe_machine
from trecs_core.base.arrays import Floats
from trecs_core.pipeline import load_everything
from trecs_core.sklearn import TensorImputer

_IMPUTERS = (TensorImputer, IterativeImputer, KNNImputer)
_BUNDLED = ("iris", "wine", "diabetes", "breast_cancer", "digits")
_FILES = ("airquality", "stocks", "gapminder", "weather")
_HIDDEN, _MOST_ROWS = 0.2, 1500


def main(data: Path | None = None, seed: int = 100, trials: int = 3, quick: bool = False) -> None:
    """A fifth of the cells are hidden, and a third of the rows unseen. The RMSE is in standard deviations."""
    print(describe_machine())
    load_everything()
    warnings.simplefilter("ignore", ConvergenceWarning)
    print(f"| table | {' | '.join(f'{each.__name__}: seen, unseen, seconds' for each in _IMPUTERS)} |")
    for name, table in list(_tables(data))[: 1 if quick else None]:
        scores = [[_scores(kind(), table, seed + trial) for trial in range(trials)] for kind in _IMPUTERS]
        cells = ("{:.3f}, {:.3f}, {:.2f}".format(*each) for each in np.median(scores, axis=1))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def _tables(data: Path | None) -> Iterator[tuple[str, Floats]]:
    """Complete rows, with a column for each variable."""
    yield from ((name, getattr(datasets, f"load_{name}")().data) for name in _BUNDLED)
    for name in _FILES if data else ():
        with np.load(f"{data}/gaps/{name}.npz") as file:
            tensor = np.moveaxis(file["tensor"].astype(float), int(file["variables"]), -1)
        rows = tensor.reshape(-1, tensor.shape[-1])
        yield name, rows[~np.isnan(rows).any(axis=1)]


def _scores(imputer: Any, table: Floats, seed: int) -> tuple[float, float, float]:
    """The columns are standardised, which the nearest neighbours need."""
    random = np.random.default_rng(seed)
    table = random.permutation(table)[:_MOST_ROWS]
    table = table[:, np.ptp(table, axis=0) > 0]
    truth = (table - table.mean(axis=0)) / table.std(axis=0)
    given, seen = np.where(random.random(truth.shape) < _HIDDEN, np.nan, truth), 2 * len(truth) // 3
    started = perf_counter()
    filled = imputer.fit(given[:seen]).transform(given)
    seconds, squares = perf_counter() - started, np.where(np.isnan(given), (filled - truth) ** 2, np.nan)
    return np.sqrt(np.nanmean(squares[:seen])), np.sqrt(np.nanmean(squares[seen:])), seconds


if __name__ == "__main__":
    typer.run(main)
