"""The words of each warning: its cause, and what to do. A function's name is the warning's code."""

from collections.abc import Sequence

from trecs_core.base.arrays import Indices, Pair
from trecs_core.base.errors import shorten
from trecs_core.results.labels import Mode
from trecs_core.results.report import Advice, RankTrial, Rival

_ITEMS_SHOWN = 10


def _share(error: float) -> str:
    return "100% or more" if error >= 0.99 else f"about {100 * error:.2g}%"


def listed(items: Sequence[object] | Indices) -> str:
    more = f" and {len(items) - _ITEMS_SHOWN:,} more" if len(items) > _ITEMS_SHOWN else ""
    return ", ".join(map(str, items[:_ITEMS_SHOWN])) + more


def counted(count: int, one: str, several: str) -> str:
    """The words for this count, with `{}` filled in by it."""
    return (one if count == 1 else several).format(f"{count:,}")


def too_few_measurements(distinct: int, rank: int, freedom: int) -> Advice:
    return Advice(
        "too_few_measurements",
        f"Rank {rank} has {freedom:,} degrees of freedom, and only {distinct:,} different measurements "
        f"were given. Give about {3 * freedom:,}, or lower the rank.",
    )


def undersampled_indices(mode: int, indices: Indices, rank: int) -> Advice:
    noun, verb = counted(len(indices), "Index has", "Indices have").split()
    lack = counted(rank, "no samples", "fewer than the {0} samples that rank {0} needs")
    return Advice(
        "undersampled_indices",
        f"{noun} {listed(indices)} of mode {mode} {verb} {lack}, so the cells there are guesses. "
        "Add samples there.",
    )


def some_indices(mode: int, named: Mode | None, indices: Indices, length: int) -> tuple[str, str]:
    """The start of a sentence on them, up to its verb; and their names."""
    where, names = f"indices of mode {mode}", indices.tolist()
    if named is not None:
        where, labels = f"labels of {shorten(named.name)!r}", (named.labels[i] for i in names)
        names = ["null" if label is None else repr(shorten(label)) for label in labels]
    is_run = len(names) > _ITEMS_SHOWN and indices[-1] - indices[0] < len(names)
    start = f"{len(names):,} of the {length:,} {where} {counted(len(names), 'has', 'have')}"
    return start, f"{names[0]} to {names[-1]}" if is_run else listed(names)


def no_values(mode: int, named: Mode | None, indices: Indices, length: int) -> Advice:
    start, names = some_indices(mode, named, indices, length)
    return Advice(
        "no_values",
        f"{start} no value, and none that bears on it: {names}. Only values there can tell those cells.",
    )


def not_unique(rank: int) -> Advice:
    return Advice(
        "not_unique",
        f"Nearby tensors of rank {rank} fit the measurements as well as this one. Add measurements, "
        "best on further slices or contractions that hold every component, or lower the rank.",
    )


def inexact_fibres(rank: int) -> Advice:
    return Advice(
        "inexact_fibres",
        f"The spare cells disagree with what the fibres give at rank {rank}, and fibres magnify any misfit. "
        "If the values are exact, plan a higher rank with the same seed, which keeps these fibres, or "
        "another seed. If they are noisy or rounded, plan entries.",
    )


def unseen_level() -> Advice:
    return Advice(
        "unseen_level",
        "Every value is a difference, so a constant could be added to all cells unseen. Add one cell or "
        "one sum, or give the tensor's very `rank`.",
    )


def ill_conditioned(propagated: float) -> Advice:
    return Advice(
        "ill_conditioned",
        f"Away from the measured contractions, the misfit grows into an error of {_share(propagated)}, "
        "which holdout_error does not show. Add further slices or contractions, or lower the rank.",
    )


def repeated_cells(cells: int) -> Advice:
    subject = counted(cells, "1 cell is", "{} cells are")
    return Advice("repeated_cells", f"{subject} given more than once. Each value counts as an observation.")


def cancelling_components(pairs: Sequence[Pair], congruence: float) -> Advice:
    named = listed([f"{first} and {second}" for first, second in pairs])
    return Advice(
        "cancelling_components",
        f"Components {named} nearly cancel each other (congruence {congruence:.2f}), so they cannot be read "
        "one by one. Lower the rank, or set `nonnegative`.",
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
        "Add measurements or lower the rank.",
    )


def contraction_missed(label: str, error: float) -> Advice:
    return Advice(
        "contraction_missed",
        f"The fit misses {label} by {_share(error)}, which the overall residual hides. It may hold a "
        "further component, or little but noise. Raise the rank, or measure contractions of more equal size.",
    )


def poor_fit(error: float, constraints: Sequence[str]) -> Advice:
    unlike = f" Or the tensor is not {' and '.join(constraints)}; turn that off." if constraints else ""
    return Advice(
        "poor_fit",
        f"The fit misses the measurements, or held-out ones, by {error:.0%}. The rank may be too low, or the "
        f"measurements too noisy or too few.{unlike}",
    )


def rank_too_low(rank: int, error: float, better: float) -> Advice:
    return Advice(
        "rank_too_low",
        f"Rank {rank} leaves a component out: rank {rank + 1} cuts the held-out error from "
        f"{_share(error)} to {_share(better)}. Cells far from the measurements can be off by much "
        'more. Raise the rank, or use "auto", which also tests whether the components are stable.',
    )


def seed_mismatch() -> Advice:
    return Advice(
        "seed_mismatch",
        "Values look like noise under the operators that their seeds give, so the seeds may not match the "
        "values. Check that operators and contractions were made by the seed rule, not by another random "
        "generator, or send your own in place of the seeds.",
    )


def unconnected_modes(missing: str) -> Advice:
    return Advice("unconnected_modes", f"{missing}.")


def too_few_sketches(label: str, sketches: int, rows: int, mode: int, length: int) -> Advice:
    subject = counted(sketches, "A single sketch", "{} sketches")
    return Advice(
        "too_few_sketches",
        f"{subject} of {label} can see only {rows} of the {length} directions of mode {mode}. Add sketches "
        f"of each contraction, with new seeds, until their rows and columns outnumber the modes' lengths.",
    )


def degenerate_slices(labels: Sequence[str], mode: int, components: Indices) -> Advice:
    noun, verb = counted(len(components), "Component is", "Components are").split()
    return Advice(
        "degenerate_slices",
        f"{noun} {listed(components)} {verb} absent, or lost in the misfit, in all that is measured along "
        f"mode {mode}: {listed(labels)}. Add a slice or contraction along that mode that holds "
        "every component, such as a mixture in place of a pure sample, or lower the rank.",
    )


def proportional_slices(labels: Sequence[str], pair: Pair) -> Advice:
    return Advice(
        "proportional_slices",
        f"What is measured over modes {list(pair)} is multiples of one matrix, and so counts as one "
        f"contraction: {listed(labels)}. Add one that holds the components in other proportions.",
    )


def unchecked_values(count: int) -> Advice:
    subject = counted(count, "1 value is", "{} values are")
    return Advice(
        "unchecked_values",
        f"{subject} checked by no other, so an outlier there would be fitted as if it were right. "
        "Add measurements, above all for the indices that have the fewest.",
    )


def many_outliers(share: float) -> Advice:
    return Advice(
        "many_outliers",
        f"{share:.0%} of the values other than 0 were left out as outliers, which is too many to tell from "
        "further components. Raise the rank, or turn robust off.",
    )


def patterned_outliers(count: int) -> Advice:
    return Advice(
        "patterned_outliers",
        f"{count:,} of the outliers lie in the pattern of a component, so they may be one that was missed. "
        "Raise the rank, or turn robust off.",
    )


def no_sound_rank(first: RankTrial) -> Advice:
    return Advice(
        "no_sound_rank",
        "No rank both predicts held-out values and gives components that come back from halves of the data: "
        f"rank 1 misses them by {first.holdout_error:.0%}, with a stability of {first.stability:.2f}. "
        "Do not read the factors. Add samples or values, or set `goal` to values to fill gaps.",
    )


def unstable_ranks(best: RankTrial, gain: float) -> Advice:
    return Advice(
        "unstable_ranks",
        f"Rank {best.rank} predicts {gain:.0%} better, but halves of the data do not agree on its components "
        f"(stability {best.stability:.2f}). More samples may bear them out. To see them anyway, give `rank`.",
    )


def odd_sample(names: Sequence[str], how: str) -> Advice:
    return Advice(
        "odd_sample",
        f"{listed(names)} {counted(len(names), 'stands', 'stand')} out from the other samples: {how}. Such "
        "a sample may hold something else, or be badly measured. See the diagnostics, and fit without it.",
    )


def scatter(times: float, width: float | None) -> Advice:
    where, remedy = "along", "Set `scatter` to their half-width in nm, such as 15, to treat them as gaps"
    if width is not None:
        where, remedy = "just beside", f"Raise `scatter` from {width:g} nm"
    return Advice(
        "scatter",
        f"The spectra have ridges {where} the bands of Rayleigh and Raman scatter, {times:,.0f} times as "
        f"rough as the rest. Those are no fluorescence, and spoil the components. {remedy}.",
    )


def scatter_cut(count: int, emission: str, excitation: str) -> Advice:
    modes = f"{shorten(emission)!r} as emission and {shorten(excitation)!r} as excitation"
    return Advice(
        "scatter_cut", f"Left out {counted(count, '1 value', '{} values')} as scatter, with {modes}."
    )


def std_mismatch(ratio: float) -> Advice:
    found = (
        f"{ratio:.3g} times what the stated errors allow. They are too small, or the model lacks something"
        if ratio > 1
        else f"only {ratio:.2g} of what the stated errors allow. They are too large, or are variances"
    )
    return Advice("std_mismatch", f"The misfit is {found} (reduced χ² {ratio * ratio:.3g}). Check `std`.")


def std_agrees(ratio: float) -> Advice:
    return Advice(
        "std_agrees", f"The misfit is about what the stated errors allow (reduced χ² {ratio**2:.3g})."
    )


def looks_like_counts() -> Advice:
    return Advice(
        "looks_like_counts",
        "The values are whole numbers, most cells have none, and the fit is poor. If they are counts, and a "
        "cell without one is 0, set `loss` to poisson and `absent` to zero.",
    )


def overfit_counts(rank: int, rival: Rival) -> Advice:
    """Its code is `overfit`."""
    return Advice(
        "overfit",
        f"Rank {rank} predicts held-out cells worse than {rival.name} does: the {rival.measure} is "
        f"{rival.ours:.3g} against {rival.theirs:.3g}. Lower the rank, or group rare labels together.",
    )


def overdispersed(dispersion: float) -> Advice:
    return Advice(
        "overdispersed",
        f"The counts vary {dispersion:.2g} times as much as Poisson counts would, so the components "
        "leave some structure out. The error bars allow for that.",
    )
