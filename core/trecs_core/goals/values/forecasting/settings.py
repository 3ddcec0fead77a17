"""The constants of forecasting."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ForecastSettings:
    """The simple methods' windows, and their test on the last steps."""

    recent: int = 4  # steps, where there is no period
    most_variables_to_ask: int = 30  # one by one, for a period
    cycles: int = 7  # that make the usual period
    horizons: int = 10  # that are tested, growing by factors; the others lie between them
    most_origins: int = 500  # of the test at each horizon,
    most_tested: int = 40_000  # and its most values
    fewest_origins: int = 4
    near: float = 1.3  # a method counts if its error is within so many times the best
    enough: int = 10  # separate tests, with which a variable relies as much on its own errors as on all
    steady: int = 50  # the steps over which a series' own pace of change is taken, or two periods


FORECAST = ForecastSettings()
