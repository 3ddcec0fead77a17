"""Planted components: whether their rank is found, and how near the truth fits and error bars come."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import linear_sum_assignment

from trecs_core import Entries, Model, Result, recover
from trecs_core.base.arrays import Floats, Indices, Shape, root_mean_square

_COUNTS: dict[str, Any] = {"loss": "poisson", "absent": "zero"}


def planted(shape: Shape, rank: int, kind: str, random: Generator) -> Model:
    """Factors that are `normal`, `uniform` or `sparse`; or `spectra`: samples, and modes of peaks."""

    def peaks(length: int) -> Floats:
        centres = random.permutation((np.arange(rank) + random.uniform(0.3, 0.7, rank)) / rank)
        return np.exp(-(((np.linspace(0, 1, length)[:, None] - centres) * rank / 0.7) ** 2))

    draws: dict[str, Callable[[int], Floats]] = {
        "normal": lambda length: random.standard_normal((length, rank)),
        "uniform": lambda length: random.random((length, rank)),
        "sparse": lambda length: random.gamma(0.3, 1, (length, rank)),
        "spectra": peaks,
    }
    return Model.from_factors(
        [draws["uniform" if kind == "spectra" and not k else kind](n) for k, n in enumerate(shape)]
    )


def noisy(model: Model, noise: float, known: float, random: Generator) -> Floats:
    tensor = model.to_tensor()
    tensor = random.normal(tensor, noise * root_mean_square(tensor.ravel()))
    return np.where(random.random(model.shape) < known, tensor, np.nan)


def counted(model: Model, events: float, random: Generator) -> list[Entries]:
    means = model.to_tensor()
    counts = random.poisson(means * events / means.sum())
    return [Entries(indices=np.argwhere(counts), values=counts[counts > 0])]


def coverage(result: Result, truth: Model) -> float:
    """The share of the factors' entries whose 90% bands hold the truth."""
    cosines = np.prod([a.T @ b for a, b in zip(result.factors, truth.factors, strict=True)], axis=0)
    order, held = linear_sum_assignment(np.abs(cosines), maximize=True)[1], []
    for found, factor, mode in zip(result.factors, truth.factors, result.diagnostics().modes, strict=True):
        errors = found - factor[:, order] * np.sign(np.sum(found * factor[:, order], axis=0))
        held.append(np.abs(errors) <= 1.645 * mode.std)
    return float(np.vstack(held).mean())


def weighted_least_squares(start: Model, indices: Indices, values: Floats, std: Floats) -> Model:
    """By alternating from the `start`, in plain NumPy."""
    factors = [start.factors[0] * start.weights, *start.factors[1:]]
    for mode in list(range(len(factors))) * 100:
        rows = (factor[indices[:, k]] for k, factor in enumerate(factors) if k != mode)
        design = np.prod(list(rows), axis=0) / std[:, None]
        owners = (indices[:, mode] == index for index in range(start.shape[mode]))
        factors[mode] = np.array([np.linalg.lstsq(design[own], (values / std)[own])[0] for own in owners])
    return Model.from_factors(factors)


def ranks(seed: int = 500, trials: int = 5, quick: bool = False) -> None:
    """The ranks that are chosen. Noise is a share of the root mean square, or for counts their events."""
    cases = [
        ((20, 20, 20), 5, "normal", 0.3, 0.5),
        ((20, 20, 20), 4, "normal", 1.0, 1.0),
        ((5, 30, 30), 8, "normal", 0.05, 1.0),
        ((30, 30, 30), 20, "normal", 0.1, 1.0),
        ((20, 20, 20), 5, "uniform", 0.1, 0.5),
        ((6, 40, 30), 4, "spectra", 0.02, 1.0),
        ((30, 40, 30), 7, "spectra", 0.05, 0.7),
        ((30, 30, 30), 4, "sparse", 3_000, None),
        ((100, 80, 60), 8, "sparse", 50_000, None),
    ]
    for shape, rank, kind, noise, known in cases[:: 7 if quick else 1]:
        found = []
        for random in map(np.random.default_rng, range(seed, seed + trials)):
            model = planted(shape, rank, kind, random)
            if known is None:
                found.append(recover(shape, counted(model, noise, random), **_COUNTS).report.rank)
            else:
                found.append(recover(noisy(model, noise, known, random), goal="components").report.rank)
        print(f"{shape}, rank {rank}, {kind}, noise {noise:g}, known {known}: {found}", flush=True)


def std(seed: int = 500, trials: int = 5) -> None:
    """Half the values have 100 times the noise of the rest. Our error, beside weighted least squares'."""
    asked: list[dict[str, Any]] = [{"rank": 3}, {"goal": "components"}, {"goal": "values"}]
    for shape, kind, known in (
        ((20, 20, 20), "normal", 0.1),
        ((15, 15, 15), "uniform", 1),
        ((8, 40, 30), "spectra", 0.5),
    ):
        shares = []
        for random in map(np.random.default_rng, range(seed, seed + trials)):
            tensor = (model := planted(shape, 3, kind, random)).to_tensor()
            cells = np.argwhere(random.random(shape) < known)
            errors = random.choice([0.01, 1.0], len(cells)) * root_mean_square(tensor.ravel())
            values = random.normal(tensor[tuple(cells.T)], errors)
            fits = [
                recover(shape, [Entries(indices=cells, values=values, std=errors)], **each) for each in asked
            ]
            fits.append(recover(shape, [Entries(indices=cells, values=values)], rank=3))
            best = weighted_least_squares(model, cells, values, errors).distance(model)
            shares.append([each.model.distance(model) / best for each in fits])
        ranges = (
            f"{low:.2f} to {high:.2f}" for low, high in zip(np.min(shares, 0), np.max(shares, 0), strict=True)
        )
        print(
            f"{shape}, {kind}, known {known}: {dict(zip([*map(str, asked), 'no std'], ranges, strict=True))}",
            flush=True,
        )


def bands(seed: int = 500, trials: int = 20) -> None:
    """The share of the factors' entries that their 90% bands cover."""
    cases = [
        ((20, 20, 20), "normal", 0.1, 1.0),
        ((20, 20, 20), "normal", 0.05, 0.08),
        ((20, 20, 20), "uniform", 0.03, 0.5),
        ((8, 40, 30), "spectra", 0.05, 1.0),
        ((8, 40, 30), "spectra", 0.05, 0.1),
        ((100, 100, 100), "uniform", 0.05, 1.0),
        ((30, 30, 30), "sparse", 20_000, None),
        ((20, 20, 20), "uniform", 1_000_000, None),
    ]
    for shape, kind, noise, known in cases:
        shares = []
        for random in map(np.random.default_rng, range(seed, seed + trials)):
            model = planted(shape, 3, kind, random)
            if known is None:
                shares.append(
                    coverage(recover(shape, counted(model, noise, random), rank=3, **_COUNTS), model)
                )
            else:
                shares.append(coverage(recover(noisy(model, noise, known, random), rank=3), model))
        print(f"{shape}, {kind}, noise {noise:g}, known {known}: {np.mean(shares):.1%}", flush=True)
