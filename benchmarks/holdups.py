"""How long a poll and a `recommend` take while the service is busy with one very large request."""

import json
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, sleep
from typing import Any

import httpx
import numpy as np
import typer

from benchmarks.machine import describe_machine
from trecs_cli.embedded import embedded_url
from trecs_cli.serving import stack_until_signalled
from trecs_core import Mode, recover
from trecs_core.planning.planted import gaussian_model
from trecs_core.results.training import Training
from trecs_jobs.config.settings import Settings
from trecs_jobs.database.connection import connect
from trecs_jobs.operations.attempt import Attempt
from trecs_jobs.operations.store import Store

_RANK, _NAMES = 20, ("user", "item", "time")
_SECONDS_BETWEEN_ASKS = 0.005
_SLICE_CELLS = 30_000_000  # within what /tensor gives by default


def store_planted(store: Store, shape: tuple[int, ...]) -> str:
    """A job whose result is a planted model with labels. Fitting one so large is not what is measured."""
    cells = {"kind": "entries", "indices": list(np.ndindex(2, 2, 2)), "values": [1.0] * 8}
    small, model = recover((2, 2, 2), [cells]), gaussian_model(shape, _RANK, np.random.default_rng(0))
    modes = [Mode(name, [f"{name[0]}{k}" for k in range(n)]) for name, n in zip(_NAMES, shape, strict=True)]
    attempt = Attempt(store.ledger, store.submit(b"-", None, 3600, 3600).ticket)
    attempt.start()
    attempt.succeed(replace(small, model=model, modes=modes, training=Training()))
    return attempt.job_id


def _requests(rows: int, users: int, job: str, other: str) -> dict[str, tuple[str, Any]]:
    """Each with its path, and its body if it is a POST."""
    asked = np.random.default_rng(0).integers(users, size=rows).tolist()
    model, side = f"/v1/models/{job}", round((30 * rows) ** (1 / 2))
    plan = {"shape": [side] * 3, "rank": 5, "kind": "entries", "count": 5 * rows}
    return {
        "predict, by indices": (f"{model}/predict", {"indices": [[user, 1, 2] for user in asked]}),
        "predict, by labels": (
            f"{model}/predict",
            {"records": [{"user": f"u{k}", "item": "i1"} for k in asked]},
        ),
        "a plan": ("/v1/plans", plan),
        "a plan as a sheet": ("/v1/plans?format=csv", plan),
        "the result as JSON": (f"/v1/jobs/{job}/result", None),
        "the result as CSV": (f"/v1/jobs/{job}/result?format=csv", None),
        "the model's first query": (f"/v1/models/{other}/recommend", {"given": {"user": "u1"}}),
        "a slice of its tensor": (f"/v1/jobs/{job}/tensor?at=:,0,:", None),
        "its labels": (f"{model}/modes", None),
        "all its users, ranked": (f"{model}/recommend", {"target": "user", "n": rows}),
    }


def _fetch(url: str, body: bytes | None) -> tuple[float, int]:
    """The seconds that it took, and the bytes of the answer."""
    started, method = perf_counter(), "GET" if body is None else "POST"
    with httpx.stream(method, url, content=body, timeout=600, trust_env=False, verify=False) as response:
        size = sum(map(len, response.raise_for_status().iter_raw()))
    return perf_counter() - started, size


def main(rows: int = 1_000_000, users: int = 200_000) -> None:
    """A `predict` has `rows` rows, and a plan five times as many values."""
    print(describe_machine())
    with TemporaryDirectory() as folder, ProcessPoolExecutor(1, get_context("spawn")) as other_client:
        settings = Settings(port=0, workers=0, data_dir=Path(folder), redis_url=None, api_keys=None)
        with (
            stack_until_signalled(settings, is_temporary=True, warm="first") as stack,
            httpx.Client(base_url=stack.url, timeout=60, trust_env=False) as http,
        ):
            store = Store(connect(embedded_url(settings.data_dir)))
            others = users // 10, min(150, _SLICE_CELLS // users)
            small, *large = (store_planted(store, (n, *others)) for n in (1000, users, users))
            asks = [
                http.build_request("GET", f"/v1/jobs/{small}"),
                http.build_request("POST", f"/v1/models/{small}/recommend", json={"given": {"user": "u1"}}),
            ]
            http.send(asks[1]).raise_for_status()
            requests = _requests(rows, users, *large).items()
            encoded = [(name, path, body and json.dumps(body).encode()) for name, (path, body) in requests]
            del requests  # collecting its millions of objects would stall this client
            for name, path, body in encoded:
                heavy, waits = other_client.submit(_fetch, stack.url + path, body), list[float]()
                while len(waits) < len(asks) or not heavy.done():
                    sleep(_SECONDS_BETWEEN_ASKS)
                    waits.append(http.send(asks[len(waits) % 2]).raise_for_status().elapsed.total_seconds())
                (seconds, size), (median, slowest) = heavy.result(), 1000 * np.quantile(waits, [0.5, 1])
                print(
                    f"{name}: {size / 1e6:.0f} MB in {seconds:.1f} s; meanwhile {len(waits)} small requests, "
                    f"median {median:.0f} ms, slowest {slowest:.0f} ms"
                )


if __name__ == "__main__":
    typer.run(main)
