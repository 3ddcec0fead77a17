"""Two copies of the service and three workers on a Redis with a replica, and all that can befall them."""

import random
import signal
import socket
import subprocess
import sys
import tarfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import BytesIO
from os import pathsep
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic, sleep

import psutil
from redis import RedisError

from benchmarks.faults.client import KEYS
from benchmarks.faults.pair import Pair, running_pair
from trecs_cli.processes import Child
from trecs_jobs.config.settings import Settings
from trecs_jobs.database import keys
from trecs_jobs.database.ledger import Ledger
from trecs_jobs.stored.record import MAX_CRASHES, job_of

_PACKAGES = ("cli", "client", "core", "jobs", "service", "worker")
_SECONDS_FULL, _SECONDS_TO_FIND_A_JOB, _SECONDS_TO_STOP = 3, 2, 60


class Cluster:
    """It starts on the release whose code is in `older`, until `upgrade_one` has replaced every process."""

    def __init__(
        self, pair: Pair, listeners: list[socket.socket], older: Path, chance: random.Random
    ) -> None:
        self.pair, self._chance, self.faults = pair, chance, Counter[str]()
        self.addresses = [f"http://127.0.0.1:{each.getsockname()[1]}" for each in listeners]
        self.primary_lost_at: list[float] = []
        self._roles: list[int | None] = [None] * 3 + [each.fileno() for each in listeners]
        code = {"PYTHONPATH": pathsep.join(str(older / each) for each in _PACKAGES)}
        self.children, self._upgraded = [self._started(each, code) for each in self._roles], 0

    @property
    def is_upgraded(self) -> bool:
        return self._upgraded == len(self.children)

    def upgrade_one(self) -> None:
        """The workers first, each after its job, and then the copies of the service."""
        self.children[self._upgraded].stop(_SECONDS_TO_STOP)
        self.children[self._upgraded] = self._started(self._roles[self._upgraded], {})
        self._upgraded += 1

    def strike(self) -> None:
        """One fault, by its weight. The older release cannot follow a failover, or work in a full Redis."""
        faults: list[tuple[str, Callable[[], object], int]] = [
            ("a job's process killed", lambda: self._signal_busy(signal.SIGKILL, is_worker=False), 60),
            ("a worker killed", lambda: self._signal_busy(signal.SIGKILL, is_worker=True), 8),
            ("a worker sent SIGTERM", lambda: self._signal_busy(signal.SIGTERM, is_worker=True), 4),
            ("a service killed", lambda: self._chance.choice(self.children[3:]).send(signal.SIGKILL), 6),
            ("Redis killed", self.pair.crash, 4),
            ("FAILOVER", self.pair.fail_over, 6 * self.is_upgraded),
            ("the primary lost", self._lose_primary, 6 * self.is_upgraded),
            ("Redis full", self._fill, 6 * self.is_upgraded),
        ]
        [(name, fault, _)] = self._chance.choices(faults, [weight for *_, weight in faults])
        self.faults[name] += fault() is not False

    def _started(self, listener: int | None, more: dict[str, str]) -> Child:
        settings = Settings().environment(
            redis_url=self.pair.url, api_keys=KEYS, log_level="error", threads=1
        )
        command = [sys.executable, "-P", "-m", "trecs_cli.child"]
        if listener is None:
            return Child("worker", [*command, "worker"], settings | more)
        return Child("service", [*command, "service", str(listener)], settings | more, [listener])

    def _signal_busy(self, number: signal.Signals, is_worker: bool) -> bool:
        """Signal a job's process that is computing, or its worker. False if there was none."""
        deadline = monotonic() + _SECONDS_TO_FIND_A_JOB
        while monotonic() < deadline:
            with suppress(psutil.Error, RedisError):
                worker = psutil.Process(self._chance.choice(self.children[:3]).pid)
                jobs = [] if self._has_last_try() else worker.children()
                for job in (each for each in jobs if each.status() == psutil.STATUS_RUNNING):
                    (worker if is_worker else job).send_signal(number)
                    return True
            sleep(0.01)
        return False

    def _has_last_try(self) -> bool:
        """Whether a job is running, or about to, that one more kill would fail by design."""
        ledger = Ledger(self.pair.primary.client)
        with ledger.redis.pipeline() as pipe:
            pipe.smembers(keys.WAITING)
            pipe.zrange(keys.LEASES, 0, -1)
            waiting, running = pipe.execute()
        records = (ledger.read(job_of(each.decode())) for each in (*waiting, *running))
        return any(each and each.crashes == MAX_CRASHES - 1 for each in records)

    def _lose_primary(self) -> None:
        self.primary_lost_at.append(self.pair.crash_over())

    def _fill(self) -> None:
        self.pair.primary.client.config_set("maxmemory", 1)
        sleep(_SECONDS_FULL)
        self.pair.primary.client.config_set("maxmemory", 0)


@contextmanager
def running_cluster(redis_server: str, older_commit: str, chance: random.Random) -> Iterator[Cluster]:
    with ExitStack() as cleanup:
        older = Path(cleanup.enter_context(TemporaryDirectory()))
        archive = subprocess.check_output(
            ["git", "archive", older_commit, *_PACKAGES], cwd=Path(__file__).parents[2]
        )
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(older, filter="data")
        listeners = [cleanup.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(2)]
        cluster = Cluster(cleanup.enter_context(running_pair(redis_server)), listeners, older, chance)
        try:
            yield cluster
        finally:
            for child in cluster.children:
                child.stop(10)
