"""The figures as Markdown tables."""

from collections.abc import Iterable, Sequence

from benchmarks.paper.cases import Cell, Mechanism, Tally
from benchmarks.paper.names import Results
from benchmarks.paper.sizes import Grid, Sizes


def phase_table(results: Results, grid: Grid, mechanism: Mechanism) -> str:
    """For each rank, the least count from which every trial that was run succeeded."""

    def least(tallies: dict[Cell, Tally], rank: int) -> str:
        found = "none"
        for multiple in reversed(grid.multiples):
            if tally := tallies.get(grid.cell(mechanism, rank, multiple)):
                if tally.rate < 1:
                    break
                found = f"{multiple}n"
        return found

    rows = ([method.label, *(least(each, rank) for rank in grid.ranks)] for method, each in results.items())
    return _table([f"{mechanism}, at rank", *map(str, grid.ranks)], rows)


def time_table(results: Results, sizes: Sizes) -> str:
    def row(name: str, cell: Cell) -> list[str]:
        tallies = (each.get(cell) for each in results.values())
        entries = (f"{seconds(each.seconds)}, {each}" if each else "not run" for each in tallies)
        return [name, str(cell.length), *entries]

    sweep, completion = sizes.sweep, sizes.completion
    rows = [
        row(f"{multiple}n projections, rank {cell.rank}", cell)
        for multiple in sweep.multiples
        for cell in sweep.cells(multiple)
    ]
    rows.append(row(f"{completion.count} samples, rank {completion.rank}", completion))
    return _table(["per contraction", "n", *(method.label for method in results)], rows)


def totals(results: Results) -> str:
    return "\n".join(
        f"{method.label}: {sum(each.successes for each in tallies.values())} successes in "
        f"{sum(each.trials for each in tallies.values())} trials of {len(tallies)} cells; "
        f"{sum(each.unsettled for each in tallies.values())} failures at a convex solver's iteration limit"
        for method, tallies in results.items()
    )


def seconds(value: float) -> str:
    """To two digits."""
    return f"{value:#.2g}".rstrip(".") + " s" if value < 99 else f"{value:.0f} s"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head, *body = (f"| {' | '.join(row)} |" for row in [header, *rows])
    return "\n".join([head, "|---" * len(header) + "|", *body])
