"""Seeded files under 10 KB, of every layout. Most hold too little to fix a tensor."""

import io
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from math import prod
from typing import Any

import numpy as np
from numpy.random import Generator

from trecs_core.base.arrays import Floats, Indices, Shape

MOST_BYTES = 10_000
_OPTIONS: Sequence[dict[str, Any]] = (
    *[{}] * 6,
    {"goal": "components"},
    {"goal": "components", "seed": 7},
    *({"rank": rank} for rank in (1, 2, 3, 5, 10, 40)),
    {"nonnegative": True},
    {"robust": True},
    {"robust": True, "rank": 3},
    {"method": "bayesian"},
    {"method": "least_squares"},
    {"loss": "poisson"},
    {"loss": "poisson", "absent": "zero", "rank": 5},
    {"suggest": 10},
)


@dataclass(frozen=True)
class SmallFile:
    """`fields` are those of its form."""

    data: bytes
    fields: dict[str, Any] = field(default_factory=dict)


def _spread(random: Generator, low: float, high: float) -> int:
    return round(np.exp(random.uniform(np.log(low), np.log(high))))


def _shape(random: Generator, longest: int, order: int | None = None) -> Shape:
    order = order or random.choice([2, 2, 3, 3, 3, 3, 4, 4, 5, 6, 8])
    return tuple(_spread(random, 2, longest) for _ in range(order))


def _values(random: Generator, shape: Shape, cells: Indices) -> Floats:
    """Noise, counts, or a product with or without noise."""
    rank, kind = _spread(random, 1, 6), random.integers(5)
    if kind < 2:
        return np.array(
            random.normal(size=len(cells)) if kind else random.poisson(4, len(cells)) + 1.0
        ).round(2)
    places = (np.unique(column, return_inverse=True)[1] for column in cells.T)
    values = reduce(np.multiply, (random.normal(1, 1, (len(cells), rank))[each] for each in places)).sum(1)
    noisy: Floats = (values + (kind - 3) * random.normal(0, 0.3, len(cells))).round(3)
    return values if kind == 2 else noisy


def _scattered(random: Generator, shape: Shape) -> Indices:
    return np.unique(random.integers(shape, size=(_spread(random, 3, 900), len(shape))), axis=0)


def _text(rows: Iterable[Iterable[object]], delimiter: str = " ") -> bytes:
    """As many of the rows as fit."""
    text = "".join(delimiter.join(map(str, row)).replace("nan", "") + "\n" for row in rows)
    return text[: text.rfind("\n", 0, MOST_BYTES) + 1].encode()


def _lines(random: Generator, shape: Shape, cells: Indices) -> list[list[object]]:
    values = _values(random, shape, cells := random.permutation(cells))
    return [[*cell, value] for cell, value in zip((cells + 1).tolist(), values.tolist(), strict=True)]


def _entries(random: Generator) -> SmallFile:
    shape = _shape(random, 40)
    return SmallFile(_text(_lines(random, shape, _scattered(random, shape))))


def _ids(random: Generator) -> SmallFile:
    """Few of the indices occur."""
    shape = _shape(random, 12)
    ids = [random.integers(_spread(random, 20, 3e6), size=length) for length in shape]
    cells = np.column_stack([own[at] for own, at in zip(ids, _scattered(random, shape).T, strict=True)])
    return SmallFile(_text(_lines(random, shape, cells)))


def _stated(random: Generator) -> SmallFile:
    shape = _shape(random, _spread(random, 10, 1e6))
    return SmallFile(_text(_lines(random, shape, _scattered(random, shape))), {"shape": list(shape)})


def _cube(random: Generator) -> SmallFile:
    """Long modes of one length, each of which might be smooth."""
    shape = (_spread(random, 30, 20_000),) * random.integers(2, 6)
    return SmallFile(_text(_lines(random, shape, _scattered(random, shape))))


def _dated(random: Generator) -> SmallFile:
    """Series, perhaps with a slip in one year."""
    shape = _shape(random, 400, 2)
    rows = _lines(random, shape, _scattered(random, shape))
    for row in rows:
        row[:2] = np.datetime64("2024-01-01") + np.timedelta64(int(str(row[0])), "D"), f"s{row[1]}"
    rows[0][0] = str(rows[0][0]).replace("2", random.choice(["2", "9"]), 1)
    return SmallFile(_text([["date", "sensor", "value"], *rows], ","))


def _slices(random: Generator) -> SmallFile:
    shape = _shape(random, 30, 3)
    cells = _scattered(random, shape)
    cells[::2, 2], cells[1::2, 0] = cells[::2, 2] % 2, cells[1::2, 0] % 2
    return SmallFile(_text(_lines(random, shape, np.unique(cells, axis=0))), {"shape": list(shape)})


def _integers(random: Generator) -> SmallFile:
    """A matrix that can be taken for indices."""
    size = (_spread(random, 2, 200), _spread(random, 3, 12))
    return SmallFile(_text(random.integers(1, _spread(random, 5, 1e5), size).tolist()))


def _labelled(random: Generator, has_values: bool = True) -> SmallFile:
    shape = _shape(random, 200)
    names, prefix = [*"abcdefgh"[: len(shape)]], random.choice(["", "x"])
    rows = [
        [*(f"{prefix}{each}" for each in line[:-1]), *line[-1:] * has_values]
        for line in _lines(random, shape, _scattered(random, shape))
    ]
    fields = {} if has_values else {"goal": "components", "value": "none"}
    return SmallFile(_text([names + ["value"] * has_values, *rows], ","), fields)


def _with_gaps(random: Generator, shape: Shape) -> Floats:
    values = _values(random, shape, np.argwhere(np.ones(shape))).reshape(shape)
    return np.where(random.random(shape) < random.uniform(0.1, 0.98), np.nan, values)


def _wide(random: Generator) -> SmallFile:
    shape = _shape(random, 60, int(random.integers(2, 4)))
    table = _with_gaps(random, shape).reshape(-1, shape[-1]).tolist()
    rows = ([*(f"r{k}" for k in at), *row] for at, row in zip(np.ndindex(shape[:-1]), table, strict=True))
    return SmallFile(_text([[*"ab"[: len(shape) - 1], *range(shape[-1])], *rows], ","))


def _array(random: Generator) -> SmallFile:
    while 8 * prod(shape := _shape(random, 60)) > MOST_BYTES - 200:
        pass
    np.save(file := io.BytesIO(), _with_gaps(random, shape))
    return SmallFile(file.getvalue())


def _packed(random: Generator) -> SmallFile:
    """A large array of little but gaps."""
    while prod(shape := _shape(random, 300)) > 300_000:
        pass
    array, cells = np.full(shape, np.nan), _scattered(random, shape)[:400]
    array[tuple(cells.T)] = _values(random, shape, cells)
    np.savez_compressed(file := io.BytesIO(), array)
    return SmallFile(file.getvalue())


def _body(random: Generator) -> SmallFile:
    """A request of contractions, whose operators are given by seeds."""
    shape, count = _shape(random, 60, 3), _spread(random, 2, 150)
    kind = random.choice(["projection", "rank_one"])
    parts = [
        {
            "kind": kind,
            "modes": pair,
            "contraction": {"seed": 2 * k},
            "seed": 2 * k + 1,
            "values": random.normal(size=count).round(3).tolist(),
        }
        for k, pair in enumerate([[0, 1], [0, 1], [1, 2], [1, 2]])
    ]
    return SmallFile(json.dumps({"shape": shape, "measurements": parts}).encode())


KINDS: dict[str, Callable[[Generator], SmallFile]] = {
    "entries": _entries,
    "ids": _ids,
    "stated shape": _stated,
    "slices": _slices,
    "integers": _integers,
    "long table": _labelled,
    "events": lambda random: _labelled(random, has_values=False),
    "wide table": _wide,
    "array": _array,
    "packed array": _packed,
    "request": _body,
    "cube": _cube,
    "dated table": _dated,
}


def small_file(kind: str, seed: int) -> SmallFile:
    """With one of the usual sets of options."""
    random = np.random.default_rng([list(KINDS).index(kind), seed])
    while len((made := KINDS[kind](random)).data) >= MOST_BYTES:
        pass
    return SmallFile(made.data, made.fields | _OPTIONS[int(random.integers(len(_OPTIONS)))])
