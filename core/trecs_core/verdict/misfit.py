"""Why a least-squares fit misses its measurements: a rank too low, or seeds that do not match the values."""

from math import hypot

from trecs_core.fitting.fit import Fit
from trecs_core.fitting.run import Run
from trecs_core.request.request import Request
from trecs_core.results.model import Model
from trecs_core.results.report import Advice
from trecs_core.verdict import advice
from trecs_core.verdict.held_out import Refit, held_out_errors, relative
from trecs_core.verdict.identifiability import propagated_error
from trecs_core.verdict.seed_test import contradicts_seeds

# Relative errors: one that is worth a warning, and one that predicts little.
POOR, USELESS = 0.2, 0.3
# One error this many times another is not explained by it.
MAGNIFIED = 3.0
# To be worth a warning, a further component must cut the expected error by this share, or by the smaller
# one if the error is large. Real data always has a little more to give.
_CLEAR_GAIN, _CLEAR_GAIN_IF_POOR = 0.25, 0.03
_STEPS_FOR_NEXT_RANK = 8


def is_overfit(fit: Fit, error: float) -> bool:
    """Whether the held-out `error` is large, and far above the fit's own residual."""
    return error > max(USELESS, MAGNIFIED * fit.residual)


def misfit_causes(
    request: Request, fit: Fit, larger: Model | None, errors: tuple[float, float], refit: Refit, run: Run
) -> list[Advice]:
    """`larger` has a further component, if the misfit holds one. `errors` are held-out and propagated."""
    was_searched = request.options.rank == "auto" and fit.model.rank < request.highest_rank
    if larger is not None and not (was_searched or is_overfit(fit, errors[0])):
        grown = fit.refined(run, _STEPS_FOR_NEXT_RANK, larger)
        error = relative(held_out_errors(grown, refit), fit.problem)
        # While much is still left out, the propagated error says more about that than about the new component.
        before, after = (errors[1], propagated_error(grown, run)) if error < POOR else (0.0, 0.0)
        gain = _CLEAR_GAIN_IF_POOR if errors[0] > POOR else _CLEAR_GAIN
        if error < (1 - gain) * errors[0] and hypot(error, after) < hypot(errors[0], before):
            return [advice.rank_too_low(fit.model.rank, errors[0], error)]
    is_seeded = any(each.is_seeded for each in request.measurements)
    is_poor = (
        is_seeded and max(errors[0], fit.problem.worst_fitted(fit.model)[0]) > POOR and not fit.interpolates
    )
    return [advice.seed_mismatch()] if is_poor and contradicts_seeds(fit, errors[0], run) else []
