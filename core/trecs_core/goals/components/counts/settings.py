"""The constants of counts."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CountSettings:
    """Starts, sweeps and tests. Work is counted in values times components."""

    small: int = 100_000  # cells: least squares takes the zeros of so few as they are,
    cells_per_value: int = 4  # or of so many for each value

    most_starts: int = 8
    starts_in_search: int = 2
    work_for_starts: int = 5_000_000  # in all
    values_for_start: int = 200_000  # a start on more is made on a random part of the events,
    values_per_unknown: int = 2  # of at least so many
    widening: int = 2  # a start has so many times the components,
    spare: int = 8  # and so many more,
    narrowing: float = 0.8  # and keeps this share of them at a time
    wide_sweeps: int = 20
    sweeps_between: int = 6
    sweeps_to_compare: int = 20

    sweeps: tuple[int, int] = (40, 2000)  # the most in a descent are within these limits,
    work_for_sweeps: int = 150_000_000  # and take this much
    settled: float = 0.05  # ten sweeps that gain under so many values' share of the loss end a descent
    settled_roughly: float = 5.0

    held_out: tuple[int, ...] = (0,)  # folds
    half: tuple[int, ...] = (0, 1, 2, 4, 7)
    hedge: float = 1e-3  # a held-out count is scored with this share of independence mixed in
    above_chance: float = 2.0  # fitted to noise, a component gains up to so much for each of its unknowns
    least_share: float = 0.02  # of all that the components beyond the first have gained
    stable: float = 0.7  # below that of measured amounts, since an index may have few events
    overdispersed: float = 2.0


COUNTS = CountSettings()
