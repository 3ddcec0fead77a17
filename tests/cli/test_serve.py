"""`trecs serve` with its embedded Redis."""

import signal
import socket

import pytest

from tests.support.api import Api
from tests.support.planting import quick_request, slow_request
from tests.support.processes import TRECS, Process, eventually, is_gone, refusal
from trecs_jobs.config.settings import Settings


def serve(folder, workers=1):
    return Process([*TRECS, "serve", "--port", 0, "--workers", workers, "--data-dir", folder])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "killed"])
def test_a_stop_ends_every_process_and_loses_nothing(tmp_path, number):
    folder = tmp_path / "données d'été" / ("long" * 40)
    with serve(folder) as server, Api(server.address()) as api:
        server.warmed()
        result = api.result(done := api.submit(quick_request()))
        api.until(unfinished := api.submit(slow_request()), status="running")
        processes = server.descendants()
        assert len(processes) == 5  # Redis, the service, its reader, the worker and the job
        assert server.stop(number) == (0 if number == signal.SIGINT else -number)
        eventually(lambda: all(map(is_gone, processes)), 10)
        assert "Traceback" not in server.output
    with serve(folder) as server, Api(server.address()) as api:
        assert api.result(done) == result
        api.until(unfinished, status="running", attempts=2)


def test_whatever_dies_is_started_again(tmp_path):
    with serve(tmp_path) as server, Api(server.address()) as api:
        for process in server.descendants():
            process.kill()
        eventually(lambda: api.get("/readyz").status_code == 200)
        assert api.solve(quick_request())["report"]["verdict"] == "exact"
        assert server.stop(signal.SIGTERM) == 0


def test_a_folder_takes_one_launcher_and_any_workers(tmp_path):
    with serve(tmp_path, workers=0) as server, Api(server.address()) as api:
        assert "another `trecs serve` is using" in refusal("serve", "--port", 0, "--data-dir", tmp_path)
        with Process([*TRECS, "worker", "--data-dir", tmp_path]):
            assert api.solve(quick_request())["report"]["verdict"] == "exact"


def test_a_taken_port(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port}" in refusal("serve", "--port", port, "--data-dir", tmp_path)


def test_a_data_folder_that_cannot_be_used(tmp_path):
    (tmp_path / "file").touch()
    assert "cannot keep data in" in refusal("serve", "--port", 0, "--data-dir", tmp_path / "file")


def test_a_worker_with_no_redis(tmp_path):
    assert "set TRECS_REDIS_URL" in refusal("worker", "--data-dir", tmp_path)
    message = refusal("worker", redis_url=f"unix://:secret@{tmp_path}/absent")
    assert "cannot use the Redis" in message
    assert "secret" not in message


@pytest.mark.parametrize(
    ("name", "value"), [("threads", "many"), ("redis_url", "redis.sock"), ("api_keys", "a:hush,b:hush")]
)
def test_a_bad_setting_is_named(tmp_path, name, value):
    message = refusal("worker", "--data-dir", tmp_path, **{name: value})
    assert f"TRECS_{name.upper()}:" in message
    assert "hush" not in message


def test_the_variables_of_a_kubernetes_service_are_no_settings(monkeypatch, tmp_path):
    link = "tcp://127.0.0.1:9000"
    links = {"port": link, "port_9000_tcp": link, "redis_port": link, "service_host": "127.0.0.1"}
    assert "no `trecs serve` is running" in refusal("worker", "--data-dir", tmp_path, **links)
    monkeypatch.setenv("TRECS_PORT", link)
    assert Settings().port == 8000
    monkeypatch.setenv("TRECS_PORT", "9000")
    assert Settings().port == 9000
    monkeypatch.setenv("TRECS_PORT", "http")
    with pytest.raises(ValueError, match="port"):
        Settings()


def test_no_address_but_loopback_without_keys(tmp_path):
    message = refusal("serve", "--host", "0.0.0.0", "--port", 0, "--data-dir", tmp_path)
    assert "TRECS_API_KEYS" in message
    assert "--allow-unauthenticated" in message


def test_not_every_origin_without_keys(tmp_path):
    message = refusal("serve", "--port", 0, "--data-dir", tmp_path, allowed_origins="http://a.example,*")
    assert "* in TRECS_ALLOWED_ORIGINS" in message
