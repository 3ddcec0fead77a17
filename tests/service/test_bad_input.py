import gzip
import json
from functools import reduce
from operator import getitem

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.api import WAIT, problem_of
from tests.support.planting import measure, plant, quick_request

RAW = "<raw>"


def body_with(pointer, text):
    """A good request, with this JSON text at the pointer. Measurement 4 is a projection."""
    request = quick_request()
    request["measurements"] += measure(plant((10, 11, 12), 2), "projection", 0.1, [(0, 2)], per_pair=1)
    *parents, last = (int(step) if step.isdigit() else step for step in pointer.split("/")[1:])
    reduce(getitem, parents, request)[last] = RAW
    return json.dumps(request).replace(f'"{RAW}"', text)


def refused(api, status=422, **sent):
    newest = api.get("/v1/jobs?limit=1").json()["jobs"]
    response = api.post("/v1/jobs", **sent)
    assert [job["id"] for job in api.get("/v1/jobs?limit=1").json()["jobs"]] == [job["id"] for job in newest]
    assert len(response.content) < 10_000
    return problem_of(response, status)


@pytest.mark.parametrize(
    ("pointer", "text", "words"),
    [
        *[
            ("/measurements/1/values/3", text, "finite")
            for text in ("NaN", '"NaN"', "1e999", "-Infinity", "null")
        ],
        ("/measurements/1/values/3", "1" + "0" * 400, "finite"),
        ("/measurements/1/values/3", "true", "finite"),
        ("/measurements/0/rows/2", "10", "outside mode 0, which runs from 0 to 9"),
        ("/measurements/0/rows/2", "-1", "at least 0"),
        ("/measurements/0/rows/2", "1.5", "whole number"),
        ("/measurements/0/rows/2", '"1"', "whole number"),
        ("/measurements/0/rows/2", "true", "whole number"),
        ("/measurements/0/rows/2", "1" + "0" * 30, "at most"),
        ("/measurements/0/cols", "[1]", "1 entries for 77 values"),
        ("/measurements/0/values", "[]", "at least 1"),
        ("/measurements/0/count", "5", "77"),
        ("/measurements/0/at", "[null, 1, 2]", "exactly two"),
        ("/measurements/0/at", "[null, null]", "3 modes"),
        ("/measurements/0/at/2", "12", "count from 0"),
        ("/measurements/0/kind", '"slices"', "did you mean 'slice'"),
        ("/measurements/0/colls", "[]", "did you mean 'cols'"),
        ("/measurements/0/slice", "1", "unknown field"),
        ("/measurements/0", "7", "object"),
        ("/measurements/4/modes", "[2, 0]", "rising"),
        ("/measurements/4/modes/1", "3", "from 0 to 2"),
        ("/measurements/4/seed", str(2**53), "at most 9007199254740991"),
        ("/measurements/4/contraction/sed", "1", "did you mean 'seed'"),
        ("/measurements/4/ensemble", '"normal"', "gaussian"),
        ("/measurements", "[]", "at least 1"),
        ("/shape", "[10]", "at least 2"),
        ("/shape/0", "0", "at least 1"),
        ("/rank", "0", '"auto"'),
        ("/rank", "true", '"auto"'),
        ("/rnak", "2", "did you mean 'rank'"),
        ("/solver", '"CVXPY"', "did you mean 'cvxpy'"),
        ("/refine", '"yes"', "true or false"),
        ("/timeout_s", "0", "more than 0"),
        ("/name", '"' + "x" * 100_000 + '"', "200 characters"),
    ],
    ids=lambda value: value[:30],
)
def test_the_fault_is_pointed_at(api, pointer, text, words):
    [fault] = refused(api, content=body_with(pointer, text))["errors"]
    assert fault["pointer"] == pointer
    assert words in fault["detail"]


def test_missing_fields(api):
    faults = refused(api, json={"measurements": [{"values": [1]}]})["errors"]
    assert faults == [
        {"pointer": each, "detail": "is required"} for each in ("/shape", "/measurements/0/kind")
    ]


def test_slices_on_one_pair_are_told_what_to_add(api):
    request = quick_request()
    del request["measurements"][2:]
    assert "Add 2 more over modes [1, 2]: slices at [i, null, null]" in refused(api, json=request)["detail"]


def test_many_faults_get_a_short_answer(api):
    request = quick_request() | {f"{i}/~{'x' * 500}": 0 for i in range(500)}
    faults = refused(api, json=request)["errors"]
    assert len(faults) == 20
    assert faults[0]["pointer"].startswith("/0~1~0x")


def test_seeds_that_ask_for_terabytes(api):
    measurements = measure(plant((4, 4, 4), 1), "projection", 1)
    assert "GiB" in refused(api, json={"shape": [10**6] * 3, "measurements": measurements})["detail"]


@pytest.mark.parametrize(
    "body", [b"", b"{", b"shape=3", b'{"name": "\xe9"}', b"[" * 100_000, b'"\\ud800"'], ids=len
)
def test_a_body_that_is_not_json(api, body):
    assert "not valid" in refused(api, 400, content=body)["detail"]


def test_a_compressed_body(api):
    body = gzip.compress(json.dumps(quick_request()).encode())
    assert "Compressed" in refused(api, 415, content=body, headers={"Content-Encoding": "gzip"})["detail"]


def test_a_body_over_the_limit_with_or_without_a_length(start_service):
    api = start_service(max_body_bytes=1000)
    for content in (b" " * 1001, iter([b" " * 600] * 2)):
        assert "1,000 bytes" in refused(api, 413, content=content)["detail"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_as_windows_saves_it(api, encoding):
    body = json.dumps(quick_request(name="größe"), ensure_ascii=False).encode(encoding)
    job = api.post("/v1/jobs", content=body, headers=WAIT).json()
    assert (job["status"], job["name"]) == ("succeeded", "größe")


def test_whole_numbers_may_have_a_point(api):
    request = json.loads(json.dumps(quick_request(seed=1)), parse_int=float)
    assert api.solve(request)["report"]["verdict"] == "exact"


@pytest.mark.parametrize(
    ("path", "pointer", "words"),
    [
        ("?limit=0", "/query/limit", "at least 1"),
        ("?status=cancelled", "/query/status", "did you mean 'canceled'"),
        ("?staus=queued", "/query/staus", "did you mean 'status'"),
        ("?cursor=2", "/query/cursor", "`next`"),
        ("/job_0/result?format=xml", "/query/format", "json"),
    ],
)
def test_bad_query_parameters(api, path, pointer, words):
    [fault] = problem_of(api.get(f"/v1/jobs{path}"), 422)["errors"]
    assert fault["pointer"] == pointer
    assert words in fault["detail"]


def test_unknown_routes_and_methods(api):
    assert "/docs" in problem_of(api.get("/v2/jobs"), 404)["detail"]
    assert "PUT" in problem_of(api.put("/v1/jobs"), 405)["detail"]


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=6,
)


@pytest.mark.parametrize(
    "pointer", ["/shape", "/rank", "/measurements/0", "/measurements/0/kind", "/measurements/4/contraction"]
)
@given(value=json_values)
def test_no_json_makes_the_service_fail(api, pointer, value):
    assert api.post("/v1/jobs", content=body_with(pointer, json.dumps(value))).status_code in (202, 422)
