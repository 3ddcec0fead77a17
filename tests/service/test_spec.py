import json
import re
import subprocess
import sys

import jsonschema
import pytest

from tests.support.api import WAIT, problem_of
from tests.support.planting import quick_request
from tests.support.processes import ROOT

SPEC = json.loads((ROOT / "openapi/openapi.json").read_text(encoding="utf-8"))
BODY = SPEC["paths"]["/v1/jobs"]["post"]["requestBody"]["content"]["application/json"]


def validate(value, schema):
    jsonschema.validate(value, schema | {"components": SPEC["components"]})


def test_the_service_gives_the_committed_spec(api):
    assert api.get("/openapi.json").json() == SPEC


@pytest.mark.parametrize("name", BODY["examples"])
def test_the_examples_run(api, name):
    example = BODY["examples"][name]["value"]
    validate(example, BODY["schema"])
    assert api.solve(example)["report"]["verdict"] == "exact"


def test_answers_fit_the_spec(api):
    submitted = api.post("/v1/jobs", json=quick_request(), headers=WAIT)
    answers = [("/v1/jobs", submitted), ("/v1/jobs", api.post("/v1/jobs", json={}))]
    for job_id in (submitted.json()["id"], "job_0"):
        for path, operations in SPEC["paths"].items():
            if "get" in operations:
                answers.append(
                    (path, api.get(path.format(id=job_id, ref=job_id, name="x", file="result.npz")))
                )
    for path, answer in answers:
        described = SPEC["paths"][path][answer.request.method.lower()]["responses"][str(answer.status_code)]
        schema = described["content"][media_type := answer.headers["content-type"].partition(";")[0]][
            "schema"
        ]
        if media_type.endswith("json"):
            validate(answer.json(), schema)


def test_a_download_is_the_file_that_format_gives_as_plain_bytes(api):
    job = f"/v1/jobs/{api.ended(api.submit(quick_request(suggest=2)))['id']}"
    for file in ("result.mat", "result.ktensor", "result.csv", "suggestions.csv"):
        plain, typed = api.get(f"{job}/files/{file}"), api.get(f"{job}/{file.replace('.', '?format=')}")
        assert (plain.content, plain.headers["content-type"]) == (typed.content, "application/octet-stream")
        assert plain.headers["content-disposition"] == typed.headers["content-disposition"]
    assert "no forecast" in problem_of(api.get(f"{job}/files/forecast.csv"), 409)["detail"]
    assert "did you mean" in problem_of(api.get(f"{job}/files/result.xls"), 422)["detail"]


def test_the_docs_load_nothing_from_elsewhere(api):
    page = api.get("/docs").text
    links = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert "://" not in page
    assert len(links) >= 2
    assert all(api.get(link).status_code == 200 for link in links)


def test_the_solvers_are_listed(api):
    solvers = api.get("/v1/solvers").json()["solvers"]
    defaults = {"coupled": True, "altmin": False, "admm": False, "cvxpy": False}
    assert {each["name"]: each["default"] for each in solvers} == defaults


@pytest.mark.parametrize(
    ("module", "unneeded"),
    [
        ("trecs_cli.temporary", {"fastapi", "polars"}),
        ("trecs_service.server", {"polars"}),
        ("trecs_service.intake.parsers.process", {"fastapi"}),
    ],
)
def test_a_process_starts_without_the_slow_imports_that_it_can_spare(module, unneeded):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert loaded & {*unneeded, "numba", "scipy.linalg", "scipy.sparse", "scipy.special"} == set()


def test_the_service_loads_no_compiler_and_no_convex_solver():
    script = """
import json, sys, trecs_service.server
from trecs_jobs.schemas.submission import Submission
from trecs_service.routes.jobs.examples import submission_examples
from trecs_service.spec import openapi_document

openapi_document()
for example in submission_examples().values():
    Submission.model_validate_json(json.dumps(example["value"] | {"solver": "cvxpy"})).checked()
print(sorted({"numba", "cvxpy"} & sys.modules.keys()))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
