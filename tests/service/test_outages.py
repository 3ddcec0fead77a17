"""The service and its workers on a Redis that fails over, fills up, or refuses them.

The server is the system's own `redis-server`, where there is one.
"""

import resource
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from benchmarks.faults.pair import running_pair
from tests.support.api import Api, problem_of
from tests.support.planting import plant, quick_request, request_for
from tests.support.processes import TRECS, Process, environment, eventually
from trecs_jobs.database.connection import connect
from trecs_jobs.operations.store import Store


@pytest.fixture(scope="module")
def redis_binary(redis_binary):
    return shutil.which("redis-server") or redis_binary


def accepting(api):
    [line] = [
        each for each in api.get("/metrics").text.splitlines() if each.startswith("trecs_accepting_jobs")
    ]
    return float(line.split()[1])


def assert_refusing(api, cause):
    for response in (api.get("/readyz"), api.post("/v1/jobs", json=quick_request())):
        assert cause in problem_of(response, 503)["detail"]
        assert "retry-after" in response.headers
    assert (accepting(api), api.get("/healthz").status_code) == (0, 200)


def test_readiness_and_its_metric_say_what_a_job_would_get(start_service, redis):
    api, run = start_service(), redis.client.execute_command
    accepted = [api.submit(quick_request())]
    for cause, begin, end in [
        ("full", "CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0"),
        ("refuses writes", "CONFIG SET min-replicas-to-write 1", "CONFIG SET min-replicas-to-write 0"),
        ("read-only replica", "REPLICAOF 127.0.0.1 0", "REPLICAOF NO ONE"),
        ("does not allow", "ACL SETUSER default resetkeys ~trecs:*", "ACL SETUSER default allkeys"),
        ("does not allow", "ACL SETUSER default -rpush", "ACL SETUSER default +rpush"),
    ]:
        run(*begin.split())
        assert_refusing(api, cause)
        run(*end.split())
        assert (api.get("/readyz").status_code, accepting(api)) == (200, 1)
        accepted.append(api.submit(quick_request()))
    redis.stop()
    assert_refusing(api, "unreachable")
    redis.start()
    assert api.get("/readyz").status_code == api.head("/readyz").status_code == 200
    assert [job["id"] for job in api.get("/v1/jobs").json()["jobs"]] == accepted[::-1]


def test_a_temporary_folder_that_goes_away(start_service, tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    api, large = start_service(), b" " * 3_000_000
    assert api.get("/readyz").status_code == 200
    shutil.rmtree(folder)
    uploads = [
        api.post("/v1/jobs", content=large),
        api.post("/v1/jobs/file", files={"file": ("a.csv", large)}),
    ]
    for response in (api.get("/readyz"), *uploads):
        assert "TMPDIR" in problem_of(response, 503)["detail"]
    assert accepting(api) == 0
    folder.mkdir()
    assert (api.get("/readyz").status_code, accepting(api)) == (200, 1)


@pytest.mark.parametrize("command", ["serve", "demo"])
def test_no_start_without_a_writable_temporary_folder(command, tmp_path):
    done = subprocess.run(
        [*TRECS, command],
        env=environment(port=0, data_dir=tmp_path),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)),
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert done.returncode == 1
    assert "TMPDIR" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_new_worker_drains_a_full_redis_that_refuses_info(redis):
    redis.client.execute_command("ACL SETUSER trecs on >secret ~trecs:* ~rq:* +@all -@dangerous")
    url = redis.url.replace("unix://", "unix://trecs:secret@")
    with Process([*TRECS, "serve"], port=0, workers=0, redis_url=url) as server, Api(server.address()) as api:
        accepted = [api.submit(quick_request() | {"publish_as": "model"}) for _ in range(3)]
        redis.client.config_set("maxmemory", 1)
        assert_refusing(api, "full")
        with Process([*TRECS, "worker"], redis_url=url) as worker:
            assert [api.result(each)["report"]["verdict"] for each in accepted] == ["exact"] * 3
            assert api.get("/v1/status").json()["workers"] == 1
            assert api.get("/v1/models/model").json()["job"] == accepted[-1]
            redis.client.config_set("maxmemory", 0)
            assert api.solve(quick_request())["report"]["verdict"] == "exact"
            assert worker.stop(signal.SIGTERM) == 0
            for process in (server, worker):
                [warning] = [each for each in process.events() if "INFO" in each["event"]]
                assert warning["level"] == "warning"
            assert "Traceback" not in worker.output


def test_a_job_is_not_unknown_to_a_reader_that_was_left_with_the_old_primary(redis_binary):
    with running_pair(redis_binary) as pair, connect(pair.url) as reader:
        reader.ping()
        pair.fail_over()
        pair.replica.client.replicaof("127.0.0.1", 0)
        record = Store(pair.primary.client).submit(b"x", None, 1, 1)
        assert Store(reader).get(record.id) == record


def test_failovers_cost_no_job_and_no_refusal(redis_binary):
    with (
        running_pair(redis_binary) as pair,
        Process([*TRECS, "serve"], port=0, workers=2, redis_url=pair.url) as server,
        Api(server.address()) as api,
        ThreadPoolExecutor(8) as clients,
    ):
        slow = request_for(plant((40, 40, 40), 2), share=0.5, rank=2, solver="cvxpy")
        server.warmed(2)
        api.until(held := api.submit(slow), status="running")
        workers = [each for each in psutil.Process(server.popen.pid).children() if "worker" in each.cmdline()]
        [process] = [child for each in workers for child in each.children()]
        process.suspend()
        for failure in (pair.fail_over, pair.fail_over, pair.crash_over):
            list(clients.map(lambda _: api.solve(quick_request()), range(8)))  # fills the pools
            failure()
            # What the old primary answers from now on is stale, so no reader may still be connected to it.
            pair.replica.client.replicaof("127.0.0.1", 0)
            results = list(clients.map(lambda _: api.solve(quick_request()), range(8)))
            assert {each["report"]["verdict"] for each in results} == {"exact"}
            assert (api.get("/readyz").status_code, accepting(api)) == (200, 1)
            pair.replica.client.replicaof("127.0.0.1", pair.primary.port)
        process.resume()
        assert api.ended(held).items() >= {"status": "succeeded", "attempts": 1}.items()
        assert len(api.get("/v1/jobs", params={"limit": 100}).json()["jobs"]) == 49
        eventually(lambda: api.get("/v1/status").json()["workers"] == 2)
        assert "Traceback" not in server.output
