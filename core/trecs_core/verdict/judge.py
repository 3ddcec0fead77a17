"""The verdict on a fit, with a warning for each cause of doubt."""

from dataclasses import dataclass
from math import hypot

from trecs_core.methods.base import Fit
from trecs_core.methods.fitter import Fitter
from trecs_core.model import Model
from trecs_core.result import Advice, Verdict
from trecs_core.tolerances import EXACT, EXACT_IN_EACH, SOLVER_ACCURACY
from trecs_core.verdict import advice, coverage
from trecs_core.verdict.causes import absent_components, design_flaws
from trecs_core.verdict.gaps import gaps_and_spread, spread_of
from trecs_core.verdict.holdout import Holdout
from trecs_core.verdict.leftover import with_further_component

# Relative errors: one that an exact answer may have, one worth a warning, and one that predicts little.
_NEGLIGIBLE, _POOR, _USELESS = 1e-8, 0.2, 0.3
# One error this many times another is not explained by it.
_MAGNIFIED = 3.0
# To be worth a warning, a further component must cut the expected error by this share, or by the smaller
# one if the error is large. Real data always has a little more to give.
_CLEAR_GAIN, _CLEAR_GAIN_IF_POOR = 0.25, 0.03
_STEPS_FOR_NEXT_RANK = 8


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    holdout_error: float | None
    warnings: list[Advice]


def judge(fitter: Fitter, fit: Fit, needed_rank: int = 0) -> Judgement:
    """Measurements are counted against the fit's own rank, or `needed_rank` if that is higher."""
    notes = [advice.repeated_cells(cells)] if (cells := coverage.repeated_cells(fit.problem)) else []
    gaps, spread = gaps_and_spread(fitter, fit, needed_rank)
    if fit.is_tight and not gaps and spread <= _NEGLIGIBLE:
        return Judgement("exact", None, notes)
    holdout, doubts = Holdout(fitter), list[Advice]()
    error = holdout.error(fit, afresh=bool(gaps) and fit.residual < _POOR)
    if not gaps:
        gaps, doubts = _weigh_errors(fit, error, spread)
    causes = design_flaws(fitter.request, fit) if gaps or doubts else []
    larger = with_further_component(fit, fitter.run) if fit.residual > SOLVER_ACCURACY else None
    if larger is not None:
        # The spread takes the misfit for noise. One with a pattern can stand in for an absent component.
        gaps += absent_components(fit)
    if larger is not None and (too_low := _rank_too_low(fitter, fit, larger, holdout, (error, spread))):
        causes.append(too_low)
    elif any(each.is_seeded for each in fitter.request.measurements) and _looks_like_noise(fit, error):
        causes.append(advice.seed_mismatch())
    warnings = list(dict.fromkeys(causes + gaps + doubts + notes))
    return Judgement("underdetermined" if gaps else "approximate", error, warnings)


def _weigh_errors(fit: Fit, error: float, spread: float) -> tuple[list[Advice], list[Advice]]:
    """The reasons to call a fit underdetermined, and the lesser doubts."""
    if error > max(_USELESS, _MAGNIFIED * fit.residual) and not fit.problem.is_complete:
        return [advice.overfit(error)], []
    doubts, (worst, label) = [], fit.problem.worst_fitted(fit.model)
    if (misfit := max(error, fit.residual)) > _POOR:
        constraints = [name for name in ("symmetric", "nonnegative") if getattr(fit.problem, name)]
        doubts.append(advice.poor_fit(misfit, constraints))
    elif worst > (EXACT_IN_EACH if fit.residual <= EXACT else max(_POOR, _MAGNIFIED * misfit)):
        doubts.append(advice.contraction_missed(label, worst))
    if spread > _USELESS >= misfit:
        return [advice.ill_conditioned(spread)], doubts
    if spread > max(_MAGNIFIED * misfit, _NEGLIGIBLE):
        doubts.append(advice.ill_conditioned(spread))
    return [], doubts


def _rank_too_low(
    fitter: Fitter, fit: Fit, larger: Model, holdout: Holdout, errors: tuple[float, float]
) -> Advice | None:
    """`errors` are the fit's held-out error and its spread."""
    request = fitter.request
    if errors[0] > max(_USELESS, _MAGNIFIED * fit.residual):  # it has too many components, if anything
        return None
    if request.rank == "auto" and fit.model.rank < request.highest_rank:  # the search has been there
        return None
    with fitter.run.briefly(_STEPS_FOR_NEXT_RANK):
        grown = fit.refined(fitter.run, larger)
        error = holdout.error(grown)
    # While much is still left out, the spread says more about that than about the new component.
    spreads = (errors[1], spread_of(grown, fitter.run)) if error < _POOR else (0.0, 0.0)
    gain = _CLEAR_GAIN_IF_POOR if errors[0] > _POOR else _CLEAR_GAIN
    if error < (1 - gain) * errors[0] and hypot(error, spreads[1]) < hypot(errors[0], spreads[0]):
        return advice.rank_too_low(fit.model.rank, errors[0], error)
    return None


def _looks_like_noise(fit: Fit, error: float) -> bool:
    """Whether some values look like noise, although they are enough to show a tensor of this rank."""
    if fit.problem.count <= fit.problem.freedom(fit.model.rank) or fit.is_tight:
        return False
    return max(error, fit.problem.worst_fitted(fit.model)[0]) > _POOR
