"""Jobs, appends and edits on several machines, of which one at a time is cut off from the network.

It needs Linux, `ip`, and the right to make namespaces and TUN devices.
"""

import os
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import count, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from time import monotonic, sleep
from typing import Annotated, Any

import typer
from rq import Worker
from rq.serializers import JSONSerializer

from benchmarks.faults.client import KEYS, OWNERS, Outcome, asking, outcome_of
from benchmarks.faults.network import Network, leave_the_real_network
from benchmarks.faults.servers import Server, redis_server, until
from benchmarks.faults.shop import keep_shop
from benchmarks.faults.tally import tally
from benchmarks.machine import describe_machine
from trecs_cli.processes import Child
from trecs_jobs.database import keys
from trecs_jobs.database.totals import read_totals

_SERVICES, _WORKERS = ["service1", "service2"], ["worker1", "worker2", "worker3"]
_CLIENTS, _PORT = 12, 8000
_SECONDS_CUT_OFF = [3.0, 25.0]  # well within a worker's lease, and well past it
_FENCED = ["min-replicas-to-write 1"]
_SECONDS_BETWEEN_CUTS, _SECONDS_TO_START, _SENTINELS_PATIENCE_S = 8, 120, 5


class Deployment:
    """With Sentinel there are three machines for Redis, each with a server and a sentinel."""

    def __init__(self, cleanup: ExitStack, has_sentinel: bool, delay_s: float) -> None:
        self._cleanup, self._folder = cleanup, Path(cleanup.enter_context(TemporaryDirectory()))
        names = ["redis1", "redis2", "redis3"][: 3 if has_sentinel else 1]
        self.network = Network([*names, *_SERVICES, *_WORKERS], delay_s)
        self.servers = {name: self._server(name, "data") for name in names}
        first, *others = self.servers.values()
        first.start(settings=_FENCED if has_sentinel else ())
        for each in others:
            each.start(first, _FENCED)
        self.sentinels = [self._server(name, "sentinel") for name in names if has_sentinel]
        for sentinel in self.sentinels:
            sentinel.watch(first, 2, _SENTINELS_PATIENCE_S)
        self.settle()
        self._pids: dict[str, int] = {}
        places = ",".join(f"{each.host}:{each.port}" for each in self.sentinels or [first])
        self._start_trecs(f"redis+sentinel://{places}/trecs" if has_sentinel else f"redis://{places}")
        self.addresses = [f"http://{self.network.machines[name].address}:{_PORT}" for name in _SERVICES]
        self.await_workers()

    @property
    def primaries(self) -> list[str]:
        return [name for name, each in self.servers.items() if each.replication()["role"] == "master"]

    def settle(self) -> None:
        """Until there is one primary, which the other servers follow, and each sentinel knows them all."""

        def is_settled() -> bool:
            links = [each.replication().get("master_link_status") for each in self.servers.values()]
            views: list[Any] = [each.client.info("sentinel")["master0"] for each in self.sentinels]
            is_known = all(
                (each["status"], each["slaves"], each["sentinels"]) == ("ok", 2, 3) for each in views
            )
            return is_known and links.count(None) == 1 and "down" not in links

        until(is_settled)

    def await_workers(self) -> None:
        """Until each copy of the service answers, and counts every worker."""
        for address in self.addresses:
            with asking([address], OWNERS[0], _SECONDS_TO_START) as ask:
                while ask("GET", "/v1/status").json()["workers"] != len(_WORKERS):
                    sleep(0.2)

    def restart_primary(self) -> None:
        """Shut it down in order, as for an upgrade, and start it again once another has taken over."""
        old = self.servers[self.primaries[0]]
        old.client.shutdown()
        others = [each for each in self.servers.values() if each is not old]
        until(lambda: any(each.replication()["role"] == "master" for each in others))
        old.start(next(each for each in others if each.replication()["role"] == "master"), _FENCED)
        self.settle()

    def is_running_a_job(self, name: str) -> bool:
        redis = self.servers[self.primaries[0]].client
        workers = Worker.all(redis, serializer=JSONSerializer)
        tickets = [each.get_current_job_id() for each in workers if each.pid == self._pids[name]]
        return any(redis.zscore(keys.LEASES, each) for each in tickets if each)

    def _server(self, name: str, role: str) -> Server:
        server = Server(redis_server(), self._folder / f"{name}-{role}", self.network.machines[name])
        self._cleanup.callback(server.close)
        return server

    def _start_trecs(self, url: str) -> None:
        given = {
            "TRECS_REDIS_URL": url,
            "TRECS_API_KEYS": KEYS,
            "TRECS_LOG_LEVEL": "error",
            "TRECS_THREADS": "1",
        }
        serve = ["serve", "--host", "0.0.0.0", "--port", str(_PORT), "--workers", "0"]
        for name in (*_SERVICES, *_WORKERS):
            trecs = [*self.network.machines[name].prefix, sys.executable, "-m", "trecs_cli"]
            child = Child(name, [*trecs, *(serve if name in _SERVICES else ["worker"])], os.environ | given)
            self._pids[name] = child.pid
            self._cleanup.callback(child.stop, 10)


def _cut_each_off(deployment: Deployment, durations: list[float]) -> Iterator[float]:
    """A worker is cut off in the middle of a job. Gives each time at which a primary was lost."""
    for seconds in durations:
        for name in (*_WORKERS, *_SERVICES, *deployment.servers):
            sleep(_SECONDS_BETWEEN_CUTS)
            before = deployment.primaries
            while name in _WORKERS and not deployment.is_running_a_job(name):
                sleep(0.002)
            cut_at = monotonic()
            with deployment.network.without(name):
                sleep(seconds / 2)
                earlier = _ended(deployment, name)
                sleep(seconds / 2)
                pace = 2 * (_ended(deployment, name) - earlier) / seconds
            deployment.settle()
            deployment.await_workers()
            role = ", the primary," if before == [name] else ""
            print(
                f"{name}{role} cut off for {seconds:g} s: {pace:.1f} jobs a second in the second half",
                flush=True,
            )
            if deployment.primaries != before:
                print(f"  {deployment.primaries[0]} took over")
                yield cut_at


def _ended(deployment: Deployment, cut_off: str) -> int:
    """As a server that is on the network has it, if there is one."""
    name = min(deployment.servers, key=cut_off.__eq__)
    return read_totals(deployment.servers[name].client)["ended:succeeded"]


def main(
    sentinel: bool = False,
    delay_ms: Annotated[float, typer.Option(help="Of each packet, one way.")] = 2,
    seconds: Annotated[list[float], typer.Option(help="How long each cut lasts.")] = _SECONDS_CUT_OFF,
    seed: int = 0,
) -> None:
    leave_the_real_network()
    print(describe_machine(), flush=True)
    with ExitStack() as cleanup:
        deployment, over, numbers = Deployment(cleanup, sentinel, delay_ms / 1000), Event(), count()

        def send_jobs() -> list[Outcome]:
            mine = takewhile(lambda _: not over.is_set(), numbers)
            return [outcome_of(deployment.addresses, number, seed) for number in mine]

        threads = cleanup.enter_context(ThreadPoolExecutor(_CLIENTS + 1))
        clients = [threads.submit(send_jobs) for _ in range(_CLIENTS)]
        shop = threads.submit(keep_shop, deployment.addresses, over.is_set)
        try:
            primary_lost_at = list(_cut_each_off(deployment, seconds))
            if sentinel:
                sleep(_SECONDS_BETWEEN_CUTS)
                deployment.restart_primary()
                print(f"the primary shut down: {deployment.primaries[0]} took over", flush=True)
                sleep(_SECONDS_BETWEEN_CUTS)
        finally:
            over.set()
        jobs, writes = [job for each in clients for job in each.result()], shop.result()
        tally(jobs, writes, deployment.servers[deployment.primaries[0]].client, primary_lost_at)


if __name__ == "__main__":
    typer.run(main)
