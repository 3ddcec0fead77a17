"""The embedded Redis on a disk that fills up, and the space that it gives back."""

import os
import subprocess
from pathlib import Path

import numpy as np
import psutil
import pytest

from tests.support.api import Api, problem_of
from tests.support.planting import quick_request
from tests.support.processes import TRECS, Process, eventually
from trecs_cli import disk
from trecs_cli.embedded import embedded_redis, embedded_url
from trecs_cli.preflight import is_reachable
from trecs_jobs.database.connection import connect
from trecs_jobs.operations.store import Store

MIB = 2**20
OWN_MOUNTS = ["unshare", "--map-root-user", "--mount"]


def serving_on(folder, size):
    """The command for a service that alone sees a file system of this size at the folder."""
    if subprocess.run([*OWN_MOUNTS, "mount", "-t", "tmpfs", "none", folder]).returncode:
        pytest.skip("this system lets no user mount a file system")
    script = f'mount -t tmpfs -o size={size} none "$0" && exec "$@"'
    return [*OWN_MOUNTS, "sh", "-c", script, folder, *TRECS, "serve"]


def test_no_start_on_a_disk_with_no_room(tmp_path):
    with Process(serving_on(tmp_path, "64k"), port=0, data_dir=tmp_path) as server:
        assert server.popen.wait(60) == 1
        assert f"the disk of {tmp_path} is full" in server.output


@pytest.fixture
def small_disk(tmp_path):
    """A service without workers on 48 MiB, and the way into those from outside."""
    with (
        Process(serving_on(tmp_path, "48m"), port=0, workers=0, data_dir=tmp_path) as server,
        Api(server.address()) as api,
    ):
        yield api, Path(f"/proc/{server.popen.pid}/root{tmp_path}")


def large_request(length=64):
    """Eight bytes a cell in Redis: 2 MiB."""
    values = np.random.default_rng(0).normal(size=length**3).round(6)
    return {"shape": [length] * 3, "rank": 2, "measurements": [{"kind": "dense", "values": values.tolist()}]}


def assert_full(api):
    for response in (api.get("/readyz"), api.post("/v1/jobs", json=quick_request())):
        assert "The disk of the data folder" in problem_of(response, 503)["detail"]


def test_jobs_are_refused_before_they_fill_the_disk_and_deleting_makes_room(small_disk):
    (api, folder), body, accepted = small_disk, large_request(), []
    assert (
        "no room for two copies" in problem_of(api.post("/v1/jobs", json=large_request(140)), 413)["detail"]
    )
    while (response := api.post("/v1/jobs", json=body)).is_success:
        accepted.append(response.json()["id"])
    assert "The disk of the data folder" in problem_of(response, 503)["detail"]
    assert len(accepted) >= 3
    eventually(lambda: psutil.disk_usage(folder).free > 16 * MIB)  # a rewrite may be taking some
    for job in accepted:
        assert api.job(job)["status"] == "queued"
        api.delete(f"/v1/jobs/{job}").raise_for_status()
    eventually(lambda: api.post("/v1/jobs", json=body).is_success)


def test_a_disk_that_something_else_has_filled(small_disk):
    api, folder = small_disk
    kept, deleted = api.submit(quick_request()), api.submit(large_request())
    with (folder / "other").open("wb", buffering=0) as other:
        os.posix_fallocate(other.fileno(), 0, psutil.disk_usage(folder).free - MIB // 2)
    eventually(lambda: psutil.disk_usage(folder).free > MIB)
    eventually(lambda: api.get("/readyz").status_code == 503)
    assert_full(api)
    api.delete(f"/v1/jobs/{deleted}").raise_for_status()
    eventually(lambda: len(stored(folder)) < MIB // 2)
    (folder / "other").unlink()
    eventually(lambda: api.get("/readyz").status_code == 200)
    assert [job["id"] for job in api.get("/v1/jobs").json()["jobs"]] == [kept]


def stored(folder):
    """What Redis's files hold, once no rewrite has changed them in the middle of the reading."""

    def read():
        names = sorted(folder.glob("appendonlydir/*"))
        try:
            data = b"".join(map(Path.read_bytes, names))
        except FileNotFoundError:
            return None
        return names == sorted(folder.glob("appendonlydir/*")) and data

    return eventually(read)


def test_what_is_removed_leaves_the_file_and_nothing_else_rewrites_it(tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "_SECONDS_BETWEEN_REWRITES", 0)
    with embedded_redis(tmp_path) as server, connect(url := embedded_url(tmp_path)) as redis:
        eventually(lambda: is_reachable(url))
        keeper, store = disk.DiskKeeper(tmp_path, redis), Store(redis)

        def tended():
            keeper.tend()
            eventually(lambda: not redis.info()["aof_rewrite_in_progress"])
            return redis.info()["aof_rewrites"]

        assert tended() == 1
        kept, *jobs = (store.submit(os.urandom(size * MIB), None, 60, 60).id for size in (1, 20, 20))
        assert tended() == 1
        memory = psutil.Process(server.pid).memory_info().rss
        for job in jobs:
            store.delete(job)
        eventually(lambda: tended() and len(stored(tmp_path)) < 2 * MIB)
        eventually(lambda: psutil.Process(server.pid).memory_info().rss < memory - 30 * MIB)
        assert store.get(kept).status == "queued"
        assert tended() == tended()
        redis.config_set("rdbcompression", "no")
        store.delete(store.submit(b"a small secret", None, 60, 60).id)
        assert b"a small secret" in stored(tmp_path)
        eventually(lambda: tended() and b"a small secret" not in stored(tmp_path))


def test_an_erased_user_leaves_the_file_however_little_that_frees(tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "_SECONDS_BETWEEN_REWRITES", 0)
    with embedded_redis(tmp_path), connect(url := embedded_url(tmp_path)) as redis:
        eventually(lambda: is_reachable(url))
        (keeper := disk.DiskKeeper(tmp_path, redis)).tend()
        eventually(lambda: not redis.info()["aof_rewrite_in_progress"])
        redis.config_set("rdbcompression", "no")  # so that the block could not hide in the new file
        with (
            Process([*TRECS, "serve"], port=0, workers=0, redis_url=url) as server,
            Api(server.address()) as api,
        ):
            rows = [{"user": "Al", "item": "tea"}, {"user": "Bo", "item": "tea"}]
            api.post("/v1/datasets/shop/records", json={"records": rows}).raise_for_status()
            [block] = redis.zrange(*redis.keys("trecs:rows:*"), 0, -1)
            assert block in stored(tmp_path)
            api.post("/v1/datasets/shop/erase", json={"where": {"user": "Al"}}).raise_for_status()
            eventually(lambda: keeper.tend() or block not in stored(tmp_path))
            assert api.get("/v1/datasets/shop").json()["rows"] == 1
