"""The words of a ranking's warnings and notes."""

from collections.abc import Sequence

from trecs_core.evaluation.rivals import LIST_RIVALS
from trecs_core.results.preferences import Scale
from trecs_core.results.report import Advice, Rival


def no_gain(rivals: Sequence[Rival], is_popularity: bool) -> Advice:
    found = "Too few pairs could be held out to compare the lists with the most popular items."
    if rivals:
        theirs = " and ".join(
            f"{each.theirs:.3g} for {LIST_RIVALS[each.name].DESCRIPTION}" for each in rivals
        )
        found = f"On held-out pairs the lists have an NDCG of {rivals[0].ours:.3g}, against {theirs}."
    outcome = " Latent factors show no clear gain yet, so they only break ties in popularity." * is_popularity
    return Advice("no_gain", f"{found}{outcome} Add more events per user, or `features`.")


def values_as(scale: Scale) -> Advice:
    if scale.are_ratings:
        detail = f"ratings up to {scale.unit:g}. A held-out item is right from {scale.liked:.3g}, their mean."
        return Advice("ratings", f"The values were taken as {detail}")
    return Advice("amounts", "The values were taken as counts or amounts. Any above 0 is a choice.")


def tuned_again() -> Advice:
    return Advice(
        "tuned_again",
        "The settings of `start_from` were not kept: the job has a `rank`, or the log has other columns, or "
        "has doubled or halved since they were tuned.",
    )
