"""The constants of a ranking."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RankingSettings:
    """What is fixed for every log. What is tuned for each is in `TunedSettings`."""

    most_factors: int = 128
    large_log: int = 3_000_000  # events, with 20 for each label; a larger log gets half the latent factors
    tested: float = 0.1  # of the pairs; they play no part in the tuning
    growth: int = 2  # tuned settings are kept until the log has grown or shrunk so many times
    repeated: float = 0.3  # with this share of the rows in another's cell, values are no ratings

    least_kept: float = 0.5  # of what the live model knows, in a refit that may replace it
    compared_users: int = 1000
    sure: float = 3.0  # in standard errors: the lead by which the live model stays,
    same_events_share: float = 0.9  # if the refit has under this share of its NDCG on the same events,
    own_events_share: float = 0.75  # or of that in its own test

    held_out: float = 0.15  # of the other pairs, for the tuning
    enough_pairs: int = 5000  # a small log is split several times, to hold out so many in all
    most_splits: int = 5
    most_refits: int = 12
    clear: float = 2.0  # in standard errors: the lead that changes a setting
    slight: float = 1.0  # and that for the two which differ most between logs
    popularity_alone: float = 1e3  # a weight at which the latent factors only break ties

    cold_sweeps: int = 6  # from a random start
    warm_sweeps: int = 3  # from a fit to most of the same events
    trend_smoothing: float = 2.0  # recent events that every item is credited with
    few_pairs: int = 5  # a label with so many takes half of what its features would give it
    shift_rank: int = 32  # of a context's effect on the latent factors
    conjugate_steps: int = 2  # for each row, in a sweep
    parts: int = 32  # of a mode's rows, for the threads
    first_length: float = 1.0  # of a new component, in units of √ridge; a short one is slow to grow
    faint: float = 0.05  # a component with this share of the first one's length has died out
    prior_events: int = 50  # a context's label with so many gets half of its effect
    enough_events: int = 100_000  # more add little to the few numbers of a label
    most_labels: int = 64  # in which popularity is counted apart
    most_lifts: int = 8  # the components that hold those counts


@dataclass(frozen=True)
class NextItemSettings:
    rank: int = 64
    lags: int = 12  # the earlier events that a prediction goes by
    epochs: int = 6  # from a random start; half as many from a fit to most of the same events
    most_examples: int = 600_000  # in an epoch
    batch: int = 256  # examples that share their sampled items
    sampled: int = 256
    sampling_power: float = 0.75  # of an item's count, in its chance to be sampled
    dropout: float = 0.3
    rate: float = 0.07
    lag_rate: float = 0.15
    first_size: float = 0.03  # of the table's entries
    first_squares: float = 0.01


@dataclass(frozen=True)
class BlendingSettings:
    most_common: int = 20_000  # items with dense rows, all of which a query reads
    shortlist: int = 150
    steps: int = 50  # of the search
    tolerance: float = 1e-6
    least_spread: float = 1e-3  # added to each part's, since one may not vary at all
    half_place: float = 3.0  # a right item in this place gains half
    ridge: float = 0.03  # on weights in units of their parts' spread, beside a gain of up to 1 for each query
    least_latent: float = 0.01  # of its first weight; it orders the items that nothing else tells apart


RANKING, NEXT_ITEM, BLENDING = RankingSettings(), NextItemSettings(), BlendingSettings()
