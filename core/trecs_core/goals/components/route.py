"""The route: which steps to take for a goal, as a pure function of counts and shapes."""

from dataclasses import dataclass, field, replace
from math import prod

from trecs_core.admission.memory import MANY_VALUES
from trecs_core.base.tolerances import NO_NOISE
from trecs_core.goals.components.profile import Profile
from trecs_core.solvers.effort import BRIEF_STEPS, Effort

# An over-parameterised fit takes in every lower rank. Its rank leaves this many values per degree of
# freedom: the first where a rank search is to go on from it, and the second where the sampler is.
_OVERSAMPLING, _LEAST_OVERSAMPLING, _MAX_RANK = 3.0, 1.5, 16
# Where no biases lead the way, the sampler needs this many times √cells values to find a component.
_VALUES_PER_ROOT = 30
_FEW_VALUES = 5000  # on so few, a try at an exact fit takes a fraction of a second
_STEPS_IF_WHOLE = 4  # with every cell known, algebra alone all but gives an exact tensor


@dataclass(frozen=True)
class Step:
    """One fit. The sampler, the step after it and a rank search go on from the fit of the step before.

    A step without descents leaves nothing to go on from.

    Attributes:
        reason: Why it runs, in a sentence for the report.
        methods: Those that take turns at the starts. Above their reach in rank, least squares stands in.
        rank: The most components.
        searches: Whether it looks for the rank that predicts best, up to that.
        tolerance: Makes it a try, whose fit stands only if it interpolates or its residual is this small.
        if_noise_free: Whether it runs only once the sampler's noise has vanished.
    """

    reason: str
    methods: tuple[str, ...]
    rank: int
    searches: bool = False
    effort: Effort = field(default_factory=Effort)
    tolerance: float | None = None
    if_noise_free: bool = False


def route(goal: str, profile: Profile) -> list[Step]:
    """The steps, in order. One of them is no try, and gives the answer unless a try does."""
    if goal == "ranking":
        return [Step("Absent cells count as not chosen.", ("ranking",), profile.ranked_rank)]
    if profile.options.method == "bayesian":
        return [Step("The request names the method.", ("bayesian",), profile.sampled_rank)]
    is_sampled = goal == "values" and profile.may_sample and profile.is_scattered
    return _by_fibres(profile, _to_values(profile) if is_sampled else _to_components(profile))


def _by_fibres(profile: Profile, otherwise: list[Step]) -> list[Step]:
    """Fibres give the answer where there is little else to go by, and elsewhere a first try."""
    given, reach = profile.options.rank, profile.fibres_rank
    rank = reach if given == "auto" else min(given, reach)
    fit = Step("Whole fibres fix an exact tensor by algebra alone.", ("fibres",), rank, effort=Effort(1))
    quick = replace(fit, effort=Effort(1, 0), tolerance=0.0)
    if profile.options.method == "fibres":
        return [fit]
    if profile.is_bare:  # a singular block can hide a far lower rank, which least squares would find
        lower = int(profile.oversampling / _LEAST_OVERSAMPLING) * (given == "auto" and profile.options.refine)
        return (
            [quick, *_exact_try(profile, lower, 2), fit] if lower and profile.count <= _FEW_VALUES else [fit]
        )
    quick = replace(quick, rank=min(rank, profile.affordable_rank)) if given == "auto" else quick
    return [quick] * (quick.rank > profile.leurgans_rank and not profile.is_zero) + otherwise


def _to_components(profile: Profile) -> list[Step]:
    rank = profile.highest_rank
    if profile.is_zero or (profile.oversampling < 1 and not profile.is_smooth):
        reason = "The values are all 0." if profile.is_zero else "The values are too few for one component."
        return [Step(reason, _methods(profile), 1, effort=Effort(starts=0, steps=0))]
    # Fits are slow at ranks that are too low or far too high, so one that may do comes first.
    tries = _exact_try(profile, min(int(profile.oversampling / _OVERSAMPLING), *profile.shape), starts=1)
    if profile.options.rank == "auto":
        return [*tries, Step("The rank is searched for.", _methods(profile), rank, searches=True)]
    given = Step("The rank is given.", _methods(profile), rank)
    if rank > profile.affordable_rank and not profile.leurgans_rank:
        return [*tries, given if profile.is_smooth else replace(given, effort=Effort(1, BRIEF_STEPS))]
    return [*tries, given] if rank > min(profile.shape) else [given]


def _to_values(profile: Profile) -> list[Step]:
    sampling = Step("A posterior mean predicts noisy cells best.", ("bayesian",), profile.sampled_rank)
    if not (profile.exact_rank and profile.affordable_rank):
        return [sampling]
    profile = replace(profile, highest_rank=min(profile.highest_rank, profile.exact_rank))
    may_miss = not profile.has_biases and profile.count**2 < _VALUES_PER_ROOT**2 * prod(profile.shape)
    is_cheap = profile.count <= (MANY_VALUES if may_miss else _FEW_VALUES)
    before = _exact_try(profile, int(profile.oversampling / _LEAST_OVERSAMPLING), 2) if is_cheap else []
    *tries, last = [*before, *_to_components(profile)]
    after = [*tries, replace(last, tolerance=NO_NOISE)]
    after = [replace(each, reason=f"The noise vanished. {each.reason}", if_noise_free=True) for each in after]
    return [*before, sampling, *after]


def _exact_try(profile: Profile, rank: int, starts: int) -> list[Step]:
    reason = "A quick fit with components to spare shows whether the values are exact."
    rank = min(max(rank, 1), profile.highest_rank, _MAX_RANK)
    steps = _STEPS_IF_WHOLE if rank <= profile.leurgans_rank else BRIEF_STEPS
    return [Step(reason, _methods(profile), rank, effort=Effort(starts, steps), tolerance=0.0)]


def _methods(profile: Profile) -> tuple[str, ...]:
    """An algebraic method if one applies. On scattered cells, least squares gives some of the starts too."""
    if (asked := profile.options.asked_method) != "auto":
        return (asked,)
    further = ("least_squares",) * (profile.is_scattered and profile.options.refine)
    further += ("fibres",) * profile.is_fibres
    if profile.leurgans_rank:
        # Without bounds it seldom ends in a bad minimum, and a search among all cells is dear.
        return ("leurgans",) * (1 if profile.options.nonnegative else 2) + further
    return ("trecs", *further) if profile.trecs_rank else further or ("least_squares",)
