"""Values below a limit of detection, taken as such, against the usual substitutes."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import typer

from benchmarks.components import least_congruence
from benchmarks.machine import describe_machine
from trecs_core import Dense, Model, Result
from trecs_core.admission.checking import checked_request
from trecs_core.base.arrays import Floats, Mask, root_mean_square
from trecs_core.pipeline import load_everything, solve
from trecs_core.results.queries.prediction import HALF_WIDTH

_SUBSTITUTES = {"limit": 1.0, "half": 0.5, "gap": np.nan}  # times the limit
_HIDDEN, _NOISE = 0.1, 0.1


@dataclass(frozen=True)
class Case:
    """The last mode has a limit for each index. A `planted` model is also looked for under `components`."""

    name: str
    tensor: Floats
    planted: Model | None = None


def _cases(data: Path | None, random: np.random.Generator) -> Iterator[Case]:
    model = Model.from_factors([random.gamma(2, size=(length, 3)) for length in (30, 20, 10)])
    clean = model.to_tensor()
    yield Case("planted", np.abs(clean + _NOISE * clean.std() * random.standard_normal(clean.shape)), model)
    if data is not None:
        yield Case("sensors", np.loadtxt(data / "awkward/series/truth.csv", delimiter=",", skiprows=1))
        for name in ("airquality", "stocks"):
            yield Case(name, np.load(data / f"gaps/{name}.npz")["tensor"].T.astype(float))


def _limits(tensor: Floats) -> Iterator[tuple[str, Floats]]:
    def quantiles(share: Any) -> Floats:
        return np.asarray(np.nanquantile(tensor, share, axis=tuple(range(tensor.ndim - 1))))

    for share in (0.05, 0.3, 0.6):
        yield f"{share:.0%}", quantiles(share)
    is_early = (np.arange(len(tensor)) < len(tensor) / 2).reshape(-1, *[1] * (tensor.ndim - 1))
    yield "50%, then 10%", np.where(is_early, quantiles(0.5), quantiles(0.1))
    yield "one variable", np.where(np.arange(tensor.shape[-1]) == 0, 1.01 * quantiles(1), -np.inf)


def _fits(tensor: Floats, limits: Floats, hidden: Mask, **options: Any) -> dict[str, Result]:
    given, below = np.where(hidden, np.nan, tensor), (tensor < limits) & ~hidden

    def fit(times: float, sides: Any = None) -> Result:
        values = np.where(below, times * limits, given)
        return solve(checked_request(tensor.shape, [Dense(values=values)], None, sides, **options))

    return {"ours": fit(1.0, -below.astype(np.int64))} | {name: fit(k) for name, k in _SUBSTITUTES.items()}


def _row(case: Case, limits: Floats, hidden: Mask, goal: str) -> str:
    """Errors are in the standard deviations of each index of the last mode."""
    tensor, fits = case.tensor, _fits(case.tensor, limits, hidden, goal=goal)
    spreads, below = np.nanstd(tensor, axis=tuple(range(tensor.ndim - 1))), (tensor < limits) & ~hidden
    errors = [(each.model.to_tensor() - tensor) / spreads for each in fits.values()]
    columns = [" / ".join(f"{root_mean_square(each[at]):.3f}" for each in errors) for at in (hidden, below)]
    ours, factors = fits["ours"], ""
    if goal == "components" and case.planted:
        factors = " / ".join(
            f"{1 - least_congruence(f.factors, case.planted.factors):.4f} ({f.model.rank})"
            for f in fits.values()
        )
    predicted = ours.predict(np.argwhere(hidden))
    misses = np.abs(predicted.values - tensor[hidden])
    claim = (ours.report.expected_error or 0) * np.linalg.norm(tensor[hidden]) / np.linalg.norm(misses)
    covered = np.nan if predicted.std is None else np.mean(misses <= HALF_WIDTH * predicted.std)
    time = ours.report.seconds["total"] / fits["half"].report.seconds["total"]
    return " | ".join([*columns, factors, f"{claim:.2f}", f"{covered:.0%}", f"{time:.1f}"])


def main(data: Path | None = None, seed: int = 0, quick: bool = False) -> None:
    """--data is the folder of public data. --quick takes one limit on the planted tensor."""
    print(describe_machine())
    load_everything()
    random = np.random.default_rng(seed)
    print("Each error is ours / the limit's / half the limit's / a gap's. The factors' is 1 − congruence.")
    print(
        "| set | goal | censored | on gaps | on censored cells | factors (rank) | claim | coverage | time |"
    )
    for case in _cases(None if quick else data, random):
        hidden = (random.random(case.tensor.shape) < _HIDDEN) & ~np.isnan(case.tensor)
        for goal in ("values", "components")[: 1 + bool(case.planted)]:
            for name, limits in list(_limits(case.tensor))[: 1 if quick else None]:
                print(f"| {case.name} | {goal} | {name} | {_row(case, limits, hidden, goal)} |", flush=True)


if __name__ == "__main__":
    typer.run(main)
