"""Workers as separate `trecs worker` processes, on an outside Redis."""

import signal
from math import ceil
from subprocess import TimeoutExpired

import numpy as np
import pytest
from rq import Queue
from rq.serializers import JSONSerializer

from tests.support.api import Api, problem_of
from tests.support.planting import plant, quick_request, request_for, slow_request
from tests.support.processes import eventually, is_gone
from trecs_core.base.processors import available_cores, visible_cores
from trecs_jobs.database import keys
from trecs_jobs.database.queue_entries import forget, taken_tickets
from trecs_worker.share import CoreShare


@pytest.fixture(scope="module")
def slow():
    return slow_request()


@pytest.fixture
def worker(start):
    return start("worker")


@pytest.fixture
def service(worker, start_service):
    service = start_service()
    worker.warmed()
    return service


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
    redis.wait_until_forgotten(deleted)


def test_a_heartbeat_after_the_sweep_of_its_ticket_leaves_no_key(service, worker, slow, redis):
    process_of(job_id := service.submit(slow), service, worker)
    [queue] = Queue.all(redis.client, serializer=JSONSerializer)
    [ticket] = taken_tickets(queue)
    forget(queue, ticket)
    eventually(lambda: redis.client.keys(f"rq:execution:{ticket}:*"), 10)

    service.delete(f"/v1/jobs/{job_id}")
    redis.wait_until_forgotten(job_id)


def test_small_jobs_share_a_process_until_it_dies(service, worker):
    def process_after(request):
        job = service.ended(service.submit(request))
        assert (job["status"], job["attempts"]) == ("succeeded", 1)
        return worker.descendants()

    [first] = process_after(quick_request())
    assert process_after(quick_request()) == [first]
    first.kill()
    eventually(lambda: is_gone(first))
    [second] = process_after(quick_request())
    assert second != first
    logged = [each["job_id"] for each in worker.events() if each["event"] == "solved"]
    assert len(set(logged)) == 3
    assert worker.stop(signal.SIGTERM) == 0
    assert is_gone(second)


def test_jobs_on_one_machine_divide_its_cores(service, slow, redis):
    share, cores = CoreShare(redis.client, 1000), len(visible_cores())
    if available_cores() < cores:
        pytest.skip("a CPU quota leaves fewer cores")
    share.update()
    assert share() == cores
    service.until(job_id := service.submit(slow), status="running")
    share.update()
    assert share() == ceil(cores / 2)
    service.delete(f"/v1/jobs/{job_id}")
    eventually(lambda: share.update() or share() == cores)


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


def test_the_job_of_a_killed_worker_is_queued_again(service, worker, slow, redis):
    process = process_of(job_id := service.submit(slow), service, worker)
    worker.stop(signal.SIGKILL)
    assert service.until(job_id, status="queued")["attempts"] == 1
    eventually(lambda: is_gone(process), 10)
    service.delete(f"/v1/jobs/{job_id}")
    redis.wait_until_forgotten(job_id)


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


def held(service, worker):
    """A job that stays running until its process is resumed."""
    job_id = service.submit(request_for(plant((40, 40, 40), 2), share=0.5, rank=2, solver="cvxpy"))
    (process := process_of(job_id, service, worker)).suspend()
    assert service.job(job_id)["status"] == "running"
    return job_id, process


def test_a_job_outlives_the_killing_of_redis_and_of_the_service(start, start_service, worker, redis):
    server = start("serve", port=0, workers=0)
    worker.warmed()
    with Api(server.address()) as first:
        job_id, process = held(first, worker)
    server.stop(signal.SIGKILL)
    redis.stop(signal.SIGKILL)
    process.resume()
    eventually(lambda: "solved" in [each["event"] for each in worker.events()])
    redis.start()
    assert (service := start_service()).result(job_id)["report"]["verdict"] == "exact"
    assert service.solve(quick_request())["report"]["verdict"] == "exact"
    assert worker.popen.poll() is None


def test_sigterm_while_redis_is_down_lets_the_job_finish(service, worker, redis):
    job_id, process = held(service, worker)
    redis.stop()
    worker.popen.terminate()
    with pytest.raises(TimeoutExpired):
        worker.popen.wait(1)
    process.resume()
    eventually(lambda: "solved" in [each["event"] for each in worker.events()])
    redis.start()
    assert worker.popen.wait(30) == 0
    assert service.ended(job_id).items() >= {"status": "succeeded", "attempts": 1}.items()


def test_a_job_over_its_memory_fails_once_and_harms_no_other(start, start_service):
    worker = start("worker", max_job_bytes=50 * 2**20)
    service, pairs = start_service(), [[0, 1], [1, 2]] * 2
    worker.warmed()
    for length, count in ((150, 800), (2000, 40)):
        seeds = [{"modes": pair, "seed": i, "contraction": {"seed": i}} for i, pair in enumerate(pairs)]
        measurements = [each | {"kind": "projection", "values": [1.0] * count} for each in seeds]
        job = service.ended(service.submit({"shape": [length] * 3, "rank": 1, "measurements": measurements}))
        assert (job["status"], job["error"]["code"], job["attempts"]) == ("failed", "out_of_memory", 1)
        assert "50 MiB" in job["error"]["detail"]
    assert service.solve(quick_request())["report"]["verdict"] == "exact"


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_worker_with_no_kernels_takes_jobs_and_its_compiler_ends_with_it(
    start, start_service, tmp_path, monkeypatch, number
):
    def compilers():
        return [each for each in worker.descendants() if "trecs_worker.compiling" in each.cmdline()]

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    worker, service = start("worker"), start_service()
    [compiler] = eventually(compilers)
    compiler.suspend()
    service.until(service.submit(quick_request()), attempts=1)
    assert "warm" not in [each["event"] for each in worker.events()]
    worker.stop(number)
    eventually(lambda: is_gone(compiler), 10)


def test_a_warm_workers_jobs_are_born_with_everything(start, start_service):
    service = start_service()
    first = service.submit(quick_request())
    worker = start("worker").warmed()
    assert service.job(first)["status"] == "succeeded"
    assert worker.descendants() == []  # that job's process lacked the rest, so it went
    assert service.solve(quick_request())["report"]["verdict"] == "exact"
    [process] = worker.descendants()
    assert any("cvxcore" in each.path for each in process.memory_maps())


def test_the_worker_runs_no_other_function(worker, redis, tmp_path):
    queue = Queue(keys.QUEUE, connection=redis.client, serializer=JSONSerializer)
    entry = queue.enqueue("os.mkdir", str(tmp_path / "made"))
    eventually(lambda: not redis.client.exists(entry.key))
    assert "and nothing else" in worker.output
    assert not (tmp_path / "made").exists()
