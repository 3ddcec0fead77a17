"""`evaluate`, and a named model's metrics and log."""

from io import BytesIO

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.api import Api, problem_of
from tests.support.choices import clicks, ids
from tests.support.live import answer, append, edit, events, fitted, recommend, shop
from tests.support.ratings import planted_ratings


def evaluate(api, ref, records):
    return api.post(f"/v1/models/{ref}/evaluate", json={"records": records})


def as_csv(rows):
    return "\n".join(
        ",".join("" if cell is None else str(cell) for cell in each)
        for each in [rows[0], *map(dict.values, rows)]
    )


def by_name(found):
    return {each["name"]: each for each in found["rivals"]}


def ndcg(listed, right):
    gains = [1 / np.log2(place + 2) for place, item in enumerate(listed) if item in right]
    return sum(gains) / sum(1 / np.log2(place + 2) for place in range(min(len(right), 10)))


def test_a_ranking_is_scored_by_the_lists_that_it_serves(api):
    name, rows = shop(api), [each | {"time": 2e9} for each in clicks(users=130, items=84, each=3, seed=1)]
    seen = {(each["user"], each["item"]) for each in events()}
    counts = {f"i{k}": sum(item == f"i{k}" for _, item in seen) for k in range(80)}
    ours, theirs, held_out = [], [], 0
    for user in {each["user"] for each in rows}:
        if right := {
            each["item"] for each in rows if each["user"] == user and (user, each["item"]) not in seen
        }:
            popular = sorted(
                (each for each in counts if (user, each) not in seen), key=lambda each: -counts[each]
            )
            ours.append(ndcg(ids(recommend(api, name, user)), right))
            theirs.append(ndcg(popular[:10], right))
            held_out += len(right)
    answer(append(api, name, rows))
    found = answer(evaluate(api, name, rows))
    assert by_name(found)["popular"] == pytest.approx(
        {"name": "popular", "measure": "ndcg", "ours": np.mean(ours), "theirs": np.mean(theirs)}
    )
    assert (found["held_out"], len(found["rivals"])) == (held_out, 5)
    assert (
        answer(api.post(f"/v1/models/{name}/evaluate", files={"file": ("test.csv", as_csv(rows))})) == found
    )


def test_values_are_scored_by_their_predictions(api):
    records = planted_ratings(count=1200).records
    job, rows = fitted(api, records=records[:900], value="rating")["id"], records[900:]
    values = np.array([each["rating"] for each in rows])
    errors = answer(api.post(f"/v1/models/{job}/predict", json={"records": rows}))["values"] - values
    found = answer(evaluate(api, job, rows))
    mean, biases = by_name(found)["mean"], by_name(found)["biases"]
    assert (found["held_out"], mean["ours"]) == (300, pytest.approx(np.sqrt(np.mean(errors**2))))
    true_mean = np.mean([each["rating"] for each in records[:900]])
    assert mean["theirs"] == pytest.approx(np.sqrt(np.mean((values - true_mean) ** 2)), rel=0.01)
    assert mean["ours"] < biases["theirs"] < mean["theirs"]
    text = as_csv([*rows, rows[0] | {"rating": None}])
    assert answer(api.post(f"/v1/models/{job}/evaluate", files={"file": ("test.csv", text)})) == found
    for row, pointer in [({"user": "u1", "item": "i1"}, "/records/0/rating"), ({"rating": 1}, "/records/0")]:
        assert problem_of(evaluate(api, job, [row]), 422)["errors"][0]["pointer"] == pointer


def test_a_model_without_labels_is_scored_on_an_array_or_on_indices(api):
    tensor = np.einsum("i,j,k->ijk", *(np.arange(1.0, n) for n in (5, 6, 7)))
    job = api.submit(
        {"shape": tensor.shape, "measurements": [{"kind": "dense", "values": tensor.ravel().tolist()}]}
    )
    api.result(job)
    np.save(file := BytesIO(), np.where(tensor > 60, tensor + 2, np.nan))
    for data, count in [(file.getvalue(), (tensor > 60).sum()), ("i,j,k,value\n0,0,0,3\n3,4,5,118\n", 2)]:
        found = answer(api.post(f"/v1/models/{job}/evaluate", files={"file": ("test", data)}))
        assert (found["held_out"], found["rivals"][0]["ours"]) == (count, pytest.approx(2))
    assert answer(evaluate(api, job, [{"0": 1, "1": 1, "2": 1, "value": 5}]))["rivals"][0][
        "ours"
    ] == pytest.approx(3)


def samples(api):
    families = text_string_to_metric_families(api.get("/metrics").text)
    own = (each for family in families for each in family.samples if each.name.startswith("trecs_model_"))
    return {
        (each.name.removeprefix("trecs_model_"), *sorted(each.labels.values())): each.value for each in own
    }


def test_the_metrics_and_the_log_tell_of_the_callers_models(start):
    server = start("serve", port=0, workers=1, api_keys=f"ann:{'a' * 32},bob:{'b' * 32}")
    with Api(server.address(), "a" * 32) as api, Api(server.address(), "b" * 32) as other:
        job = fitted(api, records=events(), publish_as="shop")
        recommend(api, "shop", "u1")
        recommend(api, job["id"], "u1")
        queries = [{"given": {"user": "nobody"}}, {"candidates": []}, {"exclude": ["x" * 600_000]}]
        answer(api.post("/v1/models/shop/recommend/batch", json={"queries": queries}))
        problem_of(api.post("/v1/models/typo/recommend", json={}), 404)
        found = samples(api)
        assert 0 < found.pop(("age_seconds", "shop")) < 60
        assert found == {
            ("score", "ndcg", "shop"): job["report"]["ranking"]["ndcg"],
            ("queries_total", "shop"): 4,
            ("unknown_users_total", "shop"): 1,
            ("empty_lists_total", "shop"): 1,
        }
        assert samples(other) == {}
        lines = [each for each in server.events() if "recommend" in each.get("route", "")]
        assert [(each.get("model"), each["job_id"]) for each in lines[:3]] == [
            (name, job["id"]) for name in ("shop", None, "shop")
        ]
        for number in range(110):
            answer(api.put(f"/v1/models/m{number}", json={"job": job["id"]}))
            recommend(api, f"m{number}")
        found = samples(api)
        assert (len({key[1] for key in found if key[0] != "score"}), found["queries_total", "_other"]) == (
            101,
            11,
        )
        api.delete("/v1/models/shop")
        assert not any("shop" in key for key in samples(api))


def test_a_names_result_is_its_jobs_and_its_modes_have_the_titles(api):
    name = shop(
        api, features={"item": [{"item": f"i{k}", "Title": f"No. {k}", "brand_name": "x"} for k in range(9)]}
    )
    job = recommend(api, name)["job"]
    for query in ("", "?format=ktensor"):
        assert (
            api.get(f"/v1/models/{name}/result{query}").content
            == api.get(f"/v1/jobs/{job}/result{query}").content
        )
    problem_of(api.get("/v1/models/typo/result"), 404)
    answer(edit(api, name, item=[{"item": "novel", "title": "A novel"}]))
    items = answer(api.get(f"/v1/models/{name}/modes"))["modes"][1]
    titles = dict(zip(items["labels"], items["titles"], strict=True))
    assert (titles["i3"], titles["i9"], titles["novel"]) == ("No. 3", None, "A novel")
