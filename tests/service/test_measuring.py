"""Plans of cells, suggestions, and sums of cells."""

import numpy as np
import pytest

from tests.files.support import labelled, solved
from tests.support.api import problem_of
from tests.support.planting import plant, quick_request
from trecs_core.admission.checking import checked_request
from trecs_core.results.saving import archive
from trecs_jobs.stored.orders import Order

TENSOR = plant((6, 7, 8), 2)
PLAN = {"shape": TENSOR.shape, "rank": 2, "kind": "fibres"}
SUMS = {"kind": "linear", "indices": [[0, 0, 0], [1, 1, 1], [2, 2, 2]], "rows": [0, 0, 1], "values": [1, 2]}


def tensor_of(result):
    return np.einsum("r,ir,jr,kr->ijk", result["weights"], *result["factors"])


def test_a_plan_of_fibres_is_exact_as_a_sheet_and_as_an_ordinary_table(api):
    header, *rows = api.post("/v1/plans?format=csv", json=PLAN).text.splitlines()
    cells = [tuple(map(int, row.split(",")[:3])) for row in rows]
    [planned] = api.post("/v1/plans", json=PLAN).json()["job"]["measurements"]
    assert cells == list(map(tuple, planned["indices"]))
    lines = sorted(f"{row}{TENSOR[cell]}" for row, cell in zip(rows, cells, strict=True))
    sheet, table = (solved(api, "\n".join([names, *lines])) for names in (header, "i,j,k,value"))
    assert (sheet["modes"], sheet["report"]["warnings"]) == (None, [])
    assert "suggestions" not in sheet
    for result in (sheet, table):
        assert result["report"]["verdict"] == "exact"
        np.testing.assert_allclose(tensor_of(result), TENSOR, atol=1e-7)


def test_a_budget_holds_and_a_matrix_can_be_planned(api):
    planned = api.post("/v1/plans", json={"shape": [20, 30], "rank": 2, "kind": "entries", "count": 250})
    assert np.shape(planned.json()["job"]["measurements"][0]["indices"]) == (250, 2)


@pytest.mark.parametrize(
    ("path", "body", "pointer"),
    [
        ("plans", PLAN | {"count": 37}, "/count"),
        ("plans", {"shape": [20, 30], "rank": 2}, "/shape"),
        ("plans?format=csv", PLAN | {"kind": "sketch"}, "/kind"),
        ("plans?format=xlsx", PLAN, "/query/format"),
        ("jobs", {"measurements": [SUMS], "suggest": 10_001}, "/suggest"),
        ("jobs", {"measurements": [SUMS | {"rows": [0, 1, 2]}]}, "/measurements/0/rows/2"),
        ("jobs", {"measurements": [SUMS | {"rows": [0, 0, 0]}]}, "/measurements/0/values/1"),
        ("jobs", {"measurements": [SUMS | {"weights": [1, "2", 3]}]}, "/measurements/0/weights/1"),
    ],
)
def test_a_refusal_points_at_the_cause(api, path, body, pointer):
    problem = problem_of(api.post(f"/v1/{path}", json={"shape": [3, 3, 3]} | body), 422)
    assert [each["pointer"] for each in problem["errors"]] == [pointer]


def test_suggestions_for_records_have_labels_and_were_not_measured(api):
    records = labelled(TENSOR, ["007", *"bcdef"], "abcdefg", "stuvwxyz")
    left_out = [records.pop(row) for row in (200, 100, 3)]
    body = {"records": records, "value": "rating", "goal": "components", "rank": 2, "suggest": 5}
    job = api.post("/v1/jobs/records", json=body).json()["id"]
    found = api.result(job)["suggestions"]
    assert sorted(found["indices"]) == np.transpose(np.unravel_index([3, 100, 200], TENSOR.shape)).tolist()
    assert all({name: row[name] for name in ("user", "item", "time")} in found["records"] for row in left_out)
    assert api.get(f"/v1/jobs/{job}/suggestions").json() == found
    header, *rows = api.get(f"/v1/jobs/{job}/suggestions?format=csv").text.splitlines()
    assert (header, len(rows)) == ("user,item,time,rating", 3)
    assert "'007,a,v," in rows


def test_a_job_without_the_option_is_as_it_was(api):
    body, key = quick_request(), {"Idempotency-Key": "suggest-nothing"}
    first, again = (api.post("/v1/jobs", json=body | more, headers=key) for more in ({}, {"suggest": 0}))
    job = api.ended(first.json()["id"])["id"]
    assert again.json()["id"] == job
    assert "`suggest`" in problem_of(api.get(f"/v1/jobs/{job}/suggestions"), 409)["detail"]
    assert "suggest" not in archive.unpack(Order(checked_request(**body)).pack())
