"""Choosing the number of components."""

from trecs_core.trecs import Fit, Trecs
from trecs_core.verdict.holdout import Holdout

# A further component must cut the held-out error by this share: less is within chance.
_LEAST_GAIN = 0.02
_PATIENCE = 3
# Above this error nothing has been learnt yet, so a rank that is no better says little about the next.
_NOTHING_LEARNT = 0.7
_PATIENCE_WHILE_NOTHING_LEARNT = 8
_SHARE_OF_PROGRESS = 0.2


def search_rank(trecs: Trecs, highest: int) -> Fit:
    """The first fit that is tight or, failing that, the one that best predicts held-out values."""
    holdout = Holdout(trecs)
    best, least_error, misses = None, float("inf"), 0
    for rank in range(1, highest + 1):
        with trecs.run.part(_SHARE_OF_PROGRESS):
            fit = trecs.fit(rank, max_starts=1)
            if fit.is_tight:
                return fit
            with trecs.run.stage("judge"):
                error = holdout.error(fit.model)
        misses += 1
        if best is None or error < (1 - _LEAST_GAIN) * least_error:
            best, least_error, misses = fit, error, 0
        if misses >= (_PATIENCE_WHILE_NOTHING_LEARNT if least_error > _NOTHING_LEARNT else _PATIENCE):
            break
    assert best is not None
    return min(best, trecs.fit(max(best.model.rank, 1)), key=lambda fit: fit.residual)


def smallest_tight_fit(trecs: Trecs, below: int) -> Fit | None:
    """A tight fit with fewer than `below` components, if one can be found."""
    with trecs.run.part(_SHARE_OF_PROGRESS):
        return next((fit for rank in range(1, below) if (fit := trecs.fit(rank, 1)).is_tight), None)
