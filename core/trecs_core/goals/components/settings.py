"""The constants of the route to components."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RouteSettings:
    """Which ranks are tried, and from how many starts."""

    highest_automatic_rank: int = 64
    unknowns_beyond_trecs: int = 20_000  # above the shortest mode's length, the search stops here
    highest_overfactored_rank: int = 16  # an overfactored fit takes in every lower rank
    oversampling: float = 3.0  # its values per degree of freedom, where a rank search goes on from it
    least_oversampling: float = 1.5  # and where the sampler or the fibres do
    beyond_affordable: int = 2  # a given rank is cut to so many times the first that the values cannot fix
    few_values: int = 5000  # on so few, an attempt at an exact fit takes a fraction of a second
    steps_if_complete: int = 4  # with every cell known, algebra alone nearly gives an exact tensor
    starts_if_small: int = 8  # scattered cells have more local minima, and get twice as many
    starts_if_large: int = 3
    minimal_oversampling: float = 1.2  # with fewer values per degree of freedom, no search finds a component


ROUTE = RouteSettings()
