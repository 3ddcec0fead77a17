"""The constants of Levenberg-Marquardt."""

from dataclasses import dataclass

from trecs_core.base.tolerances import CONVERGED


@dataclass(frozen=True)
class MarquardtSettings:
    """The descent and its normal equations. Ridges and dampings are relative to the mean diagonal of JᵀJ."""

    cold_ridge: float = 0.3  # for a start that is only a rough guess
    final_share: float = 0.1  # the least ridge, per squared residual and unknowns per value
    least_damping: float = 1e-13  # keeps the directions that only rescale columns above rounding
    most_damping: float = 1e6
    stalled: float = 1e-5  # a step that gains less than this share of the cost lowers the ridge at once
    stalled_if_poor: float = 0.02  # per squared residual: a poor fit is not worth as many digits
    least_gain_if_exact: float = 0.5  # nor are the last digits worth slow steps, as with spare components
    rough: float = 0.1  # from a larger residual, a ridge helps past the local minima that few values leave
    close_enough: float = 5 * CONVERGED  # diagonalising loses part of a digit, which is not worth a step

    direct_if_light: int = 1200  # the most unknowns for a direct solve, where products with J are cheap
    direct_if_heavy: int = 5000  # and where they pass over full matrices
    numbers_in_jacobian: int = 6_000_000  # nor does it pay for light operators beyond this
    reduction: float = 0.03  # of the residual, by conjugate gradients; the next step corrects the rest
    most_reduction: float = 1e-4  # near an exact fit
    most_iterations: int = 60
    coarse_unknowns: int = 3000  # beyond, factoring the coarse copy costs more than it saves
    coarse_shift: float = 1e-13  # of its trace, to keep it definite
    handed_over: float = 0.9  # the rows keep a little of the span, in case the copy is unlike the problem


MARQUARDT = MarquardtSettings()
