"""Two sensor tensors on the masks of their best published figures, which are from transdim's notebooks.

Both were prepared by Xinyu Chen; the Birmingham data is by Stolfi (2017).
"""

from pathlib import Path

import numpy as np
import typer
from scipy.io import loadmat

from benchmarks import masks
from benchmarks.machine import describe_machine
from benchmarks.scoring import scored, spread
from trecs_core.base.arrays import Floats

PUBLISHED = {
    ("birmingham", "cells", 0.4): "18.19, BTMF",
    ("birmingham", "fibres", 0.4): "69.53, BTMF",
    ("hangzhou", "cells", 0.4): "30.03, BTMF",
    ("hangzhou", "fibres", 0.4): "40.49, BATF",
    ("hangzhou", "hours", 0.3): "29.28, LRTC-TNN",
}


def load(file: Path) -> Floats:
    """In the files, 0 is missing."""
    tensor = loadmat(file)["tensor"].astype(float)
    return np.where(tensor == 0, np.nan, tensor)


def main(folder: Path, seed: int = 0, trials: int = 5, quick: bool = False) -> None:
    """FOLDER holds birmingham.mat and hangzhou.mat. Trials differ in the job's seed. --quick runs one."""
    print(describe_machine())
    for (name, kind, share), published in list(PUBLISHED.items())[: 1 if quick else None]:
        tensor = load(folder / f"{name}.mat")
        hidden = masks.hidden(tensor.shape, kind, share)
        scores = [scored(tensor, hidden, seed=seed + trial) for trial in range(1 if quick else trials)]
        rmse, claimed = (
            spread([getattr(each, key) for each in scores], ".2f") for key in ("rmse", "claimed")
        )
        covered = spread([each.coverage for each in scores], ".1%")
        print(
            f"{name}, {share:.0%} of {kind}: RMSE {rmse}, first {scores[0].rmse:.2f}, against {published}; "
            f"claimed {claimed}; covered {covered}; "
            f"{np.median([each.report.seconds['total'] for each in scores]):.0f} s",
            flush=True,
        )


if __name__ == "__main__":
    typer.run(main)
