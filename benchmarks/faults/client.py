"""One job as a careful program would see it through, and what became of it."""

import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from time import monotonic, sleep
from typing import Any

import httpx
import numpy as np

from trecs_core import Model, fill_plan, plan
from trecs_core.planning.planted import gaussian_model

OWNERS = ("first", "second", "third")
KEYS = ",".join(f"{owner}:{owner}" for owner in OWNERS)
_SHAPE, _RANK = (16, 17, 18), 3
_SECONDS_TO_END = 300


@dataclass(frozen=True)
class Outcome:
    kind: str
    attempts: int = 0
    accepted_at: float = 0.0


@contextmanager
def asking(addresses: list[str], owner: str, seconds: float) -> Iterator[Callable[..., httpx.Response]]:
    """A function that asks either service until one gives an answer that is no 503, or the time is up."""
    key, deadline = {"Authorization": f"Bearer {owner}"}, monotonic() + seconds

    def ask(method: str, path: str, **request: Any) -> httpx.Response:
        while monotonic() < deadline:
            with suppress(httpx.TransportError):
                response = http.request(method, random.choice(addresses) + path, **request)
                if response.status_code != 503:
                    return response
            sleep(0.2)
        raise TimeoutError

    # Plain HTTP needs no certificates.
    with httpx.Client(
        headers=key, timeout=httpx.Timeout(15, connect=1), trust_env=False, verify=False
    ) as http:
        yield ask


def outcome_of(addresses: list[str], number: int, seed: int) -> Outcome:
    planted = gaussian_model(_SHAPE, _RANK, np.random.default_rng([seed, number]))
    body = fill_plan(plan(_SHAPE, _RANK, "projection", number), planted)
    with suppress(TimeoutError), asking(addresses, OWNERS[number % len(OWNERS)], _SECONDS_TO_END) as ask:
        submitted = ask("POST", "/v1/jobs", json=body, headers={"Idempotency-Key": str(number)})
        path, accepted_at = f"/v1/jobs/{submitted.raise_for_status().json()['id']}", monotonic()
        while (polled := ask("GET", path, headers={"Prefer": "wait=5"})).status_code != 404:
            job = polled.raise_for_status().json()
            if job["error"]:
                return Outcome(f"failed: {job['error']['detail']}", job["attempts"])
            # A failover may take a result back, and the job then runs again.
            if job["status"] == "succeeded" and (fetched := ask("GET", f"{path}/result")).is_success:
                found = Model.from_factors(fetched.json()["factors"], fetched.json()["weights"])
                is_right = found.distance(planted) < 1e-8 * planted.norm()
                return Outcome("right" if is_right else "wrong", job["attempts"])
        return Outcome("lost", accepted_at=accepted_at)
    return Outcome("stuck")
