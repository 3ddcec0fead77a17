"""Whether the components are the right ones: with gaps, and within bounds beside TensorLy."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import typer
from scipy.optimize import linear_sum_assignment
from tensorly import cp_to_tensor, datasets
from tensorly.decomposition import non_negative_parafac, parafac

from benchmarks import amino
from benchmarks.machine import describe_machine
from trecs_core import Dense, Model, recover
from trecs_core.base.arrays import Floats

_HIDDEN = (0.1, 0.3, 0.5, 0.7, 0.9)
_PEER_STARTS, _PEER_SWEEPS = 3, 1000

app = typer.Typer(add_completion=False, callback=lambda: print(describe_machine()))


def least_congruence(found: list[Floats], expected: list[Floats]) -> float:
    """Tucker's coefficient, over all modes, of the worst pair in the best matching of the components."""
    units = (Model.from_factors(factors).factors for factors in (found, expected))
    products = np.abs(np.prod([a.T @ b for a, b in zip(*units, strict=True)], axis=0))
    return float(products[linear_sum_assignment(products, maximize=True)].min())


@app.command()
def gaps(file: Path, seed: int = 200, trials: int = 5) -> None:
    """FILE is aminoacids.mat. Rank 3 from part of its cells, against TensorLy's fit of them all."""
    tensor = amino.load(file)
    expected = parafac(tensor, 3, n_iter_max=_PEER_SWEEPS, tol=1e-12).factors
    for share in _HIDDEN:
        masks = (np.random.default_rng(seed + trial).random(tensor.shape) < share for trial in range(trials))
        fits = [
            recover(tensor.shape, [Dense(values=np.where(each, np.nan, tensor))], rank=3) for each in masks
        ]
        print(
            f"{share:.0%} hidden: {sum(each.report.rank == 3 for each in fits)} of {trials} at rank 3; "
            f"congruence at least {min(least_congruence(each.factors, expected) for each in fits):.4f}; "
            f"median {np.median([each.report.seconds['total'] for each in fits]):.1f} s",
            flush=True,
        )


@app.command()
def nonnegative(file: Path, seed: int = 600, trials: int = 12) -> None:
    """FILE is aminoacids.mat. Our residual, as a share of the best of three starts of TensorLy's."""
    for name, tensor, rank in _nonnegative_cases(file, range(seed, seed + trials)):
        report = recover(tensor.shape, [Dense(values=tensor)], rank=rank, nonnegative=True, smooth=[]).report
        peers = (
            non_negative_parafac(tensor, rank, _PEER_SWEEPS, "random", tol=1e-9, random_state=start)
            for start in range(_PEER_STARTS)
        )
        best = min(np.linalg.norm(cp_to_tensor(each) - tensor) for each in peers) / np.linalg.norm(tensor)
        print(f"{name}: {report.rank} of {rank} components, {report.residual / best:.4f}", flush=True)


def _nonnegative_cases(file: Path, seeds: range) -> Iterator[tuple[str, Floats, int]]:
    """Two real tensors, and planted ones of overlapping peaks with 15% noise."""
    real = {"amino": amino.load(file), "IL-2": np.nan_to_num(datasets.load_IL2data().tensor)}
    yield from ((name, tensor.clip(0), rank) for name, tensor in real.items() for rank in (3, 5))
    for seed in seeds:
        random = np.random.default_rng(seed)
        rank, axes = int(random.integers(3, 7)), [np.linspace(0, 1, n) for n in random.integers(5, 20, 3)]
        peaks = [np.exp(-((axis[:, None] - random.random(rank)) ** 2) / 0.1) for axis in axes]
        tensor = Model.from_factors(peaks).to_tensor()
        yield f"planted {seed}", random.normal(tensor, 0.15 * np.sqrt(np.mean(tensor**2))).clip(0), rank


if __name__ == "__main__":
    app()
