"""Ratings with a known truth, made with plain NumPy."""

from dataclasses import dataclass

import numpy as np

TIMES = ["day", "night", None]


@dataclass
class Planted:
    """`truth` is user × item × time, and `cells` are those of the records."""

    truth: np.ndarray
    cells: np.ndarray
    records: list
    noise: float


def labelled(cell):
    return {"user": f"u{cell[0]}", "item": f"i{cell[1]}", "time": TIMES[cell[2]]}


def planted_ratings(users=40, items=25, count=900, noise=0.3, seed=0):
    """Two tastes, which the time of day nudges, on top of a bias for each user and item."""
    random = np.random.default_rng(seed)
    tastes = [random.standard_normal((users, 2)), random.standard_normal((items, 2))]
    truth = 3 + 0.7 * np.einsum("ul,il,tl->uit", *tastes, random.normal(1, 0.2, (3, 2)))
    truth += random.normal(0, 0.4, (users, 1, 1)) + random.normal(0, 0.4, (items, 1))
    cells = np.transpose(np.unravel_index(random.choice(truth.size, count, replace=False), truth.shape))
    values = random.normal(truth[tuple(cells.T)], noise)
    records = [labelled(cell) | {"rating": value} for cell, value in zip(cells, values.tolist(), strict=True)]
    return Planted(truth, cells, records, noise)


def table_of_products(scale=1):
    """Records of an exact rank-1 table. User 42 has rated items 0 to 7 of 10, in one context or the other."""
    cells = [(user, item, time) for user in (1, 2) for item in range(10) for time in (1, 2)]
    cells += [(42, item, 1 + item % 2) for item in range(8)]
    rows = [
        {"user": u, "item": f"i{i}", "time": f"t{t}", "rating": scale * u * (i + 1) * t} for u, i, t in cells
    ]
    return {"records": rows, "value": "rating"}
