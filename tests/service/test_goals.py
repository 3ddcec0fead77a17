"""`goal`, a job's `options`, and the guard on `publish_as`, over HTTP."""

from uuid import uuid4

import numpy as np

from tests.support.api import WAIT, problem_of
from tests.support.planting import plant, scatter, with_noise
from tests.support.ratings import planted_ratings

TENSOR = plant((8, 9, 10), 2)
NOISY = {"shape": TENSOR.shape, "measurements": with_noise(scatter(TENSOR, 400), 0.05)}


def test_a_job_shows_what_was_asked_and_what_ran(api):
    queued = api.post("/v1/jobs", json=NOISY | {"rank": 2, "seed": 7, "timeout_s": 99}).json()
    flags = {"refine": True, "symmetric": False, "nonnegative": False, "robust": False}
    automatic = dict.fromkeys(("goal", "method", "solver", "smooth", "variables"), "auto")
    assert queued["options"] == automatic | flags | {
        "rank": 2,
        "seed": 7,
        "suggest": 0,
        "forecast": 0,
        "loss": "squared",
        "absent": "unknown",
        "scatter": None,
        "publish_as": None,
        "start_from": None,
        "timeout_s": 99,
    }
    report = api.ended(queued["id"])["report"]
    [step] = report["steps"]
    assert (report["goal"], step["method"], step["rank"]) == ("components", report["method"], 2)
    assert 0 < step["seconds"] < report["seconds"]["total"]
    [std] = api.post(f"/v1/models/{queued['id']}/predict", json={"indices": [[0, 0, 0]]}).json()["std"]
    assert 0.5 < std / report["holdout_rmse"]["model"] < 2


def test_the_goal_reaches_the_worker(api):
    report = api.solve(NOISY | {"rank": 2, "goal": "values"})["report"]
    assert (report["goal"], report["method"]) == ("values", "bayesian")
    assert (
        problem_of(api.post("/v1/jobs", json=NOISY | {"goal": "x"}), 422)["errors"][0]["pointer"] == "/goal"
    )


def test_shuffled_or_few_ratings_leave_a_good_model_live(api):
    name, records = f"m{uuid4().hex}", planted_ratings(users=60, items=40, count=3000).records
    ratings = np.random.default_rng(0).permutation([each["rating"] for each in records]).tolist()
    shuffled = [each | {"rating": rating} for each, rating in zip(records, ratings, strict=True)]
    jobs = []
    for rows in (records, shuffled, records[:12]):
        body = {"records": rows, "value": "rating", "rank": 2, "publish_as": name}
        jobs.append(api.post("/v1/jobs/records", json=body, headers=WAIT).json())
    good, *bad = jobs
    assert api.get(f"/v1/models/{name}").json()["job"] == good["id"]
    assert [job["report"]["warnings"][0]["code"] for job in bad] == ["not_published"] * 2
    assert api.put(f"/v1/models/{name}", json={"job": bad[0]["id"]}).json()["job"] == bad[0]["id"]
