"""Choosing the tensor among the variables of a `.mat`, `.npz` or HDF5 file.

A variable is an array of real numbers; a dict, for a struct, an object or a group; or a few words that say
what else it is. A Tensor Toolbox object is known by its fields, so a struct with the same fields will do.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trecs_core.base.arrays import Floats, Shape
from trecs_core.base.checks import MAX_ORDER
from trecs_service.formats.arrays.dense import array_of
from trecs_service.formats.contents import Array, Cells
from trecs_service.formats.gaps import count_gaps
from trecs_service.formats.numbers import finite_or_gap
from trecs_service.formats.reading import Reading, listed, quoted, refusal, sized
from trecs_service.formats.sparse.coordinates import cells_of

MAX_DEPTH = 4  # of structs within structs

# The names of the indices, the values and the shape, and what the indices count from, if that is fixed.
_SPARSE_FORMS = (
    ("subs", "vals", "size", 1),
    ("coords", "data", "shape", 0),
    ("indices", "values", "shape", None),
)


@dataclass(frozen=True)
class Sparse:
    indices: NDArray[Any]
    values: NDArray[Any]
    shape: Shape | None
    base: int | None


_Leaf = NDArray[Any] | Sparse | str


def read_variable(variables: dict[str, Any], reading: Reading, separator: str = ".") -> Array | Cells:
    """The tensor that `variable` names, or the only one. `separator` joins the names along its path."""
    found, given = dict(_leaves("", variables, separator)), reading.honour("variable").variable
    std = _std_among(found, reading, separator)
    deviations = None if std is None else found.pop(std)
    if std is not None and _matches([std], (given or "").strip().removeprefix(separator)):
        raise refusal("is the variable of values, so it cannot hold their standard deviations too", "std")
    name = _chosen(found, given and given.strip().removeprefix(separator))
    reading.facts["variable"] = name
    if others := [quoted(each) for each in found if each != name]:
        reading.notes.append(f"Left out the other variables: {listed(others)}.")
    if isinstance(leaf := found[name], str):
        raise refusal(f"{quoted(name)} holds {leaf}. A tensor is an array of real numbers", "variable")
    if deviations is None:
        return _cells(leaf, reading) if isinstance(leaf, Sparse) else array_of(leaf, reading)
    reading.facts["std"] = std
    if isinstance(leaf, Sparse):
        return _cells(leaf, reading, _deviations(deviations, leaf.values, reading))
    return replace(array_of(leaf, reading), std=_deviations(deviations, leaf, reading))


def _std_among(found: dict[str, _Leaf], reading: Reading, separator: str) -> str | None:
    """The variable that `std` names, or else the one that the model's own file had, if it is here."""
    if (given := reading.honour("std").std) is not None:
        return _named(found, given.strip().removeprefix(separator), "std")
    return reading.model_std if reading.model_std in found else None


def _deviations(leaf: _Leaf, values: NDArray[Any], reading: Reading) -> Floats:
    """In the shape of the values. To MATLAB, a vector is a matrix too."""
    if not isinstance(leaf, np.ndarray) or leaf.squeeze().shape != values.squeeze().shape:
        detail = (
            f"{quoted(reading.facts['std'])} is {_described(leaf)}, and the values are {sized(values.shape)}"
        )
        raise refusal(f"{detail}. Name an array of their shape", "std")
    return np.array(leaf, np.float64, order="C").reshape(values.shape)


def _leaves(name: str, node: Any, separator: str) -> Iterator[tuple[str, _Leaf]]:
    """A tensor whose parts are variables of their own, and not fields, goes by the name of its values."""
    if not isinstance(node, dict):
        yield name, node
        return
    tensor, parts = _as_tensor(node, is_whole_file=not name)
    if tensor is not None:
        yield name or parts[1], tensor
    for field, child in node.items():
        if tensor is None or not (name or field in parts):
            yield from _leaves(f"{name}{separator}{field}" if name else field, child, separator)


def _as_tensor(node: dict[str, Any], is_whole_file: bool) -> tuple[_Leaf | None, tuple[str, ...]]:
    """The tensor that some of the fields make up, if any, and their names."""
    arrays = {name: each for name, each in node.items() if isinstance(each, np.ndarray)}
    parts: tuple[str, ...]
    for parts in (("lambda", "u"), ("core", "u"), ("weights", "factors")):
        if node.keys() >= set(parts):
            return "the factors of a finished model, not measurements", parts
    if arrays.keys() >= set(parts := ("indices", "data", "indptr")):
        return "a sparse matrix of unstated form; save it with scipy.sparse.save_npz", (*parts, "shape")
    if arrays.keys() == {"data", "size"} and not is_whole_file:
        shape = shape_of(arrays["size"])  # MATLAB drops an array's trailing modes of length 1
        if prod(shape) == arrays["data"].size and len(shape) <= MAX_ORDER:
            return arrays["data"].reshape(shape), ("size", "data")
    for indices, values, size, base in _SPARSE_FORMS:
        if arrays.keys() >= {indices, values} and arrays[indices].ndim == 2:
            rows = arrays[indices].T if indices == "coords" else arrays[indices]
            if _order(arrays[values]) and arrays[values].size != len(rows):
                continue  # an array, beside the places where it was measured
            stated = shape_of(arrays[size]) if size in arrays else None
            return Sparse(rows, arrays[values].ravel(), stated, base), (indices, values, size)
    return None, ()


def shape_of(lengths: NDArray[Any]) -> Shape:
    if not (np.isfinite(lengths) & (lengths >= 0)).all():
        raise refusal(f"its tensor has the size {listed(lengths.ravel())}, which is not a list of lengths")
    return tuple(int(length) for length in lengths.ravel())


def _chosen(found: dict[str, _Leaf], given: str | None) -> str:
    if given is not None:
        return _named(found, given, "variable")
    described = _all_described(found)
    # A matrix beside a tensor is its axes or its labels.
    for least in (3, 2):
        if len(candidates := [name for name, leaf in found.items() if _order(leaf) >= least]) > 1:
            raise refusal(f"is needed, since the file holds several tensors: {described}", "variable")
        if candidates:
            return candidates[0]
    if len(arrays := [name for name, leaf in found.items() if getattr(leaf, "ndim", 0) > 2]) == 1:
        return arrays[0]
    raise refusal(f"it holds no tensor, only {described}")


def _named(found: dict[str, _Leaf], given: str, field: str) -> str:
    if len(matches := _matches(list(found), given.strip())) != 1:
        raise refusal(f"there is no variable {quoted(given)}. The file holds {_all_described(found)}", field)
    return matches[0]


def _matches(names: list[str], given: str) -> list[str]:
    return [given] if given in names else [name for name in names if name.casefold() == given.casefold()]


def _all_described(found: dict[str, _Leaf]) -> str:
    return listed(f"{quoted(name)} ({_described(leaf)})" for name, leaf in found.items()) or "nothing"


def _order(leaf: _Leaf) -> int:
    if isinstance(leaf, Sparse):
        return int(leaf.indices.shape[1]) if leaf.values.size else 0
    # To MATLAB, a number and a vector are matrices too.
    return 0 if isinstance(leaf, str) or sum(length > 1 for length in leaf.shape) < 2 else leaf.ndim


def _described(leaf: _Leaf) -> str:
    if isinstance(leaf, Sparse):
        return f"sparse, with {leaf.values.size:,} values"
    return leaf if isinstance(leaf, str) else sized(leaf.shape)


def _cells(sparse: Sparse, reading: Reading, std: Floats | None = None) -> Cells:
    if sparse.values.size and len(sparse.indices) != sparse.values.size:
        raise refusal(f"it has {len(sparse.indices):,} rows of indices for {sparse.values.size:,} values")
    values = finite_or_gap(sparse.values, lambda row: f"entry {row + 1:,}", reading)
    count_gaps(values, reading)
    kept = np.flatnonzero(~np.isnan(values))
    cells = cells_of(
        sparse.indices[kept],
        values[kept],
        lambda row: f"entry {kept[row] + 1:,}",
        reading,
        usual_base=0,
        stated_base=sparse.base,
        stated_shape=sparse.shape,
    )
    return replace(cells, dtype=sparse.values.dtype, std=None if std is None else std[kept])
