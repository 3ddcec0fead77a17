"""A temporary stack to measure, reached over HTTP as a user would reach it."""

import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx

from trecs_cli.stack import Stack, running_stack
from trecs_core import Model
from trecs_core.threads import available_cores
from trecs_jobs.settings import Settings


class Service:
    def __init__(self, stack: Stack, http: httpx.Client) -> None:
        self.stack, self._http = stack, http

    def recover(self, body: dict[str, Any]) -> tuple[Model, dict[str, Any]]:
        """The model and the report."""
        wait = {"Prefer": "wait=60"}
        job = self._http.post("/v1/jobs", json=body, headers=wait).raise_for_status().json()
        while job["status"] in ("queued", "running"):
            job = self._http.get(f"/v1/jobs/{job['id']}", headers=wait).raise_for_status().json()
        result = self._http.get(f"/v1/jobs/{job['id']}/result").raise_for_status().json()
        return Model.from_factors(result["factors"], result["weights"]), result["report"]


@contextmanager
def temporary_service() -> Iterator[Service]:
    """One worker, on the embedded Redis."""
    os.environ.pop("TRECS_REDIS_URL", None)
    print(f"{platform.machine()}, {available_cores()} cores, Python {platform.python_version()}")
    with (
        TemporaryDirectory() as folder,
        running_stack(Settings(host="127.0.0.1", port=0, workers=1, data_dir=Path(folder))) as stack,
        httpx.Client(base_url=stack.url, timeout=120, trust_env=False) as http,
    ):
        yield Service(stack, http)
