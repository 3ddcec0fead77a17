"""The route: which steps to take for a goal, as a pure function of counts and shapes."""

from dataclasses import dataclass, field
from math import prod
from typing import Literal

from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.base.tolerances import EXACT, SINGLE_PRECISION
from trecs_core.fitting.effort import BRIEF_STEPS, Effort
from trecs_core.fitting.fit import Stop
from trecs_core.problem.profile import Profile
from trecs_core.request.memory import MANY_VALUES

# An over-parameterised fit takes in every lower rank. Its rank leaves this many values per degree of
# freedom: the first where a rank search is to go on from it, and the second where the sampler is.
_OVERSAMPLING, _LEAST_OVERSAMPLING, _MAX_RANK = 3.0, 1.5, 16
# From a random start, the sampler needs about this many times √cells values to find a component.
_VALUES_PER_ROOT = 30
# Up to this many values, trying an exact fit takes about a second.
_FEW_VALUES = 5000


@dataclass(frozen=True)
class Step:
    """One fit.

    Attributes:
        reason: Why it runs, in a sentence for the report.
        methods: Those that take turns at the starts.
        rank: The most components.
        search: "none" fits that rank; "best" and "exact" look for a lower one that predicts best, or interpolates.
        tolerance: Makes it a try, whose fit is the answer only if its residual is this small.
        resumes: Whether it starts from the fit of the step before.
        after: It runs only if the step before stopped for this reason.
    """

    reason: str
    methods: tuple[str, ...]
    rank: int
    search: Literal["none", "best", "exact"] = "none"
    effort: Effort = field(default_factory=Effort)
    tolerance: float | None = None
    resumes: bool = False
    after: Stop | None = None


def route(goal: str, profile: Profile) -> list[Step]:
    """The steps, in order."""
    if profile.options.method == "bayesian":
        return [Step("The request names the method.", ("bayesian",), profile.sampled_rank)]
    has_answer = profile.is_labelled or (profile.affordable_rank > 0 and not profile.is_zero)
    if goal == "values" and profile.may_sample and has_answer and not profile.lies_in_slices:
        return _to_values(profile)
    return _to_components(profile)


def _to_components(profile: Profile) -> list[Step]:
    rank, is_given = profile.highest_rank, profile.options.rank != "auto"
    methods, hopeless = _methods(profile, rank if is_given else 1), Effort(1, BRIEF_STEPS)
    if profile.is_zero:
        return [Step("Every value is 0.", methods, 0)]
    if profile.count < degrees_of_freedom(profile.shape, 1, profile.options.symmetric):
        return [
            Step("The values are too few for one component.", _methods(profile, 1), 1, effort=Effort(1, 1))
        ]
    if rank > profile.affordable_rank and not profile.leurgans_rank and profile.affordable_rank:
        reason = "The values are too few for the given rank, and a lower one may fit exactly."
        return [
            Step(reason, _methods(profile, 1), profile.affordable_rank, "exact", tolerance=EXACT),
            Step("The rank is given.", methods, rank, effort=hopeless),
        ]
    # Ranks too low, and those above a mode's length, are slow to fit.
    trial = min(_generous_rank(profile, _OVERSAMPLING), *profile.shape)
    tries = _exact_try(profile, trial, 1) if trial > 1 and (not is_given or rank > min(profile.shape)) else []
    if is_given:
        return [*tries, Step("The rank is given.", methods, rank)]
    return [*tries, Step("The rank is chosen by held-out values.", methods, rank, "best", resumes=True)]


def _to_values(profile: Profile) -> list[Step]:
    count, trial = profile.count, min(_generous_rank(profile, _LEAST_OVERSAMPLING), profile.exact_rank)
    is_cheap = count <= _FEW_VALUES or (
        count <= MANY_VALUES and count**2 < _VALUES_PER_ROOT**2 * prod(profile.shape)
    )
    steps = _exact_try(profile, trial, 2) if trial and is_cheap else []
    steps.append(
        Step("A posterior mean predicts noisy cells best.", ("bayesian",), profile.sampled_rank, resumes=True)
    )
    if profile.exact_rank:
        reason, rank = "The sampler found no noise.", min(profile.highest_rank, profile.sampled_rank)
        steps.append(
            Step(
                reason,
                ("least_squares",),
                rank,
                effort=Effort(2),
                tolerance=SINGLE_PRECISION,
                resumes=True,
                after="noise_vanished",
            )
        )
    return steps


def _exact_try(profile: Profile, rank: int, starts: int) -> list[Step]:
    reason = "A quick fit with components to spare shows whether the values are exact."
    return [Step(reason, _methods(profile, rank), rank, effort=Effort(starts, BRIEF_STEPS), tolerance=EXACT)]


def _generous_rank(profile: Profile, oversampling: float) -> int:
    """The highest rank that leaves this many values per degree of freedom, and that the method can fit."""
    freedom = degrees_of_freedom(profile.shape, 1, profile.options.symmetric)
    return min(int(profile.count / (oversampling * freedom)), profile.highest_rank, _MAX_RANK)


def _methods(profile: Profile, rank: int) -> tuple[str, ...]:
    """An algebraic method if one applies. On single cells, least squares gives some of the starts too."""
    if (asked := profile.options.asked_method) != "auto":
        return (asked,)
    further = ("least_squares",) * (profile.has_cells and profile.options.refine)
    if profile.allows("leurgans", rank):
        # It seldom ends in a bad minimum, unless there are bounds, and a search among all cells is dear.
        return ("leurgans",) * (1 if profile.options.nonnegative else 2) + further
    return ("trecs", *further) if profile.allows("trecs", rank) else ("least_squares",)
