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
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Recover a low-rank tensor of order 3 or more from its measurements.

    Args:
        shape: The length of each mode.
        measurements: `Slice` and `Projection` objects, or dicts as in the HTTP API.
        rank: An upper bound on the number of components, or "auto" to search for it.
        method: "auto" or "trecs".
        solver: The matrix solver: "auto", "coupled", "altmin", "admm" or "cvxpy".
        refine: Whether to fit the factors to all measurements at the end.
        seed: Fixes the random starts, so that the same call gives the same result.
        threads: The most threads to use; by default one per core.
        progress: Called at every stage and iteration. An exception that it raises ends the call.

    Raises:
        InputError: The arguments are wrong; its `faults` say where.
        SolverError: No answer could be computed.
    """
    request = Request.checked(
        shape, measurements, rank=rank, method=method, solver=solver, refine=refine, seed=seed
    )
    if threads is not None:
        threads = whole_number(threads, "/threads", low=1)
    # Loaded here, so that checking a request or reading a model does not wait for the compiler.
    return import_module("trecs_core.recovery").run_request(request, threads, progress)
