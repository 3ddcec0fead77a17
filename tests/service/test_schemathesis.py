"""Requests that Schemathesis makes up from the spec get no 500, and no answer that departs from it."""

import subprocess
import sys
from pathlib import Path

from tests.support.planting import quick_request
from tests.support.processes import environment
from trecs_core import recover
from trecs_jobs.operations.attempt import Attempt
from trecs_jobs.operations.store import Store

# A body can fit the schema and still make no sense, such as an index beyond its mode. That is a 422.
CONFIG = """
[checks.positive_data_acceptance]
expected-statuses = ["2xx", "304", "404", "409", "413", "422"]
[checks.negative_data_rejection]
expected-statuses = ["400", "404", "413", "415", "422"]
[[operations]]
include-path-regex = "/(result|tensor|trace|predict|recommend|modes|fill)$"
parameters = {{ id = "{job}", ref = "{job}" }}
"""


def test_schemathesis(start_service, redis, tmp_path):
    api, store = start_service(), Store(redis.client)
    job_id = api.submit(quick_request(publish_as="kept"))
    (attempt := Attempt(store.ledger, store.get(job_id).ticket)).start()
    attempt.succeed(recover(**quick_request()))
    (tmp_path / "schemathesis.toml").write_text(CONFIG.format(job=job_id))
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
