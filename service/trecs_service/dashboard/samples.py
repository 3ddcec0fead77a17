"""Made-up data for the dashboard's examples."""

import json
from functools import cache

import numpy as np

from trecs_core import Model, Slice
from trecs_core.base.arrays import Floats
from trecs_core.planning.planted import as_json

_DIGITS = 6
# Which share of which slices is measured: two mixtures, and two excitation wavelengths.
_SHARES = {(0, None, None): 0.2, (1, None, None): 0.2, (None, None, 18): 0.6, (None, None, 34): 0.6}

_GENRES = {
    "Comedy": ["Wrong Wedding", "The Lodger's Cat", "Office Hours", "Two Left Feet", "Plus One"],
    "Thriller": ["Cold Harbour", "The Ninth Floor", "Dead Reckoning", "Night Ferry", "No Signal"],
    "Cartoon": ["Otter Island", "The Paper Dragon", "Moon Mice", "Pip and the Whale", "Robot Garden"],
    "Romance": ["Letters from Porto", "Late Summer", "The Last Tram", "A Table for Two", "Blue Hour"],
}
# What each context adds to a rating, by genre.
_COMPANY = {"alone": [0, 0.8, -0.6, -0.2], "children": [0.2, -1.3, 1.4, -0.5], "partner": [0, 0, -0.6, 1.2]}
_DAYS = {"weekday": [0.6, -0.3, 0, -0.2], "weekend": [-0.3, 0.4, 0.1, 0.2]}
_USERS, _RATINGS = 60, 2400


@cache
def spectra() -> str:
    """A request body: twelve mixtures of three dyes, by emission and excitation, with 0.5% of noise."""
    random = np.random.default_rng(0)
    amounts = random.uniform(0.1, 1, (12, 3))
    amounts[:2] = [[1, 0.6, 0.3], [0.3, 0.7, 1]]
    emission = _peaks(120, [30, 55, 82], [8, 11, 14]) + 0.35 * _peaks(120, [48, 76, 100], [9, 8, 7])
    tensor = Model.from_factors([amounts, emission, _peaks(60, [16, 27, 38], [8, 9, 10])]).to_tensor()
    tensor += 0.005 * tensor.std() * random.standard_normal(tensor.shape)
    slices = []
    for at, share in _SHARES.items():
        matrix = tensor[tuple(slice(None) if index is None else index for index in at)]
        rows, cols = np.nonzero(random.random(matrix.shape) < share)
        slices.append(Slice(at=at, rows=rows, cols=cols, values=matrix[rows, cols].round(_DIGITS)))
    body = {"name": "Example: three dyes", "shape": tensor.shape, "rank": 3, "measurements": as_json(slices)}
    return json.dumps(body)


def _peaks(length: int, centres: list[int], widths: list[int]) -> Floats:
    return np.exp(-0.5 * ((np.arange(length)[:, None] - centres) / widths) ** 2)


@cache
def ratings() -> str:
    """A request body: ratings of films, where company and day change which genre is liked."""
    random = np.random.default_rng(0)
    films = [(f"{title} ({name.lower()})", k) for k, name in enumerate(_GENRES) for title in _GENRES[name]]
    tastes, merits = random.normal(0, 0.6, (_USERS, len(_GENRES))), random.normal(3, 0.3, len(films))
    records = []
    # Each user keeps to some of the films, so that there are others left to recommend.
    watched = [random.permutation(len(films))[: len(films) // 2] for _ in range(_USERS)]
    cells = [(u, f, c, d) for u in range(_USERS) for f in watched[u] for c in _COMPANY for d in _DAYS]
    for user, film, company, day in (cells[k] for k in random.choice(len(cells), _RATINGS, replace=False)):
        title, genre = films[film]
        liking = merits[film] + tastes[user, genre] + _COMPANY[company][genre] + _DAYS[day][genre]
        rating = min(max(round(random.normal(liking, 0.3)), 1), 5)
        records.append(
            {"user": f"u{user:02}", "film": title, "company": company, "day": day, "rating": rating}
        )
    modes = ["user", "film", "company", "day"]
    return json.dumps(
        {"name": "Example: film ratings", "value": "rating", "modes": modes, "records": records}
    )
