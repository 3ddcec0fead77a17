"""Which cells to measure next, after a fit of any goal."""

SUGGESTING_NUMBERS = 40_000_000  # the most that suggestions hold, for the covariances and the pool
