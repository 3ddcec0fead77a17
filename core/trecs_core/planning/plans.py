"""What to measure, for someone who is about to run an experiment."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from trecs_core.base.arrays import Indices, Pair, Shape
from trecs_core.base.checks import checked_shape, one_of, whole_number
from trecs_core.base.errors import InputError
from trecs_core.base.freedom import degrees_of_freedom
from trecs_core.base.seeds import MAX_SEED
from trecs_core.measurements.mode_graph import CONTRACTIONS_PER_PAIR

MAX_PLANNED_VALUES = 5_000_000
_MAX_SKETCHES = 100_000  # the most measurements that the service takes in one job
_OVERSAMPLING = 3
# Swaps go on until a round makes this share of those that it tries.
_MIXING_ROUNDS, _MIXED = 30, 0.9


@dataclass(frozen=True)
class Plan:
    """`job` is a request whose measurements have a `count`, and lack only their `values`."""

    job: dict[str, Any]
    measurements: int
    degrees_of_freedom: int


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


def plan(shape: Sequence[int], rank: int, kind: str = "slice", seed: int = 0) -> Plan:
    """Measurements of one kind that recover a generic tensor of this shape and rank.

    They number at most three times the degrees of freedom. `kind` is "slice", "projection", "rank_one" or
    "sketch", and `seed` picks the slices, the samples and the operators' own seeds.
    """
    lengths, kind = checked_shape(shape), one_of("kind", kind, list(PLANNERS))
    rank = whole_number(rank, "/rank", low=1)
    random = np.random.default_rng(whole_number(seed, "/seed", high=MAX_SEED))
    _check_plannable(lengths, rank, kind)
    freedom, pairs = degrees_of_freedom(lengths, rank), _pairs(lengths)
    measurements: list[dict[str, Any]] = []
    total = CONTRACTIONS_PER_PAIR * sum(lengths[p] + lengths[q] for p, q in pairs)
    for p, q in pairs:
        count = min(_OVERSAMPLING * freedom * (lengths[p] + lengths[q]) // total, lengths[p] * lengths[q])
        fixed = [random.choice(length, CONTRACTIONS_PER_PAIR, replace=False) for length in lengths]
        for indices in np.transpose(fixed).tolist():
            at = [None if mode in (p, q) else index for mode, index in enumerate(indices)]
            parts = PLANNERS[kind](_Place(lengths, rank, (p, q), at, count, random))
            measurements += [{"kind": kind} | part for part in parts]
    job = {"shape": list(lengths), "rank": rank, "measurements": measurements}
    return Plan(job, sum(each["count"] for each in measurements), freedom)


def _check_plannable(shape: Shape, rank: int, kind: str) -> None:
    if len(shape) < 3 or min(shape) < CONTRACTIONS_PER_PAIR:
        raise InputError.at("/shape", "a plan needs three modes or more, and none of length 1")
    if rank > min(shape):
        raise InputError.at(
            "/rank", f"a plan needs a rank of at most {min(shape)}, the shortest mode's length"
        )
    if (count := _OVERSAMPLING * degrees_of_freedom(shape, rank)) > MAX_PLANNED_VALUES:
        raise InputError.at(
            "/shape", f"the plan would have {count:,} values, and the limit is {MAX_PLANNED_VALUES:,}"
        )
    if kind == "sketch" and count // rank**2 > _MAX_SKETCHES:
        raise InputError.at("/kind", f"would take more than {_MAX_SKETCHES:,} sketches; plan slices instead")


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


PLANNERS: dict[str, Callable[[_Place], list[dict[str, Any]]]] = {
    "slice": _slice,
    "projection": _projections,
    "rank_one": _projections,
    "sketch": _sketches,
}
