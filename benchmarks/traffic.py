"""Two sensor tensors with cells hidden at random, on the masks of the published BGCP figures.

Both were prepared by Xinyu Chen; the Birmingham data is by Stolfi (2017). BGCP is by Chen, He and Sun
(Transportation Research C 98, 2019).
"""

from pathlib import Path

import numpy as np
import typer
from numpy.typing import NDArray
from scipy.io import loadmat

from benchmarks.machine import describe_machine
from benchmarks.ratings import HALF_WIDTH
from trecs_core import Entries, Report, recover
from trecs_core.base.arrays import Floats

RANKS = {"birmingham": 20, "hangzhou": 30}
PUBLISHED = {"birmingham": {0.4: 25.57, 0.6: 27.89}, "hangzhou": {0.4: 33.68, 0.6: 37.73}}
_PUBLISHED_MASK = 1000


def masked(file: Path, hidden: float) -> tuple[Floats, NDArray[np.bool_], NDArray[np.bool_]]:
    """The tensor, the cells that are given, and those that are scored. In the files, 0 is missing."""
    tensor = loadmat(file)["tensor"].astype(float)
    kept = np.random.RandomState(_PUBLISHED_MASK).rand(*tensor.shape) > hidden
    return tensor, kept & (tensor != 0), ~kept & (tensor != 0)


def scores(file: Path, hidden: float, seed: int = 0) -> tuple[float, float, Report]:
    """The RMSE on the hidden cells, and the share that 90% intervals cover."""
    tensor, given, scored = masked(file, hidden)
    entries = Entries(indices=np.argwhere(given), values=tensor[given])
    result = recover(tensor.shape, [entries], goal="values", rank=RANKS[file.stem], seed=seed)
    predictions = result.predict(np.argwhere(scored))
    assert predictions.std is not None
    errors = predictions.values - tensor[scored]
    covered = np.mean(np.abs(errors) <= HALF_WIDTH * predictions.std)
    return float(np.sqrt(np.mean(errors**2))), float(covered), result.report


def main(folder: Path, seed: int = 1, quick: bool = False) -> None:
    """FOLDER holds birmingham.mat and hangzhou.mat. --quick runs the smallest case alone."""
    print(describe_machine())
    cases = {"birmingham": {0.6: PUBLISHED["birmingham"][0.6]}} if quick else PUBLISHED
    for name, figures in cases.items():
        for hidden, published in figures.items():
            rmse, covered, report = scores(folder / f"{name}.mat", hidden, seed)
            print(
                f"{name}, rank {RANKS[name]}, {hidden:.0%} hidden: RMSE {rmse:.2f} (BGCP {published}); 90% "
                f"intervals cover {covered:.1%}; {report.rank} components in {report.seconds['total']:.1f} s",
                flush=True,
            )


if __name__ == "__main__":
    typer.run(main)
