"""A Redis or a processor that will not do is named at the start."""

from contextlib import closing

import pytest

from benchmarks.faults.servers import Server
from tests.support.processes import refusal
from trecs_cli import preflight
from trecs_cli.errors import StartError
from trecs_jobs.config.redis_address import RedisAddress
from trecs_jobs.database import fitness


@pytest.mark.parametrize("command", ["serve", "worker"])
def test_a_cluster_and_a_sentinels_port(command, redis_binary, tmp_path):
    node, sentinel = Server(redis_binary, tmp_path / "node"), Server(redis_binary, tmp_path / "sentinel")
    with closing(node), closing(sentinel):
        node.start(settings=["cluster-enabled yes", "cluster-port 1"])
        sentinel.watch(node, 1, 60)
        for server, cause in [(node, "in cluster mode"), (sentinel, "is a Sentinel. Name the primary")]:
            assert cause in refusal(command, port=0, redis_url=f"redis://127.0.0.1:{server.port}")


def test_a_release_of_redis_that_is_too_old(redis, monkeypatch):
    preflight.reach_redis(redis.url)
    monkeypatch.setattr(fitness, "_OLDEST", 100)
    with pytest.raises(StartError, match=r"it is version \d+\.\d+\.\d+\. Use Redis 100 or later"):
        preflight.reach_redis(redis.url)


@pytest.mark.parametrize(
    ("url", "remedy"),
    [
        ("redis://:hush@127.0.0.1/0?ssl=true", "start it with rediss://"),
        ("redis://:hush@127.0.0.1/0?pool=4", "'pool', which does not apply"),
        ("redis+sentinel://:hush@127.0.0.1:26379", "the name of their primary"),
        ("sentinel://:hush@127.0.0.1:26379/main", "redis+sentinel://"),
    ],
)
def test_an_address_that_cannot_work(url, remedy):
    message = refusal("worker", redis_url=url)
    assert "TRECS_REDIS_URL" in message
    assert remedy in message
    assert "hush" not in message


def test_the_options_that_work_are_kept():
    secure = RedisAddress.of("rediss://db.example/2?ssl_ca_certs=/ca.pem&max_connections=9&socket_timeout=3")
    assert secure.options.items() >= {"db": 2, "ssl_ca_certs": "/ca.pem", "socket_timeout": 3}.items()
    watched = RedisAddress.of("redis+sentinel://me:p%40ss@a.example,[::1]:7/main/3?sentinel_password=other")
    assert (watched.sentinels, watched.primary) == ((("a.example", 26379), ("::1", 7)), "main")
    assert watched.options == {"username": "me", "password": "p@ss", "db": 3}
    assert watched.sentinel_password == "other"


def test_without_avx2_polars_is_tried_first(tmp_path, monkeypatch):
    monkeypatch.setattr(preflight, "__cpu_features__", {"SSE2": True, "AVX2": False})
    preflight.require_processor()
    (tmp_path / "polars.py").write_text("import os, signal; os.kill(os.getpid(), signal.SIGILL)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(StartError, match=r"no AVX2.*polars\[rtcompat\]"):
        preflight.require_processor()
