"""The amino-acid fluorescence tensor (R. Bro, 1997), from 7.6% of its cells.

It is 5 samples × 201 emission × 61 excitation wavelengths, and nearly of rank 3.
"""

from pathlib import Path
from typing import Any

import numpy as np
import typer
from numpy.typing import NDArray
from scipy.io import loadmat

from benchmarks.machine import describe_machine
from trecs_cli.temporary import temporary_service
from trecs_core import Slice
from trecs_core.base.arrays import Floats
from trecs_core.planning.planted import as_json

# Samples 3 and 4 are the mixtures. The others are pure, so each holds one component only.
_SHARES = {(3, None, None): 0.15, (4, None, None): 0.15, (None, None, 15): 0.5, (None, None, 35): 0.5}


def load(file: Path) -> Floats:
    return loadmat(file)["X"]["data"][0, 0]


def sampled(tensor: Floats, seed: int) -> tuple[dict[str, Any], NDArray[np.bool_]]:
    """A request body without a rank, and which cells it leaves unseen."""
    random, unseen, slices = np.random.default_rng(seed), np.ones(tensor.shape, bool), []
    for at, share in _SHARES.items():
        place = tuple(slice(None) if index is None else index for index in at)
        matrix = tensor[place]
        chosen = random.choice(matrix.size, round(share * matrix.size), replace=False)
        rows, cols = np.divmod(chosen, matrix.shape[1])
        unseen[place][rows, cols] = False
        slices.append(Slice(at=at, rows=rows, cols=cols, values=matrix[rows, cols]))
    return {"shape": tensor.shape, "measurements": as_json(slices)}, unseen


def main(file: Path, rank: str = "3", seed: int = 100, trials: int = 5) -> None:
    """FILE is aminoacids.mat."""
    tensor, errors = load(file), []
    print(describe_machine())
    with temporary_service() as service:
        for trial in range(seed, seed + trials):
            body, unseen = sampled(tensor, trial)
            model, report = service.recover(body | {"rank": int(rank) if rank.isdigit() else rank})
            errors.append(
                np.linalg.norm((model.to_tensor() - tensor)[unseen]) / np.linalg.norm(tensor[unseen])
            )
            print(
                f"seed {trial}: {report['measurements']:,} values, rank {model.rank}, {report['verdict']}, "
                f"error {errors[-1]:.2%}, solving {report['seconds']['total']:.2f} s"
            )
    print(f"median error on the unseen cells: {np.median(errors):.2%}")


if __name__ == "__main__":
    typer.run(main)
