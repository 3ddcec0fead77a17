"""The constants of the goal of values."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ValuesSettings:
    """The sampled rank, the attempts at an exact fit, the choice among chains, and the warnings."""

    rank: int = 24  # of the sampled model, unless the request gives one
    values_per_component: int = 100  # an array's rank may double if it has so many for each
    small_array: int = 3_000_000  # and if a sweep reads no more numbers than this,
    values_per_row: int = 100  # where a row counts as so many

    many_values: int = 100_000  # on more, least squares runs only if the sampler finds no noise
    values_per_root: int = 30  # without biases, the sampler needs so many times √cells to find a component
    rounding: float = 1e-9  # of the largest value: two values of a cell that differ by more are not one
    nearly_all: float = 0.9  # of a mode's indices
    nearly_no_noise: float = 5e-3  # smooth columns are drawn one by one, so their error is slow to fall below

    enough_values: int = 3  # for an index to stand apart from the average of its mode
    tail: float = 0.05  # of the values
    long_tail: float = 0.55  # its share of the variance: 0.22 for normal values, and 0.5 for exponential ones
    least_gain_in_long_tail: float = 0.05  # a few held-out values decide the RMSE, so chance gives this much


SETTINGS = ValuesSettings()
