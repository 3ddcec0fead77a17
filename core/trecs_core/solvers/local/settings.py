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

    fewest_cycles: int = 3  # of a period
    period_cells: int = 300_000  # the most that are searched for one
    dip_by_chance: float = 1.0  # in the variogram's logarithm, times the root of the number of cycles
    dip_width: float = 0.25  # of a period
    nearly: float = 0.15  # a multiple of a period does about as well, and must be so much better

    longest_correlated: int = 300
    close_lags: int = 4  # the differences over so many steps show the correlations
    least_eigenvalue: float = 0.02

    edge_width: float = 2.0  # cells, over which the direction of an edge is taken
    faint_edge: float = 0.1  # of the mean squared slope: less shows no direction
    tension: float = 2.0
    steering_rounds: int = 2
    steering_iterations: int = 25

    tolerance: float = 3e-3
    most_iterations: int = 150


FIELD = FieldSettings()
