"""The constants of the local field."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FieldSettings:
    """Its variogram, its correlations across unordered modes, and the solve for the gaps."""

    shortest: int = 6  # a shorter mode can afford a correlation for each pair of its indices
    lags: int = 9  # along each direction, growing by factors
    longest_lag: int = 24
    least_rise: float = 0.05  # of the variogram, in a direction along which neighbours count as alike
    enough_pairs: int = 100  # a variable with so many pairs relies as much on its own variogram as on all's

    steep: float = 2.0  # the rise that shows order among a table's columns, which may be alike by chance

    fewest_cycles: float = 2.5  # of a period
    period_cells: int = 300_000  # the most that are searched for one
    fewest_pairs: int = 10
    dip: float = 0.85  # at a period, the variogram falls below this share of its highest value so far,
    dip_by_chance: float = 4.0  # and by more than this many times 1 / √pairs

    longest_correlated: int = 300
    close_lags: int = 4  # the differences over so many steps show the correlations
    least_eigenvalue: float = 0.02

    tolerance: float = 1e-3
    most_iterations: int = 150


FIELD = FieldSettings()
