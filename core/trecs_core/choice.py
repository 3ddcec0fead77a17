"""Choosing between the Bayesian method and those that can be exact, and readying the result for serving."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from time import perf_counter

from trecs_core import kernels, recovery, signs
from trecs_core.arrays import Floats, Indices
from trecs_core.bayesian.method import run_bayesian
from trecs_core.bayesian.trials import NO_NOISE, NoNoiseError
from trecs_core.exact_attempt import exact_fit
from trecs_core.freedom import degrees_of_freedom
from trecs_core.methods.base import Fit
from trecs_core.request import Request
from trecs_core.result import Progress, Result, with_notes
from trecs_core.run import Run
from trecs_core.solvers import SOLVERS
from trecs_core.table import Labelling
from trecs_core.threads import Threads, using_threads
from trecs_core.usage import Usage

Listener = Callable[[Progress], object]

# Up to this many values, or this many ratings, an exact fit is tried first, since that takes about a second.
_FEW_VALUES, _FEW_RATINGS = 5000, 300
# The held-out error of a fit that has learned well, little or nothing, as a share of the mean's.
_WELL_LEARNED, _LITTLE_LEARNED, _NOTHING_LEARNED = 0.15, 0.7, 0.95
# A fit that has reached the noise misses held-out values by less than this many times its residual.
_OVERFIT = 2.0
_CLEARLY_LESS = 0.8
# Values per degree of freedom that leave no doubt about their number.
_AMPLE = 3
# Exact values that were stored in single precision fit this well.
_ROUNDED = 1e-6


def load_everything() -> None:
    """Compile the kernels and import the solvers, so that no job has to."""
    kernels.compile_all()
    for entry in SOLVERS.values():
        entry.load()


def solve(
    request: Request,
    threads: Threads = None,
    progress: Listener | None = None,
    labelling: Labelling | None = None,
) -> Result:
    started = perf_counter()
    if (cells := request.cells()) is None:
        return recovery.run_request(request, threads, progress)
    with using_threads(threads):
        result = _Cells(request, *cells, labelling, threads, progress and _never_back(progress)).result()
    result = with_notes(result, [], seconds=result.report.seconds | {"total": perf_counter() - started})
    if labelling is None:
        return result
    usage = replace(result.usage, value=labelling.value, ignored=labelling.ignored)
    labelled = replace(result, modes=labelling.modes, usage=usage)
    return with_notes(labelled, labelling.warnings, columns=labelling.columns)


@dataclass(frozen=True, eq=False)
class _Cells:
    request: Request
    indices: Indices
    values: Floats
    labelling: Labelling | None
    threads: Threads
    progress: Listener | None

    def result(self) -> Result:
        if self.request.method == "bayesian":
            return self._bayesian()
        if not signs.may_be_bayesian(self.request):
            return self._classical()
        are_ratings = signs.is_on_a_scale(self.values)
        if self._needs_no_priors(are_ratings):
            return self._classical()
        if signs.has_conflicts(self.indices, self.values):
            return self._bayesian()
        is_few = len(self.values) <= (_FEW_RATINGS if are_ratings else _FEW_VALUES)
        # Sparse cells of a bare tensor are what least squares is best at, and the sampler worst.
        is_hard = not (are_ratings or self.labelling) and signs.is_sparse(self.request)
        is_cheap = is_few or (is_hard and self.request.rank != "auto")
        if is_cheap and (found := exact_fit(self.request, Run(self.request.seed, self.progress))):
            result = self._classical(found.model.rank or 1, found)
            # Sparse ratings can fit by accident, and their owner needs an answer for every user.
            is_accident = are_ratings and self.labelling and result.report.verdict != "exact"
            return self._bayesian() if is_accident else result
        result = self._bayesian_unless_exact()
        return self._second_opinion(result) if is_hard and result.report.method == "bayesian" else result

    def _needs_no_priors(self, are_ratings: bool) -> bool:
        """Slices are T-ReCs' own, noisy or not. A bare tensor may be whole, or too thin for any answer."""
        request = self.request
        if not are_ratings and signs.lies_in_slices(request):
            return True
        is_whole = request.scattered is not None and request.scattered.is_complete
        is_thin = request.count <= (
            degrees_of_freedom(request.shape, 1) if are_ratings else self._given_freedom()
        )
        return not self.labelling and (is_whole or is_thin or self.values.min() == self.values.max())

    def _bayesian_unless_exact(self) -> Result:
        """The sampler itself shows exact data, as noise that vanishes. So noisy data loses no time."""
        try:
            return self._bayesian(stop_if_exact=True)
        except NoNoiseError as sign:
            other = self._exactly(sign.rank)
            return other if other.report.residual <= NO_NOISE else self._bayesian()

    def _exactly(self, rank: int | None) -> Result:
        """At the rank that has been found, which spares a search; or else as the request has it."""
        result = self._classical(rank)
        return self._classical() if rank and result.report.residual > _ROUNDED else result

    def _second_opinion(self, result: Result) -> Result:
        """Least squares needs fewer values than the sampler, and says when they are too few."""
        report, rmse = result.report, result.report.holdout_rmse
        if rmse is None or report.holdout_error is None:
            return self._classical()
        is_overfit = report.holdout_error > _OVERFIT * report.residual
        is_thin = self.request.count < _AMPLE * self._given_freedom()
        # On few values a second opinion is cheap, so a smaller doubt is worth one.
        doubtful = _WELL_LEARNED if is_thin or len(self.values) <= _FEW_VALUES else _LITTLE_LEARNED
        if not is_overfit and rmse.model < doubtful * rmse.mean:
            return result
        other = self._classical()
        is_better = (other.report.holdout_error or 0.0) < _CLEARLY_LESS * report.holdout_error
        is_open = (is_overfit or is_thin) and other.report.verdict == "underdetermined"
        return other if is_better or is_open or rmse.model > _NOTHING_LEARNED * rmse.mean else result

    def _given_freedom(self) -> int:
        request = self.request
        return degrees_of_freedom(request.shape, 1 if request.rank == "auto" else request.highest_rank)

    def _bayesian(self, stop_if_exact: bool = False) -> Result:
        modes, run = self.labelling.modes if self.labelling else None, Run(self.request.seed, self.progress)
        return run_bayesian(self.request, self.indices, self.values, modes, run, stop_if_exact)

    def _classical(self, rank: int | None = None, found: Fit | None = None) -> Result:
        request = replace(self.request, rank=rank) if rank else self.request
        result = recovery.run_request(request, self.threads, self.progress, found)
        return replace(result, usage=Usage.of_cells(request.shape, self.indices))


def _never_back(listener: Listener) -> Listener:
    """A second method's progress starts at zero again."""
    highest = 0.0

    def listen(progress: Progress) -> object:
        nonlocal highest
        highest = max(highest, progress.fraction)
        return listener(replace(progress, fraction=highest))

    return listen
