"""The verdict on a fit, with a warning for each cause of doubt."""

from dataclasses import dataclass
from math import prod

from trecs_core.arrays import Indices
from trecs_core.model import Model, degrees_of_freedom
from trecs_core.problem import Problem
from trecs_core.result import Advice, Verdict
from trecs_core.run import Run
from trecs_core.trecs import Fit, Trecs
from trecs_core.verdict import coverage
from trecs_core.verdict.holdout import Holdout
from trecs_core.verdict.uniqueness import Neighbourhood

# A held-out error this large means that the fit predicts little.
_POOR = 0.3
# A poor fit that does this much better on its own measurements has merely memorised them.
_MEMORISED = 3.0
_INDICES_SHOWN = 10


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    holdout_error: float | None
    warnings: list[Advice]


def judge(trecs: Trecs, fit: Fit) -> Judgement:
    problem, run = trecs.problem, trecs.run
    # The zero tensor has no directions of its own; ask instead whether any component would have shown.
    model = fit.model if fit.model.rank else coverage.random_model(problem, run.random)
    gaps = _counting_gaps(problem, model.rank, run) or _loose_directions(problem, model, run)
    notes = _repeats(problem)
    if fit.is_tight and not gaps:
        return Judgement("exact", None, notes)
    error = Holdout(trecs).error(fit.model)
    if not gaps and error > _POOR:
        if error > _MEMORISED * fit.residual:
            gaps = [_overfit(error)]
        else:
            notes.append(_poor_fit(error))
    return Judgement("underdetermined" if gaps else "approximate", error, gaps + notes)


def _counting_gaps(problem: Problem, rank: int, run: Run) -> list[Advice]:
    gaps = [
        _starved(mode, indices, rank) for mode, indices in coverage.starved_indices(problem, rank).items()
    ]
    freedom, distinct = (
        degrees_of_freedom(problem.shape, rank),
        coverage.distinct_measurements(problem, run.random),
    )
    if distinct <= freedom and distinct < prod(problem.shape):
        detail = (
            f"Rank {rank} has {freedom:,} degrees of freedom, and only {distinct:,} different measurements "
            f"were given. Give about {3 * freedom:,}, or lower the rank."
        )
        gaps.insert(0, Advice("too_few_measurements", detail))
    return gaps


def _starved(mode: int, indices: Indices, rank: int) -> Advice:
    shown = ", ".join(map(str, indices[:_INDICES_SHOWN]))
    if len(indices) > _INDICES_SHOWN:
        shown += f" and {len(indices) - _INDICES_SHOWN:,} more"
    subject = (
        f"Index {shown} of mode {mode} has" if len(indices) == 1 else f"Indices {shown} of mode {mode} have"
    )
    lack = "no samples" if rank == 1 else f"fewer than the {rank} samples that rank {rank} needs"
    return Advice(
        "undersampled_indices", f"{subject} {lack}, so the cells there are guesses. Add samples there."
    )


def _loose_directions(problem: Problem, model: Model, run: Run) -> list[Advice]:
    if Neighbourhood(problem, model, run).is_fixed():
        return []
    detail = (
        f"Nearby tensors of rank {model.rank} fit the measurements as well as this one. Add measurements, "
        "best on further slices or contractions that hold every component, or lower the rank."
    )
    return [Advice("not_unique", detail)]


def _repeats(problem: Problem) -> list[Advice]:
    if not (cells := coverage.repeated_cells(problem)):
        return []
    subject = "1 cell is" if cells == 1 else f"{cells:,} cells are"
    return [
        Advice(
            "repeated_cells",
            f"{subject} given more than once in a slice. Each value counts as an observation.",
        )
    ]


def _overfit(error: float) -> Advice:
    detail = (
        f"The fit follows its own measurements but misses held-out ones by {error:.0%}. Add measurements or "
        "lower the rank. For projections, check that the values were made from these seeds by the seed rule."
    )
    return Advice("overfit", detail)


def _poor_fit(error: float) -> Advice:
    detail = (
        f"The fit misses held-out measurements by {error:.0%}. The rank may be too low, or the measurements too "
        "noisy or too few. For projections, check that the values were made from these seeds by the seed rule."
    )
    return Advice("poor_fit", detail)
