"""Planted tensors, measured by each mechanism at a multiple of their degrees of freedom."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any, Self

import numpy as np

from trecs_core import Model, Report, Suggestions, fill_plan, plan, recover
from trecs_core.base.arrays import Indices, Shape
from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.planning.planted import as_json, gaussian_model, sample_slices

MECHANISMS = ("projection", "rank_one", "sketch", "slice", "entries")
FLAWS = ("rank too low", "faint component", "singular block", "absent component", "tied ratios", "noise")
_PAIRS = ((0, 1), (1, 2), (0, 1), (1, 2))
_SKETCH_SIDE = 6
_RIGHT = 1e-8


@dataclass(frozen=True)
class Outcome:
    report: Report
    error: float
    seconds: float
    suggestions: Suggestions | None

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

    @classmethod
    def planned(
        cls, kind: str, seed: int, shape: Shape, rank: int, count: int | None = None, flaw: str = ""
    ) -> Self:
        """The cells of a plan, shuffled. A `flaw` is one of FLAWS."""
        random, found = np.random.default_rng([seed, len(MECHANISMS)]), plan(shape, rank, kind, seed, count)
        cells = np.array(found.job["measurements"][0]["indices"])
        planted = gaussian_model(shape, rank + (flaw in ("rank too low", "faint component")), random)
        # The indices that the plan uses most are those of its block, and of its two slices.
        rows, slices = (np.argsort(-np.bincount(cells[: found.degrees_of_freedom, k]))[:2] for k in (0, 2))
        if flaw == "faint component":
            planted.weights[-1] *= 10 ** random.uniform(-12, -2)
        elif flaw == "singular block":
            planted.factors[0][rows[0]] = planted.factors[0][rows[1]]
        elif flaw == "absent component":
            planted.factors[2][slices[0], 0] = 0
        elif flaw == "tied ratios":
            planted.factors[2][slices[1], :2] = 2 * planted.factors[2][slices[0], :2]
        cells = random.permutation(cells)
        trial = cls(
            planted, [{"kind": "entries", "indices": cells, "values": planted.values_at(cells)}], random
        )
        return trial.spoiled(10 ** random.uniform(-13, -3)) if flaw == "noise" else trial

    @classmethod
    def summed(cls, ratio: float, seed: int, shape: Shape, rank: int, cells: int = 8) -> Self:
        """Sums of so many cells each, with normal weights."""
        random = np.random.default_rng([seed, len(MECHANISMS) + 1])
        planted, count = gaussian_model(shape, rank, random), int(ratio * degrees_of_freedom(shape, rank))
        indices, rows = (
            random.integers(shape, size=(count * cells, len(shape))),
            np.arange(count * cells) // cells,
        )
        sums = {"indices": indices, "rows": rows, "weights": random.standard_normal(len(rows))}
        return cls._filled(planted, [sums], random)

    @classmethod
    def tabled(cls, seed: int, shape: Shape, rank: int) -> Self:
        """One to three tables of totals, each over boxes of a random size."""
        random, cells = np.random.default_rng([seed, len(MECHANISMS) + 2]), np.argwhere(np.ones(shape))
        boxes = ([random.choice([1, 1, 2, 4, n]) for n in shape] for _ in range(random.integers(1, 4)))
        tables = [
            {"indices": cells, "rows": np.unique(cells // box, axis=0, return_inverse=True)[1]}
            for box in boxes
        ]
        return cls._filled(gaussian_model(shape, rank, random), tables, random)

    @classmethod
    def _filled(cls, planted: Model, sums: list[dict[str, Any]], random: np.random.Generator) -> Self:
        blanks = [each | {"kind": "linear", "count": each["rows"].max() + 1} for each in sums]
        return cls(
            planted,
            fill_plan({"shape": planted.shape, "measurements": blanks}, planted)["measurements"],
            random,
        )

    def with_cells(self, cells: Indices) -> Self:
        more = {"kind": "entries", "indices": cells, "values": self.planted.values_at(cells)}
        return replace(self, measurements=[*self.measurements, more])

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
        error = result.model.distance(self.planted) / self.planted.norm()
        return Outcome(result.report, error, seconds, result.suggestions)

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
