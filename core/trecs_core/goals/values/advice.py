"""The words of the warnings and notes that only the goal of values has."""

from collections.abc import Mapping, Sequence

from trecs_core.base.arrays import Indices
from trecs_core.evaluation.rivals import SERIES_RIVALS, VALUE_RIVALS
from trecs_core.goals.components.verdict.advice import counted, some_indices
from trecs_core.results.labels import Mode
from trecs_core.results.report import Advice, Rival

_LEAST_SHARE = 0.01  # that is worth naming


def thin_rows(mode: int, named: Mode | None, indices: Indices, length: int, enough: int) -> Advice:
    start, names = some_indices(mode, named, indices, length)
    return Advice(
        "thin_rows",
        f"{start} fewer than {enough} values: {names}. "
        "Predictions there stay near the average until you add more.",
    )


def _described(name: str) -> str:
    rival = VALUE_RIVALS.get(name) or SERIES_RIVALS.get(name)
    return rival.DESCRIPTION if rival else name


def shares(parts: Mapping[str, float]) -> str:
    """The reason of the step that blends."""
    largest = sorted(parts.items(), key=lambda each: -each[1])
    told = (f"{share:.0%} {_described(name)}" for name, share in largest if share >= _LEAST_SHARE)
    return f"Held-out values favour {', '.join(told)}."


def no_gain(rivals: Sequence[Rival], has_long_tail: bool, may_be_choices: bool) -> Advice:
    theirs = " and ".join(f"{each.theirs:.3g} for {_described(each.name)}" for each in rivals[::-1])
    remedy = "No interaction shows yet; add more values per index."
    if min(rivals, key=lambda each: each.theirs).name in SERIES_RIVALS:
        remedy = "Nothing shows beyond each value's neighbours, so interpolating would do as well."
    elif has_long_tail:
        ranking = " Or, if they count how often something was chosen, set `goal` to ranking."
        remedy = (
            "The values have a long tail, so a few large ones decide the fit. Send their logarithm, "
            f"log(1 + value).{ranking * may_be_choices}"
        )
    return Advice(
        "no_gain", f"On held-out values the model's RMSE is {rivals[0].ours:.3g}, against {theirs}. {remedy}"
    )


def no_order(mode: int) -> Advice:
    return Advice(
        "no_gain",
        f"An array is forecast along its last mode, and neighbours along mode {mode} are not alike. If "
        "time is another mode, move it to the end.",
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


def censored(sides: Indices) -> Advice:
    counts = {"below": int((sides < 0).sum()), "above": int((sides > 0).sum())}
    told = (
        f"{counted(n, '1 value', '{} values')} as lying {side} a limit" for side, n in counts.items() if n
    )
    return Advice("censored", f"The fit takes {' and '.join(told)}, and not as equal to it.")
