"""The constants of the Bayesian method's chains."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ChainSettings:
    """The priors and the start, for values of unit spread; and how much work a sweep does."""

    variance: float = 0.1  # what the priors first expect of an entry
    context_variance: float = 0.02  # a context only nudges the product around 1
    rating_rows: float = 4.0  # the weight of the belief that a row's entries are uncorrelated
    plain_rows: float = 1.0  # less in an array, whose values can show otherwise
    start: float = 0.35  # the spread of the first rows; a product that starts too small stays near 0
    context_start: float = 0.1
    plain_start: float = 1.0
    few_passes: int = 3  # over a smooth factor's columns: odd, since overrelaxed draws swing
    more_passes: int = 5
    many_values: int = 64  # so many to a row tie the columns together, and make more passes cheap
    settled_row: int = 10_000  # rows with so many values barely move, and are drawn only every few sweeps
    tails: float = 4.0  # the degrees of freedom of Student's t
    least_variance: float = 1e-12  # less noise would leave the rows' normal equations to rounding


CHAIN = ChainSettings()
