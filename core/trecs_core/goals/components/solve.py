"""A few components that can be read: follow the route, judge the fit, and give the evidence for its rank."""

from dataclasses import replace

from trecs_core.goals.components.assembly import result_of
from trecs_core.goals.components.context import Context
from trecs_core.goals.components.fitting.rank_table import rank_table
from trecs_core.goals.components.follower import Follower
from trecs_core.goals.components.route import route
from trecs_core.goals.components.verdict import advice
from trecs_core.goals.components.verdict.structure import cancelling_pairs
from trecs_core.request.request import Request
from trecs_core.results.result import Result
from trecs_core.solvers.run import Run


def solve(request: Request, run: Run) -> Result:
    with run.stage("prepare"):
        context = Context.of(request, run)
    solution = Follower(context).solution(route(context.profile))
    fit, judgement = solution.fit, solution.judgement
    is_exact = judgement.verdict == "exact"
    with run.stage("judge"):
        if not is_exact and len(request.shape) > 2 and (pairs := cancelling_pairs(fit.model)):
            warning = advice.cancelling_components(list(pairs), min(pairs.values()))
            judgement = replace(judgement, warnings=[*judgement.warnings, warning])
        ranks = rank_table(fit, solution.restarts, is_exact) if request.options.rank == "auto" else []
    result = result_of(context, fit, judgement)
    return replace(result, report=replace(result.report, ranks=ranks))
