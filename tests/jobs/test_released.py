"""What an earlier release stored opens, whole."""

import json
from pathlib import Path

import pytest

from tests.support.api import Api
from tests.support.choices import ids
from tests.support.live import answer, edit, recommend
from tests.support.planting import error_of, plant
from tests.support.released import OWNER_KEYS, QUERY, load, submit_choices

STORES = Path(__file__).with_name("stores")


def holds(found, expected):
    """A later release may add fields."""
    if isinstance(expected, dict):
        return all(name in found and holds(found[name], each) for name, each in expected.items())
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(holds, found, expected))
    return found == (pytest.approx(expected, rel=1e-9) if isinstance(expected, float) else expected)


@pytest.mark.parametrize(
    ("report", "is_kept"),
    [
        ({"rank": 2, "steps": [{"seconds": 0.5}], "smooth": None, "rivals": []}, True),
        ({"rank": 2, "steps": [{"seconds": 0.5}]}, False),
        ({"rank": 3, "steps": [{"seconds": 0.5}], "smooth": None}, False),
        ({"rank": 2, "steps": [{"seconds": 0.5001}], "smooth": None}, False),
        ({"rank": 2, "steps": [], "smooth": None}, False),
    ],
    ids=["a new field", "a lost field", "a changed field", "a changed number", "a lost entry"],
)
def test_an_answer_may_only_gain_fields(report, is_kept):
    then = {"report": {"rank": 2, "steps": [{"seconds": 0.5}], "smooth": None}}
    assert holds({"report": report}, then) == is_kept


@pytest.mark.parametrize("file", sorted(STORES.glob("*.json")), ids=lambda file: file.stem)
def test_an_old_store(file, redis, start):
    stored = json.loads(file.read_text())
    load(redis.client, stored["redis"])
    address = start("serve", port=0, workers=1, api_keys=OWNER_KEYS).address()
    with Api(address, "key") as api, Api(address, "alices-key") as alice:
        for path, expected in stored["answers"].items():
            assert holds(api.get(path).json(), expected), path
        queries = [["/v1/models/shop/recommend", QUERY, stored["recommended"]], *stored.get("queries", ())]
        for path, body, expected in queries:
            assert holds(api.post(path, json=body).json(), expected), path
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
        live = api.get("/v1/models/shop").json()["job"]
        then, now = stored["answers"][f"/v1/jobs/{live}"], api.job(live)
        assert holds(now["options"], then.get("options"))
        for name, default in {"goal": None, "steps": [], "rivals": []}.items():
            assert holds(now["report"][name], then["report"].get(name, default)), name


@pytest.mark.parametrize("file", [STORES / "format-1-dff468f.json"], ids=lambda file: file.stem)
def test_rankings_go_on_from_an_old_store(file, redis, start):
    stored = json.loads(file.read_text())
    load(redis.client, stored["redis"])
    with Api(start("serve", port=0, workers=1, api_keys=OWNER_KEYS).address(), "key") as api:
        jobs = stored["queued_rankings"] | {"refitted": submit_choices(api, start_from="films")}
        for name, job in jobs.items():
            report = api.result(job)["report"]
            assert report["ranking"]["ndcg"] > report["ranking"]["popular_ndcg"], name
            assert ("tune" in report["seconds"]) == (name == "tuned"), name
            # Only features tell that the user without events likes comedies, and that f36 is the new one.
            query = {"given": {"user": "u60"}, "where": {"tags": "new"}, "n": 1}
            [best] = api.post(f"/v1/models/{job}/recommend", json=query).json()["items"]
            assert best["id"] == "f36", name


def test_a_ranking_of_an_old_store_takes_edits_rules_and_a_test(redis, start_service):
    load(redis.client, json.loads((STORES / "format-1-dff468f.json").read_text())["redis"])
    api, rows = start_service(), [{"film": "twin", "genre": "comedy", "tags": ["new", "any"], "year": 2026}]
    answer(edit(api, "films", film=[*rows, {"film": "f0", "hidden": True}]))
    found = recommend(api, "films", "u3", n=99, where={"year": {"min": 1990}}, fields=["genre"], explain=True)
    scores, seen = (
        {each["id"]: each["score"] for each in found["items"]},
        ids(recommend(api, "films", "u3", seen="only")),
    )
    assert (scores["twin"], "f0" in scores) == (pytest.approx(scores["f36"]), False)
    assert set() < set(found["items"][0]["because"]) <= {*seen, "f0"}
    test = {"records": [{"user": "u3", "film": found["items"][0]["id"]}]}
    [rival, *_] = answer(api.post("/v1/models/films/evaluate", json=test))["rivals"]
    assert (rival["name"], rival["ours"]) == ("popular", 1)
