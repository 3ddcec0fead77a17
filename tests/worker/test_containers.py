"""A container's limits. Setting real ones takes root, so the kernel's files are laid out in a folder."""

import os
import sys
from math import ceil

import psutil
import pytest
from rq import Worker

from tests.support.planting import quick_request, slow_request
from tests.support.processes import Process, eventually
from trecs_core.base import cgroups, processors
from trecs_worker import share
from trecs_worker.memory import MemoryLimit

MIB = 2**20
SETTING = 8192 * MIB


class Machine:
    """A hierarchy of cgroups, each named by its path."""

    def __init__(self, folder, version):
        self.folder, self.is_v1 = folder, version == 1

    def write(self, path, controller, files):
        (folder := self.folder / (controller if self.is_v1 else "unified") / path).mkdir(
            parents=True, exist_ok=True
        )
        for name, text in files.items():
            (folder / "new").write_text(f"{text}\n")
            (folder / "new").replace(folder / name)

    def cpu(self, path, cores):
        quota = cores and int(cores * 50_000)
        v1 = {"cpu.cfs_quota_us": quota or -1, "cpu.cfs_period_us": 50_000}
        self.write(path, "cpu", v1 if self.is_v1 else {"cpu.max": f"{quota or 'max'} 50000"})

    def memory(self, path, limit, held=0, kills=0):
        """Cached files fill what is not held, and half of what is held is in a tmpfs."""
        half, cached = held // 2, (limit or held) - held
        v1 = {
            "memory.limit_in_bytes": limit or 2**63 - 4096,
            "memory.stat": f"rss 0\nshmem 0\ntotal_cache {cached}\ntotal_rss {half}\ntotal_shmem {half}",
            "memory.oom_control": f"oom_kill_disable 0\nunder_oom 0\noom_kill {kills}",
        }
        v2 = {
            "memory.max": limit or "max",
            "memory.stat": f"anon {half}\nfile {cached}\nshmem {half}",
            "memory.events": f"max 0\noom {kills}\noom_kill {kills}",
        }
        self.write(path, "memory", v1 if self.is_v1 else v2)

    def enter(self, path, view="host"):
        """Be in that cgroup, and see all others (host), or have it alone mounted (bind, namespace)."""
        own = "/" if view == "namespace" else f"/{path}"
        root, shown = ("/", "") if view == "host" else (own, path)
        mounts = ["21 1 0:20 / /proc rw - proc proc rw"]
        mounts += [f"22 1 0:21 {root} {self.folder / 'unified' / shown} rw shared:4 - cgroup2 cgroup2 rw"]
        lines = [f"0::{own}"]
        for name, listed in {"cpu": "cpu,cpuacct", "memory": "memory", "cpuset": "cpuset"}.items():
            if self.is_v1:
                mounts += [f"23 1 0:22 {root} {self.folder / name / shown} rw - cgroup cgroup rw,{listed}"]
                lines += [f"{len(lines)}:{listed}:{own}"]
        (self.folder / "cgroup").write_text("\n".join(reversed(lines)))
        (self.folder / "mountinfo").write_text("\n".join(mounts))
        processors.cpu_quotas.cache_clear()


@pytest.fixture(params=[1, 2], ids=["v1", "v2"])
def machine(request, tmp_path, monkeypatch):
    """It has 16 cores."""
    monkeypatch.setattr(cgroups, "_PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    yield Machine(tmp_path, request.param)
    processors.cpu_quotas.cache_clear()


@pytest.mark.parametrize(
    ("view", "parent", "own", "cores"),
    [
        ("host", None, None, 16),
        ("host", 3, None, 3),
        ("host", 3, 5, 3),
        ("host", 32, 20, 16),
        ("bind", None, 1.5, 2),
        ("namespace", None, 0.2, 1),
    ],
)
def test_the_least_quota_counts_as_cores(machine, view, parent, own, cores):
    machine.cpu("pod", parent)
    machine.cpu("pod/a", own)
    machine.enter("pod/a", view)
    assert processors.available_cores() == cores


def test_a_system_without_cgroups_has_no_limits(machine):
    assert processors.available_cores() == 16
    assert not MemoryLimit(SETTING).is_exceeded()


def test_busy_workers_divide_only_a_quota_that_they_share(machine, redis):
    def worker_in(path, view, state="busy"):
        machine.enter(path, view)
        cores = share.CoreShare(redis.client, None)
        (worker := Worker(["jobs"], name=cores.worker_name, connection=redis.client)).register_birth()
        worker.set_state(state)
        return cores

    def threads(*workers):
        return [each.update() or each() for each in workers]

    for path, cores in {"a": 4, "b": 4, "pod": 3, "pod/c": None, "pod/d": 8}.items():
        machine.cpu(path, cores)
    a, b = worker_in("a", "namespace"), worker_in("b", "namespace")
    worker_in("a", "namespace", "idle")
    assert threads(a, b) == [4, 4]
    assert threads(a, worker_in("a", "namespace"), b) == [2, 2, 4]
    assert threads(worker_in("pod/c", "host"), worker_in("pod/d", "host")) == [2, 2]
    assert threads(worker_in("", "host")) == [ceil(16 / 6)]


@pytest.mark.parametrize(("view", "limited"), [("host", "pod"), ("bind", "pod/a"), ("namespace", "pod/a")])
def test_the_largest_job_gives_way_in_a_container_that_fills(machine, view, limited):
    machine.memory("pod/a", None)
    machine.memory(limited, 2048 * MIB, held=1024 * MIB)
    machine.enter("pod/a", view)
    large, small = MemoryLimit(4096 * MIB), MemoryLimit(1024 * MIB)
    assert not large.is_exceeded()
    assert "container's limit of 2,048 MiB" in large.cause
    assert "1,024 MiB of memory (TRECS_MAX_JOB_BYTES)" in small.cause

    machine.memory(limited, 2048 * MIB, held=2048 * MIB - psutil.Process().memory_info().rss // 20)
    with psutil.Popen(["sleep", "60"]) as tiny:
        eventually(lambda: tiny.name() == "sleep")
        is_tiny_stopped = large.is_exceeded(tiny.pid)
        tiny.kill()
    assert not is_tiny_stopped
    assert small.is_exceeded()
    assert "container's limit of 2,048 MiB" in small.cause


def test_only_a_kill_during_the_job_is_blamed_on_the_container(machine):
    machine.memory("a", 512 * MIB, kills=3)
    machine.enter("a")
    memory = MemoryLimit(SETTING)
    assert not memory.explains_kill()
    machine.memory("a", 512 * MIB, kills=4)
    assert not memory.is_exceeded()  # the process that was killed may be another worker's
    assert memory.explains_kill()


@pytest.mark.parametrize("machine", [1], indirect=True)
def test_v1_tells_of_a_parents_limit_that_is_out_of_sight(machine):
    machine.memory("pod/a", None)
    machine.write("pod/a", "memory", {"memory.stat": f"hierarchical_memory_limit {512 * MIB}"})
    machine.enter("pod/a", "namespace")
    assert "512 MiB" in MemoryLimit(SETTING).cause


@pytest.mark.parametrize("machine", [2], indirect=True)
def test_a_job_too_large_for_its_container_fails_once_with_that_cause(machine, redis, start_service):
    def assert_out_of_memory(job_id, attempts):
        job = service.ended(job_id)
        assert (job["status"], job["error"]["code"], job["attempts"]) == ("failed", "out_of_memory", attempts)
        assert "container's limit of 2,048 MiB" in job["error"]["detail"]

    def process_of(job_id, attempts):
        service.until(job_id, status="running", attempts=attempts)
        return worker.descendants()[0]

    machine.memory("a", limit := 2048 * MIB)
    machine.enter("a", "namespace")
    script = f"""
import pathlib, trecs_cli.main, trecs_core.base.cgroups
trecs_core.base.cgroups._PROCESS = pathlib.Path({str(machine.folder)!r})
trecs_cli.main.app(["worker"])
"""
    with Process([sys.executable, "-c", script], redis_url=redis.url) as worker:
        service, slow = start_service(), slow_request()
        worker.warmed()
        process_of(job_id := service.submit(slow), 1).suspend()  # so that only the worker can notice
        machine.memory("a", limit, held=limit)
        assert_out_of_memory(job_id, 1)

        machine.memory("a", limit)
        process_of(job_id := service.submit(slow), 1).kill()  # not by the kernel, so it runs again
        process = process_of(job_id, 2)
        machine.memory("a", limit, kills=1)
        process.kill()
        assert_out_of_memory(job_id, 2)
        assert service.solve(quick_request())["report"]["verdict"] == "exact"
