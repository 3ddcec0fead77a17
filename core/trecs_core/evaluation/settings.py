"""The constants of testing a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class EvaluationSettings:
    """Boxes like the gaps, probes of the variance, its calibration, and blends."""

    box_shapes: int = 64  # drawn from the gaps
    placings_per_cell: int = 10  # the most boxes to try
    most_overshoot: float = 1.5  # of the number of values to hold out
    share_for_islands: float = 0.25  # of the cells: with so many given, the gaps lie apart
    probes_per_index: int = 20  # of the longest mode
    fewest_probes: int = 20_000
    most_probes: int = 1_000_000
    most_rating_probes: int = 2_000_000
    fitting_rounds: int = 3  # of proportional fitting, for a variance per index

    covered: float = 0.9  # by an interval
    most_margin: float = 0.01  # on that, where few boxes were held out
    trust: int = 30  # the uncalibrated variance counts as so many held-out values that bear it out
    shuffle: int = 11  # steps of this length mix those up
    array_doubt: float = 0.1  # typical probes that are added to each index: an array has many of its own,
    rating_doubt: float = 1.0  # and a user has few
    enough_to_lower: int = 500  # fewer held-out values mostly miss the rare large errors

    blending_folds: int = 5  # a blend's error on each is that under weights from the others
    evenness: float = 3.0  # the pull towards equal weights, in boxes
    tamed: float = 0.95  # beyond this quantile, an error counts by its size, and not by its square
    scoring_rounds: int = 25
    sign_doubt: float = 20.0  # the ridge on the slopes of the signs of doubt
    level_doubt: float = 20.0  # typical errors that are added to each variable's
    enough_for_variable: int = 60  # with so many held-out values, its own count as much as those of all


@dataclass(frozen=True)
class ListSettings:
    """Held-out queries, and the counts of what goes with what."""

    depth: int = 100  # the length of the longer lists that tuning compares
    scores: int = 80_000_000  # queries are sampled down to so many in all,
    queries: tuple[int, int] = (1000, 10_000)  # within these limits;
    fewest_replayed: int = 2500  # a blend has more to tune
    cart: int = 3  # the items of a basket that a query gives

    half_lives: tuple[float, float] = (0.04, 0.25)  # as quantiles of the events' ages
    never_forgotten: float = 0.05  # what an old basket keeps of its weight
    neighbours: tuple[int, int] = (20, 100)  # the fewest and the most that an item keeps
    neighbours_in_all: int = 2_000_000
    lags: int = 12  # transitions reach over so many events,
    backwards: float = 0.6  # and have this share of their weight the other way
    basket_reach: int = 64  # in a larger basket, an item is paired with so many on either side
    transition_powers: tuple[float, float] = (0.6, 0.15)  # of the source's and the target's counts
    together_powers: tuple[float, float] = (0.7, 0.2)
    prior_count: float = 0.5  # added to those


EVALUATION, LISTS = EvaluationSettings(), ListSettings()
