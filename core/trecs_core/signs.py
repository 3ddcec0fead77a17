"""What cells show about themselves before any fit. All of it is quick, and needs no compiler."""

from math import prod

import numpy as np

from trecs_core.arrays import Floats, Indices
from trecs_core.bayesian.schedule import estimated_bytes, sampled_rank
from trecs_core.pairs import missing_link
from trecs_core.request import Request
from trecs_core.slice_search import fingerprints

# Beyond this many values, least squares runs only on cells that the sampler has shown to be exact.
MANY_VALUES = 100_000
# Half points from 0 to 10.
_MOST_LEVELS = 21
_VALUES_PER_LEVEL = 3
_VALUES_PER_ROOT = 30
# Two values of one cell that differ by more than this share of the largest value are not one number.
_ROUNDING = 1e-9
# Slices are a design, not chance, when they hold this share of the values in this share of the tensor.
_SHARE_OF_VALUES, _SHARE_OF_TENSOR = 0.9, 0.75


def may_be_bayesian(request: Request) -> bool:
    """Whether the request asks for that method, or leaves `auto` free to take it."""
    is_plain = request.refine and not (request.symmetric or request.nonnegative or request.robust)
    return request.method == "bayesian" or (
        request.asked_method == "auto" and is_plain and not request.separable
    )


def is_on_a_scale(values: Floats) -> bool:
    """Whether the values are a few levels used again and again, as ratings are."""
    most = min(_MOST_LEVELS, len(values) // _VALUES_PER_LEVEL)
    return len(np.unique(values[:1000])) <= most and len(np.unique(values)) <= most


def is_sparse(request: Request) -> bool:
    """Whether the sampler may miss a component. Finding one takes about √cells values, whatever the order."""
    return request.count <= MANY_VALUES and request.count**2 < _VALUES_PER_ROOT**2 * prod(request.shape)


def has_conflicts(indices: Indices, values: Floats) -> bool:
    """Whether one cell has two different values, which no tensor can fit exactly."""
    keys = fingerprints(indices)
    order = np.argsort(keys)
    steps = np.diff(values[order] / (np.abs(values).max() or 1.0))
    return bool((np.abs(steps[np.diff(keys[order]) == 0]) > _ROUNDING).any())


def lies_in_slices(request: Request) -> bool:
    """Whether the cells were taken from a few slices that suffice for T-ReCs, and not from all over."""
    shape, cells = request.shape, request.scattered
    if cells is None or missing_link(request.contraction_pairs(), shape, False) is not None:
        return False
    slices = cells.slices.rich(1 if request.rank == "auto" else request.rank, (), False)
    inside, volume = np.zeros(request.count, bool), 0
    for each in sorted(slices, key=lambda each: -len(each.positions)):
        # One that mostly repeats the cells of others is only where those cross it.
        if inside[each.positions].mean() < 0.5:
            inside[each.positions], volume = True, volume + prod(shape[mode] for mode in each.pair)
    return bool(inside.mean() >= _SHARE_OF_VALUES) and volume <= _SHARE_OF_TENSOR * prod(shape)


def needed_bytes(request: Request) -> int:
    """A rough upper bound on the memory of whichever method may run."""
    is_too_thin = request.method != "bayesian" and request.count <= sum(request.shape)
    if is_too_thin or not may_be_bayesian(request):
        return request.estimated_bytes()
    bayesian = estimated_bytes(request.shape, request.count, sampled_rank(request.shape, request.rank))
    is_likely = request.method == "bayesian" or request.count > MANY_VALUES
    return bayesian if is_likely else max(bayesian, request.estimated_bytes())
