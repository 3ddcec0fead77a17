"""The constants of blending."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GridSettings:
    """Which arrays are blended, on how many folds, and how closely the factors follow the blend."""

    small: int = 200_000  # cells, which can be held whole however few are given
    cells_per_value: int = 5  # beyond those, for any array,
    cells_per_smooth_value: int = 100  # and for one with a smooth mode,
    largest_sparse: int = 4_000_000  # up to so many
    largest: int = 20_000_000  # at all: a larger one would take a job past the default limit on memory
    numbers_per_cell: int = 36  # that blending holds at once

    close: float = 3.0  # with straight lines within so many times its error, low rank is not far ahead
    enough_to_tell: int = 200  # where it is, fewer held-out values cannot show that a blend gains
    enough_held_out: int = 1000  # with fewer values or boxes in a fold, there are more folds,
    most_folds: int = 3  # up to so many,
    values_in_all_folds: int = 10_000  # and until their chains have seen so many values
    fewest_held_out: int = 40  # in all folds: a short series gets more of them to reach this,
    most_tiny_folds: int = 10  # up to so many

    near: float = 2.0  # a part counts if its error is within so many times the best
    enough: int = 300  # held-out boxes, with which a variable relies as much on its own errors as on all
    beyond_test: float = 2.0  # times the largest held-out difference between two parts
    worth_steering: float = 1.15  # the error of the field, over that of low rank with a field
    work_per_cell: int = 1000  # of a part, in multiplications

    skew: float = 2.5  # how much farther the 95% quantile lies from the median than the 5% one does
    nearest_origin: float = 0.1  # the logarithm's, below the least value, as a share of the median's height
    least_on_logs: float = 0.05  # the share of the blend for which the log scale is sampled

    window: int = 5  # cells along each ordered mode, over which the roughness is taken
    negligible: float = 0.07  # what the factors may lose, as a share of the error to expect


GRID = GridSettings()
