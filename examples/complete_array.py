"""Fill in the gaps of an array.

python examples/complete_array.py [ADDRESS]
"""

import sys

import numpy as np

from trecs_client import Client

random = np.random.default_rng(0)
tensor = np.einsum("il,jl,kl->ijk", *(random.standard_normal((length, 3)) for length in (20, 25, 30)))
with_gaps = np.where(random.random(tensor.shape) < 0.8, np.nan, tensor)

with Client(*sys.argv[1:2]) as client:
    result = client.recover(with_gaps, rank=3, progress=True)

weights, factors = result
completed = np.einsum("l,il,jl,kl->ijk", weights, *factors)
print(f"{np.isnan(with_gaps).mean():.0%} of the cells were missing; verdict: {result.report.verdict}")
print(f"true error: {np.linalg.norm(completed - tensor) / np.linalg.norm(tensor):.1e}")
