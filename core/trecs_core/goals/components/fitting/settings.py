"""The constants of restarts, the rank search, outlier rejection and smooth fits."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RestartSettings:
    """When further starts are not worth making."""

    same_minimum: float = 1e-3  # residuals that differ by less than this share are of one minimum
    same_valley: float = 5e-3  # likewise for a dense array, along whose flat valleys brief descents end apart
    left_out: float = 0.7  # a further component that cuts the residual to this share may belong in the fit
    rugged_residual: float = 0.05  # above it local minima are many, and it takes a third start to be sure
    above_noise: float = 1.5  # times the stated errors: a misfit that may be of a local minimum
    smooth_searches: int = 2  # further starts from random smooth factors
    thin: int = 3  # with fewer values per degree of freedom, starts without smoothness seldom succeed
    far_closer: float = 0.5  # a smooth fit with this share of the plain residual passed a local minimum
    nearly_exact: float = 0.01  # and one with this residual may be of exact values


RESTARTS = RestartSettings()


@dataclass(frozen=True)
class RankSettings:
    """What a further component must gain. Errors are relative, on held-out values."""

    less: float = 0.98  # a component must cut the expected error to this share: less of a gain is chance
    elbow: float = 4.0  # once one has cut the error so many times, the rest is mostly the data's quirks
    clearly_less: float = 0.6  # the next must then cut it to this share,
    each_further: float = 0.8  # times this for each rank that gained nothing
    readably_less: float = 0.95  # for each further component, where halves of the data can bear it out
    stable: float = 0.9  # a congruence of 0.95 in each of two modes (Lorenzo-Seva and ten Berge, 2006)
    recognisable: float = 0.5  # that does for a component which is plainly there, as noise or an elbow shows
    holding_up: float = 0.8  # of the usual gain: until gains dwindle, the data's own rank may lie ahead
    carried_over: float = 0.25  # of a gain, to held-out values
    worth_a_note: float = 0.75  # of the error of the chosen rank
    patience: int = 3  # ranks without a gain before the search ends
    patience_if_tested: int = 2
    long_patience: int = 8  # the same above `nothing_learnt`
    nothing_learnt: float = 0.7
    well_learnt: float = 0.15  # below this error, further ranks get only brief descents
    far_above: float = 1.1  # by chance, held-out values may be this much easier than the others
    smooth_rank: int = 16  # with smooth modes a search may go so far, however few the values
    fewest_samples: int = 4  # to make halves of
    few_samples: int = 6
    many_samples: int = 40  # of so many, one pair of halves says enough
    enough_to_test: float = 3.0  # values per degree of freedom in each half, for the halves to decide
    enough_to_refit: float = 1.5  # with fewer values per degree of freedom, a refit stays near its start


RANKS = RankSettings()


@dataclass(frozen=True)
class RobustSettings:
    """What counts as an outlier."""

    outlying: float = 5.0  # normal noise passes so many deviations once in two million values
    rounding: float = 1e-10  # of a typical value: a misfit this small is no outlier
    usual_quantile: float = 0.75  # of the sizes of values or misfits
    unusual: float = 2.0  # before any fit, a value so many times that quantile gets little weight
    clearly_less: float = 0.95  # of another fit's typical misfit
    follows: float = 0.3  # a plain fit is preferred if it cuts the outliers' misfit to this share,
    as_close: float = 1.5  # grows the others' by less than this,
    values_per_component: int = 4  # and has so many outliers for each further component
    spike: float = 1.1  # a component whose size rests, in effect, on fewer values is an outlier's
    many: float = 0.15  # with more than this share left out, the plain fit gets all its starts and steps
    most_rounds: int = 25
    most_starts: int = 4


ROBUST = RobustSettings()
