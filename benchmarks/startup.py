"""The first `trecs demo` after an install, and `trecs submit` with warm caches, each as a whole command."""

import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import typer

from benchmarks.machine import describe_machine

_EXAMPLES = Path(__file__).parents[1] / "examples"


def _seconds(kernel_cache: str, *arguments: str) -> float:
    """On a temporary stack, and with Python's bytecode kept, as it is for a user."""
    unset = ("TRECS_URL", "PYTHONDONTWRITEBYTECODE")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    started = perf_counter()
    subprocess.run(
        [sys.executable, "-m", "trecs_cli", *arguments],
        env=environment | {"NUMBA_CACHE_DIR": kernel_cache},
        capture_output=True,
        check=True,
    )
    return perf_counter() - started


def main(trials: int = 5) -> None:
    """Each series of commands starts with an empty cache of kernels, and runs each command twice."""
    print(describe_machine())
    times: dict[str, list[float]] = {}
    ratings = {"demo": ["demo"], "ratings": ["submit", str(_EXAMPLES / "ratings.csv")]}
    sensors = {"sensors": ["submit", str(_EXAMPLES / "sensors.csv"), "--missing", "99.9"]}
    for commands in (ratings, sensors) * trials:
        with TemporaryDirectory() as cache:
            for name, command in commands.items():
                for run in ("first", "second"):
                    times.setdefault(f"{name}, {run}", []).append(_seconds(cache, *command))
    for name, each in times.items():
        print(f"{name}: median {median(each):.1f} s, slowest {max(each):.1f} s")


if __name__ == "__main__":
    typer.run(main)
