"""The constants of smoothness."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SmoothSettings:
    """The prior, the sampler under it, and the evidence that a mode is smooth or periodic."""

    precisions: tuple[float, float] = (-4.0, 6.0)  # the range of log w_0
    no_smoothness: float = -4.0  # each other log w_k − log w_0 runs from this up to a straight line,
    most_smoothness: float = 22.0  # or as far as double precision goes
    usual_penalty: float = 100.0  # even places give at most 20
    first_smoothness: float = 0.3
    first_variance: float = 0.3

    passes: int = 7  # over the columns of a factor, in a sweep
    least_variance: float = 1e-14
    spare: int = 3  # components of a search
    searching: int = 40  # sweeps from a random start
    adapting: int = 10  # draws of the priors alone
    few_sweeps: int = 12  # from a fit
    many_sweeps: int = 50  # from a fit of sparse values
    settling: int = 10  # sweeps towards the posterior mean
    settling_if_well_sampled: int = 2
    draws: int = 12  # of the posterior, for an error estimate

    pilot_rank: int = 3  # of the small fit that shows which modes are smooth
    pilot_sweeps: int = 20
    pilot_cells: int = 30_000
    pilot_cells_per_index: int = 10
    pilot_length: int = 20_000  # of a longer mode, it takes a stretch
    by_chance: float = 3.0  # the log Bayes factor that a column gains by chance from its further weights
    decisive: float = 8.0  # and what a mode must gain more
    few_values: int = 24  # with more at every index, the columns' correlations are worth more, unless
    strong: float = 30.0  # the mode gains this much in all,
    per_index: float = 0.5  # and this for each index
    per_value: float = 1.0  # where the values fix no component, a smaller gain must pass a test:
    tests: int = 6  # in one of so many tries,
    folds: int = 5  # with one value in so many held out,
    beats_the_mean: float = 0.8  # the small fit has this share of the mean's error
    longest_period: int = 200
    fewest_cycles: int = 3
    lag_by_chance: float = 1.0  # the most that chance takes off a log ratio of errors, times √(their number)
    clearly: float = 1.1  # a multiple of a period does about as well, and must be so much better


SMOOTH = SmoothSettings()
