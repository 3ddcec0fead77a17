"""The constants of T-ReCs and its matrix solvers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TrecsSettings:
    """The diagonalisation, and each solver in turn."""

    pencils: int = 8  # two contractions span one pencil; more span many, some with closer ratios

    well_sampled: float = 3.0  # with so many samples per unknown, alternating sweeps usually get there
    near_the_limit: float = 2.0  # and with fewer than this, a restart is worth cooling slowly
    coupled_gain: float = 0.5  # when a window of sweeps gains less, Marquardt steps are the better buy

    altmin_sweeps: int = 2000
    sweeps_per_stage: int = 8  # for each component that is added
    altmin_gain: float = 0.005  # over a window of sweeps

    window: int = 10  # the sweeps over which the progress of alternating least squares is judged
    settled: float = 1e-6  # a sweep that changes the residual by less than this share has converged
    ridge: float = 0.1  # per squared residual, relative to the mean diagonal of the normal matrices
    least_ridge: float = 1e-15
    most_overshoot: float = 0.35  # over-relaxation by the unknowns per value nearly halves the sweeps
    reduction: float = 0.01  # of conjugate gradients for one basis; the next sweep corrects what is left
    iterations: int = 15

    dependent: float = 1e-12  # directions of A Aᵀ this far below its largest only repeat other values
    admm_iterations: int = 5000
    accurate: float = 1e-6  # stopping above this gap deserves a warning
    threshold: float = 0.3  # of the largest singular value of the start
    over_relaxation: float = 1.6
    scs_iterations: int = 10_000


TRECS = TrecsSettings()
