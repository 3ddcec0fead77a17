"""What must hold before any figure is worth measuring."""

from benchmarks.paper.baseline import unfolding
from benchmarks.paper.cases import Cell
from benchmarks.paper.contractions import default, published_model
from trecs_core import recover
from trecs_core.solvers.run import Run

_EASY = (Cell("projections", length=8, count=48, rank=2), Cell("slices", length=8, count=56, rank=2))
# The baseline fails all over the paper's grid, so these show that it can succeed.
_AMPLE = (Cell("projections", length=8, count=100, rank=2), Cell("slices", length=8, count=125, rank=1))
# Too few samples for the convex programs, so that only the same steps give the same wrong model.
_HARD = Cell("slices", length=5, count=16, rank=2)
_SAME = 1e-9


def faults() -> list[str]:
    found = [f"our default fails {cell}" for cell in _EASY if not default(cell, 0).is_success]
    found += [f"the baseline fails {cell}" for cell in _AMPLE if not unfolding(cell, 0).is_success]
    measurements = _HARD.measurements(0)
    whole = recover(_HARD.shape, measurements, rank=_HARD.rank, solver="cvxpy", refine=False, threads=1).model
    if not published_model(_HARD, measurements, Run()).distance(whole) <= _SAME * whole.norm():
        found.append("the algorithm that is timed as published differs from that of `recover`")
    return found
