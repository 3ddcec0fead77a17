"""The route to components: which methods run, at which ranks, as a pure function of counts and shapes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import cycle, islice

from trecs_core.goals.components.methods.base import Start
from trecs_core.goals.components.profile import Profile
from trecs_core.goals.components.settings import ROUTE
from trecs_core.problem.counting import are_enough
from trecs_core.problem.coverage import is_complete, is_dense
from trecs_core.problem.problem import Problem
from trecs_core.solvers.effort import BRIEF_STEPS, Effort
from trecs_core.solvers.gauss_newton.normal_equations import solves_directly


@dataclass(frozen=True)
class Step:
    """One fit. A rank search goes on from the fit of the step before, if that made any descent.

    Attributes:
        reason: Why it runs, in a sentence for the report.
        methods: Those that take turns at the `starts`.
        rank: The most components.
        searches: Whether it looks for the rank that predicts best, up to that.
        tolerance: Makes it an attempt, which stands only if it interpolates or its residual is this small.
    """

    reason: str
    methods: tuple[str, ...]
    rank: int
    searches: bool = False
    effort: Effort = field(default_factory=Effort)
    tolerance: float | None = None


def route(profile: Profile) -> list[Step]:
    """Some attempts at an exact fit, and then the step that gives the answer if none of them does."""
    if profile.options.method == "fibres":
        return [_by_fibres(profile)]
    if not profile.is_minimal_plan:
        return fibres_attempt(profile) + by_least_squares(profile)
    may_be_lower = profile.options.rank == "auto" and profile.options.refine
    is_cheap = profile.count <= ROUTE.few_values
    if not (may_be_lower and is_cheap and profile.oversampling >= ROUTE.least_oversampling):
        return [_by_fibres(profile)]
    # A singular block can hide a far lower rank, which least squares would find.
    lower = overfactored_attempt(profile, ROUTE.least_oversampling, starts=2)
    return [_by_algebra_alone(profile), lower, _by_fibres(profile)]


def _by_fibres(profile: Profile) -> Step:
    given, reach = profile.options.rank, profile.fibres_rank
    rank = reach if given == "auto" else min(given, reach)
    return Step("Whole fibres fix an exact tensor by algebra alone.", ("fibres",), rank, effort=Effort(1))


def _by_algebra_alone(profile: Profile) -> Step:
    return replace(_by_fibres(profile), effort=Effort(1, 0), tolerance=0.0)


def fibres_attempt(profile: Profile) -> list[Step]:
    """One by algebra alone, if there are whole fibres among the cells."""
    step = _by_algebra_alone(profile)
    if profile.options.rank == "auto":
        step = replace(step, rank=min(step.rank, profile.affordable_rank))
    return [step] if step.rank > profile.leurgans_rank and not profile.is_zero else []


def by_least_squares(profile: Profile) -> list[Step]:
    rank, methods = profile.highest_rank, _methods(profile)
    if profile.is_zero or (profile.oversampling < 1 and not profile.is_smooth):
        reason = "The values are all 0." if profile.is_zero else "The values are too few for one component."
        return [Step(reason, methods, 1, effort=Effort(starts=0, steps=0))]
    # Fits are slow at ranks that are too low or far too high, so one that may do comes first.
    within_modes = replace(profile, highest_rank=min(rank, *profile.shape))
    attempt = overfactored_attempt(within_modes, ROUTE.oversampling, starts=1)
    if profile.options.rank == "auto":
        return [attempt, Step("The rank is searched for.", methods, rank, searches=True)]
    given = Step("The rank is given.", methods, rank)
    if rank > profile.affordable_rank and not profile.leurgans_rank:
        return [attempt, given if profile.is_smooth else _brief(given, profile)]
    return [attempt, given] if rank > min(profile.shape) else [given]


def _brief(given: Step, profile: Profile) -> Step:
    """For a rank that the values cannot fix. Far fewer components follow them just as well."""
    if (most := ROUTE.beyond_affordable * (profile.affordable_rank + 1)) < given.rank:
        given = replace(given, reason="The given rank is far more than the values can fix.", rank=most)
    return replace(given, effort=Effort(1, BRIEF_STEPS))


def overfactored_attempt(profile: Profile, oversampling: float, starts: int) -> Step:
    """A brief fit at the rank that leaves so many values per degree of freedom."""
    reason = "A quick fit with components to spare shows whether the values are exact."
    highest = min(profile.highest_rank, ROUTE.highest_overfactored_rank)
    rank = min(max(int(profile.oversampling / oversampling), 1), highest)
    steps = ROUTE.steps_if_complete if rank <= profile.leurgans_rank else BRIEF_STEPS
    return Step(reason, _methods(profile), rank, effort=Effort(starts, steps), tolerance=0.0)


def _methods(profile: Profile) -> tuple[str, ...]:
    """An algebraic method if one applies. On scattered cells, least squares gives some of the starts too."""
    if (asked := profile.options.asked_method) != "auto":
        return (asked,)
    further = ("least_squares",) * (profile.is_scattered and profile.options.refine)
    further += ("fibres",) * profile.is_fibres
    if profile.leurgans_rank:
        # Without bounds it seldom ends in a bad minimum, and a search among all cells is expensive.
        return ("leurgans",) * (1 if profile.options.nonnegative else 2) + further
    return ("trecs", *further) if profile.trecs_rank else further or ("least_squares",)


def starts(
    methods: Sequence[str], profile: Profile, problem: Problem, rank: int, most: int | None
) -> list[Start]:
    """The starts of a step's methods at one rank, in turn. Above their reach, least squares stands in."""
    names = [name for name in methods if profile.allows(name, rank)] or ["least_squares"]
    dense = is_dense(problem, rank)
    if most == 0:
        return [Start("constant", names[0])]
    if dense and "least_squares" in names:  # all cells make a better start than a few slices of them
        names = [name for name in names if name != "trecs"]
    is_small = solves_directly(problem, sum(problem.shape), rank) and not dense
    # Further starts are for finding the one right fit, which too few values do not have.
    usual = ROUTE.starts_if_small if is_small and are_enough(problem, rank) else ROUTE.starts_if_large
    turns = list(islice(cycle(names), most or (1 + profile.is_scattered) * usual))
    found = [Start(name, name, turns[:place].count(name)) for place, name in enumerate(turns)]
    if not dense or ("leurgans" in names and is_complete(problem)):
        return found
    # Two starts in three of least squares, or one under bounds, are Leurgans' on the zero-imputed array.
    return [
        Start("leurgans", each.method, each.number - each.number // 3)
        if each.method == "least_squares" and each.number % 3 < 2 - problem.nonnegative
        else each
        for each in found
    ]
