"""From labelled rows to answers, over HTTP."""

import json
from io import BytesIO

import numpy as np
import pytest

from tests.support.api import WAIT, problem_of
from tests.support.planting import error_of, full, measure, plant, quick_request
from tests.support.ratings import TIMES, labelled, planted_ratings, table_of_products


def fitted(api, body):
    response = api.post("/v1/jobs/records", json=body, headers=WAIT)
    assert response.json().get("status") == "succeeded", response.text
    return response.json()


def ask(api, ref, question, **body):
    response = api.post(f"/v1/models/{ref}/{question}", json=body)
    assert response.status_code == 200, response.text
    return response.json()


def tensor_of(api, job_id, **query):
    return np.load(BytesIO(api.get(f"/v1/jobs/{job_id}/tensor", params=query).raise_for_status().content))


@pytest.fixture(scope="module")
def ratings():
    return planted_ratings()


@pytest.fixture(scope="module")
def noisy(api, ratings):
    return fitted(api, {"records": ratings.records, "value": "rating"})


@pytest.fixture(scope="module")
def exact(api):
    return fitted(api, table_of_products())["id"]


def test_noisy_ratings_get_a_bayesian_model_that_earns_its_keep(noisy, ratings):
    report = noisy["report"]
    assert (report["method"], report["verdict"], report["warnings"]) == ("bayesian", "approximate", [])
    assert report["columns"] == {"value": "rating", "user": "user", "item": "item", "contexts": ["time"]}
    rmse = report["holdout_rmse"]
    assert 0.8 * ratings.noise < rmse["model"] < 0.7 * rmse["biases"] < 0.7 * rmse["mean"]


def test_the_downloaded_factors_and_labels_reproduce_the_predictions(api, noisy, ratings):
    result, cells = api.result(noisy["id"]), list(np.ndindex(ratings.truth.shape))
    queries, tensor = [labelled(cell) for cell in cells], full(result["weights"], result["factors"])
    own = [tensor[tuple(m["labels"].index(each[m["name"]]) for m in result["modes"])] for each in queries]
    given = [each["rating"] for each in ratings.records]
    answer = ask(api, noisy["id"], "predict", records=queries)
    assert result["modes"][2] == {"name": "time", "labels": TIMES}
    assert np.allclose(answer["values"], np.clip(own, min(given), max(given)))
    assert np.allclose(tensor_of(api, noisy["id"]), tensor)
    assert np.sqrt(np.mean((answer["values"] - ratings.truth.ravel()) ** 2)) < ratings.noise
    assert min(answer["std"]) > 0.7 * ratings.noise


def test_unknown_labels_are_answered_and_flagged(api, noisy):
    rows = [{"user": "u1", "item": "i1"}, {"user": "<img src=x>", "item": "i1", "time": "dawn", "rating": 9}]
    answer = ask(api, noisy["id"], "predict", records=rows)
    assert answer["unknown"] == [[], ["user", "time"]]
    assert answer["std"][1] > answer["std"][0]
    cold = ask(api, noisy["id"], "recommend", given={"user": "nobody"}, history=[{"item": "i1", "rating": 5}])
    assert (len(cold["items"]), cold["unknown"], cold["job"]) == (10, ["user"], noisy["id"])


@pytest.mark.parametrize("user", [42, 42.0, "42"])
def test_only_the_two_unseen_items_are_recommended(api, exact, user):
    answer = ask(api, exact, "recommend", given={"user": user, "time": "t2"}, n=5)
    assert answer["unknown"] == []
    assert answer["items"] == [{"id": f"i{i}", "score": pytest.approx(42 * (i + 1) * 2)} for i in (9, 8)]


def test_records_that_hold_exact_slices_go_to_trecs(api):
    tensor = plant((12, 13, 14), 2)
    records = [
        {name: next(free) if index is None else index for name, index in zip("ijk", each["at"], strict=True)}
        | {"x": value}
        for each in measure(tensor, "slice", 0.8)
        for row, col, value in zip(each["rows"], each["cols"], each["values"], strict=True)
        for free in [iter((row, col))]
    ]
    result = api.result(fitted(api, {"records": records, "value": "x", "modes": list("ijk")})["id"])
    assert (result["report"]["method"], result["report"]["verdict"]) == ("trecs", "exact")
    assert error_of(result["weights"], result["factors"], tensor) < 1e-9


def test_a_result_without_labels_is_served_by_its_indices(api):
    tensor, job_id = plant((10, 11, 12), 2), api.ended(api.submit(quick_request()))["id"]
    answer = ask(api, job_id, "predict", indices=[[9, 3, 7]])
    assert (answer["values"], answer["std"]) == (pytest.approx([tensor[9, 3, 7]]), None)
    best = ask(api, job_id, "recommend", given={"0": 9, "1": "3"}, target="2", n=3)["items"]
    assert [each["id"] for each in best] == [str(k) for k in np.argsort(-tensor[9, 3])[:3]]
    for at, part in {":,:,3": tensor[:, :, 3], "1, :, 2": tensor[1, :, 2], "1,2,3": tensor[1, 2, 3]}.items():
        assert tensor_of(api, job_id, at=at) == pytest.approx(part)


@pytest.mark.parametrize("at", [":,:", ":,:,2", ":,:,-1", ":,:,x", ""])
def test_a_part_that_the_tensor_does_not_have(api, exact, at):
    problem = problem_of(api.get(f"/v1/jobs/{exact}/tensor", params={"at": at}), 422)
    assert problem["errors"][0]["pointer"] == "/query/at"


def test_a_tensor_over_the_limit_is_refused_but_its_slices_are_not(api):
    entries = {"kind": "entries", "indices": [[0, 0, 0], [1, 1, 1]], "values": [1, 2]}
    job_id = api.ended(api.submit({"shape": [400, 400, 400], "measurements": [entries]}))["id"]
    assert "at=" in problem_of(api.get(f"/v1/jobs/{job_id}/tensor"), 413)["detail"]
    assert tensor_of(api, job_id, at=":,:,0").shape == (400, 400)


GOOD = {"user": "a", "item": "b", "rating": 1}


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"records": []}, "/records", "at least 1"),
        ({"records": [GOOD, 3]}, "/records/1", "object"),
        ({"records": [GOOD, GOOD | {"rating": "4"}]}, "/records/1/rating", "without quotes"),
        ({"records": [GOOD, GOOD | {"rating": float("inf")}]}, "/records/1/rating", "finite"),
        ({"records": [GOOD, GOOD | {"rating": 10**400}]}, "/records/1/rating", "finite"),
        ({"records": [GOOD | {"rating": None}, {"user": "a", "item": "c"}]}, "/records", "no values"),
        ({"records": [GOOD, GOOD | {"user": ""}]}, "/records/1/user", "empty"),
        ({"records": [GOOD, GOOD | {"a/b": ["x"]}]}, "/records/1/a~1b", "must be text"),
        ({"records": [{"user": "a", "rating": 1}]}, "/records", "2 to 32 columns"),
        ({"records": [GOOD | {f"c{k}": 1 for k in range(31)}]}, "/records", "not 33"),
        ({"value": "ratings"}, "/value", "did you mean 'rating'"),
        ({"modes": ["user", "itme"]}, "/modes/1", "did you mean 'item'"),
        ({"modes": ["user", "user"]}, "/modes/1", "second time"),
        ({"modes": ["user", "rating"]}, "/modes/1", "column of values"),
        ({"method": "bayesian", "robust": True}, "/robust", "bayesian"),
        ({"method": "bayesian", "solver": "admm"}, "/solver", "T-ReCs"),
        ({"method": "trecs"}, "/records", "T-ReCs"),
        ({"publish_as": "job_1"}, "/publish_as", "job_"),
        ({"publish_as": "a\n"}, "/publish_as", "letters"),
        ({"publish": "a"}, "/publish", "did you mean 'publish_as'"),
    ],
)
def test_bad_records_are_refused_with_their_place(api, change, pointer, words):
    body = json.dumps({"records": [GOOD], "value": "rating"} | change)
    [fault] = problem_of(api.post("/v1/jobs/records", content=body), 422)["errors"]
    assert fault["pointer"] == pointer
    assert words in fault["detail"]


@pytest.mark.parametrize(
    ("question", "body", "pointer"),
    [
        ("predict", {}, ""),
        ("predict", {"indices": [], "records": []}, ""),
        ("predict", {"indices": [[0, 0, 0], [0, 0]]}, "/indices"),
        ("predict", {"indices": [[0, 10, 0]]}, "/indices/0/1"),
        ("predict", {"records": [{"usr": 1}]}, "/records/0/usr"),
        ("predict", {"records": [{"user": {}}]}, "/records/0/user"),
        ("recommend", {"given": {"item": "i1"}}, "/given/item"),
        ("recommend", {"target": "rating"}, "/target"),
        ("recommend", {"n": 0}, "/n"),
        ("recommend", {"candidates": ["i1", []]}, "/candidates/1"),
        ("recommend", {"history": [{"item": "i1"}]}, "/history/0/rating"),
        ("recommend", {"history": [{"rating": 1}]}, "/history/0"),
        ("recommend", {"history": [{"item": "i0", "rating": 1.7e308}]}, "/history"),
        ("recommend", {"history": [{"item": "i1", "rating": 1}], "target": "user"}, "/history"),
    ],
)
def test_bad_questions_are_refused_with_their_place(api, exact, question, body, pointer):
    problem = problem_of(api.post(f"/v1/models/{exact}/{question}", json=body), 422)
    assert [fault["pointer"] for fault in problem["errors"]] == [pointer]
