"""The constants of the goal of values."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ValuesSettings:
    """The sampled rank, the attempts at an exact fit, and the warnings."""

    rank: int = 24  # of the sampled model, unless the request gives one
    values_per_component: int = 100  # an array's rank may double if it has so many for each
    small_array: int = 3_000_000  # and if a sweep reads no more numbers than this,
    values_per_row: int = 100  # where a row counts as so many

    near_stated: float = 1.3  # times the stated noise: a held-out error that leaves little to gain
    many_values: int = 100_000  # on more, least squares runs only if the sampler finds no noise
    values_per_root: int = 30  # without biases, the sampler needs so many times √cells to find a component
    rounding: float = 1e-9  # of the largest value: two values of a cell that differ by more are not one
    nearly_all: float = 0.9  # of a mode's indices
    nearly_no_noise: float = 5e-3  # smooth columns are drawn one by one, so their error is slow to fall below

    values_per_variable: int = 8  # fewer say little of its level and spread
    telling_cells: int = 50_000  # the most that are looked at to find the variables
    jump: float = 0.9  # neighbours that are so much wider together than apart, in logarithms, differ in kind
    jump_among_few: float = 0.3  # a few indices each have values enough to be scaled at little cost
    jump_by_chance: float = 2.0  # over the root of the values at an index
    rows_per_column: int = 3  # a matrix that is so tall is a table
    fewest_for_order: int = 8  # indices
    grain: float = 2.0**-20  # standard scores are rounded to this, so that their unit leaves no trace

    enough_values: int = 3  # for an index to stand apart from the average of its mode
    tail: float = 0.05  # of the values
    long_tail: float = 0.55  # its share of the variance: 0.22 for normal values, and 0.5 for exponential ones
    least_gain_in_long_tail: float = 0.05  # a few held-out values decide the RMSE, so chance gives this much


VALUES = ValuesSettings()


@dataclass(frozen=True)
class ScreeningSettings:
    """What counts as a wild reading."""

    margin: float = 4.0  # the fit sees no value farther from the middle 80% than so many times their range
    sound: float = 0.75  # of the values, at the least
    tail: float = 1.6  # for normal noise, this puts a wild miss at seven standard deviations
    least: float = 0.15  # of the range of the middle 98%: a smaller miss is never wild,
    most: float = 2.0  # and a larger one always is
    rounds: int = 4  # of setting that bar without the readings above it
    window: int = 5  # readings in a running median
    stirred: float = 0.3  # of the bar: a smaller spike in another series bears nothing out


SCREENING = ScreeningSettings()


@dataclass(frozen=True)
class BayesianSettings:
    """Burn-in, the choice among chains, the length of sampling, and the compression of the mean."""

    most_plain_modes: int = 6  # a product of more, none of them near 1, is never found from a random start
    burn_in_stretch: int = 6  # burn-in goes on up to so many times,
    still_falling: float = 0.05  # while half its length still cuts the error by this share
    nearly_low_rank: float = 0.3  # below this share of the error of biases alone, the data is a product
    mostly_noise: float = 0.6  # and above this the error is mostly noise
    likely: float = 1.5  # in standard errors of the difference between two forms
    by_far: float = 1.1  # a chain whose error is so many times another's is clearly worse
    held_out_leeway: int = 10  # without noise, the usual held-out miss is within so many times the misfit
    doublings: int = 2  # of a product that grows to the rank
    last_sweeps: int = 5  # their errors tell whether a doubling paid

    small_work: float = 1.5e8  # in about the multiplications of a sweep
    large_work: float = 3e9
    usual_doubt: float = 0.05  # the share of the held-out squared error that chains' differences may make
    most_stretch: int = 3  # beyond it, small data gets up to so many times the draws
    enough_per_row: int = 8  # with fewer values, an array's chains mix slowly, and get more sweeps

    draws_per_probing: int = 3  # odd, since overrelaxed draws swing from side to side
    given_probes: int = 10_000
    batch: int = 16  # draws
    negligible: float = 0.05  # components are dropped while that costs under this share of the variance
    leeway: int = 10  # a loss of up to so many tolerances stands at a cliff
    cliff: int = 20  # when the next is so many times larger
    least_gain: float = 0.1  # losses are compared by factors, so they need not be the very least
    first_sweeps: int = 4  # of alternating least squares, for a first batch of draws,
    further_sweeps: int = 2  # for each further one,
    pooling_sweeps: int = 8  # and for the chains' means
    most_components: int = 384  # draws wait to be merged until they have so many,
    most_rows: int = 800_000  # or so many rows


BAYESIAN = BayesianSettings()


@dataclass(frozen=True)
class CensoringSettings:
    """The imputation of values that are known only by a limit."""

    rank: int = 12  # unless the request gives one: more components impute no better
    sweeps: int = 120  # of each chain, of which the first half burns in
    # How far beyond the limits each chain starts: so many times the values' spread and the share censored.
    # Large data has only the first.
    depths: tuple[float, ...] = (3.0, 1.0, 5.0)
    little_noise: float = 0.05  # of the values' spread: with less, the measured values may have an exact fit
    most_fibres: int = 2000  # that get a component each, to keep an estimate to its limits,
    most_numbers: int = 20_000_000  # and the size of those


CENSORING = CensoringSettings()
