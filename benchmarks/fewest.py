"""How few measurements suffice, and whether the verdict tells the truth: 30 × 30 × 30, rank 5."""

from collections import Counter
from statistics import median

import numpy as np
import typer

from benchmarks.machine import describe_machine
from benchmarks.trials import FLAWS, MECHANISMS, Outcome, Trial
from trecs_core.base.freedom import degrees_of_freedom

_CUBE, _RANK = (30, 30, 30), 5
_SMALL, _SMALL_RANK = (12, 14, 16), 3  # for sums
_DESIGNS = (*MECHANISMS, "fibres", "planned entries", "suggested", "sums", "totals")
# In multiples of the degrees of freedom.
_RATIOS = {
    "projection": (1.5, 1.2),
    "rank_one": (1.8, 1.3),
    "sketch": (2.0, 1.5),
    "slice": (2.2, 1.8, 1.5),
    "entries": (4.0, 2.5),
}
_AROUND_THE_THRESHOLDS = {
    "projection": (0.9, 1.7),
    "rank_one": (0.9, 2.0),
    "sketch": (0.9, 2.2),
    "slice": (1.0, 2.4),
    "entries": (1.4, 4.2),
}

app = typer.Typer(add_completion=False, callback=lambda: print(describe_machine()))


@app.command()
def rates(seed: int = 1000, trials: int = 20, auto_rank: bool = False, only: str = "") -> None:
    """How many trials come back exact."""
    for mechanism, ratios in _RATIOS.items():
        for ratio in ratios if only in ("", mechanism) else ():
            planted = [Trial.new(mechanism, ratio, each) for each in range(seed, seed + trials)]
            outcomes = [each.solve(rank="auto" if auto_rank else _RANK) for each in planted]
            line = (
                f"{mechanism} at {ratio}×: {sum(each.is_exact and each.is_right for each in outcomes)} exact"
            )
            if mechanism == "slice":
                line += f", {sum(each.has_full_jacobian() for each in planted)} with a full Jacobian"
            print(
                f"{line}, of {trials}; median {median(each.seconds for each in outcomes):.1f} s", flush=True
            )


@app.command()
def verdicts(seed: int = 2000, trials: int = 1000) -> None:
    """The verdict against the truth, for each design in turn, around its threshold or with a flaw."""
    counts = Counter[tuple[str, str, str]]()
    for each in range(seed, seed + trials):
        outcome = _outcome(design := _DESIGNS[each % len(_DESIGNS)], each)
        counts[design, "right" if outcome.is_right else "wrong", outcome.report.verdict] += 1
        if outcome.is_right != outcome.is_exact:
            print(f"seed {each}, {design}: {outcome.report.verdict}, error {outcome.error:.1e}", flush=True)
    for (design, truth, verdict), count in sorted(counts.items()):
        print(f"{design}: {truth} and called {verdict}: {count}")
    if any(counts[design, "wrong", "exact"] for design in _DESIGNS):
        raise SystemExit("a wrong tensor was called exact")


def _outcome(design: str, seed: int) -> Outcome:
    random = np.random.default_rng(seed)
    if design in MECHANISMS:
        return Trial.new(design, random.uniform(*_AROUND_THE_THRESHOLDS[design]), seed).solve(rank=_RANK)
    if design == "fibres":
        return Trial.planned(design, seed, _CUBE, _RANK, flaw=random.choice(["", *FLAWS])).solve(rank=_RANK)
    if design == "planned entries":
        count = int(random.uniform(*_AROUND_THE_THRESHOLDS["entries"]) * degrees_of_freedom(_CUBE, _RANK))
        return Trial.planned("entries", seed, _CUBE, _RANK, count).solve(rank=_RANK)
    if design == "suggested":
        trial = Trial.new("slice", random.uniform(1.2, 1.8), seed)
        found = trial.solve(rank=_RANK, suggest=15).suggestions
        assert found is not None
        return trial.with_cells(found.indices).solve(rank=_RANK)
    if design == "sums":
        return Trial.summed(random.uniform(0.9, 3.0), seed, _SMALL, _SMALL_RANK).solve(rank=_SMALL_RANK)
    return Trial.tabled(seed, _SMALL, _SMALL_RANK).solve(rank=_SMALL_RANK)


@app.command()
def noise(seed: int = 3000, trials: int = 40) -> None:
    """Four slices at 5.5×, with 1% noise, and then with 5% of the values off by ten times their RMS."""
    for outliers in (0.0, 0.05):
        planted = (
            Trial.new("slice", 5.5, each).spoiled(0.01, outliers) for each in range(seed, seed + trials)
        )
        errors = [each.solve(rank=_RANK, robust=outliers > 0).error for each in planted]
        low, middle, high = np.quantile(errors, [0.1, 0.5, 0.9])
        print(
            f"{outliers:.0%} outliers: median error {middle:.2%}; eight in ten from {low:.2%} to {high:.2%}"
        )


@app.command()
def ranks(seed: int = 4000, trials: int = 10, only: str = "") -> None:
    """How often the automatic rank is right at 4×."""
    for mechanism in [only] if only else MECHANISMS:
        for level in (0.0, 0.01):
            planted = (Trial.new(mechanism, 4.0, each).spoiled(level) for each in range(seed, seed + trials))
            outcomes = [each.solve() for each in planted]
            print(
                f"{mechanism}, {level:.0%} noise: {sum(each.report.rank == _RANK for each in outcomes)} of "
                f"{trials}; median {median(each.seconds for each in outcomes):.1f} s",
                flush=True,
            )


if __name__ == "__main__":
    app()
