"""The service and a worker, on a Redis that a real Sentinel fails over."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from benchmarks.faults.pair import running_pair
from benchmarks.faults.servers import Server, redis_server, until
from tests.support.api import Api
from tests.support.planting import quick_request
from tests.support.processes import TRECS, Process, eventually, refusal


def test_jobs_and_held_polls_outlast_the_primary(tmp_path):
    with (
        running_pair(binary := redis_server()) as pair,
        closing(sentinel := Server(binary, tmp_path / "sentinel")),
        ThreadPoolExecutor(1) as waiter,
    ):
        pair.await_replica()
        sentinel.watch(pair.primary, 1, 2)
        until(lambda: sentinel.client.info("sentinel")["master0"]["slaves"] == 1)
        sentinels = f"redis+sentinel://127.0.0.1:{sentinel.port}"
        with (
            Process([*TRECS, "serve"], port=0, workers=0, redis_url=f"{sentinels}/trecs") as server,
            Api(server.address()) as api,
        ):
            held = waiter.submit(api.ended, job := api.submit(quick_request()))
            until(lambda: pair.replica.client.exists(f"trecs:job:{job}"))
            until(lambda: pair.primary.client.info("clients")["blocked_clients"])
            pair.primary.kill()
            until(lambda: pair.replica.replication()["role"] == "master")
            eventually(lambda: api.get("/readyz").status_code == 200)
            with Process([*TRECS, "worker"], redis_url=f"{sentinels}/trecs"):
                assert held.result()["status"] == "succeeded"
                assert api.solve(quick_request())["report"]["verdict"] == "exact"
            assert "Traceback" not in server.output
        assert "no sentinel answers with a primary of that name" in refusal(
            "worker", redis_url=f"{sentinels}/other"
        )
