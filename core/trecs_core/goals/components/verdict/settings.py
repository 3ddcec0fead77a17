"""The constants of the verdict on a least-squares fit."""

from dataclasses import dataclass


@dataclass(frozen=True)
class VerdictSettings:
    """Whether the measurements fix a fit, and which errors deserve a warning. Errors are relative."""

    unseen: float = 1e-13  # directions of JᵀJ below this share of its mean diagonal count as unseen
    unexplained: float = 1e-4  # of a random step; also about the chance of missing an unseen direction
    solved: float = 1e-11
    most_rounds: int = 6
    most_iterations: int = 400
    check_every: int = 4  # iterations
    noise_draws: int = 4
    draws_if_cheap: int = 24  # one loose direction can make the whole error, and a few draws can miss it
    followed: float = 1e-4  # of unit noise: what a fit leaves of it on a value that nothing else checks
    moved: float = 1e-3  # by a nudge of the fibres' values, as a share of the tensor

    much: float = 0.35  # of the tensor
    reach: float = 0.05  # of a smooth mode's length: how far a value bears on others,
    least_reach: float = 3.0  # or else so many of the usual steps between indices that have values

    poor: float = 0.2  # an error worth a warning
    useless: float = 0.3  # and one that predicts little
    magnified: float = 3.0  # one error so many times another is not explained by it
    clear_gain: float = 0.25  # the share of the error that a further component must remove for a warning
    clear_gain_if_poor: float = 0.03
    steps_for_next_rank: int = 8
    refinement_gains: float = 4.0  # refined with the others, a component gains at most so many times more
    above_chance: float = 3.0  # fitted to noise, a component removes up to twice its share of the freedom
    large_share: float = 0.25  # with few values to spare, removing this share is enough
    error_doubt: float = 0.6  # the standard deviation of the log of an estimated error
    norm_doubt: float = 0.35  # and of the tensor's norm, as the measurements show it

    above_misfit: float = 2.0  # a part of the contractions under so many times the misfit is absent,
    absent: float = 1e-6  # within this bound
    present: float = 0.1  # and this,
    far_below: float = 3.0  # if its share of them is so many times less than its share of the tensor
    unpredicted: float = 0.9  # a held-out error that is no better than predicting 0
    most_left_out: float = 1 / 3  # the share of outliers that can be told from further components
    least_spare: int = 3  # outliers beyond a component's freedom that it must follow, or it is chance
    cancelling: float = -0.85  # a congruence that is degenerate (Krijnen, Dijkstra and Stegeman, 2008)
    poor_for_counts: float = 0.35  # above that of ratings, which are whole numbers too
    ridge_width: float = 10.0  # nm
    ridge: float = 3.0  # times the second differences elsewhere
    fewest_on_ridge: int = 20
    far_from_std: float = 1.5  # times the stated errors, or their share,
    by_chance: float = 3.0  # beyond so many standard errors
    odd: float = 2.5  # times the other samples' residual, in size and for the sample's own size
    alone: float = 0.9  # the leverage of a sample that has a component to itself,
    samples_per_component: int = 3  # among at least so many
    most_draws: int = 32  # for the factors' error bars,
    work_for_draws: int = 20_000_000  # as long as they take fewer multiplications in one pass each
    like_its_row: int = 4  # an entry's variance leans on its row and column as on so many draws

    largest_core: int = 300_000  # for core consistency
    most_work: int = 2_000_000_000


VERDICT = VerdictSettings()
