"""Real arrays: how few cells do, whether `expected_error` is true, and which rank is chosen."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import typer
from tensorly import datasets

from benchmarks import amino, masks, traffic
from benchmarks.machine import describe_machine
from benchmarks.scoring import scored, spread
from trecs_core import Model, fill_plan, plan, recover
from trecs_core.base.arrays import Floats, Mask
from trecs_core.planning.planted import gaussian_model

_FACTOR = 1.5  # within which a claim counts as true
_EMISSION, _EXCITATION = np.arange(250, 451), np.arange(240, 301)

app = typer.Typer(add_completion=False, callback=lambda: print(describe_machine()))


def _sparse_masks(tensor: Floats, seed: int) -> dict[str, Mask]:
    shares = {f"{1 - share:.1%} of the cells": share for share in (0.99, 0.995)}
    found = {name: masks.hidden(tensor.shape, "cells", share, seed) for name, share in shares.items()}
    return found | {"every 5th and 4th": masks.all_but_a_grid(tensor.shape, (1, 5, 4), seed)}


@app.command()
def sparse(data: Path, seed: int = 100, trials: int = 9) -> None:
    """DATA is the folder of public data. Amino from few cells, and the same with its wavelengths shuffled."""
    tensor, random = amino.load(data / "amino/aminoacids.mat"), np.random.default_rng(seed)
    hiddens = [_sparse_masks(tensor, seed + trial) for trial in range(trials)]
    for name in hiddens[0]:
        for options in ({}, {"rank": 3}):
            errors = [scored(tensor, each[name], **options).error for each in hiddens]
            print(f"{name}, {options}: {spread(errors, '.1%')}", flush=True)
    shuffled = tensor[:, random.permutation(len(_EMISSION))][:, :, random.permutation(len(_EXCITATION))]
    for smooth in ("auto", ()):
        score = scored(shuffled, masks.hidden(tensor.shape, "cells", 0.9, seed), smooth=smooth)
        print(f"10% of the cells, shuffled, smooth={smooth}: {score.error:.2%}, {score.report.smooth}")


@app.command()
def ranks(data: Path, seed: int = 100, trials: int = 3) -> None:
    """The rank that `components` gives amino."""
    tensor = amino.load(data / "amino/aminoacids.mat")
    for trial in range(seed, seed + trials):
        hiddens = {"half": masks.hidden(tensor.shape, "cells", 0.5, trial), **_sparse_masks(tensor, trial)}
        hiddens |= {"all": np.zeros(1, bool), "no scatter": np.abs(_EMISSION[:, None] - _EXCITATION) <= 10}
        for name, hidden in hiddens.items():
            report = recover(np.where(hidden, np.nan, tensor), goal="components", seed=trial).report
            print(f"{name}: rank {report.rank} in {report.seconds['total']:.0f} s", flush=True)


@app.command()
def gaps(data: Path, seed: int = 100, trials: int = 3, quick: bool = False) -> None:
    """`expected_error` over the true error, and the coverage of 90% intervals, for each kind of gap."""
    for name, tensor, kind, share, rank in list(_gap_cases(data, seed))[: 1 if quick else None]:
        for options in ({}, {"rank": rank}):
            hiddens = (masks.hidden(tensor.shape, kind, share, seed + trial) for trial in range(trials))
            scores = [scored(tensor, each, **options) for each in hiddens]
            _show(
                f"{name}, {share:.0%} of {kind}, {options}", [(each.error, each.claimed) for each in scores]
            )
            print(f"    covered {[round(100 * each.coverage, 1) for each in scores]}", flush=True)


def _gap_cases(data: Path, seed: int) -> Iterator[tuple[str, Floats, str, float, int]]:
    """Arrays that lack next to nothing themselves, so that the error on all their gaps is known."""
    spectra, metro = amino.load(data / "amino/aminoacids.mat"), traffic.load(data / "traffic/hangzhou.mat")
    parks = traffic.load(data / "traffic/birmingham.mat")[:, 18:60]
    parks = parks[np.isnan(parks).mean(axis=(1, 2)) < 0.05]
    scene = np.asarray(datasets.load_indian_pines().tensor[80:120, 80:120, ::4], float)
    yield from (("planted", _planted(seed), kind, 0.5, 4) for kind in ("cells", "fibres"))
    yield from (("amino", spectra, kind, share, 3) for kind, share in (("cells", 0.99), ("slices", 0.5)))
    yield from (("car parks", parks, kind, 0.3, 5) for kind in ("cells", "fibres", "blocks", "slices"))
    yield from (("metro", np.nan_to_num(metro[::2]), kind, 0.3, 5) for kind in ("fibres", "hours"))
    yield from (("Indian Pines", scene, kind, share, 5) for kind, share in (("cells", 0.9), ("fibres", 0.3)))
    yield "COVID-19 serology", np.asarray(datasets.load_covid19_serology().tensor), "fibres", 0.3, 3


@app.command()
def contractions(data: Path, seed: int = 0, trials: int = 10) -> None:
    """`expected_error` over the true error, for default plans. The planted tensors have rank 4."""
    spectra = amino.load(data / "amino/aminoacids.mat")
    for kind in ("slice", "projection"):
        seeds = range(seed, seed + trials)
        _show(f"amino, {kind}, rank 3", [_planned(spectra, kind, 3, 3, each) for each in seeds])
        for rank in (3, 4, 5):
            found = [_planned(_planted(each), kind, max(rank, 4), rank, each) for each in seeds]
            _show(f"planted, {kind}, rank {rank}", found)


def _planted(seed: int) -> Floats:
    """Of rank 4, with one weak component, and 3% noise."""
    random = np.random.default_rng([seed, 1])
    model = gaussian_model((25, 30, 35), 4, random)
    tensor = Model(model.weights * [1, 1, 0.7, 0.3], model.factors).to_tensor()
    return random.normal(tensor, 0.03 * tensor.std())


def _planned(tensor: Floats, kind: str, planned: int, rank: int, seed: int) -> tuple[float, float]:
    job: dict[str, Any] = fill_plan(plan(tensor.shape, planned, kind, seed), tensor) | {"rank": rank}
    result = recover(**job)
    error = float(np.linalg.norm(result.model.to_tensor() - tensor) / np.linalg.norm(tensor))
    return error, (result.report.expected_error or 0.0) / error


def _show(name: str, trials: list[tuple[float, float]]) -> None:
    errors, claims = map(list, zip(*trials, strict=True))
    true = sum(1 / _FACTOR <= each <= _FACTOR for each in claims)
    found = f"error {spread(errors, '.1%')}; claimed {spread(claims, '.2f')}"
    print(f"{name}: {found}; {true} of {len(claims)} true")
    print(f"    {[(round(error, 3), round(claim, 2)) for error, claim in trials]}", flush=True)


if __name__ == "__main__":
    app()
