"""The constants of a ranking."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RankingSettings:
    """What is fixed for every log. What is tuned for each is in `TunedSettings`."""

    most_factors: int = 128
    large_log: int = 3_000_000  # events, with 20 for each label; a larger log gets half the latent factors
    tested: float = 0.1  # of the pairs; they play no part in the tuning
    growth: int = 2  # tuned settings are kept until the log has grown or shrunk so many times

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


RANKING = RankingSettings()
