"""An experiment's table and plot."""

from pathlib import Path

from benchmarks.paper.names import Experiment, Results
from benchmarks.paper.phase_plot import draw_phases
from benchmarks.paper.sizes import Sizes
from benchmarks.paper.tables import phase_table, time_table, totals
from benchmarks.paper.time_plot import draw_times


def report(experiment: Experiment, results: Results, sizes: Sizes, plots: Path) -> None:
    """A plot needs all methods, so that a run of one does not wipe the others from the docs."""
    measured = {method: tallies for method, tallies in results.items() if tallies}
    mechanism, file = experiment.mechanism, plots / f"paper-{experiment}.png"
    table = phase_table(measured, sizes.grid, mechanism) if mechanism else time_table(measured, sizes)
    print(f"\n{table}\n\n{totals(measured)}", flush=True)
    if missing := [method for method in results if method not in measured]:
        print(f"{file.name} is not drawn, for want of trials of: {', '.join(missing)}")
    elif mechanism:
        draw_phases(file, results, sizes.grid, mechanism, sizes.trials)
    else:
        draw_times(file, results, sizes)
