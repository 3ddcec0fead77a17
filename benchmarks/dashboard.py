"""How quickly the dashboard draws a large result, in headless Chromium."""

import shutil
from collections import defaultdict
from collections.abc import Callable
from statistics import median
from time import perf_counter

import httpx
import numpy as np
import typer
from playwright.sync_api import Page, sync_playwright

from benchmarks.machine import describe_machine
from trecs_cli.temporary import temporary_address
from trecs_core.planning.planted import as_json, gaussian_model, sample_slices

_PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


def _solved(url: str, length: int, rank: int) -> str:
    random = np.random.default_rng(100)
    model = gaussian_model((length,) * 3, rank, random)
    body = {"shape": model.shape, "rank": rank}
    measurements = as_json(sample_slices(model, 3 * rank * length, random))
    with httpx.Client(base_url=url, headers={"Prefer": "wait=60"}, timeout=120, trust_env=False) as http:
        job = http.post("/v1/jobs", json=body | {"measurements": measurements}).raise_for_status().json()
        while job["status"] in ("queued", "running"):
            job = http.get(f"/v1/jobs/{job['id']}").json()
    return job["id"]


def _actions(page: Page, address: str) -> dict[str, Callable[[], object]]:
    def open_job() -> None:
        page.goto(address)
        page.wait_for_function("() => document.querySelector('.under .scale')")

    return {
        "open the job": open_job,
        "sort a factor": lambda: page.locator(".heat button").first.press("Enter"),
        "draw a factor as curves": lambda: page.locator(".segments button").first.press("Enter"),
        "move to the next slice": lambda: page.locator("[type=range]").press("ArrowLeft"),
    }


def main(length: int = 10_000, rank: int = 10, trials: int = 5, browser: str = "chromium") -> None:
    print(describe_machine())
    times = defaultdict(list)
    with temporary_address() as url, sync_playwright() as playwright:
        address = f"{url}/#/jobs/{_solved(url, length, rank)}"
        chromium = playwright.chromium.launch(executable_path=shutil.which(browser))
        for _ in range(trials):
            with chromium.new_context() as context:
                for name, action in _actions(page := context.new_page(), address).items():
                    started = perf_counter()
                    action()
                    page.evaluate(_PAINTED)
                    times[name].append(perf_counter() - started)
    for name, seconds in times.items():
        print(f"{name}: median {median(seconds):.2f} s, slowest {max(seconds):.2f} s")


if __name__ == "__main__":
    typer.run(main)
