"""Plans that measure two contractions over each of enough mode pairs, as T-ReCs needs."""

from collections.abc import Callable
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from trecs_core.base.arrays import Indices, Pair, Shape
from trecs_core.base.errors import InputError
from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.measurements.mode_graph import CONTRACTIONS_PER_PAIR
from trecs_core.planning.limits import check_count

_MAX_SKETCHES = 100_000  # the most measurements that the service takes in one job
_OVERSAMPLING = 3
# Swaps go on until a round makes this share of those that it tries.
_MIXING_ROUNDS, _MIXED = 30, 0.9


@dataclass(frozen=True)
class _Place:
    """One contraction, and how many values to take from it."""

    shape: Shape
    rank: int
    pair: Pair
    at: list[int | None]
    count: int
    random: np.random.Generator

    @property
    def sides(self) -> Pair:
        return self.shape[self.pair[0]], self.shape[self.pair[1]]

    def seed(self) -> int:
        return int(self.random.integers(2**31))  # small enough for any language's integers

    def contraction(self) -> dict[str, Any]:
        return {"modes": list(self.pair), "contraction": {"seed": self.seed()}}


def contractions(kind: str, shape: Shape, rank: int, seed: int, count: int | None) -> list[dict[str, Any]]:
    """Measurements of this kind. Each contraction's share of the count is that of its modes' lengths."""
    _check_plannable(shape, rank)
    budget = _OVERSAMPLING * degrees_of_freedom(shape, rank) if count is None else count
    check_count(budget)
    if kind == "sketch" and budget // rank**2 > _MAX_SKETCHES:
        raise InputError.at("/kind", f"would take more than {_MAX_SKETCHES:,} sketches; plan slices instead")
    random, pairs, measurements = np.random.default_rng(seed), _pairs(shape), list[dict[str, Any]]()
    sides = [shape[p] + shape[q] for p, q in pairs]
    total = CONTRACTIONS_PER_PAIR * sum(sides)
    least = -(-total * (rank**2 if kind == "sketch" else 1) // min(sides))
    if count is not None and count < least:
        raise InputError.at("/count", f"must be at least {least:,}, to measure every contraction")
    for (p, q), side in zip(pairs, sides, strict=True):
        share = min(budget * side // total, shape[p] * shape[q])
        fixed = [random.choice(length, CONTRACTIONS_PER_PAIR, replace=False) for length in shape]
        for indices in np.transpose(fixed).tolist():
            at = [None if mode in (p, q) else index for mode, index in enumerate(indices)]
            parts = MECHANISMS[kind](_Place(shape, rank, (p, q), at, share, random))
            measurements += [{"kind": kind} | part for part in parts]
    return measurements


def _check_plannable(shape: Shape, rank: int) -> None:
    others = "the kinds fibres and entries take"
    if len(shape) < 3 or min(shape) < CONTRACTIONS_PER_PAIR:
        raise InputError.at("/shape", f"a plan needs three modes or more, and none of length 1; {others} any")
    if rank > min(shape):
        raise InputError.at(
            "/rank", f"a plan needs a rank of at most {min(shape)}, the shortest mode's length; {others} more"
        )


def _pairs(shape: Shape) -> list[Pair]:
    """Every mode with the shortest one, so that no long mode is paid for twice."""
    centre = min(range(len(shape)), key=lambda mode: (shape[mode], mode != 1))
    return [(min(mode, centre), max(mode, centre)) for mode in range(len(shape)) if mode != centre]


def _slice(place: _Place) -> list[dict[str, Any]]:
    rows, cols = _even_sample(place.sides, place.count, place.random)
    return [{"at": place.at, "rows": rows.tolist(), "cols": cols.tolist(), "count": place.count}]


def _even_sample(sides: Pair, count: int, random: np.random.Generator) -> tuple[Indices, Indices]:
    """Different cells at random, spread as evenly as can be over the rows and over the columns.

    It starts from wrapped diagonals, and mixes them by swaps that keep every row's and column's count.
    """
    steps = np.arange(count)
    rows, cols = steps % sides[0], (steps + steps // np.lcm(*sides)) % sides[1]
    for _ in range(_MIXING_ROUNDS):
        first, second = random.permutation(count)[: count // 2 * 2].reshape(2, -1)
        wanted = np.concatenate(
            [rows[first] * sides[1] + cols[second], rows[second] * sides[1] + cols[first]]
        )
        _, inverse, uses = np.unique(np.concatenate([wanted, rows * sides[1] + cols]), False, True, True)
        free = (uses[inverse[: len(wanted)]] == 1).reshape(2, -1).all(axis=0)
        cols[first[free]], cols[second[free]] = cols[second[free]], cols[first[free]]
        if free.mean() > _MIXED:
            break
    rows, cols = random.permutation(sides[0])[rows], random.permutation(sides[1])[cols]
    order = np.lexsort([cols, rows])
    return rows[order], cols[order]


def _projections(place: _Place) -> list[dict[str, Any]]:
    return [place.contraction() | {"seed": place.seed(), "count": place.count}]


def _sketches(place: _Place) -> list[dict[str, Any]]:
    """Several small sketches, whose rows together outnumber each mode's length."""
    shared = place.contraction()
    if place.count == prod(place.sides):
        return [shared | {"seed": place.seed(), "size": list(place.sides), "count": place.count}]
    size = [min(length, place.rank) for length in place.sides]
    return [
        shared | {"seed": place.seed(), "size": size, "count": prod(size)}
        for _ in range(place.count // prod(size))
    ]


MECHANISMS: dict[str, Callable[[_Place], list[dict[str, Any]]]] = {
    "slice": _slice,
    "projection": _projections,
    "rank_one": _projections,
    "sketch": _sketches,
}
