"""A phase diagram for each method, side by side."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from benchmarks.paper.cases import PAIRS, Cell, Mechanism, Tally
from benchmarks.paper.figures import BLUE, FAINT, INK, VERMILION, figure_at
from benchmarks.paper.names import Results
from benchmarks.paper.sizes import Grid

_SHADES = LinearSegmentedColormap.from_list("rate", ["#fbe9c6", "#9cc7df", BLUE])
_TITLES = {"projections": "Gaussian projections", "slices": "Samples of four slices"}
_NOT_RUN = "////"


def draw_phases(file: Path, results: Results, grid: Grid, mechanism: Mechanism, trials: int) -> None:
    with figure_at(file, 10.5, 4.5) as figure:
        panels = figure.subplots(1, len(results), sharey=True, squeeze=False)[0]
        for axes, (method, tallies) in zip(panels, results.items(), strict=True):
            _draw_cells(axes, tallies, grid, mechanism)
            line = _draw_freedom(axes, grid, mechanism)
            axes.set(title=method.label, xlabel="rank")
        panels[0].set_ylabel("measurements per contraction")
        cube = " × ".join([str(grid.length)] * 3)
        figure.suptitle(f"{_TITLES[mechanism]}, {cube}: successes in {trials} trials", weight="bold")
        keys = [
            Patch(facecolor=_SHADES(1.0), label="all succeed"),
            Patch(facecolor=_SHADES(0.0), label="none succeeds"),
            Patch(facecolor="white", edgecolor=FAINT, hatch=_NOT_RUN, label="not run"),
            line,
        ]
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)


def _draw_cells(axes: Axes, tallies: dict[Cell, Tally], grid: Grid, mechanism: Mechanism) -> None:
    ranks, multiples, height = grid.ranks, grid.multiples, grid.multiples.step
    axes.set_xticks(ranks)
    axes.set_yticks(multiples, [f"{each}n" for each in multiples])
    axes.set_xlim(ranks[0] - 0.5, ranks[-1] + 0.5)
    axes.set_ylim(multiples[0] - height / 2, multiples[-1] + height / 2)
    axes.tick_params(length=0)
    axes.patch.set(hatch=_NOT_RUN, edgecolor=FAINT)
    for cell in grid.cells(mechanism):
        if tally := tallies.get(cell):
            x, y = cell.rank, cell.count / cell.length
            corner, shade = (x - 0.5, y - height / 2), _SHADES(tally.rate)
            axes.add_patch(Rectangle(corner, 1, height, facecolor=shade, edgecolor="white", linewidth=0.8))
            colour = "white" if tally.rate > 0.75 else INK
            axes.text(x, y, str(tally.successes), ha="center", va="center_baseline", size=9, color=colour)


def _draw_freedom(axes: Axes, grid: Grid, mechanism: Mechanism) -> Line2D:
    """Where the four contractions together have as many measurements as the tensor has freedom."""
    slope = grid.cell(mechanism, 1, 1).freedom / (len(PAIRS) * grid.length)
    ends = axes.get_xlim()
    heights = [slope * rank for rank in ends]
    return axes.plot(ends, heights, color=VERMILION, linewidth=1.8, label="degrees of freedom")[0]
