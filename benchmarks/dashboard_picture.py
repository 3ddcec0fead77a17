"""Takes the picture of the dashboard that the README shows."""

import shutil
from pathlib import Path

import typer
from playwright.sync_api import sync_playwright

from benchmarks.amino import load, sampled
from trecs_cli.temporary import temporary_address
from trecs_client import Client


def main(file: Path, picture: Path = Path("docs/dashboard.png"), browser: str = "chromium") -> None:
    """FILE is aminoacids.mat."""
    body, _ = sampled(load(file), seed=100)
    with temporary_address() as url, Client(url) as client, sync_playwright() as playwright:
        job = client.submit(body | {"rank": 3, "name": "Amino acids, from 7.6% of the cells"})
        chromium = playwright.chromium.launch(executable_path=shutil.which(browser))
        page = chromium.new_page(viewport={"width": 1280, "height": 800})
        page.goto(f"{url}/#/jobs/{job.id}")
        page.locator(".under .scale").wait_for()
        page.locator("#load").get_by_text("0 running").wait_for()
        factors = page.get_by_role("region", name="Factor of").last.bounding_box()
        assert factors is not None
        height = factors["y"] + factors["height"] + 12
        page.screenshot(path=picture, full_page=True, clip={"x": 0, "y": 0, "width": 1280, "height": height})


if __name__ == "__main__":
    typer.run(main)
