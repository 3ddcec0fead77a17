"""Which trials each method runs in each experiment."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import groupby

from benchmarks.paper import boundary
from benchmarks.paper.baseline import unfolding
from benchmarks.paper.cases import Cell, Mechanism, Outcome
from benchmarks.paper.contractions import default, published, published_at_its_quickest
from benchmarks.paper.names import Experiment, Method
from benchmarks.paper.sizes import Sizes
from benchmarks.paper.store import Store

Solve = Callable[[Cell, int], Outcome]

_TIMED: dict[Method, Solve] = {
    Method.BASELINE: unfolding,
    Method.PUBLISHED: partial(published_at_its_quickest, solver="cvxpy"),
    Method.ADMM: partial(published_at_its_quickest, solver="admm"),
    Method.DEFAULT: default,
}


def run(experiment: Experiment, method: Method, sizes: Sizes, store: Store) -> None:
    """Add the trials that `store` lacks."""
    if experiment.mechanism:
        _phases(experiment.mechanism, method, sizes, store)
    else:
        _times(method, sizes, store)


def _phases(mechanism: Mechanism, method: Method, sizes: Sizes, store: Store) -> None:
    grid, fill = sizes.grid, partial(_fill, store, sizes.trials)

    def published_rate(rank: int, multiple: int) -> float:
        fill(published, [cell := grid.cell(mechanism, rank, multiple)])
        return store.tallies()[cell].rate

    possible = [cell for cell in grid.cells(mechanism) if cell.total >= cell.freedom]
    if method is Method.PUBLISHED:
        boundary.trace(grid.ranks, grid.multiples, published_rate)
    else:
        fill(default if method is Method.DEFAULT else partial(unfolding, until_optimal=False), possible)


def _times(method: Method, sizes: Sizes, store: Store) -> None:
    sweep, solve = sizes.sweep, _TIMED[method]
    cells = [cell for multiple in sweep.multiples for cell in sweep.cells(multiple)]
    if method is not Method.DEFAULT:
        cells = [cell for cell in cells if cell.length <= sweep.longest_convex]
    # Untimed, so that no trial pays for an import or for loading a kernel.
    solve(Cell("slices", length=4, count=16, rank=1), 0)
    _fill(store, sizes.trials, solve, [sizes.completion, *cells])


def _fill(store: Store, trials: int, solve: Solve, cells: Iterable[Cell]) -> None:
    """The rank changes fastest, which lets the baseline keep its projections."""
    for _, group in groupby(cells, key=lambda cell: (cell.length, cell.count)):
        ranks = list(group)
        for trial in range(trials):
            for cell in ranks:
                if not store.has(cell, trial):
                    store.add(cell, trial, solve(cell, trial))
