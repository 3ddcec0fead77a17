"""From a checked request to its result, by way of its goal."""

from dataclasses import replace

import numpy as np

from trecs_core import kernels
from trecs_core.base.errors import SolverError
from trecs_core.base.threads import Threads, using_threads
from trecs_core.goals.components import solve as components
from trecs_core.goals.components.trecs.method import solver_named
from trecs_core.goals.components.verdict.advice import scatter_cut
from trecs_core.goals.hints import hints
from trecs_core.goals.ranking import solve as ranking
from trecs_core.goals.values import solve as values
from trecs_core.goals.values.censoring import solve as censoring
from trecs_core.request.far_indices import far_cell
from trecs_core.request.request import Request
from trecs_core.request.solvers import SOLVERS
from trecs_core.request.suspects import EXPLAINED, suspect_value
from trecs_core.results.result import Result
from trecs_core.solvers.run import Listener, Run

_SOLVE = {"components": components.solve, "values": values.solve, "ranking": ranking.solve}


def import_everything() -> None:
    """Import the matrix solvers too, which otherwise wait for their first use."""
    for name in SOLVERS:
        solver_named(name)


def load_everything() -> None:
    """Import the solvers and compile the kernels, so that no job has to."""
    import_everything()
    kernels.compile_all()


def solve(request: Request, threads: Threads = None, progress: Listener | None = None) -> Result:
    """The goal's result, with the parts of the report that all goals share."""
    run, labelling = Run(request.options.seed, progress), request.labelling
    request = request.without_scatter()
    with using_threads(threads):
        try:
            own = _SOLVE[request.goal]
            result = own(request, run) if request.sides is None else censoring.solve(request, run, own)
        except np.linalg.LinAlgError as error:
            raise SolverError(f"the linear algebra broke down ({error}); try another seed") from error
    if (width := request.options.scatter) is not None:
        result = _with_scatter(result, request, width)
    if request.goal != "ranking":
        run.warnings += hints(request, result)
    warnings = [*(labelling.warnings if labelling else ()), *result.report.warnings, *run.warnings]
    if suspect := suspect_value(request, result.training.variables, result.outliers or ()):
        warnings = [suspect, *(each for each in warnings if each.code not in EXPLAINED)]
    if far := far_cell(request):
        warnings = [far, *warnings]
    report = replace(
        result.report,
        goal=request.goal,
        warnings=warnings,
        notes=[*(labelling.notes if labelling else ()), *result.report.notes],
        columns=labelling.columns if labelling else None,
        steps=run.steps,
        seconds=run.seconds(),
    )
    return replace(result, report=report, modes=result.modes or request.modes)


def _with_scatter(result: Result, request: Request, width: float) -> Result:
    bands, names = request.scatter_of(width), [each.name for each in request.modes or ()]
    assert bands is not None
    note = scatter_cut(
        np.size(request.rows.values) - request.count, names[bands.emission], names[bands.excitation]
    )
    report = replace(result.report, notes=[note, *result.report.notes])
    return replace(result, report=report, training=replace(result.training, scatter=bands))
