"""The words of the warnings and notes that only the goal of values has."""

from collections.abc import Sequence

from trecs_core.base.arrays import Indices
from trecs_core.base.errors import shorten
from trecs_core.evaluation.rivals import VALUE_RIVALS
from trecs_core.goals.components.verdict.advice import counted, listed
from trecs_core.results.labels import Mode
from trecs_core.results.report import Advice, Rival


def thin_rows(mode: int, named: Mode | None, indices: Indices, length: int, enough: int) -> Advice:
    where, names = f"indices of mode {mode}", indices.tolist()
    if named is not None:
        where, labels = f"labels of {shorten(named.name)!r}", (named.labels[i] for i in names)
        names = ["null" if label is None else repr(shorten(label)) for label in labels]
    return Advice(
        "thin_rows",
        f"{len(names):,} of the {length:,} {where} {counted(len(names), 'has', 'have')} fewer than {enough} "
        f"values: {listed(names)}. Predictions there stay near the average until you add more.",
    )


def no_gain(rivals: Sequence[Rival], has_long_tail: bool, may_be_choices: bool) -> Advice:
    theirs = " and ".join(
        f"{each.theirs:.3g} for {VALUE_RIVALS[each.name].DESCRIPTION}" for each in rivals[::-1]
    )
    remedy = "No interaction shows yet; add more values per index."
    if has_long_tail:
        ranking = " Or, if they count how often something was chosen, set `goal` to ranking."
        remedy = (
            "The values have a long tail, so a few large ones decide the fit. Send their logarithm, "
            f"log(1 + value).{ranking * may_be_choices}"
        )
    return Advice(
        "no_gain", f"On held-out values the model's RMSE is {rivals[0].ours:.3g}, against {theirs}. {remedy}"
    )


def use_ranking() -> Advice:
    return Advice(
        "use_ranking",
        "This model predicts values, which favours rare items that a few users loved. For top-N lists, set "
        "`goal` to ranking, which learns what users choose.",
    )


def more_components(given: int, found: int) -> Advice:
    return Advice(
        "more_components",
        f"The result has {found} components, since it is the mean of many models of rank {given}. That "
        f"predicts values best, but cannot be read. If you want at most {given}, set `goal` to components.",
    )
