"""Recover a function on a grid of eight million points, from the few that a plan asks for.

python examples/plan_experiment.py [ADDRESS]
"""

import sys

import numpy as np
from numpy.typing import NDArray

from trecs_client import Client, fill_plan


def experiment(indices: NDArray[np.int64]) -> NDArray[np.float64]:
    """Stands for a costly measurement. It is a sum of two products, so its tensor has rank 2."""
    x, y, z = indices.T / 10
    return np.sin(x + 1) * np.cos(y) * np.sin(2 * z + 1) + np.cos(3 * x) * np.sin(y + 2) * np.cos(z)


with Client(*sys.argv[1:2]) as client:
    plan = client.plan((200, 200, 200), rank=2, kind="slice")
    result = client.recover(fill_plan(plan, experiment))
    elsewhere = np.random.default_rng(0).integers(200, size=(1000, 3))
    predicted = client.predict(result, elsewhere).values

truth = experiment(elsewhere)
print(f"{plan.measurements:,} measurements; verdict: {result.report.verdict}")
print(f"true error: {np.linalg.norm(predicted - truth) / np.linalg.norm(truth):.1e}")
