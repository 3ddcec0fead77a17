"""Time against n, and the time of one completion, each with its successes."""

from math import log
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from benchmarks.paper.cases import Cell, Tally
from benchmarks.paper.figures import BLUE, FAINT, INK, ORANGE, PURPLE, VERMILION, figure_at
from benchmarks.paper.names import Method, Results
from benchmarks.paper.sizes import Sizes

_LOOKS = {
    Method.BASELINE: (PURPLE, "s"),
    Method.PUBLISHED: (ORANGE, "^"),
    Method.ADMM: (VERMILION, "v"),
    Method.DEFAULT: (BLUE, "o"),
}


def draw_times(file: Path, results: Results, sizes: Sizes) -> None:
    sweep, completion = sizes.sweep, sizes.completion
    with figure_at(file, 10.5, 4.5) as figure:
        widths = [2] * len(sweep.multiples) + [1]
        panels = figure.subplots(1, len(widths), sharey=True, width_ratios=widths, squeeze=False)[0]
        for axes in panels:
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g} s")
            axes.grid(axis="y", color=FAINT, linewidth=0.6)
            axes.minorticks_off()
            axes.margins(y=0.1)
            axes.spines[["top", "right"]].set_visible(False)
        for axes, multiple in zip(panels, sweep.multiples, strict=False):
            _draw_sweep(axes, results, sweep.cells(multiple))
            axes.set(title=f"Rank {sweep.rank}, {multiple}n projections", xlabel="n")
        _draw_completion(panels[-1], results, completion)
        panels[0].set_ylabel("median CPU time")
        figure.suptitle(f"Time, and beside it the successes in {sizes.trials} trials", weight="bold")
        keys = [Line2D([], [], color=_LOOKS[m][0], marker=_LOOKS[m][1], label=m.label) for m in results]
        keys.append(Line2D([], [], color=INK, marker="o", mfc="white", ls="", label="hollow: most fail"))
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)


def _draw_sweep(axes: Axes, results: Results, cells: list[Cell]) -> None:
    lengths = [cell.length for cell in cells]
    axes.set_xscale("log")
    axes.set_xticks(lengths, map(str, lengths))
    axes.minorticks_off()
    axes.margins(x=0.08)
    for method, tallies in results.items():
        run = [cell for cell in cells if cell in tallies]
        axes.plot([each.length for each in run], [tallies[each].seconds for each in run], _LOOKS[method][0])
        for cell in run:
            _draw_point(axes, method, cell.length, tallies[cell], _has_room_above(results, method, cell))


def _has_room_above(results: Results, method: Method, cell: Cell) -> bool:
    """Whether the nearest other point lies below, so that a label above this one keeps clear of it."""
    own = results[method][cell].seconds
    others = (each[cell].seconds for name, each in results.items() if name is not method and cell in each)
    return min(others, key=lambda other: abs(log(other / own)), default=own) < own


def _draw_completion(axes: Axes, results: Results, cell: Cell) -> None:
    for position, (method, tallies) in enumerate(results.items()):
        if cell in tallies:
            _draw_point(axes, method, position, tallies[cell], is_above=True)
    axes.set(title=f"Rank {cell.rank}, {cell.count} samples", xlabel="n", xlim=(-0.7, len(results) - 0.3))
    axes.set_xticks([(len(results) - 1) / 2], [str(cell.length)])


def _draw_point(axes: Axes, method: Method, x: float, tally: Tally, is_above: bool) -> None:
    colour, marker = _LOOKS[method]
    face = colour if tally.rate >= 0.5 else "white"
    axes.plot(x, tally.seconds, color=colour, marker=marker, ms=7.5, mfc=face, mew=1.6, zorder=3)
    axes.annotate(
        str(tally.successes),
        (x, tally.seconds),
        xytext=(0, 11 if is_above else -13),
        textcoords="offset points",
        ha="center",
        va="center",
        size=9,
    )
