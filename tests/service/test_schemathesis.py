"""Requests that Schemathesis makes up from the spec get no 500, and no answer that departs from it."""

import subprocess
import sys
import tomllib
from itertools import takewhile
from pathlib import Path

import hypothesis
import schemathesis

from tests.support.api import WAIT
from tests.support.planting import quick_request
from tests.support.processes import environment
from tests.support.ratings import table_of_products
from trecs_core import recover
from trecs_jobs.operations.attempt import Attempt
from trecs_jobs.operations.store import Store

# A body can fit the schema and still make no sense, such as an index beyond its mode. That is a 422.
CHECKS = """
[checks.positive_data_acceptance]
expected-statuses = ["2xx", "304", "404", "409", "412", "413", "422"]
[checks.negative_data_rejection]
expected-statuses = ["400", "404", "413", "415", "422"]
# A form's fields are text, so an empty one is none, and 1 is true. The made-up file is a valid PNG.
[[operations]]
include-path = "/v1/previews"
checks.negative_data_rejection.expected-statuses = ["200", "400", "413", "415", "422"]
# Made-up bytes fit the schema of a binary body, and are no zip.
[[operations]]
include-operation-id = "submit_job"
checks.positive_data_acceptance.expected-statuses = ["2xx", "400", "413", "422"]
"""
KNOWN_JOB = """
[[operations]]
include-path-regex = "/(result|result.json|files/.file.|tensor|trace|predict|recommend|modes|fill)$"
parameters = {{ id = "{job}", ref = "{job}" }}
"""


def test_schemathesis(start_service, redis, tmp_path):
    api, store = start_service(), Store(redis.client)
    job_id = api.submit(quick_request(publish_as="kept"))
    (attempt := Attempt(store.ledger, store.get(job_id).ticket)).start()
    attempt.succeed(recover(**quick_request()))
    (tmp_path / "schemathesis.toml").write_text(CHECKS + KNOWN_JOB.format(job=job_id))
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{api.base_url}/openapi.json"]
    flags = ["--checks", "all", "--max-examples", "10", "--seed", "1", "--generation-database", "none"]
    flags += ["--phases", "examples,coverage,fuzzing", "--suppress-health-check", "all", "--no-shrink"]
    done = subprocess.run(
        [*command, *flags],
        cwd=tmp_path,
        env=environment() | {"NO_PROXY": "*"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-20_000:] + done.stderr
    assert int(redis.client.hget("trecs:totals", "submitted")) > 1


def linked_schema(api):
    """The spec, without what would end nearly every scenario early: made-up submissions and tags."""
    paths = (spec := api.get("/openapi.json").json())["paths"]
    del paths["/v1/jobs/file"]
    for path, body in [("/v1/jobs", quick_request()), ("/v1/jobs/records", table_of_products(1))]:
        paths[path]["post"]["requestBody"]["content"] = {"application/json": {"schema": {"const": body}}}
        paths[path]["post"]["parameters"] = []
    for operation in paths["/v1/models/{name}"].values():
        operation["parameters"] = [each for each in operation["parameters"] if each["name"] != "If-Match"]
    settings = tomllib.loads(CHECKS) | {"base-url": str(api.base_url), "generation": {"mode": "positive"}}
    # Inferred links would lead from the lists to other tests' jobs.
    settings["phases"] = {"stateful": {"inference": {"algorithms": []}}}
    return schemathesis.openapi.from_dict(spec, config=schemathesis.Config.from_dict(settings))


def test_the_stateful_phase_follows_the_links_from_a_job_to_a_model(api):
    unreached, names = {"get_job", "get_result", "put_model", "get_model", "get_modes", "delete_model"}, set()

    class Scenario(linked_schema(api).as_state_machine()):
        def get_call_kwargs(self, case):
            once = {
                "Idempotency-Key": f"stateful {case.path}"
            }  # a job is solved anew only once it is deleted
            return {"headers": WAIT | once, "proxies": {"no_proxy": "*"}}

        def after_call(self, response, case):
            super().after_call(response, case)
            if response.status_code < 300:
                unreached.discard(operation := case.operation.definition.raw["operationId"])
                names.update([response.json()["name"]] if operation == "put_model" else [])

        def teardown(self):
            while names:
                api.delete(f"/v1/models/{names.pop()}")

    settings = hypothesis.settings(
        max_examples=4,
        stateful_step_count=40,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    # What a seed gives changes with the spec, so go on until the whole way has been walked.
    for seed in takewhile(lambda _: unreached, range(10)):
        hypothesis.seed(seed)(Scenario).run(settings=settings)
    assert not unreached
