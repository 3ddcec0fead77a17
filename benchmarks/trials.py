"""Planted tensors, measured by each mechanism at a multiple of their degrees of freedom."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, Self

import numpy as np

from trecs_core import Model, Report, fill_plan, recover
from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.planning.planted import as_json, gaussian_model, sample_slices

MECHANISMS = ("projection", "rank_one", "sketch", "slice", "entries")
_PAIRS = ((0, 1), (1, 2), (0, 1), (1, 2))
_SKETCH_SIDE = 6
_RIGHT = 1e-8


@dataclass(frozen=True)
class Outcome:
    report: Report
    error: float
    seconds: float

    @property
    def is_right(self) -> bool:
        return self.error <= _RIGHT

    @property
    def is_exact(self) -> bool:
        return self.report.verdict == "exact"


@dataclass(frozen=True)
class Trial:
    planted: Model
    measurements: list[dict[str, Any]]
    random: np.random.Generator

    @classmethod
    def new(cls, mechanism: str, ratio: float, seed: int, length: int = 30, rank: int = 5) -> Self:
        """It has no more values than `ratio` times the degrees of freedom."""
        random = np.random.default_rng([seed, MECHANISMS.index(mechanism)])
        planted = gaussian_model((length,) * 3, rank, random)
        count = int(round(ratio * degrees_of_freedom(planted.shape, rank), 6))
        if mechanism == "slice":
            return cls(planted, as_json(sample_slices(planted, count // len(_PAIRS), random)), random)
        job = {"shape": planted.shape, "measurements": _blanks(mechanism, count, length, random)}
        return cls(planted, fill_plan(job, planted)["measurements"], random)

    def spoiled(self, noise: float, outliers: float = 0.0, size: float = 10.0) -> Self:
        """With normal noise, and on a share of the values a gross error. Both are relative to their RMS."""
        rms = np.sqrt(np.mean(np.concatenate([each["values"] for each in self.measurements]) ** 2))

        def spoil(each: Mapping[str, Any]) -> dict[str, Any]:
            small, gross = self.random.standard_normal((2, len(each["values"])))
            errors = noise * small + size * gross * (self.random.random(len(gross)) < outliers)
            return {**each, "values": each["values"] + rms * errors}

        return replace(self, measurements=[spoil(each) for each in self.measurements])

    def solve(self, **options: Any) -> Outcome:
        started = perf_counter()
        result = recover(self.planted.shape, self.measurements, threads=1, **options)
        seconds = perf_counter() - started
        return Outcome(result.report, result.model.distance(self.planted) / self.planted.norm(), seconds)

    def has_full_jacobian(self) -> bool:
        """For slices: whether the samples fix the planted tensor locally, by a plain SVD."""
        factors, rank = self.planted.factors, self.planted.rank
        cells = np.array(
            [
                [next(free) if index is None else index for index in each["at"]]
                for each in self.measurements
                for free in map(iter, zip(each["rows"], each["cols"], strict=True))
            ]
        )
        jacobian = np.zeros((len(cells), len(factors), len(factors[0]), rank))
        for mode in range(len(factors)):
            others = [factor[cells[:, k]] for k, factor in enumerate(factors) if k != mode]
            jacobian[np.arange(len(cells)), mode, cells[:, mode]] = np.prod(others, axis=0)
        found = np.linalg.matrix_rank(jacobian.reshape(len(cells), -1))
        return bool(found == degrees_of_freedom(self.planted.shape, rank))


def _blanks(mechanism: str, count: int, length: int, random: np.random.Generator) -> list[dict[str, Any]]:
    if mechanism == "entries":
        cells = np.unravel_index(random.choice(length**3, count, replace=False), (length,) * 3)
        return [{"kind": mechanism, "indices": np.column_stack(cells), "count": count}]
    contractions = [
        {"kind": mechanism, "modes": pair, "contraction": {"seed": random.integers(2**53)}} for pair in _PAIRS
    ]
    if mechanism != "sketch":
        return [
            each | {"seed": random.integers(2**53), "count": count // len(_PAIRS)} for each in contractions
        ]
    size = {"size": [_SKETCH_SIDE] * 2, "count": _SKETCH_SIDE**2}
    return [
        contractions[turn % len(_PAIRS)] | size | {"seed": random.integers(2**53)}
        for turn in range(count // _SKETCH_SIDE**2)
    ]
