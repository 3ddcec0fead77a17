"""How soon a cancelled job stops, and how soon the job of a killed worker leaves `running`."""

from collections.abc import Callable
from tempfile import TemporaryDirectory
from time import perf_counter, sleep

import httpx
import numpy as np
import psutil
import typer

from benchmarks.machine import describe_machine
from trecs_cli.processes import Child
from trecs_cli.serving import stack_until_signalled
from trecs_cli.settings import settings_with
from trecs_core import fill_plan, plan

_SHAPE = (250, 250, 250)


def _seconds_until(condition: Callable[[], object]) -> float:
    started = perf_counter()
    while not condition():
        sleep(0.02)
    return perf_counter() - started


def _trial(http: httpx.Client, worker: Child, pause: float) -> tuple[float, float]:
    """The job is deep in compiled code, where it cannot notice anything itself."""
    noise = np.random.default_rng(0).standard_normal
    body = fill_plan(plan(_SHAPE, 20), lambda cells: noise(len(cells))) | {"solver": "cvxpy"}

    def running_job() -> str:
        path = http.post("/v1/jobs", json=body).raise_for_status().headers["location"]
        _seconds_until(lambda: http.get(path).json()["status"] == "running")
        sleep(pause)
        return path

    path = running_job()
    [process] = psutil.Process(worker.pid).children()
    http.post(f"{path}/cancel").raise_for_status()
    stopping = _seconds_until(lambda: not process.is_running())
    path = running_job()
    psutil.Process(worker.pid).kill()
    leaving = _seconds_until(lambda: http.get(path).json()["status"] != "running")
    http.delete(path).raise_for_status()
    worker.revive()
    return stopping, leaving


def main(trials: int = 3) -> None:
    print(describe_machine())
    with TemporaryDirectory() as folder:
        settings = settings_with(host="127.0.0.1", port=0, workers=1, data_dir=folder)
        with (
            stack_until_signalled(
                settings.model_copy(update={"redis_url": None, "api_keys": None}),
                is_temporary=True,
                warm="first",
            ) as stack,
            httpx.Client(base_url=stack.url, trust_env=False) as http,
        ):
            times = [_trial(http, stack.workers[0], 1 + trial / trials) for trial in range(trials)]
    stopping, leaving = np.max(times, axis=0)
    print(f"slowest of {trials}: a cancelled job stopped in {stopping:.1f} s")
    print(f"slowest of {trials}: the only worker's job left `running` {leaving:.1f} s after it was killed")


if __name__ == "__main__":
    typer.run(main)
