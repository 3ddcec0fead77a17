"""A few components that can be read: follow the route, judge the fit, and give the evidence for its rank."""

from dataclasses import replace
from math import prod

from trecs_core.goals.components.assembly import result_of
from trecs_core.goals.components.context import Context
from trecs_core.goals.components.counts import solve as counts
from trecs_core.goals.components.counts.admission import is_small
from trecs_core.goals.components.fitting.rank_table import rank_advice, rank_table
from trecs_core.goals.components.fitting.settings import RANKS
from trecs_core.goals.components.follower import Follower, Solution
from trecs_core.goals.components.influence import with_diagnostics
from trecs_core.goals.components.route import route
from trecs_core.goals.components.verdict import advice
from trecs_core.goals.components.verdict.settings import VERDICT
from trecs_core.goals.components.verdict.structure import cancelling_pairs
from trecs_core.problem.counting import are_enough
from trecs_core.request.request import Request
from trecs_core.results.result import Result
from trecs_core.solvers.run import Run


def solve(request: Request, run: Run) -> Result:
    if not request.options.is_of_counts:
        return _by_least_squares(request, run)
    if not is_small(request):
        return counts.solve(request, run)
    result = _by_least_squares(counts.with_every_cell(request), run)
    return replace(result, report=replace(result.report, measurements=request.count))


def _by_least_squares(request: Request, run: Run) -> Result:
    solution = _solution(request, run)
    fit, judgement, context = solution.fit, solution.judgement, solution.restarts.context
    is_exact, is_searched = judgement.verdict == "exact", request.options.rank == "auto"
    with run.stage("judge"):
        if not is_exact and len(request.shape) > 2 and (pairs := cancelling_pairs(fit.model)):
            warning = advice.cancelling_components(list(pairs), min(pairs.values()))
            judgement = replace(judgement, warnings=[*judgement.warnings, warning])
        has_ranks = is_searched and (is_exact or solution.steps > 0)  # a constant was compared with none
        ranks = rank_table(fit, solution.restarts, solution.search, is_exact) if has_ranks else []
        if (search := solution.search) and search.chosen.is_testable and not is_exact:
            stable = RANKS.recognisable if search.chosen.leaves_noise else RANKS.stable
            judgement = rank_advice(judgement, ranks, fit.model.rank, stable)
    result = result_of(context, fit, judgement)
    result = replace(result, report=replace(result.report, ranks=ranks))
    with run.stage("judge"):
        return with_diagnostics(result, request, fit, run)


def _solution(request: Request, run: Run) -> Solution:
    """A search has random numbers of its own, so that the rank is the same for any seed.

    Among few values it can miss an exact fit, and the seed then gives a second chance of one.
    """
    if request.options.rank != "auto" or not request.options.seed:
        context = _context(request, run)
        return Follower(context).solution(route(context.profile))
    found = _solution(replace(request, options=replace(request.options, seed=0)), run)
    has_failed = (
        found.judgement.verdict == "underdetermined" or (found.judgement.holdout_error or 0) > VERDICT.poor
    )
    may_be_exact = are_enough(found.restarts.problem, 1) and request.count <= VERDICT.much * prod(
        request.shape
    )
    if not (has_failed and may_be_exact):
        return found
    context = _context(request, run)
    other = Follower(context).first_exact([replace(each, tolerance=0.0) for each in route(context.profile)])
    return other if other and other.judgement.verdict == "exact" else found


def _context(request: Request, run: Run) -> Context:
    run.reseed(request.options.seed)
    with run.stage("prepare"):
        return Context.of(request, run)
