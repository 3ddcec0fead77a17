"""A backend's week with a ranking, over HTTP."""

import json
from io import BytesIO
from uuid import uuid4

import polars as pl
import pytest

from tests.support.api import WAIT, problem_of
from tests.support.choices import catalogue, clicks, ids, kinds
from tests.support.ratings import planted_ratings
from trecs_client import Client
from trecs_core import recover_records

LOG = pl.DataFrame(clicks())
TIMED = LOG.with_columns(time=1_700_000_000 + pl.int_range(960).shuffle(0) * 600)
FEATURES = "item,kind,tags\n" + "".join(
    f"{e['item']},{e['kind']},{'|'.join(e['tags'])}\n" for e in catalogue()
)


def fitted(api, records=None, **options):
    job = api.post("/v1/jobs/records", json={"records": records or clicks(), **options}, headers=WAIT).json()
    assert job["status"] == "succeeded", job
    return job


def uploaded(api, table, *features, **fields):
    text = table if isinstance(table, str | bytes) else table.write_csv()
    files = [("file", ("log", text)), *(("features", ("items", each)) for each in features)]
    return api.post("/v1/jobs/file", files=files, data=fields, headers=WAIT)


def asked(api, ref, route, **query):
    return api.post(f"/v1/models/{ref}/{route}", json=query).raise_for_status().json()


def faults(response):
    return {each["pointer"]: each["detail"] for each in problem_of(response, 422)["errors"]}


@pytest.fixture(scope="module")
def shop(api):
    return fitted(api, features={"item": catalogue()})["id"]


@pytest.fixture
def name():
    return f"shop-{uuid4().hex}"


def test_a_stored_ranking_answers_as_the_librarys_does(api, shop):
    query = {"given": {"user": "u1"}, "history": [{"item": "i2"}], "where": {"tags": "any"}, "offset": 2}
    expected = recover_records(clicks(), features={"item": catalogue()}).recommend(**query)
    found = asked(api, shop, "recommend", **query)
    assert found.keys() == {"items", "unknown", "job"}
    assert {e["id"]: e["score"] for e in found["items"]} == pytest.approx(
        {e.id: e.score for e in expected.items}
    )
    assert api.job(shop)["report"]["ranking"].keys() == {
        "ndcg",
        "recall",
        "coverage",
        "popular_ndcg",
        "popular_recall",
    }


def test_a_batch_is_the_single_answers_in_order(api, shop):
    queries = [{"given": {"user": "u3"}}, {"given": {"user": "new"}, "n": 2}, {"candidates": ["i1", "typo"]}]
    batch = asked(api, shop, "recommend/batch", queries=queries)
    assert [each | {"job": batch["job"]} for each in batch["results"]] == [
        asked(api, shop, "recommend", **each) for each in queries
    ]
    assert "'typo'" in batch["results"][2]["warnings"][0]["detail"]
    assert asked(api, shop, "recommend/batch", queries=[]) == {"results": [], "job": shop}


def test_bad_queries_are_named(api, shop):
    def refused(route, **query):
        return list(faults(api.post(f"/v1/models/{shop}/{route}", json=query)))

    assert refused("recommend", where={"colour": "red"}) == ["/where/colour"]
    assert refused("recommend", offset=-1) == ["/offset"]
    assert refused("recommend/batch", queries=[{}, {"where": {"colour": 1}}]) == ["/queries/1/where/colour"]
    assert refused("recommend/batch", queries=[{}, {"n": 0}]) == ["/queries/1/n"]
    assert refused("recommend/batch", queries=[{}] * 10_001) == ["/queries"]
    assert refused("similar", to={}) == refused("similar") == ["/to"]


def test_similar_and_predict(api, shop):
    found = asked(api, shop, "similar", to={"item": "i1"}, n=4)
    assert (found.keys(), kinds(found)) == ({"items", "job"}, {1})
    scores = asked(api, shop, "predict", records=[{"item": "i2"}, {"item": "i3"}], history=[{"item": "i7"}])
    assert scores["values"][1] > 3 * abs(scores["values"][0])


@pytest.mark.parametrize(
    ("table", "fields", "value", "timestamp"),
    [
        (LOG, {}, None, None),
        (
            LOG.select(item_id=pl.col("item").str.slice(1), user_id=pl.col("user").str.slice(1)),
            {},
            None,
            None,
        ),
        (TIMED, {}, None, "time"),
        (TIMED.with_columns(pl.from_epoch("time")).rename({"time": "x"}), {}, None, "x"),
        (TIMED.with_columns(rating=4), {"goal": "ranking"}, "rating", "time"),
        (TIMED.with_columns(Quantity=2, hour=3), {"goal": "ranking"}, "Quantity", "time"),
        (LOG.with_columns(day=pl.int_range(960).shuffle(0)), {"timestamp": "day"}, None, "day"),
    ],
)
def test_a_file_of_choices_needs_no_field(api, table, fields, value, timestamp):
    report = uploaded(api, table, **fields).json()["report"]
    assert (report["goal"], report["columns"]["value"], report["columns"].get("timestamp")) == (
        "ranking",
        value,
        timestamp,
    )
    assert report["columns"]["user"].startswith("user")
    assert report["ranking"]["ndcg"] > 2 * report["ranking"]["popular_ndcg"]


def parquet(table):
    table.write_parquet(file := BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    "features",
    [FEATURES, json.dumps({"item": catalogue()}), parquet(pl.DataFrame(catalogue()))],
    ids=["csv", "json", "parquet"],
)
def test_features_come_as_further_files(api, features):
    job = uploaded(api, LOG, features, "user,club\nu1,a\nu500,a\n").json()
    assert ids(asked(api, job["id"], "recommend", where={"tags": "new", "kind": "k2"})) == ["i82"]
    assert set(ids(asked(api, job["id"], "recommend", target="user", where={"club": "a"}))) == {"u1", "u500"}


def test_bad_files_are_named(api):
    late = "user,item,timestamp\nu1,i1,2024-01-01\nu2,i2,soon\n"
    assert "in line 3, 'timestamp' must be a time" in faults(uploaded(api, late))["/file"]
    assert "needs a column 'item' or 'user'" in faults(uploaded(api, LOG, "sku,kind\ni1,a\n"))["/features"]
    assert "in line 3, 'item' must be" in faults(uploaded(api, LOG, "item,kind\ni1,a\n,b\n"))["/features"]
    assert "in 'items', it is empty" in faults(uploaded(api, LOG, " "))["/features"]
    nameless = api.post("/v1/jobs/file", files={"file": (None, LOG.write_csv()), "features": (None, " \n")})
    assert "in 'features', it is empty" in faults(nameless)["/features"]
    assert "note the @" in faults(uploaded(api, LOG, features="items.csv"))["/features"]
    assert "labelled rows" in faults(uploaded(api, "1 1 1 2.5\n", FEATURES))["/features"]


def test_a_name_is_refitted_shows_its_past_and_is_rolled_back(api, name):
    def previous():
        return [each["job"] for each in api.get(f"/v1/models/{name}").json()["previous"]]

    first = fitted(api, publish_as=name)["id"]
    assert previous() == []
    second, third = (fitted(api, clicks(seed=seed), publish_as=name, start_from=name) for seed in (1, 2))
    assert (third["options"]["start_from"], "tune" in third["report"]["seconds"]) == (name, False)
    assert previous() == [second["id"], first]
    api.put(f"/v1/models/{name}", json={"job": first}).raise_for_status()
    assert previous() == [third["id"], second["id"]]
    api.delete(f"/v1/jobs/{third['id']}").raise_for_status()
    assert previous() == [second["id"]]


def test_a_ranking_too_small_to_tell_by_leaves_the_name_alone(api, name):
    live = fitted(api, publish_as=name)["id"]
    warnings = fitted(api, clicks(users=4), publish_as=name)["report"]["warnings"]
    assert (warnings[0]["code"], api.get(f"/v1/models/{name}").json()["job"]) == ("not_published", live)


def test_start_from_must_name_a_ranking(api, shop):
    ratings = {"records": planted_ratings(count=100).records, "value": "rating"}
    for body, start, words in (
        ({"records": clicks()}, "no-such-model", "There is no model"),
        ({"records": clicks()}, fitted(api, **ratings)["id"], "another goal"),
        (ratings | {"goal": "values"}, shop, "for the goal ranking"),
    ):
        assert words in faults(api.post("/v1/jobs/records", json=body | {"start_from": start}))["/start_from"]


def test_a_job_whose_start_has_gone_is_tuned_afresh(start, start_service):
    service = start_service()
    worker, first = start("worker"), fitted(service)["id"]
    worker.stop()
    second = service.post("/v1/jobs/records", json={"records": clicks(), "start_from": first}).json()
    service.delete(f"/v1/jobs/{first}").raise_for_status()
    start("worker")
    assert [each["code"] for each in service.result(second["id"])["report"]["warnings"]] == ["start_gone"]


def test_the_client_has_all_of_it(api, name, tmp_path):
    (path := tmp_path / "items.csv").write_text(FEATURES)
    with Client(str(api.base_url)) as client:
        first = client.recover(TIMED, features={"item": catalogue()}, publish_as=name)
        for data, features in ((clicks(), path), ({"records": clicks()}, pl.DataFrame(catalogue()))):
            result = client.recover(data, features=features, start_from=first)
            assert ids(client.recommend(result, where={"tags": "new", "kind": "k1"})) == ["i81"]
        assert first.report.ranking.ndcg > first.report.ranking.popular_ndcg
        assert [each.job for each in client.publish(name, result).previous] == [first.job]
        assert client.model(name).previous[0].published_at.year > 2000
        lists = client.recommend_batch(
            name, ({"given": {"user": f"u{k % 4}"}, "n": 2} for k in range(10_002))
        )
        assert [kinds(each) for each in lists[-4:]] == [{2}, {3}, {0}, {1}]
        assert kinds(client.similar(name, {"item": "i3"}, offset=1)) == {3}
        found = client.predict(name, [{"item": "i1"}], history=[{"item": "typo"}])
        assert [each.code for each in found.warnings] == ["unknown_labels"]


def test_one_days_rows_do_not_replace_the_model(api, name):
    live = fitted(api, TIMED.to_dicts(), publish_as=name)["id"]
    for options in ({"start_from": name}, {}):
        warnings = fitted(api, TIMED.head(400).to_dicts(), publish_as=name, **options)["report"]["warnings"]
        assert [each["code"] for each in warnings] == ["not_published"]
        assert "50 of its 120 users" in warnings[0]["detail"]
    assert api.get(f"/v1/models/{name}").json()["job"] == live
