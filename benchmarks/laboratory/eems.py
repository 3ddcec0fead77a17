"""Raw fluorescence of seven water samples and two blanks (Pucher and others, Water 11, 2019)."""

from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from tensorly.decomposition import non_negative_parafac, non_negative_parafac_hals

from trecs_core import Mode, recover_records
from trecs_core.base.arrays import Floats
from trecs_core.results.scatter import Scatter

_WIDTH, _RANKS, _STARTS = 15, range(1, 7), range(3)


def load(data: Path) -> tuple[Floats, list[Mode]]:
    """The samples come before the blanks. One of those has gaps."""
    files = sorted((data / "eems").glob("*.csv"))
    sheets = np.array([np.genfromtxt(each, delimiter=",") for each in files])
    edges = ([f"{each:g}" for each in edge] for edge in (sheets[0, 1:, 0], sheets[0, 0, 1:]))
    labels: list[list[Any]] = [[each.stem for each in files], *edges]
    return sheets[:, 1:, 1:], list(map(Mode, ("file", "row", "column"), labels))


def as_records(tensor: Floats, modes: list[Mode]) -> dict[str, Any]:
    cells = np.nonzero(~np.isnan(tensor))
    columns = {mode.name: np.array(mode.labels)[at] for mode, at in zip(modes, cells, strict=True)}
    return columns | {"value": tensor[cells]}


def eems(data: Path, quick: bool = False) -> None:
    """The search for a rank, beside TensorLy's non-negative fits of ranks 1 to 6 with three starts each."""
    whole, modes = load(data)
    is_scatter = Scatter(_WIDTH, 1, 2).covers(modes, np.argwhere(np.ones(whole.shape))).reshape(whole.shape)
    for count in (5,) if quick else (5, 7, 9):
        for width in (None,) if quick else (None, _WIDTH):
            records = as_records(tensor := whole[:count], modes)
            options: dict[str, Any] = {"value": "value", "goal": "components", "nonnegative": True}
            reports = [
                recover_records(records, scatter=width, seed=seed, **options).report for seed in range(5)
            ]
            chosen = reports[0].ranks[reports[0].rank - 1]
            print(
                f"{count} files, {'cut' if width else 'raw'}: ranks {[each.rank for each in reports]} in "
                f"{np.median([each.seconds['total'] for each in reports]):.2f} s, held out "
                f"{chosen.holdout_error:.1%}, stability {chosen.stability:.2f}, "
                f"{[each.code for each in reports[0].warnings if each.code != 'modes_by_position']}"
            )
            is_known = ~np.isnan(tensor) & ~(is_scatter[:count] & bool(width))
            known = np.where(is_known, tensor, 0)
            if is_known.all():
                print(f"  TensorLy: {_peer(non_negative_parafac, known):.2f} s", end=", ")
                print(f"and by HALS {_peer(non_negative_parafac_hals, known):.2f} s", flush=True)
            else:
                print(f"  TensorLy, masked: {_peer(non_negative_parafac, known, mask=1.0 * is_known):.2f} s")


def _peer(fit: Callable[..., object], tensor: Floats, **more: Any) -> float:
    started = perf_counter()
    for rank in _RANKS:
        for start in _STARTS:
            fit(tensor, rank, init="random", random_state=start, **more)
    return perf_counter() - started
