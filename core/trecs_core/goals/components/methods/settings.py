"""The constants of the methods beside T-ReCs."""

from dataclasses import dataclass

from trecs_core.base.tolerances import EXACT


@dataclass(frozen=True)
class LeastSquaresSettings:
    """The overfactored search for a start, by descent or by variational Bayes."""

    spare_for_cells: int = 4  # components beyond the rank
    spare_for_contractions: int = 2
    spare_if_dense: int = 1
    enough_cells: int = 30  # per degree of freedom, or per √(all cells): a search gains nothing from more
    steps: int = 40  # a descent that has not found its way by then seldom does

    rounds: int = 20
    sweeps_per_round: int = 10
    first_noise: float = 0.3  # the variance of the assumed noise, as a share of the values' own
    noise_decay: float = 0.995  # each sweep
    noises_per_misfit: tuple[float, float] = (4.0, 0.5)  # its caps in turn: the first stops spikes
    near: float = 1e-4  # the squared residual that refinement can finish from
    found: float = 0.02  # and one that needs no further component
    settled: float = 2e-3  # stop after a round that changes the squared residual by under this share,
    patience: int = 3  # or after so many rounds
    least_gain: float = 0.03  # that gain under this share
    dead: float = 0.3  # a component whose means are under this share of its second moments is drawn again


LEAST_SQUARES = LeastSquaresSettings()


@dataclass(frozen=True)
class AlgebraSettings:
    """Leurgans' algorithm and the algebra on fibres."""

    spectral_gap: float = 30.0  # a fall this steep suggests that the rest are not components at all
    spare_columns: int = 6  # of a subspace iteration, which converges as singular values fall over those
    subspace_iterations: int = 2  # the second finds what is under 1e-8 of the strongest direction
    nudge: float = 1e-12  # the relative noise that shows where an ill-conditioned block magnifies errors
    nudges: int = 6
    steady: float = EXACT / 2  # below this residual no Gauss-Newton step is needed,
    linear: float = 1e-3  # and above this one step is not enough


ALGEBRA = AlgebraSettings()
