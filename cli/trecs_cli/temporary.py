"""A stack that lasts for a few jobs, reached over HTTP as a user would reach it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import httpx
import typer

from trecs_cli.errors import StartError
from trecs_cli.preflight import require_temporary_folder
from trecs_cli.serving import Signalled, stack_until_signalled
from trecs_cli.settings import settings_with
from trecs_core import Model


class Service:
    def __init__(self, http: httpx.Client) -> None:
        self._http = http

    def recover(self, body: dict[str, Any]) -> tuple[Model, dict[str, Any]]:
        """Submit a request, wait for it, and give the model and the report."""
        job = self._ask("POST", "/v1/jobs", body)
        while job["status"] in ("queued", "running"):
            job = self._ask("GET", f"/v1/jobs/{job['id']}")
        result = self._ask("GET", f"/v1/jobs/{job['id']}/result")
        return Model.from_factors(result["factors"], result["weights"]), result["report"]

    def _ask(self, method: str, path: str, body: dict[str, Any] | None = None) -> dict[str, Any]:
        response = self._http.request(method, path, json=body, headers={"Prefer": "wait=55"})
        if response.is_error:
            raise StartError(response.json()["detail"])
        return response.json()


@contextmanager
def temporary_address(workers: int = 1, warm: bool = True) -> Iterator[str]:
    """Workers on an embedded Redis of their own, whatever Redis or address the environment names.

    If `warm`, they load everything first, so that no job has to. Else each job loads what it needs.
    """
    require_temporary_folder()
    with TemporaryDirectory(prefix="trecs-data-") as folder:
        settings = settings_with(host="127.0.0.1", port=0, workers=workers, data_dir=Path(folder))
        private = {"redis_url": None, "api_keys": None, "allowed_origins": "", "root_path": None}
        try:
            own = settings.model_copy(update=private)
            with stack_until_signalled(own, is_temporary=True, warm="first" if warm else "never") as stack:
                yield stack.url
        except Signalled as stop:
            raise typer.Exit(128 + stop.number) from None


@contextmanager
def temporary_service(warm: bool = True) -> Iterator[Service]:
    with (
        temporary_address(warm=warm) as url,
        httpx.Client(base_url=url, timeout=120, trust_env=False) as http,
    ):
        yield Service(http)
