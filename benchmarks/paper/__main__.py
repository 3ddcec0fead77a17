"""Run the paper's experiments, print their figures and draw their plots."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from benchmarks.machine import describe_machine
from benchmarks.paper import checks, experiments
from benchmarks.paper.names import Experiment, Method
from benchmarks.paper.report import report
from benchmarks.paper.sizes import PAPER, TINY, Sizes
from benchmarks.paper.store import Store
from trecs_core.base.threads import using_threads

_RESULTS = Path(__file__).parent / "results"
_DOCS = Path(__file__).parents[2] / "docs"


def main(
    quick: Annotated[bool, typer.Option(help="Run at toy sizes, and keep nothing.")] = False,
    experiment: Annotated[list[Experiment] | None, typer.Option(help="Run only these.")] = None,
    method: Annotated[list[Method] | None, typer.Option(help="Run only these.")] = None,
    fresh: Annotated[bool, typer.Option(help="First drop the kept trials of what is run.")] = False,
) -> None:
    """The paper's experiments. Trials that are already kept are not run again."""
    print(describe_machine())
    chosen = experiment or list(Experiment), method or list(Method)
    with using_threads(1):
        if faults := checks.faults():
            raise SystemExit("\n".join(faults))
        if quick:
            with TemporaryDirectory() as folder:
                _run(*chosen, TINY, Path(folder), Path(folder), fresh)
        else:
            _run(*chosen, PAPER, _RESULTS, _DOCS, fresh)


def _run(
    chosen: Sequence[Experiment],
    methods: Sequence[Method],
    sizes: Sizes,
    kept: Path,
    plots: Path,
    fresh: bool,
) -> None:
    for experiment in chosen:
        stores = {method: Store(kept, experiment, method) for method in experiment.methods}
        for method in (each for each in methods if each in stores):
            if fresh:
                stores[method].clear()
            experiments.run(experiment, method, sizes, stores[method])
        report(experiment, {method: store.tallies() for method, store in stores.items()}, sizes, plots)


if __name__ == "__main__":
    typer.run(main)
