"""What the errors of a least-squares fit say: how far it can be trusted, and why it misses."""

from math import hypot

from trecs_core.base.tolerances import EXACT, EXACT_IN_EACH, NEGLIGIBLE
from trecs_core.evaluation.measures import plain_residual
from trecs_core.goals.components.fit import Fit
from trecs_core.goals.components.fitting.restarts import Restarts
from trecs_core.goals.components.ranks import highest_rank
from trecs_core.goals.components.verdict import advice
from trecs_core.goals.components.verdict.design_flaws import absent_components, design_flaws
from trecs_core.goals.components.verdict.identifiability import propagated_error
from trecs_core.goals.components.verdict.residual_test import with_further_component
from trecs_core.goals.components.verdict.seed_test import contradicts_seeds
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.problem.coverage import is_complete, is_well_sampled
from trecs_core.results.model import Model
from trecs_core.results.report import Advice

# The held-out error, and the propagated one.
_Errors = tuple[float, float]


def is_overfit(residual: float, error: float) -> bool:
    """Whether the held-out `error` is large, and far above the fit's own residual."""
    return error > max(VERDICT.useless, VERDICT.magnified * residual)


def diagnose(
    fit: Fit, reasons: list[Advice], errors: _Errors, restarts: Restarts
) -> tuple[list[Advice], list[Advice]]:
    """The reasons to call the fit underdetermined, and the lesser doubts. Their causes come first."""
    request, run = restarts.context.request, restarts.run
    reasons, doubts = (reasons, []) if reasons else _weighed(fit, errors)
    causes = design_flaws(request, fit) if reasons or doubts else []
    # The propagation takes the misfit for noise. One with a pattern can stand in for an absent component.
    if larger := with_further_component(fit, run):
        reasons = reasons + absent_components(fit)
    was_searched = request.options.rank == "auto" and fit.model.rank < highest_rank(request)
    is_seeded = any(each.is_seeded for each in request.measurements)
    if larger and not was_searched and (too_low := _rank_too_low(fit, larger, errors, restarts)):
        causes.append(too_low)
    elif is_seeded and max(errors[0], fit.worst_fitted[0]) > VERDICT.poor:
        causes += [advice.seed_mismatch()] if contradicts_seeds(fit, errors[0], run) else []
    return (causes + reasons, doubts) if reasons else ([], causes + doubts)


def _weighed(fit: Fit, errors: _Errors) -> tuple[list[Advice], list[Advice]]:
    """The reasons and the doubts that the sizes of the errors show."""
    if is_overfit(fit.residual, errors[0]) and not is_complete(fit.problem):
        return [advice.overfit(errors[0])], []
    misfit, propagated, doubts = max(errors[0], fit.residual), errors[1], []
    worst, term = fit.worst_fitted
    if misfit > VERDICT.poor:
        constraints = [name for name in ("symmetric", "nonnegative") if getattr(fit.problem, name)]
        doubts.append(advice.poor_fit(misfit, constraints))
    elif worst > (EXACT_IN_EACH if fit.residual <= EXACT else max(VERDICT.poor, VERDICT.magnified * misfit)):
        doubts.append(advice.contraction_missed(term.label, worst))
    if fit.problem.noise is not None:  # the weighted misfit is that of the precise values alone
        misfit = max(misfit, plain_residual(fit.problem, fit.model))
    if propagated > VERDICT.useless >= misfit:
        return [advice.ill_conditioned(propagated)], doubts
    if propagated > max(VERDICT.magnified * misfit, NEGLIGIBLE):
        doubts.append(advice.ill_conditioned(propagated))
    return [], doubts


def _rank_too_low(fit: Fit, larger: Model, errors: _Errors, restarts: Restarts) -> Advice | None:
    """A warning if the `larger` model, once refined, clearly predicts better."""
    if is_overfit(fit.residual, errors[0]):
        return None
    problem = fit.problem
    gain = VERDICT.clear_gain_if_poor if errors[0] > VERDICT.poor else VERDICT.clear_gain
    # With values to spare at every index, held-out ones gain no more than those of the fit do.
    needed = 1 - (1 - gain) ** 2 if is_well_sampled(problem, larger.rank) else 0.0
    if needed and VERDICT.refinement_gains * (1 - (problem.residual(larger) / fit.residual) ** 2) < needed:
        return None
    grown = fit.refined(restarts.run, VERDICT.steps_for_next_rank, larger)
    if needed and 1 - (grown.residual / fit.residual) ** 2 < needed:
        return None
    if (error := restarts.holdout_error(grown, VERDICT.steps_for_next_rank)) >= (1 - gain) * errors[0]:
        return None
    # While much is still left out, the propagated error says more about that than about the new component.
    before, after = (errors[1], propagated_error(grown, restarts.run)) if error < VERDICT.poor else (0.0, 0.0)
    is_better = hypot(error, after) < hypot(errors[0], before)
    return advice.rank_too_low(fit.model.rank, errors[0], error) if is_better else None
