"""Measure a tensor by random projections, and have a running service rebuild it.

python examples/projections.py [ADDRESS]
"""

import sys

import httpx
import numpy as np

from trecs_core import Model, normals

address = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000"
shape, rank, count = (30, 40, 50), 4, 300
random = np.random.default_rng(0)
tensor = np.einsum("il,jl,kl->ijk", *(random.standard_normal((length, rank)) for length in shape))

# Two contractions over modes (0, 1) and two over (1, 2), each with seeds of its own.
measurements = []
for seed, (modes, other) in enumerate([((0, 1), 2), ((0, 1), 2), ((1, 2), 0), ((1, 2), 0)]):
    vector = normals(100 + seed, 16 + other, shape[other])
    contraction = np.tensordot(tensor, vector / np.linalg.norm(vector), (other, 0))
    values = np.tensordot(normals(seed, 0, (count, *contraction.shape)), contraction)
    seeds = {"seed": seed, "contraction": {"seed": 100 + seed}}
    measurements.append({"kind": "projection", "modes": modes, **seeds, "values": values.tolist()})

with httpx.Client(base_url=address, headers={"Prefer": "wait=55"}, timeout=90) as http:
    body = {"shape": shape, "rank": rank, "measurements": measurements}
    job = http.post("/v1/jobs", json=body).raise_for_status().json()
    while job["status"] in ("queued", "running"):
        job = http.get(f"/v1/jobs/{job['id']}").raise_for_status().json()
    result = http.get(f"/v1/jobs/{job['id']}/result").raise_for_status().json()

recovered = Model.from_factors(result["factors"], result["weights"]).to_tensor()
print(f"{4 * count} numbers for {tensor.size} cells; verdict: {result['report']['verdict']}")
print(f"true error: {np.linalg.norm(recovered - tensor) / np.linalg.norm(tensor):.1e}")
