"""The words of a ranking's warnings and notes."""

from collections.abc import Sequence

from trecs_core.base.errors import shorten
from trecs_core.evaluation.rivals import LIST_RIVALS
from trecs_core.results.preferences import Scale
from trecs_core.results.report import Advice, Rival


def no_gain(rivals: Sequence[Rival], is_popularity: bool) -> Advice:
    found = "Too few pairs could be held out to compare the lists with the most popular items."
    if on_new := [each for each in rivals if each.measure == "ndcg"]:
        theirs = ", ".join(f"{each.theirs:.3g} for {LIST_RIVALS[each.name].DESCRIPTION}" for each in on_new)
        found = f"Lists of new items have a held-out NDCG of {on_new[0].ours:.3g}, against {theirs}."
    outcome = " Latent factors show no clear gain yet, so they only break ties in popularity." * is_popularity
    return Advice("no_gain", f"{found}{outcome} Add more events per user, or `features`.")


def values_as(scale: Scale) -> Advice:
    if scale.are_ratings:
        detail = f"ratings up to {scale.unit:g}. A held-out item is right from {scale.liked:.3g}, their mean."
        return Advice("ratings", f"The values were taken as {detail}")
    detail = "counts or amounts. They add up for each user and item, and a sum above 0 is a choice."
    return Advice("amounts", f"The values were taken as {detail}")


def tuned_again() -> Advice:
    return Advice(
        "tuned_again",
        "The settings of `start_from` were not kept: the job has a `rank`, or the log has other columns, or "
        "has doubled or halved since they were tuned.",
    )


def untested_context(name: str) -> Advice:
    return Advice(
        "untested_context",
        f"The context {shorten(name)!r} tells much about the item, and may be known only after the "
        "choice. Queries can give it, but the report's scores are those of queries without it.",
    )
