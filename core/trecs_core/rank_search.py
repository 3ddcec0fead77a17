"""Choosing the number of components."""

from math import hypot

from trecs_core.model import degrees_of_freedom
from trecs_core.trecs import Fit, Trecs
from trecs_core.verdict.holdout import Holdout
from trecs_core.verdict.uniqueness import Neighbourhood

# A further component must cut the expected error by this share: less is within chance.
_LEAST_GAIN = 0.02
_PATIENCE = 3
# Above this error nothing has been learnt yet, so a rank that is no better says little about the next.
_NOTHING_LEARNT = 0.7
_PATIENCE_WHILE_NOTHING_LEARNT = 8
_SHARE_OF_PROGRESS = 0.2
# The probe takes the highest rank that leaves this many samples per degree of freedom, up to a limit.
_PROBE_OVERSAMPLING, _MAX_PROBE = 3, 16
# Without refinement, a residual this small is the matrix solver's own, and no component can explain it.
_SOLVER_ACCURACY = 1e-7


def search_rank(trecs: Trecs, highest: int) -> Fit:
    """The first fit that is tight or, failing that, the one with the least expected error.

    A spare component can improve the measured contractions and ruin the cells between them, so the
    expected error joins the held-out error with the spread that noise causes.
    """
    if (fit := _probe(trecs, highest)) is not None:
        return fit
    holdout = Holdout(trecs)
    best, least_error, misses = None, float("inf"), 0
    for rank in range(1, highest + 1):
        with trecs.run.part(_SHARE_OF_PROGRESS):
            fit = trecs.fit(rank, max_starts=1)
            if fit.is_tight or (not trecs.refined and fit.residual <= _SOLVER_ACCURACY):
                return fit
            with trecs.run.stage("judge"):
                error = holdout.error(fit.model)
                spread = (
                    Neighbourhood(trecs.problem, fit.model, trecs.run).spread() if fit.model.rank else 0.0
                )
        misses += 1
        if best is None or hypot(error, spread) < (1 - _LEAST_GAIN) * least_error:
            best, least_error, misses = fit, hypot(error, spread), 0
        if misses >= (_PATIENCE_WHILE_NOTHING_LEARNT if least_error > _NOTHING_LEARNT else _PATIENCE):
            break
    assert best is not None
    return min(best, trecs.fit(max(best.model.rank, 1)), key=lambda fit: fit.residual)


def _probe(trecs: Trecs, highest: int) -> Fit | None:
    """Exact samples show their rank in one generous fit, which spares the slow fits at ranks too low."""
    rank = min(
        highest,
        trecs.problem.count // degrees_of_freedom(trecs.problem.shape, _PROBE_OVERSAMPLING),
        _MAX_PROBE,
    )
    if rank < 2 or not trecs.problem.separates_rows:
        return None
    with trecs.run.part(_SHARE_OF_PROGRESS):
        fit = trecs.fit(rank, max_starts=1)
    return fit if fit.is_tight else None


def smallest_tight_fit(trecs: Trecs, below: int) -> Fit | None:
    """A tight fit with fewer than `below` components, if one can be found."""
    with trecs.run.part(_SHARE_OF_PROGRESS):
        return next((fit for rank in range(1, below) if (fit := trecs.fit(rank, 1)).is_tight), None)
