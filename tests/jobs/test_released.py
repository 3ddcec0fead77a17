"""What an earlier release stored opens, whole."""

import json
from pathlib import Path

import pytest

from tests.support.api import Api
from tests.support.planting import error_of, plant
from tests.support.released import OWNER_KEYS, QUERY, load

STORES = Path(__file__).with_name("stores")


def holds(found, expected):
    """A later release may add fields."""
    if isinstance(expected, dict):
        return all(holds(found[name], each) for name, each in expected.items())
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(holds, found, expected))
    return found == (pytest.approx(expected, rel=1e-9) if isinstance(expected, float) else expected)


@pytest.mark.parametrize("file", sorted(STORES.glob("*.json")), ids=lambda file: file.stem)
def test_an_old_store(file, redis, start):
    stored = json.loads(file.read_text())
    load(redis.client, stored["redis"])
    address = start("serve", port=0, workers=1, api_keys=OWNER_KEYS).address()
    with Api(address, "key") as api, Api(address, "alices-key") as alice:
        for path, answer in stored["answers"].items():
            assert holds(api.get(path).json(), answer), path
        queries = [["/v1/models/shop/recommend", QUERY, stored["recommended"]], *stored.get("queries", ())]
        for path, body, answer in queries:
            assert holds(api.post(path, json=body).json(), answer), path
        [listed] = api.post("/v1/models/shop/recommend/batch", json={"queries": [QUERY]}).json()["results"]
        assert holds(listed["items"], stored["recommended"]["items"])
        item = api.get("/v1/models/shop/modes").json()["modes"][1]["name"]
        alike = api.post("/v1/models/shop/similar", json={"to": {item: listed["items"][0]["id"]}, "n": 2})
        assert (len(alike.json()["items"]), api.get("/v1/models/shop").json()["previous"]) == (2, [])
        again = api.post("/v1/jobs", json=stored["idempotent"], headers={"Idempotency-Key": "once"})
        assert again.json()["id"] == stored["queued"][0]
        exact, *others = map(api.result, stored["queued"])
        assert error_of(exact["weights"], exact["factors"], plant((10, 11, 12), 2)) < 1e-8
        for report in (each["report"] for each in others):  # the uploaded table has rank 4, with no noise
            assert report["verdict"] == ("exact" if report["source"] else "approximate")
        assert [job["id"] for job in alice.get("/v1/jobs").json()["jobs"]] == [stored["alices"]]
        live = api.job(api.get("/v1/models/shop").json()["job"])
        assert (live["options"], live["report"]["goal"], live["report"]["steps"]) == (None, None, [])
