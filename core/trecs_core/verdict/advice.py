"""The words of each warning: its cause, and what to do. A function's name is the warning's code."""

from trecs_core.arrays import Indices
from trecs_core.result import Advice

_INDICES_SHOWN = 10
_CHECK_SEEDS = "For projections, check that the values were made from these seeds by the seed rule."


def _share(error: float) -> str:
    return "100% or more" if error >= 0.99 else f"about {100 * error:.2g}%"


def too_few_measurements(distinct: int, rank: int, freedom: int) -> Advice:
    return Advice(
        "too_few_measurements",
        f"Rank {rank} has {freedom:,} degrees of freedom, and only {distinct:,} different measurements "
        f"were given. Give about {3 * freedom:,}, or lower the rank.",
    )


def undersampled_indices(mode: int, indices: Indices, rank: int) -> Advice:
    shown = ", ".join(map(str, indices[:_INDICES_SHOWN]))
    if len(indices) > _INDICES_SHOWN:
        shown += f" and {len(indices) - _INDICES_SHOWN:,} more"
    noun, verb = ("Index", "has") if len(indices) == 1 else ("Indices", "have")
    lack = "no samples" if rank == 1 else f"fewer than the {rank} samples that rank {rank} needs"
    return Advice(
        "undersampled_indices",
        f"{noun} {shown} of mode {mode} {verb} {lack}, so the cells there are guesses. Add samples there.",
    )


def not_unique(rank: int) -> Advice:
    return Advice(
        "not_unique",
        f"Nearby tensors of rank {rank} fit the measurements as well as this one. Add measurements, "
        "best on further slices or contractions that hold every component, or lower the rank.",
    )


def ill_conditioned(spread: float) -> Advice:
    return Advice(
        "ill_conditioned",
        f"Away from the measured contractions, the misfit grows into an error of {_share(spread)}, "
        "which holdout_error does not show. Add further slices or contractions, or lower the rank.",
    )


def repeated_cells(cells: int) -> Advice:
    subject = "1 cell is" if cells == 1 else f"{cells:,} cells are"
    return Advice(
        "repeated_cells", f"{subject} given more than once in a slice. Each value counts as an observation."
    )


def all_zero() -> Advice:
    return Advice(
        "all_zero",
        "Every value is 0, so the answer is the zero tensor. If yours is sparse, measure where it is not 0.",
    )


def overfit(error: float) -> Advice:
    return Advice(
        "overfit",
        f"The fit follows its own measurements but misses held-out ones by {error:.0%}. "
        f"Add measurements or lower the rank. {_CHECK_SEEDS}",
    )


def contraction_missed(label: str, error: float) -> Advice:
    return Advice(
        "contraction_missed",
        f"The fit misses {label} by {_share(error)}, which the overall residual hides. It may hold a "
        "further component, or little but noise. Raise the rank, or measure contractions of more equal size.",
    )


def poor_fit(error: float) -> Advice:
    return Advice(
        "poor_fit",
        f"The fit misses the measurements by {error:.0%}. The rank may be too low, or the "
        f"measurements too noisy or too few. {_CHECK_SEEDS}",
    )
