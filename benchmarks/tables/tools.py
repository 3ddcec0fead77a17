"""The simple tools. Each is told which modes are ordered and which holds variables, and the best counts."""

import warnings
from collections.abc import Iterator
from functools import reduce

import numpy as np
from scipy.fft import dctn, idctn
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import LinearOperator, cg
from sklearn.exceptions import ConvergenceWarning
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer

from benchmarks.tables.sets import DataSet
from trecs_core.base.arrays import Floats

_POWER = 1.7  # of the Laplacian: a little less than biharmonic, which rings at edges
_MOST_COLUMNS = 150  # for the imputers, whose time grows with the cube of that


def best_tool(data: DataSet) -> tuple[float, str]:
    """The least error, and the tool that has it."""
    centre, spread = (each(data.given, axis=data.others, keepdims=True) for each in (np.nanmean, np.nanstd))
    fills = _fills((data.given - centre) / spread, data)
    return min((data.error(centre + spread * filled), name) for name, filled in fills)


def _fills(values: Floats, data: DataSet) -> Iterator[tuple[str, Floats]]:
    yield "mean", np.nan_to_num(values)
    for mode in data.ordered:
        yield "linear", np.apply_along_axis(_interpolated, mode, values, is_cubic=False)
        yield "spline", np.apply_along_axis(_interpolated, mode, values, is_cubic=True)
    if data.ordered:
        yield "inpainting", _inpainted(values, data.ordered)
    mode = int(np.argmin(values.shape)) if data.variables is None else data.variables
    if values.shape[mode] <= _MOST_COLUMNS and (data.variables is not None or values.ndim == 2):
        moved = np.moveaxis(values, mode, -1)
        for imputer in (IterativeImputer(random_state=0), KNNImputer()):
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                filled = imputer.fit_transform(moved.reshape(-1, moved.shape[-1]))
            yield type(imputer).__name__, np.moveaxis(filled.reshape(moved.shape), -1, mode)


def _interpolated(fibre: Floats, is_cubic: bool) -> Floats:
    steps, known = np.arange(len(fibre)), np.flatnonzero(~np.isnan(fibre))
    if is_cubic and len(known) > 2:
        return CubicSpline(known, fibre[known], bc_type="natural")(steps.clip(known[0], known[-1]))
    return np.interp(steps, known, fibre[known]) if len(known) else np.zeros(len(fibre))


def _inpainted(values: Floats, modes: tuple[int, ...]) -> Floats:
    angles = (np.pi * np.arange(n) / n * (mode in modes) for mode, n in enumerate(values.shape))
    penalties, gaps = (
        reduce(np.add.outer, (2 - 2 * np.cos(each) for each in angles)) ** _POWER,
        np.isnan(values),
    )

    def roughness(at_gaps: Floats, elsewhere: Floats) -> Floats:
        whole = elsewhere.copy()
        whole[gaps] = at_gaps
        return idctn(penalties * dctn(whole, axes=modes, norm="ortho"), axes=modes, norm="ortho")[gaps]

    count, filled, zeros = int(gaps.sum()), np.nan_to_num(values), np.zeros(values.shape)
    system = LinearOperator((count, count), lambda at_gaps: roughness(at_gaps, zeros), dtype=float)
    filled[gaps] = cg(system, -roughness(np.zeros(count), filled), rtol=1e-5, maxiter=1000)[0]
    return filled
