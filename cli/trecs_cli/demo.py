"""`trecs demo`: plant a tensor, send a few of its cells to a temporary stack, and compare what comes back."""

from math import prod

import numpy as np
import typer

from trecs_cli.temporary import temporary_service
from trecs_core.planning.planted import as_json, gaussian_model, sample_slices

_SHAPE, _RANK, _SAMPLES_PER_SLICE = (200, 200, 200), 5, 3000
_RECOVERED = 1e-8


def run_demo(seed: int) -> bool:
    """Whether the planted tensor came back."""
    random = np.random.default_rng(seed)
    planted = gaussian_model(_SHAPE, _RANK, random)
    slices = sample_slices(planted, _SAMPLES_PER_SLICE, random)
    count, cells = sum(each.known for each in slices), prod(_SHAPE)
    typer.echo("Starting a temporary Redis, service and worker. The first run also compiles kernels.")
    body = {"shape": _SHAPE, "rank": _RANK, "measurements": as_json(slices), "name": "demo"}
    with temporary_service(warm=False) as service:
        model, report = service.recover(body)
    error = model.distance(planted) / planted.norm()
    lines = [
        f"planted     a {' × '.join(map(str, _SHAPE))} tensor of rank {_RANK}: {cells:,} cells",
        f"measured    {count:,} samples of {len(slices)} slices: {count / cells:.2%} of the cells, "
        f"{count / report['degrees_of_freedom']:.1f} times the degrees of freedom",
        f"solved      by the {report['solver']} solver in {report['seconds']['total']:.2f} s",
        f"verdict     {report['verdict']}",
        *(f"warning     {each['detail']}" for each in report["warnings"]),
        f"true error  {error:.1e}, relative, over all cells",
    ]
    typer.echo("\n".join(["", *lines]))
    return error <= _RECOVERED
