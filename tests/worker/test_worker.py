"""Workers as separate `trecs worker` processes, on an outside Redis."""

import signal

import numpy as np
import pytest
from rq import Queue
from rq.serializers import JSONSerializer

from tests.support.api import problem_of
from tests.support.planting import plant, quick_request, request_for, slow_request
from tests.support.processes import eventually, is_gone
from trecs_jobs import keys


@pytest.fixture(scope="module")
def slow():
    return slow_request()


@pytest.fixture
def worker(start):
    return start("worker")


@pytest.fixture
def service(worker, start_service):
    return start_service()


def process_of(job_id, service, worker, attempts=1):
    service.until(job_id, status="running", attempts=attempts)
    [process] = worker.descendants()
    return process


def test_a_job_is_stopped_by_cancel_delete_or_its_time_limit(service, worker, slow, redis):
    process = process_of(canceled := service.submit(slow), service, worker)
    assert service.post(f"/v1/jobs/{canceled}/cancel").json()["status"] == "canceled"
    eventually(lambda: is_gone(process), 10)

    process = process_of(deleted := service.submit(slow), service, worker)
    service.delete(f"/v1/jobs/{deleted}")
    eventually(lambda: is_gone(process), 10)

    overdue = service.ended(service.submit(slow | {"timeout_s": 0.5}))
    assert (overdue["status"], overdue["error"]["code"], overdue["attempts"]) == ("failed", "timeout", 1)
    assert "0.5 s" in problem_of(service.get(f"/v1/jobs/{overdue['id']}/result"), 409)["detail"]

    assert service.solve(quick_request())["report"]["verdict"] == "exact"
    assert service.job(canceled)["status"] == "canceled"
    assert redis.keys_naming(deleted) == []


def test_progress_is_live(api):
    noise, seen = np.random.default_rng(0).standard_normal((40, 40, 40)), []
    job_id = api.submit(request_for(noise, share=0.3))

    def three_residuals():
        seen.append(api.job(job_id)["progress"])
        return len({each["residual"] for each in seen} - {None}) >= 3

    eventually(three_residuals)
    api.delete(f"/v1/jobs/{job_id}")
    fractions = [each["fraction"] for each in seen]
    assert fractions == sorted(fractions)
    assert 0 < fractions[-1] < 1


def test_a_job_whose_process_keeps_dying_fails_with_the_cause(service, worker, slow):
    job_id = service.submit(slow)
    for attempts in (1, 2, 3):
        process_of(job_id, service, worker, attempts).kill()
    job = service.ended(job_id)
    assert (job["status"], job["error"]["code"], job["attempts"]) == ("failed", "worker_lost", 3)
    assert "signal 9" in job["error"]["detail"]


def test_the_job_of_a_killed_worker_is_queued_again(service, worker, slow):
    process = process_of(job_id := service.submit(slow), service, worker)
    worker.stop(signal.SIGKILL)
    assert service.until(job_id, status="queued")["attempts"] == 1
    eventually(lambda: is_gone(process), 10)


def test_ctrl_c_hands_the_job_back(service, worker, slow):
    process = process_of(job_id := service.submit(slow), service, worker)
    assert worker.stop(signal.SIGINT) == 0
    assert service.job(job_id)["status"] == "queued"
    assert is_gone(process)


def test_sigterm_lets_the_job_finish(service, worker):
    job_id = service.submit(request_for(plant((60, 60, 60), 2), share=0.4, rank=2, solver="cvxpy"))
    service.until(job_id, status="running")
    assert worker.stop(signal.SIGTERM) == 0
    assert service.job(job_id)["status"] == "succeeded"


def test_the_worker_outlives_a_restart_of_redis(service, worker, redis):
    service.solve(quick_request())
    redis.stop()
    redis.start()
    assert service.solve(quick_request())["report"]["verdict"] == "exact"
    assert worker.popen.poll() is None


def test_the_worker_runs_no_other_function(worker, redis, tmp_path):
    queue = Queue(keys.QUEUE, connection=redis.client, serializer=JSONSerializer)
    entry = queue.enqueue("os.mkdir", str(tmp_path / "made"))
    eventually(lambda: entry.get_status() in ("failed", "finished"))
    assert not (tmp_path / "made").exists()
