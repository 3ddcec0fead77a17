"""Plans of fibres and entries, suggestions, rounds and sums of cells."""

from math import prod
from pathlib import Path
from statistics import median

import numpy as np
import typer

from benchmarks import amino
from benchmarks.machine import describe_machine
from benchmarks.trials import Outcome, Trial
from trecs_core import Campaign, Entries, Result, fill_plan, plan, recover, recover_by_measuring
from trecs_core.base.arrays import Floats, Indices, Shape
from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.pipeline import load_everything

_FIBRES = (((30,) * 3, 5), ((200,) * 3, 10), ((20,) * 5, 4), ((40, 30, 2), 30), ((10_000,) * 3, 10))

app = typer.Typer(add_completion=False, callback=lambda: print(describe_machine()))


@app.command()
def fibres(seed: int = 5000, trials: int = 100) -> None:
    """Planted tensors from the shuffled cells of a plan, with no rank given."""
    load_everything()
    for shape, rank in _FIBRES:
        outcomes = [Trial.planned("fibres", each, shape, rank).solve() for each in range(seed, seed + trials)]
        count, seconds = outcomes[0].report.measurements, [each.seconds for each in outcomes]
        print(
            f"{shape}, rank {rank}: {count:,} cells, {count / degrees_of_freedom(shape, rank):.3f} × DOF; "
            f"{_exact(outcomes)}; median {median(seconds):.2f} s, slowest {max(seconds):.2f} s",
            flush=True,
        )


@app.command()
def entries(file: Path, seed: int = 100, trials: int = 20, count: int = 900) -> None:
    """Amino, in FILE, from a plan of entries at rank 3."""
    tensor, errors = amino.load(file), []
    for each in range(seed, seed + trials):
        job = fill_plan(plan(tensor.shape, 3, "entries", each, count), tensor)
        errors.append(_error(result := recover(**job), tensor, job["measurements"][0]["indices"]))
        print(f"seed {each}: {errors[-1]:.2%}, expected {result.report.expected_error:.2%}", flush=True)
    print(f"median {median(errors):.2%}, worst {max(errors):.2%}")


@app.command()
def slices(seed: int = 6000, trials: int = 20, count: int = 15) -> None:
    """Four slices of 30³ at rank 5 and 1.5 × DOF: alone, with suggested cells, and with random ones."""
    outcomes: dict[str, list[Outcome]] = {"alone": [], "suggested": [], "random": []}
    for each in range(seed, seed + trials):
        trial = Trial.new("slice", 1.5, each)
        outcomes["alone"].append(first := trial.solve(rank=5, suggest=count))
        assert first.suggestions is not None
        more = {
            "suggested": first.suggestions.indices,
            "random": _at_random(trial.planted.shape, count, each),
        }
        for name, cells in more.items():
            outcomes[name].append(trial.with_cells(cells).solve(rank=5))
    for name, found in outcomes.items():
        print(f"{name}: {_exact(found)}")


@app.command()
def rounds(
    file: Path, seed: int = 100, trials: int = 5, budget: int = 1773, plot: Path | None = None
) -> None:
    """Amino, in FILE, measured in rounds with no option set, beside as many cells at random."""
    tensor, errors = amino.load(file), dict[int, list[tuple[float, float]]]()
    for each in range(seed, seed + trials):
        campaigns: list[Campaign[Result]] = []
        recover_by_measuring(
            tensor.shape, lambda at: tensor[tuple(at.T)], budget=budget, on_round=campaigns.append, seed=each
        )
        for campaign in campaigns:
            chosen = np.asarray(campaign.measured.indices)
            cells = _at_random(tensor.shape, len(chosen), each)
            plain = recover(tensor.shape, [Entries(indices=cells, values=tensor[tuple(cells.T)])], seed=each)
            both = _error(campaign.result, tensor, chosen), _error(plain, tensor, cells)
            errors.setdefault(len(chosen), []).append(both)
    for count, pairs in errors.items():
        ours, theirs = np.median(pairs, axis=0)
        wins = sum(first < second for first, second in pairs)
        print(f"{count:,} cells: rounds {ours:.2%}, random {theirs:.2%}; ahead in {wins} of {len(pairs)}")
    if plot is not None:
        _draw(errors, plot)


@app.command()
def sums(seed: int = 7000, trials: int = 100) -> None:
    """12 × 14 × 16 at rank 3, from sums of eight cells with normal weights."""
    for ratio in (4.0, 2.0, 1.5):
        outcomes = [
            Trial.summed(ratio, each, (12, 14, 16), 3).solve(rank=3) for each in range(seed, seed + trials)
        ]
        print(f"{ratio} × DOF: {_exact(outcomes)}; median {median(each.seconds for each in outcomes):.2f} s")


def _exact(outcomes: list[Outcome]) -> str:
    right, called = (sum(each.is_exact and (each.is_right or wrong) for each in outcomes) for wrong in (0, 1))
    return f"{right} of {len(outcomes)} exact, and {called - right} wrongly called so"


def _at_random(shape: Shape, count: int, seed: int) -> Indices:
    return np.column_stack(
        np.unravel_index(np.random.default_rng(seed).permutation(prod(shape))[:count], shape)
    )


def _error(result: Result, tensor: Floats, given: Indices) -> float:
    unseen = np.ones(tensor.shape, bool)
    unseen[tuple(np.transpose(given))] = False
    return float(np.linalg.norm((result.model.to_tensor() - tensor)[unseen]) / np.linalg.norm(tensor[unseen]))


def _draw(errors: dict[int, list[tuple[float, float]]], path: Path) -> None:
    from matplotlib.figure import Figure

    axes, counts = Figure(figsize=(6, 3.6), layout="constrained").subplots(), sorted(errors)
    for place, label in enumerate(["a spread start, then rounds of suggestions", "cells at random"]):
        low, middle, high = 100 * np.transpose(
            [np.quantile(errors[n], [0, 0.5, 1], axis=0)[:, place] for n in counts]
        )
        axes.plot(counts, middle, marker="os"[place], label=label)
        axes.fill_between(counts, low, high, alpha=0.15)
    axes.set(xlabel="cells measured, of 61,305", ylabel="error on the other cells (%)", ylim=(0, None))
    axes.legend(frameon=False, loc="lower left")
    axes.figure.savefig(path, dpi=110)  # type: ignore[union-attr]


if __name__ == "__main__":
    app()
