"""`trecs demo`: plant a tensor, send a few of its cells to a temporary stack, and compare what comes back."""

from math import prod
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx
import numpy as np
import typer

from trecs_cli.errors import StartError
from trecs_cli.serving import Signalled, stack_until_signalled
from trecs_core import Model
from trecs_core.planted import as_json, gaussian_model, sample_slices
from trecs_jobs.settings import Settings

_SHAPE, _RANK, _SAMPLES_PER_SLICE = (200, 200, 200), 5, 3000
_RECOVERED = 1e-8


def run_demo(seed: int) -> bool:
    """Whether the planted tensor came back."""
    random = np.random.default_rng(seed)
    planted = gaussian_model(_SHAPE, _RANK, random)
    slices = sample_slices(planted, _SAMPLES_PER_SLICE, random)
    count, cells = sum(each.size for each in slices), prod(_SHAPE)
    typer.echo("Starting a temporary Redis, service and worker.")
    result = _recover({"shape": _SHAPE, "rank": _RANK, "measurements": as_json(slices), "name": "demo"})
    report = result["report"]
    error = Model.from_factors(result["factors"], result["weights"]).distance(planted) / planted.norm()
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


def _recover(body: dict[str, Any]) -> dict[str, Any]:
    with TemporaryDirectory(prefix="trecs-demo-") as folder:
        settings = Settings.model_construct(port=0, workers=1, data_dir=Path(folder))
        try:
            with (
                stack_until_signalled(settings) as stack,
                httpx.Client(base_url=stack.url, timeout=90, trust_env=False) as http,
            ):
                job = _answer(http.post("/v1/jobs", json=body))
                while job["status"] in ("queued", "running"):
                    job = _answer(http.get(f"/v1/jobs/{job['id']}", headers={"Prefer": "wait=60"}))
                return _answer(http.get(f"/v1/jobs/{job['id']}/result"))
        except Signalled as stop:
            raise typer.Exit(128 + stop.number) from None


def _answer(response: httpx.Response) -> dict[str, Any]:
    if response.is_error:
        raise StartError(response.json()["detail"])
    return response.json()
