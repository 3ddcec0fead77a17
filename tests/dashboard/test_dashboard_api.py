"""What the service provides for the dashboard. These need no browser."""

from io import BytesIO

import numpy as np
import polars as pl
import pytest
from rq import Worker
from rq.worker_registration import register

from tests.support.api import WAIT, problem_of
from tests.support.planting import quick_request
from tests.support.processes import eventually
from tests.support.ratings import table_of_products
from trecs_core import Progress
from trecs_jobs.database import keys
from trecs_jobs.database.ledger import Ledger
from trecs_jobs.database.load import current_load
from trecs_jobs.stored.trace import Tracer


@pytest.mark.parametrize(
    ("path", "kind"), [("/", "text/html"), ("/static/js/main.js", "javascript"), ("/static/icon.svg", "svg")]
)
def test_the_page_is_served_under_a_strict_policy(api, path, kind):
    headers = api.get(path).raise_for_status().headers
    policy = dict(each.split(maxsplit=1) for each in headers["content-security-policy"].split(";"))
    assert kind in headers["content-type"]
    assert policy["default-src"] == policy["frame-ancestors"] == "'none'"
    assert set(policy.values()) == {"'none'", "'self'", "'script'"}


def test_the_plotting_library_comes_with_its_licence(api):
    assert "MIT License" in api.get("/static/vendor/uPlot.LICENSE.txt").text
    problem_of(api.get("/static/vendor/none.js"), 404)


def test_the_ratings_example_knows_that_children_like_cartoons(api):
    body = api.get("/static/examples/ratings.json").json() | {"rank": 4}
    job = api.post("/v1/jobs/records", json=body, headers=WAIT).json()
    best = api.post(f"/v1/models/{job['id']}/recommend", json={"given": {"company": "children"}, "n": 3})
    assert [item["id"].endswith("(cartoon)") for item in best.json()["items"]] == [True] * 3


def test_the_status_counts_the_workers_and_is_conditional(api):
    def is_unchanged():
        status = api.get("/v1/status")
        again = api.get("/v1/status", headers={"If-None-Match": status.headers["etag"]})
        return status.json()["workers"] == 2 and again.status_code == 304

    assert eventually(is_unchanged)


def test_a_worker_whose_heartbeat_is_overdue_does_not_count(redis):
    worker = Worker([keys.QUEUE], connection=redis.client)
    register(worker)
    worker.heartbeat(61)  # as a busy worker does every second
    assert current_load(Ledger(redis.client)).workers == 1
    redis.client.expire(worker.key, 61 - 15)
    assert current_load(Ledger(redis.client)).workers == 0


def test_a_finished_job_keeps_its_trace(api):
    job = api.ended(api.submit(quick_request()))
    points = api.get(f"/v1/jobs/{job['id']}/trace").json()["points"]
    assert (points[0]["step"], points[0]["stage"]) == (0, "contractions")
    assert points[0]["residual"] > 1e-3
    assert min(point["residual"] for point in points) < 1e-9
    problem_of(api.get("/v1/jobs/job_0/trace"), 404)


@pytest.mark.parametrize("steps", [1, 128, 129, 130, 256, 257, 5000])
def test_a_trace_is_bounded_and_even_and_has_both_ends(steps):
    tracer = Tracer()
    for step in range(steps):
        for residual in (None, 1 / (1 + step), 1 / (1 + step), np.nan):
            tracer.add(Progress("refine", 0.5, residual))
    kept = [point.step for point in tracer.points()]
    assert min(steps, 64) <= len(kept) <= 128
    assert (kept[0], kept[-1]) == (0, steps - 1)
    assert len(set(np.diff(kept[:-1]))) <= 1
    assert [point.residual for point in tracer.points()] == [1 / (1 + step) for step in kept]


def test_the_modes_of_a_model(api):
    labelled = api.post("/v1/jobs/records", json=table_of_products()).json()
    indexed = api.submit(quick_request())
    first, second = (
        api.get(f"/v1/models/{api.ended(each)['id']}/modes") for each in (labelled["id"], indexed)
    )
    assert first.json()["modes"][0] == {"name": "user", "length": 3, "labels": ["1", "2", "42"]}
    assert second.json()["modes"][2] == {"name": "2", "length": 12, "labels": None}
    problem_of(api.get("/v1/models/no-such-model/modes"), 404)


def test_previews(api):
    def preview(write):
        write(file := BytesIO())
        return api.post("/v1/previews", files={"file": ("data", file.getvalue())})

    frame = pl.DataFrame({"who": list("abcabc"), "x": range(6), "y": [0.5, None] * 3})
    for write in (frame.write_csv, frame.write_parquet, frame.write_excel):
        table = preview(write).json()
        assert (table["columns"], table["count"], table["value"]) == (["who", "x", "y"], 6, None)
        assert (len(table["rows"]), table["rows"][:2]) == (5, [["a", "0", "0.5"], ["b", "1", None]])
    assert preview(frame.rename({"y": "rating"}).write_csv).json()["value"] == "rating"
    legacy = preview(lambda file: file.write("user,item,rating\nJosé,Amélie,4\nRené,Léon,3".encode("cp1252")))
    assert [each["code"] for each in legacy.json()["warnings"]] == ["encoding_guessed"]
    tensor = preview(lambda file: np.save(file, [[[1, np.nan, 3]] * 2] * 4)).json()
    assert (tensor["kind"], tensor["shape"], tensor["count"]) == ("tensor", [4, 2, 3], 16)
    assert problem_of(preview(lambda file: file.write(b"%PDF-")), 422)["errors"][0]["pointer"] == "/file"
