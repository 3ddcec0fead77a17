"""The library's front door."""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any, Literal

from trecs_core.measurements import Measurement
from trecs_core.measurements.checks import whole_number
from trecs_core.request import Request
from trecs_core.result import Progress, Result


def recover(
    shape: Sequence[int],
    measurements: Sequence[Measurement | Mapping[str, Any]],
    *,
    rank: int | Literal["auto"] = "auto",
    method: str = "auto",
    solver: str = "auto",
    refine: bool = True,
    symmetric: bool = False,
    nonnegative: bool = False,
    robust: bool = False,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Recover a low-rank tensor from its measurements.

    Args:
        shape: The length of each mode.
        measurements: Objects such as `Slice` and `Entries`, or dicts as in the HTTP API.
        rank: An upper bound on the number of components, or "auto" to search for it.
        method: "auto", "trecs", "leurgans", "least_squares" or "bayesian".
        solver: The matrix solver: "auto", "coupled", "altmin", "admm" or "cvxpy".
        refine: Whether to fit the factors to all measurements at the end.
        symmetric: Whether all modes share one factor. λ is then signed.
        nonnegative: Whether to keep every factor at zero or above.
        robust: Whether to leave out gross outliers, and list them in the result.
        seed: Fixes the random starts, so that the same call gives the same result.
        threads: The most threads to use; by default one per core.
        progress: Called at every stage and iteration. An exception that it raises ends the call.

    Raises:
        InputError: The arguments are wrong; its `faults` say where.
        SolverError: No answer could be computed.
    """
    request = Request.checked(
        shape,
        measurements,
        rank=rank,
        method=method,
        solver=solver,
        refine=refine,
        symmetric=symmetric,
        nonnegative=nonnegative,
        robust=robust,
        seed=seed,
    )
    if threads is not None:
        threads = whole_number(threads, "/threads", low=1)
    # Loaded here, so that checking a request or reading a model does not wait for the compiler.
    return import_module("trecs_core.choice").solve(request, threads, progress)
