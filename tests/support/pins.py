"""Seeded requests for every row of the route and every goal, and what the library answers to them.

    python -m tests.support.pins record FILE     before a change that should alter no answer
    python -m tests.support.pins compare FILE    after it: lists each request whose answer differs in any bit

`tests/core/pins.json` is such a record. Rounding differs between processors, so its test compares less.
"""

import json
import sys
from dataclasses import asdict
from functools import partial
from hashlib import sha256
from pathlib import Path

import numpy as np

from tests.support.choices import DAY, catalogue, clicks
from tests.support.planting import as_entries, dense, fibres, measure, plant, scatter, sums, with_noise
from tests.support.ratings import planted_ratings, table_of_products
from tests.support.spectra import at_random, hiding, spectra
from trecs_core import recover, recover_records

SMALL, LARGE = plant((12, 13, 14), 2), plant((30, 30, 30), 3)
SLICES, CELLS = measure(SMALL, "slice", 0.6), scatter(SMALL, 400)
NOISY_SLICES, NOISY_CELLS = with_noise(SLICES, 0.02), with_noise(scatter(SMALL, 700), 0.05)
SPECTRA, RATINGS = spectra(), planted_ratings().records
_FACTOR = np.random.default_rng(0).standard_normal((10, 2))
SYMMETRIC = np.einsum("il,jl,kl->ijk", _FACTOR, _FACTOR, _FACTOR)
MATRIX = plant((25, 20), 3)


def _noisy(tensor, level):
    return np.random.default_rng(1).normal(tensor, level * tensor.std())


def _with_outliers(measurements):
    values = np.array(measurements[0]["values"])
    values[::40] += 25
    return [measurements[0] | {"values": values.tolist()}, *measurements[1:]]


def _timed(records):
    days = np.random.default_rng(2).integers(60, size=len(records)).tolist()
    return [
        each | {"timestamp": 1_700_000_000 + DAY * day, "place": f"p{day % 3}"}
        for each, day in zip(records, days, strict=True)
    ]


def _ranked_twice():
    return recover_records(clicks(each=9, seed=1), start_from=recover_records(clicks()))


def _of(tensor, measurements, **options):
    return partial(recover, tensor.shape, measurements, **options)


REQUESTS = {
    "ranking of clicks": partial(recover_records, clicks()),
    "ranking with times and a context": partial(recover_records, _timed(clicks(each=14)), seed=1),
    "ranking with features": partial(recover_records, clicks(), features={"item": catalogue()}),
    "ranking of ratings": partial(recover_records, RATINGS, value="rating", goal="ranking", suggest=3),
    "ranking from an earlier one": _ranked_twice,
    "sampler by name, on cells": _of(SMALL, NOISY_CELLS, method="bayesian", rank=4),
    "sampler by name, on slices": _of(SMALL, NOISY_SLICES, method="bayesian", seed=2),
    "fibres at their rank": _of(LARGE, fibres(LARGE, 3), rank=3),
    "fibres with no rank": _of(LARGE, fibres(LARGE, 3)),
    "noisy fibres": _of(LARGE, with_noise(fibres(LARGE, 3), 1e-3), rank=3),
    "too few cells": _of(SMALL, scatter(SMALL, 30)),
    "zeros": _of(SMALL, dense(0 * SMALL)),
    "ratings with a repeated cell": partial(
        recover_records, [*RATINGS, RATINGS[0] | {"rating": 0.0}], value="rating"
    ),
    "ratings": partial(recover_records, RATINGS, value="rating", suggest=4, seed=3),
    "ratings with features": partial(
        recover_records, RATINGS, value="rating", features={"item": catalogue(28)}
    ),
    "ratings by least squares": partial(recover_records, RATINGS, value="rating", nonnegative=True, rank=2),
    "components of ratings": partial(recover_records, RATINGS, value="rating", goal="components", rank=2),
    "exact labelled rows": partial(recover_records, **table_of_products()),
    "few exact cells": _of(SMALL, CELLS),
    "few noisy cells": _of(SMALL, NOISY_CELLS, seed=1),
    "many exact cells": _of(LARGE, scatter(LARGE, 9000)),
    "many noisy cells": _of(LARGE, with_noise(scatter(LARGE, 9000), 0.1)),
    "spectra with random gaps": partial(recover, hiding(SPECTRA, at_random(SPECTRA.shape, 0.9))),
    "spectra with missing fibres": partial(recover, hiding(SPECTRA, at_random((6, 40, 1), 0.3)), seed=4),
    "slices with no rank": _of(SMALL, SLICES),
    "slices as entries": _of(SMALL, as_entries(SLICES)),
    "noisy slices with no rank": _of(SMALL, NOISY_SLICES, suggest=5),
    "a whole noisy array": partial(recover, _noisy(SMALL, 0.05)),
    "a whole array, unrefined": _of(SMALL, dense(SMALL), refine=False),
    "components of half an array": partial(
        recover, hiding(_noisy(LARGE, 0.05), at_random(LARGE.shape, 0.5)), goal="components", seed=5
    ),
    "components of sparse spectra": partial(
        recover, hiding(SPECTRA, at_random(SPECTRA.shape, 0.93)), rank=3, nonnegative=True
    ),
    "components of spectra with missing fibres": partial(
        recover, hiding(SPECTRA, at_random((6, 40, 1), 0.3)), rank=3
    ),
    "outliers among cells": _of(SMALL, _with_outliers(scatter(SMALL, 800)), robust=True, rank=2),
    "outliers in slices": _of(
        SMALL, _with_outliers(with_noise(measure(SMALL, "slice", 0.9), 0.01)), robust=True
    ),
    "slices at a rank above a mode": _of(SMALL, SLICES, rank=13),
    "slices at a rank too low": _of(LARGE, measure(LARGE, "slice", 0.6), rank=2),
    "slices by least squares": _of(SMALL, SLICES, rank=2, method="least_squares"),
    "slices by altmin": _of(SMALL, measure(SMALL, "slice", 0.9), rank=2, solver="altmin"),
    "slices by admm": _of(SMALL, measure(SMALL, "slice", 0.9), rank=2, solver="admm", refine=False),
    "projections": _of(SMALL, measure(SMALL, "projection", 0.5), rank=2),
    "projections by altmin": _of(SMALL, measure(SMALL, "projection", 0.8), rank=2, solver="altmin"),
    "noisy rank-one projections": _of(SMALL, with_noise(measure(SMALL, "rank_one", 0.7), 0.01), rank=2),
    "sketches": _of(SMALL, measure(SMALL, "sketch", 0.8), rank=2),
    "sums of cells": _of(SMALL, sums(SMALL, 320), rank=2),
    "a symmetric tensor": _of(SYMMETRIC, scatter(SYMMETRIC, 200), rank=2, symmetric=True),
    "a matrix": _of(MATRIX, with_noise(scatter(MATRIX, 350), 0.01), rank=3),
    "cells that fix no tensor": _of(LARGE, scatter(LARGE, 250), rank=3),
}


def answer(name):
    """The report without its times, and a digest of all numbers that the result holds or gives."""
    result = REQUESTS[name]()
    report = asdict(result.report)
    cells = np.zeros((1, len(result.factors)), int)
    arrays = [result.weights, *result.factors, result.predict(cells).std]
    arrays += [
        result.suggestions and result.suggestions.indices,
        [each.position for each in result.outliers or ()],
    ]
    numbers = b"".join(np.asarray(each, float).tobytes() for each in arrays)
    kept = ("goal", "verdict", "method", "rank", "residual", "holdout_error", "expected_error", "held_out")
    return {
        **{key: report[key] for key in (*kept, "holdout_rmse", "unseen_pairs_rmse", "ranking", "smooth")},
        **{key: [each["code"] for each in report[key]] for key in ("warnings", "notes")},
        "steps": [each["method"] for each in report["steps"]],
        "ranks": [each["holdout_error"] for each in report["ranks"]],
        "digest": sha256(numbers).hexdigest()[:16],
    }


def record(file):
    lines = (f"  {json.dumps(name)}: {json.dumps(answer(name))}" for name in REQUESTS)
    file.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def compare(file):
    pinned, differing = json.loads(file.read_text(encoding="utf-8")), 0
    for name, before in pinned.items():
        now = answer(name)
        changes = [f"\n  {key}: {before[key]} -> {now[key]}" for key in before if before[key] != now[key]]
        if changes:
            differing += 1
            print(name, *changes, flush=True)
    print(f"{differing} of {len(pinned)} answers differ")
    sys.exit(bool(differing))


if __name__ == "__main__":
    {"record": record, "compare": compare}[sys.argv[1]](Path(sys.argv[2]))
