"""What an earlier release stored opens, whole."""

import json
from pathlib import Path

import pytest

from tests.support.api import Api
from tests.support.released import OWNER_KEYS, QUERY, load

STORES = Path(__file__).with_name("stores")


def holds(found, expected):
    """A later release may add fields."""
    if isinstance(expected, dict):
        return all(holds(found[name], each) for name, each in expected.items())
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(holds, found, expected))
    return found == (pytest.approx(expected, rel=1e-9) if isinstance(expected, float) else expected)


@pytest.mark.parametrize("name", ["format-1.json"])
def test_an_old_store(name, redis, start):
    stored = json.loads((STORES / name).read_text())
    load(redis.client, stored["redis"])
    address = start("serve", port=0, workers=1, api_keys=OWNER_KEYS).address()
    with Api(address, "key") as api, Api(address, "alices-key") as alice:
        for path, answer in stored["answers"].items():
            assert holds(api.get(path).json(), answer), path
        assert holds(api.post("/v1/models/shop/recommend", json=QUERY).json(), stored["recommended"])
        again = api.post("/v1/jobs", json=stored["idempotent"], headers={"Idempotency-Key": "once"})
        assert again.json()["id"] == stored["queued"][0]
        assert [api.result(each)["report"]["verdict"] for each in stored["queued"]] == [
            "exact",
            "approximate",
        ]
        assert [job["id"] for job in alice.get("/v1/jobs").json()["jobs"]] == [stored["alices"]]
