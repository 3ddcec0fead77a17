"""Every benchmark with one command. Each also runs by itself, with options of its own."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Annotated

import typer

from benchmarks.catalogue import CATALOGUE, Benchmark
from trecs_core.base.processors import available_cores


def _run(benchmark: Benchmark, quick: bool, data: Path | None) -> bool:
    """Whether nothing went wrong. Quick runs overlap, so each is printed whole when it ends."""
    if (arguments := benchmark.arguments(quick, data)) is None:
        print(f"\n== {benchmark.module}: skipped, since it needs --data", flush=True)
        return True
    command = ["-m", f"benchmarks.{benchmark.module}", *arguments]
    title = f"\n== python {' '.join(command)}"
    if not quick:
        print(title, flush=True)
    ended = subprocess.run([sys.executable, *command], capture_output=quick, text=True)
    if quick:
        print(f"{title}\n{ended.stdout}{ended.stderr if ended.returncode else ''}", end="", flush=True)
    return ended.returncode == 0


def main(
    names: Annotated[list[str] | None, typer.Argument(help="Run only these.")] = None,
    quick: Annotated[bool, typer.Option(help="At toy sizes, side by side: the times mean nothing.")] = False,
    data: Annotated[
        Path | None, typer.Option(envvar="TRECS_TEST_DATA", help="The folder of public data.", exists=True)
    ] = None,
) -> None:
    known = dict.fromkeys(each.module for each in CATALOGUE)
    if unknown := [name for name in names or () if name not in known]:
        raise typer.BadParameter(f"{unknown[0]!r} is not one of {', '.join(known)}")
    chosen = [each for each in CATALOGUE if not names or each.module in names]
    with ThreadPoolExecutor(available_cores() + 1 if quick else 1) as pool:
        outcomes = list(pool.map(lambda each: _run(each, quick, data), chosen))
    if failed := [each.module for each, is_fine in zip(chosen, outcomes, strict=True) if not is_fine]:
        raise SystemExit(f"\nfailed: {', '.join(failed)}")


if __name__ == "__main__":
    typer.run(main)
